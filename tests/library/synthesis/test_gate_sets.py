import numpy as np
import pytest
from qiskit import QuantumCircuit
from qiskit.quantum_info import Operator

from dqirc.synthesis.circuit.gates import Gate, Gates, cx, rotation, rzz
from dqirc.synthesis.circuit.sparse_states import SparseStates, simulate

GATES = [Gate("h", 0), rzz(0, 2, 0.3), rotation("y", 2, 0.9), cx(2, 1), rzz(1, 0, -1.1)]


@pytest.mark.parametrize(("gate_set", "count"), [("cx", 5), ("zz", 3)])
def test_rzz_is_the_same_unitary_in_either_gate_set(gate_set, count):
    expected = QuantumCircuit(3)
    expected.h(0)
    expected.rzz(0.3, 0, 2)
    expected.ry(0.9, 2)
    expected.cx(2, 1)
    expected.rzz(-1.1, 1, 0)
    gates = Gates.of(GATES).in_gate_set(gate_set)
    found = simulate(gates, SparseStates.of(range(8), 3), {}).matrix(range(8), 8)
    np.testing.assert_allclose(found, Operator(expected).data, atol=1e-12)
    assert gates.resources().two_qubit == count
