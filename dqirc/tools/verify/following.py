"""Following basis states through a file's gates."""

from __future__ import annotations

from cmath import phase
from collections import defaultdict
from collections.abc import Mapping, Sequence

import numpy as np

from dqirc.support.arrays import Array
from dqirc.synthesis.circuit.gates import Gate
from dqirc.synthesis.circuit.sparse_states import (
    SparseStates,
    TooManyAmplitudes,
    gate_matrix,
    simulate,
)
from dqirc.tools.verify.outcome import Unchecked
from dqirc.tools.verify.product_states import follow_products

MOST_AMPLITUDES = 2**18
TOLERANCE = 1e-8
_CLASSICAL = frozenset(["cx", "rz", "rzz", "x", "z", "s", "sdg"])

# An amplitude for each bit string.
Words = dict[int, complex]
# A value for each parameter.
Values = Mapping[str, float]


def is_classical(gates: Sequence[Gate]) -> bool:
    """Whether the gates take each basis state to just one."""
    return all(gate.name in _CLASSICAL for gate in gates)


def follow(
    gates: Sequence[Gate], starts: Sequence[int], qubits: int, values: Mapping[str, float]
) -> list[Words]:
    if is_classical(gates):
        return _follow_bits(gates, starts, qubits, values)
    if products := follow_products(gates, _bits(starts, qubits).T, values):
        rows = np.packbits(products[0].T, axis=1, bitorder="little")
        words = (int.from_bytes(row.tobytes(), "little") for row in rows)
        return [{word: turn} for word, turn in zip(words, products[1].tolist(), strict=True)]
    try:
        ends = simulate(gates, SparseStates.of(starts, qubits), values, MOST_AMPLITUDES)
    except TooManyAmplitudes:
        raise Unchecked(f"it makes more than {MOST_AMPLITUDES:,} amplitudes at once") from None
    found: list[Words] = [{} for _ in starts]
    for run, word, amplitude in zip(*(column.tolist() for column in ends), strict=True):
        found[run][word] = amplitude
    return found


def _bits(numbers: Sequence[int], width: int) -> Array:
    size = (width + 7) // 8
    packed = np.frombuffer(b"".join(n.to_bytes(size, "little") for n in numbers), np.uint8)
    return np.unpackbits(packed.reshape(len(numbers), size), axis=1, count=width, bitorder="little")


def _transposed(numbers: Sequence[int], width: int) -> list[int]:
    rows = np.packbits(_bits(numbers, width).T, axis=1, bitorder="little")
    return [int.from_bytes(row.tobytes(), "little") for row in rows]


def _follow_bits(
    gates: Sequence[Gate], starts: Sequence[int], qubits: int, values: Mapping[str, float]
) -> list[Words]:
    """Each qubit is one integer with a bit per start, so thousands of qubits are no trouble."""
    wires, everyone = _transposed(starts, qubits), (1 << len(starts)) - 1
    turns: dict[int, float] = defaultdict(float)
    for name, target, control, factor, angle in gates:
        if name == "cx":
            wires[target] ^= wires[control]
        elif name == "rzz":
            turns[wires[target] ^ wires[control]] += factor * angle.value(values)
        elif name == "x":
            wires[target] ^= everyone
        else:
            turns[wires[target]] += (
                factor * angle.value(values) if factor else phase(gate_matrix(name, 0)[1, 1])
            )
    patterns, angles, totals = list(turns), np.array(list(turns.values())), np.zeros(len(starts))
    for first in range(0, len(patterns), 4096):
        totals += angles[first : first + 4096] @ _bits(patterns[first : first + 4096], len(starts))
    ends = _transposed(wires, len(starts))
    return [
        {word: amplitude}
        for word, amplitude in zip(ends, np.exp(1j * totals).tolist(), strict=True)
    ]
