"""The Fourier transform against its matrix, and adders with CX alone."""

import numpy as np
import pytest

from dqirc.lowering.arithmetic.fourier import from_fourier
from dqirc.synthesis.circuit.gates import resources
from dqirc.synthesis.circuit.sparse_states import SparseStates, simulate
from support.circuits import assert_evolves, assert_same_up_to_phase, cost_layer, random_assignments


@pytest.mark.parametrize("gate_set", ["cx", "zz"])
@pytest.mark.parametrize("width", range(1, 7))
def test_the_transform_reads_each_number(width, gate_set):
    words = np.arange(2**width)
    gates = from_fourier(range(width), gate_set)
    found = simulate(gates, SparseStates.of(words, width), {}).matrix(words, len(words))
    rates = sum((words >> j & 1) / 2**j for j in range(width))
    assert_same_up_to_phase(found, np.exp(-1j * np.pi * np.outer(words, rates)) / 2 ** (width / 2))


def test_gates_of_the_transform():
    assert resources(from_fourier(range(8), "zz")).two_qubit == 28
    assert resources(from_fourier(range(8), "cx")).two_qubit == 41


def test_an_adder_takes_far_fewer_than_two_cx_a_rotation():
    weights = np.random.default_rng(0).integers(1, 10, 40)
    load = f"sum(a * b for a, b in zip({weights.tolist()}, x))"
    source = f"var x[40]: 0..1\nminimize {load} > 110"
    circuit = cost_layer(source)
    assert circuit.cx < 1.4 * cost_layer(source, "--gates=zz").two_qubit
    assert_evolves(circuit, lambda *x: weights @ x > 110, 0.37, random_assignments(circuit, 20))
