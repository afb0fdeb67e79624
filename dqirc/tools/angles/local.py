"""QAOA on separate variables with a cost of small tables, where a term's mean is a local matter."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from dqirc.problem.algebra.merging import blocks_of
from dqirc.problem.algebra.table import Table
from dqirc.problem.model.design import Move, Reflection
from dqirc.support.arrays import Array
from dqirc.synthesis.circuit.angle import OPEN, Angle
from dqirc.tools.angles.layers import LayeredCircuit
from dqirc.tools.angles.walks import moved
from dqirc.tools.run.simulation.unitaries import Commuting, Exchange, Unitary, run

Scope = tuple[int, ...]
# Tabulating the cost is linear in these, and no light cone could afford more.
_MOST_ENTRIES = 2**22


@dataclass(frozen=True, eq=False)
class Site:
    """The first amplitudes of a variable, and its moves. Variables that are alike share a site."""

    start: Array
    moves: Sequence[Unitary]

    def mixer(self, beta: float) -> Array:
        """Return the mixer's matrix, with a column for each level that it starts from."""
        return run(self.moves, np.eye(len(self.start), dtype=complex), {"": beta})


@dataclass(frozen=True, eq=False)
class LocalCircuit:
    """The cost is the sum of the `fields`, one for each variable, and of the `couplings`."""

    sites: Sequence[Site]
    fields: Sequence[Table]
    couplings: Mapping[Scope, Table]
    # The angles of the cost and of the mixer in each layer.
    angles: Sequence[tuple[Angle, Angle]]

    @cached_property
    def touching(self) -> list[list[Scope]]:
        found: list[list[Scope]] = [[] for _ in self.sites]
        for scope in self.couplings:
            for variable in scope:
                found[variable].append(scope)
        return found

    @cached_property
    def terms(self) -> list[Scope]:
        """Return the scopes whose shares make up the cost. They are shuffled, for sampling."""
        lone = [(variable,) for variable, scopes in enumerate(self.touching) if not scopes]
        scopes = [*self.couplings, *lone]
        return [scopes[k] for k in np.random.default_rng(0).permutation(len(scopes))]

    def share(self, scope: Scope) -> Array:
        """Return a coupling with its even share of its variables' fields.

        Fields often nearly cancel couplings, and a sample of shares keeps that balance.
        """
        total = self.couplings[scope].array if len(scope) > 1 else np.zeros(1)
        for axis, variable in enumerate(scope):
            field = self.fields[variable].array / max(len(self.touching[variable]), 1)
            total = total + field.reshape([-1 if a == axis else 1 for a in range(len(scope))])
        return total


def as_local(circuit: LayeredCircuit) -> LocalCircuit | None:
    """Return the circuit in this form, if it has it."""
    cost, layers = circuit.problem.cost, circuit.layers
    parts: list[Move | Reflection] = [*circuit.design.mixer, *circuit.design.reflections]
    separate = all(len(part.variables) == 1 for part in parts)
    alternates = all(
        [phase.function for phase in layer.phases] == [cost] and len(layer.mixings) == 1
        for layer in layers
    )
    if not (circuit.is_simulable and separate and alternates) or circuit.lowering.groups:
        return None
    blocks = blocks_of(circuit.lowering.expanded(cost))
    if sum(block.entries for block in blocks) > _MOST_ENTRIES:
        return None
    tables = {tuple(block.sizes): Table.of(block.tabulate().real) for block in blocks}
    sizes = [variable.levels for variable in circuit.problem.variables]
    fields = [tables.pop((v,), Table.of(np.zeros(size))) for v, size in enumerate(sizes)]
    angles = [(layer.phases[0].angle, layer.mixings[0].angle) for layer in layers]
    return LocalCircuit(list(_sites(circuit)), fields, tables, angles)


def _sites(circuit: LayeredCircuit) -> Iterator[Site]:
    moves: dict[int, list[Move]] = defaultdict(list)
    for move in circuit.design.mixer:
        moves[move.variables[0]].append(move)
    weights = {variable: weight for (variable,), weight in circuit.design.reflections}
    alike: dict[object, Site] = {}
    for variable, code in enumerate(circuit.codes):
        start, weight = circuit.amplitudes(variable), weights.get(variable)
        kind = start.tobytes(), code, weight, *(move.turn for move in moves[variable])
        if kind not in alike:
            parts: list[Unitary] = [_exchange(circuit, move, len(code)) for move in moves[variable]]
            if weight:
                parts.append(Commuting(0, weight * np.outer(start, start.conj()), OPEN))
            alike[kind] = Site(start, parts)
        yield alike[kind]


def _exchange(circuit: LayeredCircuit, move: Move, size: int) -> Exchange:
    states = np.broadcast_to(np.arange(size), (len(circuit.codes), size))
    _, levels, entries = moved(circuit, move, states)
    return Exchange(0, levels[0], entries, OPEN)
