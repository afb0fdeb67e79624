"""Following basis states through gates that make superpositions, but entangle nothing for long.

A Fourier adder of m digits makes 2**m amplitudes, but from a basis state each digit has a state of
its own. So each superposed qubit is kept as two amplitudes of a free bit, and each wire holds a
known bit plus the parity of some free ones. CX gates only change those parities.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np

from dqirc.support.arrays import Array
from dqirc.synthesis.circuit.gates import Gate
from dqirc.synthesis.circuit.sparse_states import gate_matrix

# An amplitude this small is rounding error, even if a hundred of them add up.
_NEGLIGIBLE = 1e-11


class _Entangled(Exception):
    """A gate would leave two free bits with no states of their own."""


class _ProductStates:
    """Arrays have an entry for each start. A free bit is named by a mask with one bit set."""

    def __init__(self, bits: Array) -> None:
        self.known = bits.astype(np.intp)
        self.parities = [0] * len(bits)
        self.free: dict[int, Array] = {}
        self.phases = np.ones(bits.shape[1], complex)

    def apply(self, gate: Gate, values: Mapping[str, float]) -> None:
        known, parities, wire = self.known, self.parities, gate.target
        if gate.name == "cx":
            known[wire] ^= known[gate.control]
            parities[wire] ^= parities[gate.control]
            return
        angle = gate.factor * gate.angle.value(values)
        if gate.name == "rzz":
            parity = parities[wire] ^ parities[gate.control]
            self._turn(gate_matrix("rz", angle), known[wire] ^ known[gate.control], parity)
        elif (matrix := gate_matrix(gate.name, angle))[0, 1]:
            self._mix(matrix, wire)
        else:
            self._turn(matrix, known[wire], parities[wire])

    def _turn(self, matrix: Array, known: Array, parity: int) -> None:
        if not parity:
            self.phases *= matrix.diagonal()[known]
        elif parity in self.free:
            self.free[parity] *= matrix.diagonal()[[known, 1 - known]]
        else:
            raise _Entangled

    def _mix(self, matrix: Array, wire: int) -> None:
        known, bit = self.known[wire], self.parities[wire]
        if not bit:
            before = np.array([1 - known, known], complex)
            bit = next(1 << n for n in range(len(self.free) + 1) if 1 << n not in self.free)
        elif bit in self.free and sum(bool(parity & bit) for parity in self.parities) == 1:
            amplitudes = self.free.pop(bit)
            before = np.where(known, amplitudes[::-1], amplitudes)
        else:
            raise _Entangled
        after = matrix @ before
        if np.abs(after).min(axis=0).max() > _NEGLIGIBLE:
            self.known[wire], self.parities[wire], self.free[bit] = 0, bit, after
        else:
            self.known[wire], self.parities[wire] = np.abs(after).argmax(axis=0), 0
            self.phases *= np.where(self.known[wire], after[1], after[0])


def follow_products(
    gates: Sequence[Gate], bits: Array, values: Mapping[str, float]
) -> tuple[Array, Array] | None:
    """Return the last bits and the phases, from the first `bits`, indexed by [qubit, start].

    Return None if qubits get entangled on the way, or if some end in a superposition.
    """
    states = _ProductStates(bits)
    try:
        for gate in gates:
            states.apply(gate, values)
    except _Entangled:
        return None
    return None if states.free else (states.known, states.phases)
