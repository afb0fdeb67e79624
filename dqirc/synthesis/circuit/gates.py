"""Gates one at a time, for designing small circuits, and in arrays, for holding large ones."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from dqirc.support import limits
from dqirc.support.arrays import Array
from dqirc.support.effort import GateSet, Objective
from dqirc.synthesis.circuit.angle import OPEN, UNIT, Angle

NAMES = ("cx", "rz", "rx", "ry", "h", "x", "y", "z", "s", "sdg", "rzz")
KINDS = {name: kind for kind, name in enumerate(NAMES)}
CX, RZ, RZZ = KINDS["cx"], KINDS["rz"], KINDS["rzz"]
ROTATIONS = ("rz", "rx", "ry", "rzz")
TWO_QUBIT = ("cx", "rzz")
NO_QUBIT = -1
# `balanced` minimises the product of depth and two-qubit gates, raised to these powers. Machines
# with `rzz` are ion traps, whose errors come from their gates far more than from waiting.
_BALANCE = {"cx": (1, 1), "zz": (1, 8)}


class Gate(NamedTuple):
    """A `cx` goes from `control` to `target`; a rotation turns by `factor` times `angle`."""

    name: str
    target: int
    control: int = NO_QUBIT
    factor: float = 0.0
    angle: Angle = UNIT


def cx(control: int, target: int) -> Gate:
    return Gate("cx", target, control)


def rotation(axis: str, qubit: int, factor: float, angle: Angle = UNIT) -> Gate:
    return Gate(f"r{axis}", qubit, NO_QUBIT, float(factor), angle)


def rzz(first: int, second: int, factor: float, angle: Angle = UNIT) -> Gate:
    """Return exp(-i t Z Z / 2), where t is `factor` times `angle`."""
    return Gate("rzz", second, first, float(factor), angle)


def inverse(gates: Sequence[Gate]) -> list[Gate]:
    names = {"s": "sdg", "sdg": "s"}
    return [
        gate._replace(name=names.get(gate.name, gate.name), factor=0.0 - gate.factor)
        for gate in reversed(gates)
    ]


def moved(gates: Iterable[Gate], qubits: Sequence[int]) -> list[Gate]:
    """Return the gates with each qubit q replaced by `qubits[q]`."""
    places = [*qubits, NO_QUBIT]
    return [Gate(g.name, places[g.target], places[g.control], g.factor, g.angle) for g in gates]


class Resources(NamedTuple):
    """What a circuit costs. The depth counts a run of one-qubit gates as one gate."""

    depth: int
    two_qubit: int

    def rank(self, objective: Objective, gate_set: GateSet = "cx") -> tuple[int, int]:
        """Return a sort key with the objective first and another figure to break ties."""
        if objective == "balanced":
            depth_power, gate_power = _BALANCE[gate_set]
            return self.depth**depth_power * self.two_qubit**gate_power, self.depth
        return (
            (self.depth, self.two_qubit) if objective == "depth" else (self.two_qubit, self.depth)
        )


def ready_times(pairs: Iterable[tuple[int, int]], qubits: int) -> list[int]:
    """Return the layer at which each qubit is done with these (control, target) pairs.

    A negative control marks a one-qubit gate. A run of those takes one layer, as on hardware.
    """
    ready, fusing = [0] * qubits, [False] * qubits
    for control, target in pairs:
        if control >= 0:
            ready[control] = ready[target] = max(ready[control], ready[target]) + 1
            fusing[control] = fusing[target] = False
        elif not fusing[target]:
            ready[target] += 1
            fusing[target] = True
    return ready


def resources_of(pairs: Sequence[tuple[int, int]], qubits: int) -> Resources:
    count = sum(control >= 0 for control, _ in pairs)
    return Resources(max(ready_times(pairs, qubits), default=0), count)


def resources(gates: Sequence[Gate]) -> Resources:
    qubits = max((max(gate.control, gate.target) for gate in gates), default=0) + 1
    return resources_of([(gate.control, gate.target) for gate in gates], qubits)


def two_qubit_count(gates: Iterable[Gate]) -> int:
    """Return what `resources` counts, without the time that it takes to find the depth."""
    return sum(gate.control >= 0 for gate in gates)


@dataclass(frozen=True, eq=False)
class Gates:
    """A circuit as parallel arrays with an entry per gate.

    `kinds` index `NAMES`, and `slots` index `angles`, with -1 for a gate that is no rotation.
    """

    kinds: Array
    targets: Array
    controls: Array
    factors: Array
    slots: Array
    angles: tuple[Angle, ...]

    @staticmethod
    def of(gates: Iterable[Gate]) -> Gates:
        listed = list(gates)
        angles = {gate.angle: 0 for gate in listed if gate.name in ROTATIONS}
        slots = {angle: slot for slot, angle in enumerate(angles)}
        return Gates(
            np.array([KINDS[gate.name] for gate in listed], np.uint8),
            np.array([gate.target for gate in listed], np.int32),
            np.array([gate.control for gate in listed], np.int32),
            np.array([gate.factor for gate in listed], float),
            np.array([slots[g.angle] if g.name in ROTATIONS else -1 for g in listed], np.int32),
            tuple(angles),
        )

    @staticmethod
    def join(parts: Sequence[Gates]) -> Gates:
        limits.GATES.check(sum(map(len, parts)), "the circuit")
        if len(parts) < 2:
            return parts[0] if parts else Gates.of([])
        slots: dict[Angle, int] = {}
        renumbered = [
            np.array([*(slots.setdefault(a, len(slots)) for a in part.angles), -1], np.int32)[
                part.slots
            ]
            for part in parts
        ]
        return Gates(
            np.concatenate([part.kinds for part in parts]),
            np.concatenate([part.targets for part in parts]),
            np.concatenate([part.controls for part in parts]),
            np.concatenate([part.factors for part in parts]),
            np.concatenate(renumbered),
            tuple(slots),
        )

    def __len__(self) -> int:
        return len(self.kinds)

    def __iter__(self) -> Iterator[Gate]:
        angles = [*self.angles, UNIT]
        columns = self.kinds, self.targets, self.controls, self.factors, self.slots
        for kind, target, control, factor, slot in zip(*(c.tolist() for c in columns), strict=True):
            yield Gate(NAMES[kind], target, control, factor, angles[slot])

    def taken(self, indices: Array | slice) -> Gates:
        columns = self.kinds, self.targets, self.controls, self.factors, self.slots
        kinds, targets, controls, factors, slots = (column[indices] for column in columns)
        return Gates(kinds, targets, controls, factors, slots, self.angles)

    def tiled(self, rows: Array) -> Gates:
        """Return a copy of the gates for each row, in which qubit q becomes `row[q]`."""
        limits.GATES.check(len(rows) * len(self), "the circuit")
        places = np.column_stack([rows, np.full(len(rows), NO_QUBIT)]).astype(np.int32)
        return replace(
            self.taken(np.tile(np.arange(len(self)), len(rows))),
            targets=places[:, self.targets].ravel(),
            controls=places[:, self.controls].ravel(),
        )

    def at_angle(self, angle: Angle) -> Gates:
        """Return the gates with `angle` in the place of `OPEN`."""
        return replace(self, angles=tuple(angle if a == OPEN else a for a in self.angles))

    def in_gate_set(self, gate_set: GateSet) -> Gates:
        """Return the same unitary, with each `rzz` as two CX gates if the machine has no `rzz`."""
        is_rzz = self.kinds == RZZ
        if gate_set == "zz" or not is_rzz.any():
            return self
        copies = np.where(is_rzz, 3, 1)
        spelled = self.taken(np.repeat(np.arange(len(self)), copies))
        middles = np.cumsum(copies)[is_rzz] - 2
        ends = np.concatenate([middles - 1, middles + 1])
        spelled.kinds[middles], spelled.controls[middles] = RZ, NO_QUBIT
        spelled.kinds[ends], spelled.factors[ends], spelled.slots[ends] = CX, 0.0, -1
        return spelled

    @property
    def qubits(self) -> int:
        return int(max(self.targets.max(initial=-1), self.controls.max(initial=-1))) + 1

    def pairs(self) -> Iterable[tuple[int, int]]:
        return zip(self.controls.tolist(), self.targets.tolist(), strict=True)

    def resources(self) -> Resources:
        depth = max(ready_times(self.pairs(), self.qubits), default=0)
        return Resources(depth, int((self.controls != NO_QUBIT).sum()))
