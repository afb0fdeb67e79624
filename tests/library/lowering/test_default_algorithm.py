import numpy as np
import pytest
from qiskit.quantum_info import Statevector

from support import ENCODINGS
from support.circuits import assert_same_up_to_phase, compiled, is_connected, leakage

SIZES = [*range(1, 18), 33, 50]
CODES = [*ENCODINGS, "block-unary:2", "block-unary:5"]


@pytest.mark.parametrize("encoding", CODES)
@pytest.mark.parametrize("levels", SIZES)
def test_uniform_state_and_mixer(encoding, levels):
    declared = f"var x: 1..{levels} as {encoding}\n"
    state = compiled(declared + "circuit { prepare uniform }").state()
    assert_same_up_to_phase(state, np.full(levels, levels**-0.5), 1e-12)
    mixer = compiled(declared + "circuit { mix by 0.7 }").matrix()
    assert leakage(mixer) < 1e-12
    assert is_connected(mixer)
    assert_same_up_to_phase(compiled(declared + "circuit { mix by 0 }").matrix(), np.eye(levels))


@pytest.mark.parametrize("width", [3, 4, 7, 14])
@pytest.mark.parametrize("levels", [2, 3, 5, 7])
def test_the_same_in_a_users_own_code(width, levels):
    words = np.random.default_rng(levels).choice(2**width, levels, replace=False)
    declared = f"var x: 1..{levels} as {[f'{word:0{width}b}' for word in words]}\n"
    state = compiled(declared + "circuit { prepare uniform }").state()
    assert_same_up_to_phase(state, np.full(levels, levels**-0.5), 1e-12)
    mixer = compiled(declared + "circuit { mix by 0.7 }").matrix()
    assert leakage(mixer) < 1e-12
    assert is_connected(mixer)


@pytest.mark.parametrize("encoding", ENCODINGS)
def test_layers_are_cost_then_mixer_under_qiskits_simulator(encoding):
    problem = f"var x: {{-1, 0, 4}} as {encoding}\nvar y: 0..4\nmaximize x * y - (x == y)\n"
    angles = {"gamma_0": 0.3, "beta_0": 0.5, "gamma_1": -0.2, "beta_1": 1.1}
    circuit = compiled(problem, "--layers=2", "--encoding=gray", **angles)
    costs = np.array([(x == y) - x * y for x, y in circuit.assignments])
    expected = np.full(15, 15**-0.5)
    for layer in range(2):
        mix = f"circuit {{ mix by {angles[f'beta_{layer}']} }}"
        mixer = compiled(problem + mix, "--encoding=gray").matrix()
        expected = mixer @ (np.exp(-1j * angles[f"gamma_{layer}"] * costs) * expected)
    state = Statevector(circuit.qiskit()).data
    assert_same_up_to_phase(state[[circuit.encode(a) for a in circuit.assignments]], expected)
    assert circuit.qasm.endswith("meas = measure q;\n")


def test_a_two_valued_variable_gets_the_x_mixer():
    expected = np.cos(0.4) * np.eye(2) - 1j * np.sin(0.4) * np.array([[0, 1], [1, 0]])
    assert_same_up_to_phase(compiled("var b: 0..1\ncircuit { mix by 0.4 }").matrix(), expected)


def test_loops_unroll_and_nothing_is_measured_unasked():
    loop = "var x: 0..2\nparam g[2]\ncircuit { for i in range(2) { evolve x by g[i] } }"
    circuit = compiled(loop, g_0=0.1, g_1=0.5)
    assert_same_up_to_phase(circuit.matrix(), np.diag(np.exp(-0.6j * np.arange(3))))
    assert "measure" not in circuit.qasm
