"""The Fourier basis of a binary register, in which adding a number is a phase on each qubit."""

from __future__ import annotations

from collections.abc import Sequence
from math import pi

from dqirc.lowering.mixers.controlled import controlled_rotation
from dqirc.synthesis.circuit.gates import Gate, rotation


def from_fourier(qubits: Sequence[int]) -> list[Gate]:
    """To the number v, from qubit j having the phase exp(2 pi i v / 2**(j + 1)) on its 1."""
    gates = []
    for j, qubit in enumerate(qubits):
        for i, lower in enumerate(qubits[:j]):
            phase = -pi / 2 ** (j - i)
            gates += controlled_rotation("z", qubit, [lower], 1 << lower, phase)
            gates.append(rotation("z", lower, phase / 2))
        gates.append(Gate("h", qubit))
    return gates
