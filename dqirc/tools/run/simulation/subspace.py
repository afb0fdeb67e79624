"""A circuit of costs and strict mixers, simulated on the feasible assignments alone."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence
from functools import cache

import numpy as np

from dqirc.encodings.code import Code
from dqirc.lowering.angles import as_angle
from dqirc.lowering.arithmetic.rounding import rounded
from dqirc.lowering.circuit import Lowering
from dqirc.lowering.mixers.single import bit_pairs
from dqirc.lowering.recoding.history import codings
from dqirc.lowering.starts.request import Start
from dqirc.problem.algebra.merging import blocks_of
from dqirc.problem.algebra.operator import Operator
from dqirc.problem.model import program as model
from dqirc.problem.model.design import Design, Move
from dqirc.support.arrays import Array
from dqirc.synthesis.circuit.angle import UNIT, Angle
from dqirc.tools.run.simulation.reflections import reflecting
from dqirc.tools.run.simulation.space import FUSED_LENGTH, Space
from dqirc.tools.run.simulation.unitaries import Exchange, Phases, Unitary, fused, run


def stays_in_subspace(lowering: Lowering, *, approximate: bool) -> bool:
    def is_plain(statement: model.Statement) -> bool:
        if isinstance(statement, model.Evolve):
            return statement.operator.classical
        return not isinstance(statement, model.Permute | model.If)

    leaks = (lowering.mixes and approximate) or lowering.breaches
    return all(map(is_plain, lowering.program.statements)) and not leaks


class SubspaceCircuit:
    """Follows the design that the compiled module records, which is also the one in its QASM."""

    def __init__(
        self, lowering: Lowering, codes: Sequence[Code], design: Design, start: Start
    ) -> None:
        self.lowering = lowering
        self.design = design
        self.codes = codes
        self.space = Space([len(code) for code in self.codes], lowering.groups)
        self._exchange = cache(self._find_exchange)
        self._degrees = cache(self._find_degrees)
        self._energies: dict[Operator, Phases] = {}
        self.start = self._first_state(start.with_biases(design.biases))
        self.operations: list[Unitary] = []
        statements = lowering.program.statements
        numbers = model.source_numbers(statements)
        # A `recode` does nothing to assignments, but the mixes after it have moves of their own.
        for place, coding in codings(statements, codes).items():
            self.codes = coding
            self.operations += self._operations(statements[place], design.at(numbers[place]))

    def keep_parameters(self, names: Collection[str]) -> None:
        """Drop the phases that turn by any other parameter.

        An ansatz has no parameter for a block that is constant on the feasible states, since the
        compiler writes no gates for it.
        """
        self.operations = [
            operation
            for operation in self.operations
            if not isinstance(operation, Phases)
            or all(name in names for name, _ in operation.angle.weights)
        ]

    def _first_state(self, start: Start) -> Array:
        space, state = self.space, np.ones(self.space.shape, complex)
        groups = [g for g in self.lowering.groups if start.is_left_to_constraints(g.sizes)]
        for variable in set(space.axis_of).difference(*(group.sizes for group in groups)):
            state *= start.amplitudes(variable, len(self.codes[variable]))[space.levels[variable]]
        spreads = {frozenset(spread.variables): spread for spread in self.design.starts}
        for group in groups:
            if (spread := spreads.get(frozenset(group.sizes))) is None:
                state /= group.count**0.5
                continue
            axis, columns = space.axis_of[group.variables[0]], space.columns(spread.variables)
            state *= space.along(
                axis, (space.states[axis][:, columns] == spread.levels).all(axis=1)
            )
            state = run(self._mixing((m, Angle(spread.angle)) for m in spread.moves), state, {})
        return state

    def _operations(self, statement: model.Statement, design: Design) -> Iterator[Unitary]:
        expanded = self.lowering.expanded
        match statement:
            case model.Evolve(operator, angle):
                yield self._phases(rounded(expanded(operator)).operator, as_angle(expanded(angle)))
            case model.EvolveEach(operator, prefix):
                for index, block in enumerate(blocks_of(rounded(expanded(operator)).operator)):
                    yield self._phases(block, Angle.of(f"{prefix}_{index}"))
            case model.Mix(angle, driver):
                by = as_angle(expanded(angle))
                turned = by.scaled(-1) if driver else by
                yield from self._mixing((move, turned) for move in design.mixer)
                reflections = ((reflection, turned) for reflection in design.reflections)
                yield from reflecting(self.space, self.start, reflections)
                if driver:
                    yield self._degrees(design.mixer).at_angle(by)
            case model.MixEach(prefix):
                moves = enumerate(design.mixer)
                yield from self._mixing((move, Angle.of(f"{prefix}_{n}")) for n, move in moves)
                numbered = enumerate(design.reflections, len(design.mixer))
                reflections = ((own, Angle.of(f"{prefix}_{n}")) for n, own in numbered)
                yield from reflecting(self.space, self.start, reflections)

    def _find_degrees(self, moves: tuple[Move, ...]) -> Phases:
        """How many edges of the mixer's graph each state has. A swap counts the same on all."""
        degrees = np.zeros([1] * len(self.space.shape))
        paired = (move for move in moves if move.turn.kind != "swap" or move.turn.guarded)
        for axis, _, weights in (self._exchange(m, self.codes[m.variables[0]]) for m in paired):
            degrees = degrees + self.space.along(axis, weights != 0)
        return Phases(degrees, UNIT)

    def _phases(self, function: Operator, angle: Angle) -> Phases:
        if function not in self._energies:
            self._energies[function] = Phases(function.evaluate(self.space.levels), angle)
        return self._energies[function].at_angle(angle)

    def _mixing(self, turns: Iterable[tuple[Move, Angle]]) -> list[Unitary]:
        by_axis: dict[int, list[Exchange]] = defaultdict(list)
        for move, angle in turns:
            exchange = Exchange(*self._exchange(move, self.codes[move.variables[0]]), angle)
            by_axis[exchange.axis].append(exchange)
        operations: list[Unitary] = []
        for axis, parts in by_axis.items():
            operations += [fused(parts)] if self.space.shape[axis] <= FUSED_LENGTH else parts
        return operations

    def _find_exchange(self, move: Move, code: Code) -> tuple[int, Array, Array]:
        """`code` is that of the move's first variable, which a turn of one bit depends on."""
        turn, axis = move.turn, self.space.axis_of[move.variables[0]]
        states, columns = self.space.states[axis], self.space.columns(move.variables)
        images, weights = states.copy(), np.zeros(len(states), complex)
        if turn.kind == "swap":
            images[:, columns], weights[:] = states[:, columns[::-1]], 1
        moving, others = (columns[:1], columns[1:]) if turn.exclusive else (columns, [])
        entries: Sequence[complex] = (-1j, 1j) if turn.kind == "y" else (1, 1)
        for pair in turn.pairs if turn.bit is None else bit_pairs(code, turn.bit):
            unblocked = ~np.isin(states[:, others], pair).any(axis=1)
            for here, there, entry in zip(pair, pair[::-1], entries, strict=True):
                rows = np.flatnonzero((states[:, moving] == here).all(axis=1) & unblocked)
                images[rows[:, None], moving], weights[rows] = there, entry
        if turn.guarded:
            group = self.lowering.groups[axis]
            levels = dict(zip(self.space.members[axis], images.T, strict=True))
            touched = (
                r for r in group.requirements if not r.sizes.keys().isdisjoint(move.variables)
            )
            blocked = ~np.logical_and.reduce([r.holds(levels) for r in touched])
            images[blocked], weights[blocked] = states[blocked], 0
        return axis, self.space.find(axis, images), weights
