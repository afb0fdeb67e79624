"""Gates on qudits, and circuits of them."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Literal, NamedTuple, TypeAlias

import numpy as np

from dqirc.support.arrays import Array
from dqirc.support.diagnostics import Location
from dqirc.synthesis.circuit.angle import UNIT, Angle

GateKind: TypeAlias = Literal["x", "y", "phase"]


class QuditGate(NamedTuple):
    """A gate on the qudit `target`. With a `control`, it acts where that qudit has that level.

    On the `levels` (u, v) with the one amount a, the kind x is exp(-i a (|u><v| + |v><u|)), and y
    is the real rotation by a from u to v. A phase multiplies each of its levels by exp(-i a), for
    that level's amount. The amounts of a `scaled` gate are multiples of the angle of its run.
    """

    kind: GateKind
    target: int
    levels: tuple[int, ...]
    amounts: tuple[float, ...]
    control: tuple[int, int] | None = None
    scaled: bool = False

    @property
    def qudits(self) -> tuple[int, ...]:
        return (self.control[0], self.target) if self.control else (self.target,)

    def times(self, factor: float) -> QuditGate:
        return self._replace(amounts=tuple(amount * factor for amount in self.amounts))

    def matrix(self, dimension: int) -> Array:
        """Return what the gate does to its target, taking the amounts as they stand."""
        matrix, levels = np.eye(dimension, dtype=complex), list(self.levels)
        if self.kind == "phase":
            matrix[levels, levels] = np.exp(-1j * np.array(self.amounts))
        else:
            generator = [[0, -1], [1, 0]] if self.kind == "y" else [[0, -1j], [-1j, 0]]
            cosine, sine = np.cos(self.amounts[0]), np.sin(self.amounts[0])
            matrix[np.ix_(levels, levels)] = cosine * np.eye(2) + sine * np.array(generator)
        return matrix


QuditGates: TypeAlias = list[QuditGate]


def phases(target: int, amounts: Iterable[float], *, scaled: bool = False) -> QuditGate:
    """Return the gate with these amounts on the levels from 0."""
    kept = {level: float(amount) for level, amount in enumerate(amounts) if amount}
    return QuditGate("phase", target, (*kept,), (*kept.values(),), scaled=scaled)


def undone(gates: Sequence[QuditGate]) -> QuditGates:
    return [gate.times(-1) for gate in reversed(gates)]


def around(outer: Sequence[QuditGate], inner: Sequence[QuditGate]) -> QuditGates:
    """Return `outer`, `inner` and the inverse of `outer`."""
    return [*outer, *inner, *undone(outer)] if inner else []


def at_angle(gates: Iterable[QuditGate], angle: float = 1.0) -> QuditGates:
    """Return the gates with a number in the place of their run's angle."""
    return [gate.times(angle)._replace(scaled=False) if gate.scaled else gate for gate in gates]


def two_qudit_count(gates: Iterable[QuditGate]) -> int:
    return sum(gate.control is not None for gate in gates)


def moments_of(gates: Iterable[QuditGate]) -> list[QuditGates]:
    """Put each gate in the first moment after the earlier gates on its qudits."""
    moments: list[QuditGates] = []
    free: dict[int, int] = defaultdict(int)
    for gate in gates:
        place = max(free[qudit] for qudit in gate.qudits)
        if place == len(moments):
            moments.append([])
        moments[place].append(gate)
        free.update(dict.fromkeys(gate.qudits, place + 1))
    return moments


class Run(NamedTuple):
    """Gates that share an angle. `statement` counts the statements of the circuit block."""

    gates: Sequence[QuditGate]
    angle: Angle = UNIT
    statement: int | None = None
    location: Location | None = None


class QuditRegister(NamedTuple):
    """The qudits of one variable, and for each of its levels the level of each of them."""

    qudits: tuple[int, ...]
    codewords: tuple[tuple[int, ...], ...]


@dataclass(frozen=True, eq=False)
class QuditCircuit:
    """The qudits that no register holds are ancillas, which start and end at level 0."""

    dimensions: tuple[int, ...]
    registers: tuple[QuditRegister, ...]
    runs: tuple[Run, ...]
    measured: bool
    notes: dict[str, str] = field(default_factory=dict)

    @property
    def gates(self) -> QuditGates:
        return [gate for run in self.runs for gate in run.gates]

    @property
    def ancillas(self) -> list[int]:
        held = {qudit for register in self.registers for qudit in register.qudits}
        return [qudit for qudit in range(len(self.dimensions)) if qudit not in held]
