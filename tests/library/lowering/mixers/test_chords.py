"""The links that a long sum of bits gets besides its chain."""

from itertools import product

import numpy as np
import pytest
from scipy.linalg import expm

from support.circuits import assert_same_up_to_phase, compiled


def choosing(count):
    return f"var x[{count}]: 0..1\nsubject to sum(x) == 3\ncircuit {{ mix by 0.37 }}"


@pytest.mark.parametrize(
    ("count", "across"),
    [
        (7, []),
        (8, [(0, 7), (0, 4), (1, 5), (2, 6), (3, 7)]),
        (9, [(0, 8), (0, 5), (1, 6), (2, 7), (3, 8)]),
    ],
)
def test_each_link_is_an_xy_rotation_of_two_gates(count, across):
    links = [(u, u + 1) for first in (0, 1) for u in range(first, count - 1, 2)] + across
    rows = [row for row in product((0, 1), repeat=count) if sum(row) == 3]
    differences = np.array(rows)[:, None] ^ np.array(rows)
    expected = np.eye(len(rows))
    for u, v in links:
        hops = differences[..., u] * differences[..., v] * (differences.sum(axis=2) == 2)
        expected = expm(-0.37j * hops) @ expected
    circuit = compiled(choosing(count))
    assert circuit.two_qubit == 2 * len(links)
    assert_same_up_to_phase(circuit.matrix(rows), expected)


@pytest.mark.parametrize("objective", ["depth", "cx"])
def test_the_smallest_circuit_keeps_to_the_chain(objective):
    assert compiled(choosing(12), f"--optimize={objective}").two_qubit == 2 * 11
