"""Tuning on small parts of a problem, and carrying the angles over to the whole.

A part is a few neighbouring variables, with every other one held at a typical level. It keeps the
true cost, and those moves of the mixer that change only its own variables. So it exists for any
cost and any constraint, and one move changes its cost as much as it would in the whole problem.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from functools import cache
from itertools import islice
from math import sqrt
from typing import NamedTuple

import numpy as np

from dqirc.problem.model.design import Move
from dqirc.support.arrays import Array
from dqirc.synthesis.circuit.angle import UNIT, Angle
from dqirc.tools.angles.contraction import CALL_WORK
from dqirc.tools.angles.layers import LayeredCircuit
from dqirc.tools.angles.walks import changed_by, moved, typical_states, values_on
from dqirc.tools.run.simulation.unitaries import Exchange, Phases, Unitary, run

_PARTS = 32
_FEWEST_STATES, _MOST_STATES = 64, 1024
# The levels in all assignments of all parts, which bounds the work of evaluating their costs.
_MOST_LEVELS = 20_000_000
_MOST_VARIABLES = 40
# The pairs of levels and the constraints that growing the parts may try, in about ten seconds.
_MOST_TRIES = 250_000
_FEWEST_PARTS = 4
# A sample that is better by the typical change of one move is worth exp(this) times as much.
_SHARPNESS = 2.0


class _Part(NamedTuple):
    """The assignments are columns. Each move has a partner and an entry for each of them."""

    states: Array
    start: Array
    moves: list[tuple[Array, Array]]


class _Sampler:
    def __init__(self, circuit: LayeredCircuit) -> None:
        self.circuit = circuit
        self.random = np.random.default_rng(0)
        self.moves = circuit.design.mixer
        self.tries_left = _MOST_TRIES
        self.moving: dict[int, list[int]] = defaultdict(list)
        for number, move in enumerate(self.moves):
            for variable in changed_by(move):
                self.moving[variable].append(number)
        self.scopes: dict[int, list[Sequence[int]]] = defaultdict(list)
        terms = circuit.lowering.expanded(circuit.problem.cost).terms
        for scope in dict.fromkeys(tuple(monomial.sizes) for monomial in terms):
            for variable in scope:
                self.scopes[variable].append(scope)

    def _nearest(self) -> Iterator[int]:
        """Yield the variables from a random one outwards, those that a move joins before others."""
        ties = np.full(len(self.circuit.codes), -np.inf)
        ties[list(self.moving)] = 1e-6 * self.random.random(len(self.moving))
        for _ in range(len(self.moving)):
            yield (variable := int(ties.argmax()))
            ties[variable] = -np.inf
            for scope in self.scopes[variable]:
                ties[list(scope)] += 1 / len(scope) / len(self.scopes[variable])
            ties[[v for n in self.moving[variable] for v in changed_by(self.moves[n])]] += 2

    def part(self, base: Array, most_states: int) -> _Part:
        """Add variables to a part for as long as the states that it can reach from `base` fit."""
        states, moves, kept = base[:, None], list[Move](), list[int]()
        for variable in islice(self._nearest(), _MOST_VARIABLES):
            own = {*kept, variable}
            numbers = sorted({n for v in own for n in self.moving[v]})
            inside = [self.moves[n] for n in numbers if own.issuperset(changed_by(self.moves[n]))]
            if len(inside) > len(moves):
                if (reached := self._closure(states, inside, sorted(own), most_states)) is None:
                    break
                states = reached
            moves, kept = inside, sorted(own)
        exchanges = [self._exchange(move, states, kept) for move in moves]
        return _Part(states, self._start(states, kept), [e for e in exchanges if e[1].any()])

    def _closure(
        self, states: Array, moves: Sequence[Move], kept: list[int], most_states: int
    ) -> Array | None:
        """Return these assignments followed by all others that the moves reach, if they fit."""
        known = 0
        while known < (count := states.shape[1]):
            for move in moves:
                own, levels, _ = moved(self.circuit, move, states[:, known:])
                guards = sum(len(self.circuit.requirements[v]) for v in own) * move.turn.guarded
                self.tries_left -= 2 + len(move.turn.pairs) + 2 * guards
                images = states[:, known:].copy()
                images[own] = levels
                keys = _keys(np.hstack([states[kept], images[kept]]))
                firsts = np.unique(keys, return_index=True)[1]
                fresh = firsts[firsts >= states.shape[1]] - states.shape[1]
                states = np.hstack([states, images[:, fresh]])
                if states.shape[1] > most_states or self.tries_left < 0:
                    return None
            known = count
        return states

    def _exchange(self, move: Move, states: Array, kept: list[int]) -> tuple[Array, Array]:
        own, levels, entries = moved(self.circuit, move, states)
        images, keys = states[kept], _keys(states[kept])
        images[[kept.index(variable) for variable in own]] = levels
        order = np.argsort(keys)
        partners = order[np.searchsorted(keys[order], _keys(images)) % len(keys)]
        # A move of the start can lead where the part's mixer does not.
        inside = keys[partners] == _keys(images)
        return np.where(inside, partners, np.arange(len(keys))), entries * inside

    def _start(self, states: Array, kept: list[int]) -> Array:
        """Return the part's first state. Column 0 holds the levels that a spread start leaves."""
        circuit, amplitudes = self.circuit, np.ones(states.shape[1], complex)
        for variable in kept:
            amplitudes *= circuit.amplitudes(variable)[states[variable]]
        for spread in circuit.design.starts:
            held = states[list(spread.variables)]
            amplitudes *= (held == held[:, :1]).all(axis=0)
        for spread in circuit.design.starts:
            for move in spread.moves:
                if set(kept).issuperset(changed_by(move)):
                    exchange = Exchange(0, *self._exchange(move, states, kept), Angle(spread.angle))
                    amplitudes = exchange.forward(amplitudes, {})
        return np.asarray(amplitudes / (np.linalg.norm(amplitudes) or 1))


def _keys(states: Array) -> Array:
    return np.ascontiguousarray(states.T, np.uint32).view(f"V{4 * len(states)}").ravel()


class Subproblems:
    """Parts that are simulated side by side, as one vector. Calling this gives their loss.

    The loss is minus the mean logarithm of each part's Gibbs reward (Li et al., arXiv:1909.07621).
    """

    def __init__(self, circuit: LayeredCircuit, parts: Sequence[_Part]) -> None:
        states = np.hstack([part.states for part in parts])
        self.sizes = np.array([len(part.start) for part in parts])
        self.firsts = np.cumsum(self.sizes) - self.sizes
        self.start = np.concatenate([part.start for part in parts])
        moves = [self._joined(parts, n) for n in range(max(len(part.moves) for part in parts))]
        phases = cache(lambda function: Phases(values_on(function, states), UNIT))
        self.operations: list[Unitary] = []
        for layer in circuit.layers:
            self.operations += [phases(f).at_angle(angle) for f, angle in layer.phases]
            self.operations += [Exchange(0, *m, mix.angle) for mix in layer.mixings for m in moves]
        cost = phases(circuit.problem.cost).energies
        cost = cost - np.repeat(np.minimum.reduceat(cost, self.firsts), self.sizes)
        span = float(cost.max()) or 1.0
        cost /= span
        centred = cost - np.repeat(self._sums(cost) / self.sizes, self.sizes)
        squares = sum(((cost[partners] - cost) ** 2).sum() for partners, _ in moves) or 1
        acted = sum((partners != np.arange(len(cost))).sum() for partners, _ in moves)
        self.frequency = float(squares / (2 * centred @ centred or np.inf))
        self.step = span * sqrt(squares / max(acted, 1))
        self.rewards = np.exp(-_SHARPNESS * cost * span / self.step)

    def _joined(self, parts: Sequence[_Part], number: int) -> tuple[Array, Array]:
        """Return one exchange that makes this move of each part that has so many."""
        partners, entries = np.arange(len(self.start)), np.zeros(len(self.start), complex)
        for first, part in zip(self.firsts, parts, strict=True):
            if number < len(part.moves):
                own = slice(first, first + len(part.start))
                partners[own], entries[own] = part.moves[number]
                partners[own] += first
        return partners, entries

    def _sums(self, values: Array) -> Array:
        return np.asarray(np.add.reduceat(values, self.firsts))

    @property
    def work(self) -> int:
        return len(self.operations) * (2 * len(self.start) + 5 * CALL_WORK)

    def __call__(self, values: Mapping[str, float]) -> float:
        state = run(self.operations, self.start, values)
        return -float(np.log(self._sums(self.rewards * np.abs(state) ** 2) + 1e-30).mean())


def sample_subproblems(circuit: LayeredCircuit, most_work: int) -> Subproblems | None:
    """Return the largest parts that one evaluation can afford, unless those teach nothing."""
    if circuit.design.reflections:
        return None
    most_states = min(_MOST_STATES, _MOST_LEVELS // (_PARTS * len(circuit.codes)))
    sampler = _Sampler(circuit)
    bases = typical_states(circuit, _PARTS, sampler.random)
    for spread in circuit.design.starts:
        bases[list(spread.variables)] = np.array(spread.levels)[:, None]
    while most_states >= _FEWEST_STATES:
        parts = [sampler.part(base, most_states) for base in bases.T if sampler.tries_left > 0]
        if len(parts) < _FEWEST_PARTS:
            return None
        found = Subproblems(circuit, parts)
        if found.work <= most_work:
            return found if found.frequency else None
        most_states = min(most_states, int(found.sizes.max())) // 4
    return None
