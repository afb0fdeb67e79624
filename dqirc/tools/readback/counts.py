"""Measurement counts, as Qiskit and Braket save them, and the bit order that they show."""

from __future__ import annotations

import re
from collections.abc import Mapping
from typing import Any

from dqirc.support.diagnostics import CompileError, Source
from dqirc.tools.run.decoding import BitOrder

_BRAKET_KEYS = (
    "measurementCounts",
    "measurement_counts",
    "measurementProbabilities",
    "measurement_probabilities",
)
_BRAKET_QUBITS = ("measuredQubits", "measured_qubits")


def circuit_bit_order(circuit: Source) -> BitOrder:
    """Return Braket's order for the dialects with no `include`: its own and PennyLane's."""
    is_qasm3 = re.search(r"(?m)^[ \t]*OPENQASM 3", circuit.text)
    return "braket" if is_qasm3 and not re.search(r"(?m)^[ \t]*include", circuit.text) else "qiskit"


def find_counts(result: object, otherwise: BitOrder) -> tuple[Mapping[str, Any], BitOrder]:
    """Return the counts in a result, with Braket's order if it has Braket's keys."""
    if isinstance(result, list) and len(result) == 1:
        result = result[0]
    counts, order = result, otherwise
    if isinstance(result, Mapping):
        keys = (key for key in ("counts", *_BRAKET_KEYS) if result.get(key) is not None)
        counts = next((result[key] for key in keys), result)
        if any(key in result for key in (*_BRAKET_KEYS, *_BRAKET_QUBITS)):
            order = "braket"
        for key in _BRAKET_QUBITS:
            if isinstance(counts, Mapping) and isinstance(result.get(key), list):
                counts = _in_qubit_order(counts, result[key])
    if not isinstance(counts, Mapping):
        raise CompileError(
            "these are not counts, since they are not a dict", 'write them like {"0110": 12}'
        )
    return counts, order


def _in_qubit_order(counts: Mapping[str, Any], qubits: list[Any]) -> Mapping[str, Any]:
    """Sort the bits of each outcome, which Braket gives in the order of its measured qubits."""
    if not all(type(qubit) is int for qubit in qubits):
        raise CompileError("the measured qubits are not numbers", "give the result unchanged")
    positions = sorted(range(len(qubits)), key=qubits.__getitem__)
    return {
        "".join(str(bits)[i] for i in positions) if len(str(bits)) == len(qubits) else bits: count
        for bits, count in counts.items()
    }
