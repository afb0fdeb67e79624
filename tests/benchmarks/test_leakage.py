"""Leakage is measured as the docs page defines it."""

import math

import pytest
from qiskit import QuantumCircuit

from benchmarks.leakage import leakage


def test_leakage_is_the_mean_over_codewords():
    circuit = QuantumCircuit(2)
    circuit.rx(0.8, 0)
    assert leakage(circuit, [0b00, 0b01, 0b10], [0, 1]) == pytest.approx(math.sin(0.4) ** 2 / 3)


def test_a_declared_permutation_of_the_wires_is_no_leak():
    circuit, walls = QuantumCircuit(3), [0b000, 0b001, 0b011, 0b111]
    circuit.swap(0, 1)
    circuit.swap(1, 2)
    assert leakage(circuit, walls, [2, 0, 1]) == 0
    assert leakage(circuit, walls, [0, 1, 2]) == pytest.approx(0.5)
