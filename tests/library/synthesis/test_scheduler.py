import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from qiskit import QuantumCircuit
from qiskit.quantum_info import Operator, SparsePauliOp
from scipy.linalg import expm

from dqirc.synthesis.circuit.angle import Angle
from dqirc.synthesis.circuit.encoded import Rotations
from dqirc.synthesis.circuit.pauli_terms import Pauli, PauliTerms
from dqirc.synthesis.ordered import greedy_frames
from dqirc.synthesis.scheduler import Scheduler
from support.circuits import GATES, assert_same_up_to_phase

QUBITS = 5
MASKS = st.integers(0, 2**QUBITS - 1)
STRINGS = st.lists(st.builds(Pauli, MASKS, MASKS).filter(any), min_size=1, max_size=12)
Z_STRINGS = st.lists(st.builds(Pauli, st.just(0), MASKS).filter(any), min_size=1, max_size=25)


def unitary(gates, parameters):
    circuit = QuantumCircuit(QUBITS)
    for gate in gates:
        angles = [gate.factor * gate.angle.value(parameters)] if gate.name[0] == "r" else []
        qubits = [gate.control, gate.target] if gate.control >= 0 else [gate.target]
        circuit.append(GATES[gate.name].base_class(*angles), qubits)
    return Operator(circuit).data


def ordered_product(strings, angles):
    product = np.eye(2**QUBITS)
    for string, angle in zip(strings, angles, strict=True):
        letters, qubits = zip(*string.letters(), strict=True)
        pauli = SparsePauliOp.from_sparse_list([("".join(letters), qubits, 1)], QUBITS)
        product = expm(-1j * angle * pauli.to_matrix()) @ product
    return product


@pytest.mark.parametrize("gate_set", ["cx", "zz"])
@given(
    STRINGS | Z_STRINGS, st.sampled_from(["balanced", "depth", "cx"]), st.sampled_from([0, 1, 2])
)
def test_rotations_are_the_ordered_product_at_a_symbolic_angle(
    gate_set, strings, objective, effort
):
    coefficients = np.cos(np.arange(len(strings)))
    parts = tuple((Pauli(x & 3, z & 3), Pauli(x >> 2, z >> 2)) for x, z in strings)
    terms = PauliTerms(parts, np.array([[0, 1]]), coefficients[None])
    scheduler = Scheduler([(0, 1), (2, 3, 4)], objective, effort, gate_set)
    gates = scheduler.gates(Rotations(((terms, Angle(0.1, (("t", 2.0),))),)))
    assert_same_up_to_phase(
        unitary(gates, {"t": 0.3}), ordered_product(strings, 0.7 * coefficients)
    )


@given(STRINGS)
def test_greedy_frames_alone(strings):
    expected = ordered_product(strings, (1 + np.arange(len(strings))) / 2)
    assert_same_up_to_phase(unitary(greedy_frames(strings, QUBITS), {}), expected)


@pytest.mark.parametrize("seed", range(3))
def test_frames_beat_a_ladder_for_each_term(seed):
    strings = [
        Pauli(*pair) for pair in np.random.default_rng(seed).integers(1, 32, (40, 2)).tolist()
    ]
    ladders = sum(2 * (string.support.bit_count() - 1) for string in strings)
    assert sum(gate.name == "cx" for gate in greedy_frames(strings, QUBITS)) < ladders / 2
