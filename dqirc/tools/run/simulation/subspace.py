"""A circuit of costs and strict mixers, simulated on the feasible assignments alone."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence
from math import prod

import numpy as np

from dqirc.lowering.angles import as_angle
from dqirc.lowering.circuit import Lowering
from dqirc.lowering.mixers.mixing import Mixer
from dqirc.lowering.mixers.partial import Placed
from dqirc.lowering.mixers.plan import group_mixer
from dqirc.lowering.starts.feasibility import SPREADING_ANGLE, starts_equal
from dqirc.lowering.starts.request import Start
from dqirc.problem.algebra.merging import blocks_of
from dqirc.problem.algebra.operator import Operator
from dqirc.problem.model import program as model
from dqirc.support.arrays import Array
from dqirc.synthesis.circuit.angle import Angle
from dqirc.tools.run.simulation.space import FUSED_LENGTH, Space
from dqirc.tools.run.simulation.unitaries import Exchange, Fused, Phases, Unitary, run


def stays_in_subspace(lowering: Lowering, mixer: Mixer) -> bool:
    def is_plain(statement: model.Statement) -> bool:
        if isinstance(statement, model.Evolve):
            return statement.operator.classical
        return not isinstance(statement, model.Permute | model.If)

    statements = lowering.program.statements
    leaks = model.mixes(statements) and mixer.plan.formulas
    return all(map(is_plain, statements)) and not leaks and not lowering.breaches


class SubspaceCircuit:
    def __init__(self, lowering: Lowering, mixer: Mixer, start: Start) -> None:
        self.lowering = lowering
        self.mixer = mixer
        self.codes = mixer.target.variable_codes
        self.space = Space([len(code) for code in self.codes], lowering.groups)
        self._exchanges: dict[Placed, tuple[int, Array, Array]] = {}
        self._energies: dict[Operator, Phases] = {}
        self.start = self._first_state(start)
        self.operations = [op for s in lowering.program.statements for op in self._operations(s)]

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
        for group in groups:
            if starts_equal(start, group):
                state /= group.count**0.5
                continue
            axis = space.axis_of[group.variables[0]]
            state *= space.along(axis, (space.states[axis] == group.one_state()).all(axis=1))
            turns = ((placed, Angle(SPREADING_ANGLE)) for placed in group_mixer(group, self.codes))
            state = run(self._mixing(turns), state, {})
        return state

    def _operations(self, statement: model.Statement) -> Iterator[Unitary]:
        expanded = self.lowering.expanded
        match statement:
            case model.Evolve(operator, angle):
                yield self._phases(expanded(operator), as_angle(expanded(angle)))
            case model.EvolveEach(operator, prefix):
                for index, block in enumerate(blocks_of(expanded(operator))):
                    yield self._phases(block, Angle.of(f"{prefix}_{index}"))
            case model.Mix(angle, driver):
                by = as_angle(expanded(angle))
                yield from self._mixing(
                    (p, by.scaled(-1) if driver else by) for p in self.mixer.plan.strict
                )
                if driver:
                    yield self._phases(self.mixer.degree, by)
            case model.MixEach(prefix):
                yield from self._mixing(self.mixer.turns(prefix))

    def _phases(self, function: Operator, angle: Angle) -> Phases:
        if function not in self._energies:
            self._energies[function] = Phases(function.evaluate(self.space.levels), angle)
        return self._energies[function].at_angle(angle)

    def _mixing(self, turns: Iterable[tuple[Placed, Angle]]) -> list[Unitary]:
        by_axis: dict[int, list[Exchange]] = defaultdict(list)
        for placed, angle in turns:
            if placed.partial.pairs or placed.partial.swaps:
                if placed not in self._exchanges:
                    self._exchanges[placed] = self._exchange(placed)
                exchange = Exchange(*self._exchanges[placed], angle)
                by_axis[exchange.axis].append(exchange)
        operations: list[Unitary] = []
        for axis, parts in by_axis.items():
            pays = (
                self.space.shape[axis] <= FUSED_LENGTH and prod(self.space.shape) > FUSED_LENGTH**2
            )
            operations += [Fused(parts)] if pays else parts
        return operations

    def _exchange(self, placed: Placed) -> tuple[int, Array, Array]:
        partial, axis = placed.partial, self.space.axis_of[placed.variables[0]]
        states, columns = self.space.states[axis], self.space.columns(placed.variables)
        images, weights = states.copy(), np.zeros(len(states), complex)
        if partial.swaps:
            images[:, columns], weights[:] = states[:, columns[::-1]], 1
        moving, others = (columns[:1], columns[1:]) if partial.exclusive else (columns, [])
        entries: Sequence[complex] = (1, 1) if partial.axis == "x" else (-1j, 1j)
        for pair in partial.pairs:
            unblocked = ~np.isin(states[:, others], pair).any(axis=1)
            for here, there, entry in zip(pair, pair[::-1], entries, strict=True):
                rows = np.flatnonzero((states[:, moving] == here).all(axis=1) & unblocked)
                images[rows[:, None], moving], weights[rows] = there, entry
        return axis, self.space.find(axis, images), weights
