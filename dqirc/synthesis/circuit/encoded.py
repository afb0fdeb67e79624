"""A circuit after encoding: registers of qubits, and the steps that act on them."""

from __future__ import annotations

from dataclasses import dataclass, field

from dqirc.problem.model.design import Design
from dqirc.support.diagnostics import Location
from dqirc.synthesis.circuit.angle import Angle
from dqirc.synthesis.circuit.gates import Gates
from dqirc.synthesis.circuit.pauli_terms import PauliTerms


@dataclass(frozen=True, eq=False)
class Rotations:
    """exp(-i angle coefficient string) for each sum, each of its rows and each string, in order."""

    sums: tuple[tuple[PauliTerms, Angle], ...]

    def __len__(self) -> int:
        return sum(terms.coefficients.size for terms, _ in self.sums)


@dataclass(frozen=True, eq=False)
class Step:
    """`statement` counts the statements of the circuit block, with loops unrolled."""

    action: Gates | Rotations
    statement: int | None = None
    location: Location | None = None


@dataclass(frozen=True, eq=False)
class EncodedCircuit:
    """The variables' registers come first, then one for each ancilla.

    Those are as the circuit ends. If it recodes, the registers that its rotations had before then
    come last, and share qubits with the others. `earlier` has the variable of each, or -1.
    """

    registers: tuple[tuple[int, ...], ...]
    steps: tuple[Step, ...]
    measured: bool
    notes: dict[str, str] = field(default_factory=dict)
    design: Design | None = None
    earlier: tuple[int, ...] = ()

    @property
    def last_registers(self) -> tuple[tuple[int, ...], ...]:
        return self.registers[: len(self.registers) - len(self.earlier)]

    @property
    def holders(self) -> list[int]:
        """Return for each register the variable or ancilla that it is, or -1 for a past ancilla."""
        return [*range(len(self.last_registers)), *self.earlier]

    @property
    def qubits(self) -> int:
        return sum(map(len, self.last_registers))
