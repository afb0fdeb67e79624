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
    """The variables' registers come first, then one for each ancilla."""

    registers: tuple[tuple[int, ...], ...]
    steps: tuple[Step, ...]
    measured: bool
    notes: dict[str, str] = field(default_factory=dict)
    design: Design | None = None

    @property
    def qubits(self) -> int:
        return sum(map(len, self.registers))
