"""Finding the angles at which a simulated circuit has the highest mean reward."""

from __future__ import annotations

from bisect import insort
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache
from itertools import product
from math import exp, log, tau
from statistics import mode
from typing import NamedTuple, Protocol

import numpy as np

from dqirc.problem.algebra.expansion import expand
from dqirc.problem.algebra.expression import Expr, Parameter, walk
from dqirc.problem.algebra.scale import energy_scale
from dqirc.problem.model import program as model
from dqirc.support.arrays import Array
from dqirc.support.progress import report

# The constants of the search were fitted on 18 families of problems of 100 to 262,144 states, at
# three layers. Angles are in the units of their roles.
# The heights of the ramps that are tried first, for the cost and for the mixer.
_RAMPS = [(gamma, beta) for gamma in (0.25, 0.5, 1, 2, 4) for beta in (-0.35, -0.7, 0.5)]
# These have a height for the objective, one for the penalties, and one for the mixer.
_PERIODIC_RAMPS = list(product((0.15, 0.3), (0.4, 0.8, 1.6), (-0.6,)))
_RAMP_DESCENTS = 6
# Half of the random angles of a cost are near, and the others range over many periods.
_LOWEST, _NEAR, _FAR, _FARTHEST = 0.25, 25.0, 1000.0, 1e6
_WIDEST_MIXER = 1.5
# A random start is the best of this many.
_DRAWS = 24
# The evaluations of a trial descent, and of the one that follows if its loss is promising.
_SHORT, _LONG = 12, 60
_PROMISING = 0.3
# The reward changes faster with a mixer's angle than with a cost's, so descents take it slower.
_MIXER_STEP = 0.25
# A mean without its gradient costs this share of an evaluation.
_PROBE_COST = 0.25
# The budget grows with the square of the number of parameters, up to a limit.
_EVALUATIONS_OF_ONE, _MOST_EVALUATIONS = 100, 4000
_FLOOR = 1e-15
_PERFECT = 1e-4


class Landscape(Protocol):
    """The mean reward as a function of the parameters, and how often one can afford to ask."""

    evaluations: int

    def mean(self, values: Mapping[str, float]) -> float: ...

    def mean_and_gradient(
        self, values: Mapping[str, float]
    ) -> tuple[float, Mapping[str, float]]: ...


class Role(NamedTuple):
    """Whether a parameter turns a cost, how far along the circuit it is, and its natural unit.

    Under a heavy penalty that unit is tiny, and the objective needs `objective_unit` of them. The
    penalties come back to where they began after `period` of them, or it is 0.
    """

    turns_cost: bool
    progress: float
    unit: float
    objective_unit: float = 1.0
    period: float = 0.0


def roles_of(program: model.Program, names: Sequence[str]) -> dict[str, Role]:
    first: dict[str, tuple[bool, int, float]] = {}
    unit_of = cache(lambda operator: 1 / energy_scale(expand(operator)))
    layer = 0
    for statement in model.all_statements(program.statements):
        operator: Expr | None = getattr(statement, "operator", None)
        exprs = [e for e in (getattr(statement, "angle", None), operator) if e and not e.classical]
        used = [part.name for expr in exprs for part in walk(expr) if isinstance(part, Parameter)]
        used += (
            [statement.prefix] if isinstance(statement, model.EvolveEach | model.MixEach) else []
        )
        turns_cost = bool(operator and operator.classical)
        for name in used:
            first.setdefault(name, (turns_cost, layer, unit_of(operator) if turns_cost else 1))
        layer += bool(used) and not turns_cost
    found = {n: first.get(n) or first.get(n.rpartition("_")[0], (False, 0, 1)) for n in names}
    problem = program.problem
    objective_unit = unit_of(problem.objective) if problem.objective else 0.0
    # Most penalties are whole multiples of their weight. Where they are not, a few probes are lost.
    weights = [constraint.weight for constraint in problem.constraints if constraint.weight]
    period = tau / mode(weights) if weights else 0.0
    return {
        name: Role(
            cost, min(1, (at + 0.5) / max(layer, 1)), unit, objective_unit / unit, period / unit
        )
        for name, (cost, at, unit) in found.items()
    }


def tune(
    landscape: Landscape, fixed: Mapping[str, float], roles: Mapping[str, Role], seed: int
) -> dict[str, float]:
    """Return the values of all parameters, with those that have a role tuned.

    This minimises the loss, which is minus the logarithm of the mean reward, by L-BFGS from many
    starts. The first is the best annealing ramp. Half of the budget then goes on other ramps and on
    random angles, and the rest on hops from the best results. Every simulation is counted against
    the budget, so the search ends. For example, from (0.6, -0.5, 1.1, -0.3) a hop may try
    (0.6, -0.5, 37.2, 0.9), where the penalties have gone round several times.
    """
    search = _Search(landscape, fixed, roles, seed)
    best = search.run()
    report("tuning angles", search.budget, search.budget)
    return search.values(best.angles)


@dataclass(order=True)
class _Point:
    loss: float
    angles: Array = field(compare=False)


class _Search:
    def __init__(
        self, landscape: Landscape, fixed: Mapping[str, float], roles: Mapping[str, Role], seed: int
    ) -> None:
        self.landscape, self.fixed, self.names = landscape, fixed, list(roles)
        columns = map(np.array, zip(*roles.values(), strict=True))
        self.turns_cost, self.progress, self.units, self.objective_units, self.periods = columns
        needed = tau * self.objective_units[self.turns_cost].max(initial=0)
        self.reach = float(np.clip(needed, _FAR, _FARTHEST))
        self.random = np.random.default_rng(seed)
        wanted = min(_EVALUATIONS_OF_ONE * len(roles) ** 2, _MOST_EVALUATIONS)
        self.budget, self.spent = min(landscape.evaluations, wanted), 0.0

    def run(self) -> _Point:
        ramps = sorted(map(self._probe, self._ramps()))
        ends = [self._descend(ramps[0], _LONG)]
        while self.budget - self.spent > _SHORT and ends[0].loss > _PERFECT:
            if self.spent > self.budget / 2:
                start = self._hop(ends)
            elif len(ends) % 2 and len(ends) < 2 * _RAMP_DESCENTS:
                start = ramps[(len(ends) + 1) // 2]
            else:
                draw = self._unrelated_angles if len(ends) % 3 == 0 else self._shaken_ramp
                start = min(self._probe(draw()) for _ in range(_DRAWS))
            end = self._descend(start, _SHORT)
            if end.loss < ends[0].loss + _PROMISING:
                end = self._descend(end, _LONG)
            insort(ends, end)
        return ends[0]

    def values(self, angles: Array) -> dict[str, float]:
        return {**self.fixed, **dict(zip(self.names, (angles * self.units).tolist(), strict=True))}

    def _probe(self, angles: Array) -> _Point:
        self.spent += _PROBE_COST
        return _Point(-log(self.landscape.mean(self.values(angles)) + _FLOOR), angles)

    def _ramp(self, gamma: float, beta: float) -> Array:
        rising, falling = 0.25 + 0.75 * self.progress, 1 - 0.75 * self.progress
        return np.asarray(np.where(self.turns_cost, gamma * rising, beta * falling))

    def _ramps(self) -> Iterator[Array]:
        """Yield plain ramps, and some that add whole periods of the penalties.

        Whole periods turn the objective alone, so it gets its due however heavy the penalties are.
        """
        yield from (self._ramp(gamma, beta) for gamma, beta in _RAMPS)
        for objective, gamma, beta in _PERIODIC_RAMPS if self.periods.all() else ():
            wanted = np.minimum(self._ramp(objective, 0) * self.objective_units, _FARTHEST)
            if (turns := np.round(wanted / self.periods)).any():
                yield turns * self.periods + self._ramp(gamma, beta)

    def _random_height(self) -> float:
        highest = _NEAR if self.random.random() < 0.5 else self.reach
        return exp(self.random.uniform(log(_LOWEST), log(highest)))

    def _random_angle(self, place: int) -> float:
        size = self._random_height() if self.turns_cost[place] else self.random.uniform(0.3, np.pi)
        return size if self.random.random() < 0.5 else -size

    def _unrelated_angles(self) -> Array:
        return np.array([self._random_angle(place) for place in range(len(self.names))])

    def _shaken_ramp(self) -> Array:
        """Return a ramp of random heights, shaken a little or past recognition."""
        ramp = self._ramp(self._random_height(), self.random.uniform(-1, 1) * _WIDEST_MIXER)
        return np.asarray(ramp * self.random.normal(1, self.random.choice([0.3, 1]), len(ramp)))

    def _hop(self, ends: Sequence[_Point]) -> _Point:
        """Change two neighbouring angles of one of the best results, by the best of some draws."""
        base = ends[min(self.random.geometric(0.5), len(ends)) - 1].angles
        places = (self.random.integers(len(base)) + np.arange(2)) % len(base)

        def changed() -> Array:
            angles = base.copy()
            angles[places] += [self._random_angle(place) for place in places]
            return angles

        return min(self._probe(changed()) for _ in range(_DRAWS))

    def _descend(self, start: _Point, most: int) -> _Point:
        from scipy.optimize import minimize

        steps = np.where(self.turns_cost, 1, _MIXER_STEP)

        def loss(point: Array) -> tuple[float, Array]:
            self.spent += 1
            report("tuning angles", min(int(self.spent), self.budget - 1), self.budget)
            mean, gradient = self.landscape.mean_and_gradient(self.values(point * steps))
            slopes = np.array([gradient[name] for name in self.names]) * self.units * steps
            return -log(mean + _FLOOR), -slopes / (mean + _FLOOR)

        options = {"maxfun": int(min(most, max(self.budget - self.spent, _SHORT))), "ftol": 1e-5}
        found = minimize(loss, start.angles / steps, jac=True, method="L-BFGS-B", options=options)
        return min(start, _Point(found.fun, found.x * steps))
