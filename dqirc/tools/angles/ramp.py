"""Angles in closed form: the cost's rise and the mixer's fall, as in annealing.

Two numbers set their sizes, and both are read off a sample of assignments and moves. The `step` is
the root mean square of what one move does to the cost, and a cost's angle is about its inverse.
The `frequency` is the rate at which the mixer makes the cost forget its value, which is 2 k for
terms of k bits under bit flips. The higher it is, the smaller are the mixer's angles.

For a maximum cut of degree 3 the step is the root of 3 and the frequency 4, and one layer gets
0.70 and -0.33. The angles of the best mean cut are 0.62 and -0.39.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from functools import cache
from math import inf, prod, sqrt, tau
from statistics import fmean
from typing import NamedTuple

import numpy as np

from dqirc.problem.algebra.transitions import moved_variables
from dqirc.support.arrays import Array
from dqirc.synthesis.circuit.angle import Angle
from dqirc.tools.angles.layers import Function, LayeredCircuit, Mixing
from dqirc.tools.angles.walks import moved, typical_states, values_on

# The ends of the two ramps, and the power of the frequency that divides the mixer's. They were
# fitted for the chance of an optimum on 18 families of problems of 10 to 14 bits, at 1 to 5 layers.
_COST_RAMP = (0.52, 1.9)
_MIXER_RAMP = (1.47, 0.39)
_FREQUENCY_POWER = 0.75
# Whole periods bring the objective to this share of the ramp that it would have alone. A full share
# lost on colourings and job shops, and this one doubled the chance of an optimum on rosters.
_OBJECTIVE_SHARE = 0.5
_SAMPLED_LEVELS = 4_000_000
_FEWEST_SAMPLES, _MOST_SAMPLES = 512, 8192
# That of one bit. A mixer gains nothing by turning a pair of states further than it would a bit.
LEAST_FREQUENCY = 2.0


class Scale(NamedTuple):
    """`sign` is -1 for a function that falls as the problem's cost rises, and else 1."""

    step: float
    frequency: float
    sign: float


class Probe:
    """Typical assignments, each beside what one random move of the mixer makes of it."""

    def __init__(self, circuit: LayeredCircuit) -> None:
        random, variables = np.random.default_rng(0), circuit.problem.variables
        count = min(max(_SAMPLED_LEVELS // len(variables), _FEWEST_SAMPLES), _MOST_SAMPLES)
        before = typical_states(circuit, count, random)
        after, moves = before.copy(), circuit.design.mixer
        redrawn = [own for own, weight in circuit.design.reflections for _ in range(weight)]
        self.least_frequency = min([LEAST_FREQUENCY, *(w for _, w in circuit.design.reflections)])
        if (moves or redrawn) and not circuit.approximate:
            self.moves = len(moves) + len(redrawn)
            for index, columns in _shares(self.moves, count, random):
                if index < len(moves):
                    own, levels, _ = moved(circuit, moves[index], before[:, columns])
                else:
                    # A reflection's move is to draw its variables anew from the first state.
                    own = list(redrawn[index - len(moves)])
                    levels = np.roll(before[own], 1, axis=1)[:, columns]
                after[own, columns] = levels
        else:
            # No design says what this mixer does, so it is taken to change one variable at a time.
            movable = [index for index, variable in enumerate(variables) if variable.levels > 1]
            self.moves = len(movable)
            for index, columns in _shares(len(movable), count, random):
                held, size = after[movable[index], columns], variables[movable[index]].levels
                held[:] = (held + random.integers(1, size, len(held))) % size
        self.acted = max(int((before != after).any(axis=0).sum()), 1)
        states = np.hstack([before, after])
        self.values = cache(lambda function: values_on(function, states).reshape(2, -1))
        self.cost = circuit.problem.cost

    def scale(self, terms: Sequence[tuple[Function, float]]) -> Scale | None:
        """Measure a weighted sum of functions. Return None if no move changes it."""
        values: Array = sum(weight * self.values(f) for f, weight in terms) + np.zeros((2, 1))
        size = float(np.ptp(values))
        before, after = (values - values[0, 0]) / (size or 1)
        if not (squares := float(np.sum((after - before) ** 2))) > 1e-20:
            return None
        frequency = self.moves * squares / len(before) / (before.var() + after.var())
        cost = self.values(self.cost)[0]
        sign = -1.0 if (before - before.mean()) @ (cost - cost.mean()) < 0 else 1.0
        return Scale(size * sqrt(squares / self.acted), max(frequency, self.least_frequency), sign)


def _shares(items: int, count: int, random: np.random.Generator) -> Iterator[tuple[int, slice]]:
    """Deal `count` columns evenly among the items, or among a sample if there are more."""
    chosen = random.permutation(items)[:count].tolist()
    for place, item in enumerate(chosen):
        yield item, slice(place, None, len(chosen))


def ramp_angles(circuit: LayeredCircuit, probe: Probe) -> dict[str, float]:
    """Return a value for each name. One that serves several layers takes the mean of theirs."""
    wanted: dict[str, list[float]] = defaultdict(list)
    of_cost = probe.scale([(probe.cost, 1.0)])
    for number, layer in enumerate(circuit.layers):
        progress = (number + 0.5) / len(circuit.layers)
        free = [(function, _slope(angle)) for function, angle in layer.phases if angle.weights]
        if scale := probe.scale(free) or _scale_of_bounds(free):
            gamma = scale.sign * _along(_COST_RAMP, progress) / scale.step
            for name in _names(angle for _, angle in layer.phases):
                wanted[name].append(gamma)
        felt = of_cost or scale
        beta = -_along(_MIXER_RAMP, progress) * mixer_unit(
            felt.frequency if felt else LEAST_FREQUENCY
        )
        for name in _names(angle for _, angle in layer.mixings):
            wanted[name].append(beta / _strength(layer.mixings))
    return {name: fmean(wanted[name] or [0.0]) for name in circuit.names}


def with_whole_periods(
    circuit: LayeredCircuit, probe: Probe, ramp: Mapping[str, float]
) -> dict[str, float]:
    """Add to each angle of the cost some whole periods of its penalties, if they have one.

    Heavy penalties set the step, and leave the objective almost unturned. Penalties that are whole
    multiples of one weight w do not feel a further 2 pi / w, so that turns the objective alone.
    """
    values, problem = dict(ramp), circuit.problem
    weights = {constraint.weight for constraint in problem.constraints if constraint.weight}
    if len(weights) != 1 or not (of_cost := probe.scale([(probe.cost, 1.0)])):
        return values
    weight, objective = weights.pop(), problem.minimand
    counts = (probe.values(probe.cost) - probe.values(objective)) / weight
    of_objective = probe.scale([(objective, 1.0)])
    if not of_objective or not np.allclose(counts, counts.round(), rtol=0, atol=1e-6):
        return values
    phases = [phase for layer in circuit.layers for phase in layer.phases]
    mixings = [angle for layer in circuit.layers for _, angle in layer.mixings]
    for name, gamma in ramp.items():
        turned = [(f, angle) for f, angle in phases if name in dict(angle.weights)]
        is_plain = all(f == probe.cost and angle == Angle.of(name) for f, angle in turned)
        if turned and is_plain and name not in _names(iter(mixings)):
            lacking = gamma * (_OBJECTIVE_SHARE * of_cost.step / of_objective.step - 1)
            values[name] += tau / weight * max(round(lacking * weight / tau), 0)
    return values


def _scale_of_bounds(terms: Sequence[tuple[Function, float]]) -> Scale | None:
    """Take the whole range as the step of a function that changes too rarely to be sampled."""
    step = sum(abs(weight) * (f.bounds[1] - f.bounds[0]) for f, weight in terms)
    return Scale(step, LEAST_FREQUENCY, 1.0) if 0 < step < inf else None


def mixer_unit(frequency: float) -> float:
    return float(frequency**-_FREQUENCY_POWER)


def _along(ends: tuple[float, float], progress: float) -> float:
    return ends[0] + progress * (ends[1] - ends[0])


def _names(angles: Iterator[Angle]) -> list[str]:
    return list(dict.fromkeys(name for angle in angles for name, _ in angle.weights))


def _slope(angle: Angle) -> float:
    """Return how fast the angle grows when all its parameters grow together."""
    return sum(weight for _, weight in angle.weights)


def _strength(mixings: Sequence[Mixing]) -> float:
    """Return how many times as fast as the compiler's mixer these turn, with the sign.

    For the user's own operators that is their mean in the uniform state, for each variable that
    they move. It is 1 for a sum of X, and counts as 1 where it vanishes, as for a sum of Y.
    """
    built_in, mean, variables = 0.0, 0.0, set[int]()
    for operator, angle in mixings:
        if operator is None:
            built_in += _slope(angle)
        elif angle.weights:
            variables |= moved_variables(operator)
            for monomial, coefficient in operator.terms.items():
                means = (f.table.array.sum() / prod(f.sizes.values()) for f in monomial.factors)
                if not monomial.diagonal:
                    mean += _slope(angle) * complex(coefficient * prod(means)).real
    total = built_in + mean / max(len(variables), 1)
    return total if abs(total) > 1e-9 else 1.0
