"""A circuit that takes each codeword of one code to the same level's codeword in another."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from dqirc.synthesis.circuit.gates import NO_QUBIT, Gate, Gates, inverse


@dataclass(frozen=True, eq=False)
class Conversion:
    """Bit i of the old word is on the wire `inputs[i]`, and of the new word on `outputs[i]`.

    Every other wire starts or ends in 0, and no codeword gets a phase.
    """

    circuit: Sequence[Gate]
    inputs: tuple[int, ...]
    outputs: tuple[int, ...]

    @cached_property
    def gates(self) -> Gates:
        return Gates.of(self.circuit)

    @cached_property
    def wires(self) -> list[int]:
        return sorted({*self.inputs, *self.outputs, *(gate.target for gate in self.circuit)})

    @cached_property
    def two_qubit(self) -> int:
        return sum(gate.control != NO_QUBIT for gate in self.circuit)

    def inverted(self) -> Conversion:
        return Conversion(inverse(self.circuit), self.outputs, self.inputs)
