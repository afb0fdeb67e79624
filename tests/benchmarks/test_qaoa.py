"""The simulator that gives the QUBO's chances agrees with Qiskit."""

import numpy as np
import pytest
from qiskit import QuantumCircuit
from qiskit.circuit.library import DiagonalGate
from qiskit.quantum_info import Statevector

from benchmarks.qaoa import Qaoa, scaled, tune_cost, tune_reward

ANGLES = np.array([0.3, -0.7, 0.9, 0.2, -1.4, 0.5])


def random_qaoa(qubits):
    return Qaoa(np.random.default_rng(qubits).integers(-9, 9, 2**qubits) / 4)


@pytest.mark.parametrize("qubits", [2, 4, 6, 9])
def test_state_is_qiskits(qubits):
    qaoa, circuit = random_qaoa(qubits), QuantumCircuit(qubits)
    circuit.h(circuit.qubits)
    for gamma, beta in ANGLES.reshape(-1, 2):
        circuit.append(DiagonalGate(np.exp(-1j * gamma * qaoa.energies)), circuit.qubits)
        circuit.rx(2 * beta, circuit.qubits)
    assert qaoa.state(ANGLES) == pytest.approx(Statevector(circuit).data, abs=1e-9)


@pytest.mark.parametrize("qubits", [2, 9])
def test_gradient_is_the_slope_of_the_mean(qubits):
    scores, step = np.cos(np.arange(2**qubits)), 1e-6
    qaoa = Qaoa(random_qaoa(qubits).energies, scores)
    rises = [qaoa.chances(ANGLES + move) - qaoa.chances(ANGLES - move) for move in step * np.eye(6)]
    mean, gradient = qaoa.mean_and_gradient(ANGLES)
    assert mean == pytest.approx(qaoa.chances(ANGLES) @ scores)
    assert gradient == pytest.approx(np.array(rises) @ scores / (2 * step), abs=1e-6)


def test_tuning_solves_independent_bits_at_any_scale():
    energies = scaled(1e4 * np.bitwise_count(np.arange(8) ^ 0b110).astype(float))
    assert Qaoa(energies).chances(tune_cost(energies, layers=1))[0b110] > 0.999
    # A reward for the worst state shows that it is the reward that is followed.
    assert Qaoa(energies).chances(tune_reward(energies, np.exp(energies), 1))[0b001] > 0.999
