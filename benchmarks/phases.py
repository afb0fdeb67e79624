"""Check that a circuit is exp(-i gamma cost), by following sampled basis states through it."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray
from qiskit import QuantumCircuit

from benchmarks.problems import Problem

SAMPLES = 256
TOLERANCE = 1e-7
States = NDArray[np.int64]  # states[q, s] is the bit on qubit q in sample s


class WrongCircuitError(Exception):
    """A circuit is not the evolution that was asked for, or cannot be shown to be."""


def check_cost(
    circuit: QuantumCircuit, layout: dict[str, Any], problem: Problem, gamma: float
) -> None:
    """Compare with the problem's own cost function, on valid states."""
    random = np.random.default_rng(0)
    assignments = random.choice(problem.values, (SAMPLES, problem.size)).tolist()
    costs = np.array([problem.cost(assignment) for assignment in assignments])
    _check(circuit, _encode(assignments, layout), gamma * costs)


def check_operator(circuit: QuantumCircuit, operator: dict[str, Any], gamma: float) -> None:
    """Compare with a sum of Z strings, on valid and invalid states alike."""
    states = np.random.default_rng(0).integers(2, size=(operator["qubits"], SAMPLES))
    signs = 1 - 2 * states
    energies = sum(weight * signs[qubits].prod(axis=0) for _, qubits, weight in operator["terms"])
    _check(circuit, states, gamma * energies)


def _encode(assignments: Sequence[Sequence[int]], layout: dict[str, Any]) -> States:
    states = np.zeros((layout["qubits"], len(assignments)), np.int64)
    variables = {variable["name"]: variable for variable in layout["variables"]}
    for index, values in enumerate(zip(*assignments, strict=True)):
        variable = variables[f"x[{index}]"]
        codeword = dict(zip(variable["values"], variable["codewords"], strict=True))
        bits = [[int(bit) for bit in codeword[value][::-1]] for value in values]
        states[variable["qubits"]] = np.transpose(bits)
    return states


def _check(circuit: QuantumCircuit, states: States, angles: NDArray[np.float64]) -> None:
    if circuit.num_qubits != len(states):
        raise WrongCircuitError(f"the circuit has {circuit.num_qubits} qubits, not {len(states)}")
    finals, phases = _follow(circuit, states)
    if not np.array_equal(finals, states):
        raise WrongCircuitError("the circuit moves a basis state")
    global_phases = phases * np.exp(1j * angles)
    if not np.allclose(global_phases, global_phases[0], rtol=0, atol=TOLERANCE):
        raise WrongCircuitError("the circuit's phases are not those of the cost")


def _follow(circuit: QuantumCircuit, starts: States) -> tuple[States, NDArray[np.complex128]]:
    """Where each state ends and the phase it gains, if no gate makes a superposition."""
    states, phases = starts.copy(), np.ones(starts.shape[1], complex)
    for instruction in circuit.data:
        matrix = instruction.operation.to_matrix()
        if np.count_nonzero(matrix) != len(matrix):
            raise WrongCircuitError(f"cannot follow a basis state through {instruction.name}")
        qubits = [circuit.find_bit(qubit).index for qubit in instruction.qubits]
        places = np.arange(len(qubits))[:, None]
        before = (states[qubits] << places).sum(axis=0)
        after = np.abs(matrix).argmax(axis=0)[before]
        phases *= matrix[after, before]
        states[qubits] = after >> places & 1
    return states, phases
