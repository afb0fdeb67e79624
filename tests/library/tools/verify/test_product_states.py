"""Following product states, against the simulation of every amplitude."""

import math

import numpy as np
import pytest

from dqirc.synthesis.circuit.gates import Gate, cx, inverse, rotation, rzz
from dqirc.tools.verify.product_states import follow_products
from support.circuits import simulate

BITS = np.arange(16) >> np.arange(4)[:, None] & 1


def random_gate(random):
    a, b = random.permutation(4)[:2].tolist()
    angle = random.choice([math.pi, math.pi / 2, 0.3])
    turns = [rotation("z", a, angle), rotation("y", a, angle), rzz(a, b, angle)]
    return [cx(a, b), cx(a, b), Gate("h", a), Gate("x", a), Gate("s", a), *turns][
        random.integers(8)
    ]


def test_what_is_followed_is_right():
    random, followed = np.random.default_rng(0), 0
    for _ in range(600):
        there = [random_gate(random) for _ in range(5)]
        gates = [*there, random_gate(random), *inverse(there)]
        if found := follow_products(gates, BITS, {}):
            calls = [
                (g.name, g.factor, *([str(g.control)] * (g.control >= 0)), str(g.target), "")[:4]
                for g in gates
            ]
            origins, words, amplitudes = simulate(calls, range(16))
            assert list(words) == list((2 ** np.arange(4) @ found[0])[origins])
            assert amplitudes == pytest.approx(found[1][origins])
            followed += 1
    assert 100 < followed < 600
