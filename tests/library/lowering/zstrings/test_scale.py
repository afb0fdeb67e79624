"""Coefficients of very different sizes are neither dropped nor turned to noise."""

import numpy as np
import pytest

from support import ENCODINGS
from support.circuits import assert_evolves, cost_layer
from support.hamiltonians import exported

HEADER = "var x, y, z: 0..4\nminimize "
BIG, SMALL = "(x == y) + 0.7 * x * x", "(y * z + (z == 3) + (x < y) + x)"


def terms(objective, *flags):
    operator, _ = exported(HEADER + objective, "--no-penalties", *flags)
    return {(p, tuple(qubits)): c.real for p, qubits, c in operator.to_sparse_list() if p}


@pytest.mark.parametrize("encoding", ENCODINGS)
@pytest.mark.parametrize("exact", [(), ("--exact",)])
def test_small_terms_survive_beside_large_ones(encoding, exact):
    flags = f"--encoding={encoding}", *exact
    big, small = terms(BIG, *flags), terms(SMALL, *flags)
    both = terms(f"1e9 * ({BIG}) + 1e-12 * {SMALL}", *flags)
    assert both.keys() == big.keys() | small.keys()
    for string, coefficient in both.items():
        expected = 1e9 * big.get(string, 0) + 1e-12 * small.get(string, 0)
        assert coefficient == pytest.approx(expected, rel=1e-9, abs=0)


@pytest.mark.parametrize("encoding", ENCODINGS)
@pytest.mark.parametrize("scale", [1e-200, 1e-12, 1e12, 1e200])
def test_scaling_the_cost_scales_the_angles_only(encoding, scale):
    plain = cost_layer(f"{HEADER}{BIG} + {SMALL}", f"--encoding={encoding}", "-O1")
    source = f"{HEADER}{scale} * ({BIG} + {SMALL})"
    scaled = cost_layer(source, f"--encoding={encoding}", "-O1", gamma=0.37 / scale)
    assert len(scaled.calls) <= 1.15 * len(plain.calls)

    def cost(x, y, z):
        return (x == y) + 0.7 * x * x + y * z + (z == 3) + (x < y) + x

    assert_evolves(scaled, cost, 0.37)


def test_what_is_left_after_large_terms_cancel():
    source = f"{HEADER}1e9 * x * y + 1e-12 * x * y + 1e-12 * z - 1e9 * y * x"
    assert_evolves(cost_layer(source, gamma=0.37e12), lambda x, y, z: x * y + z, 0.37)


def test_one_table_with_both_sizes():
    found = terms("[1e9, 0, 1e-12, 0, 0][x]", "--encoding=onehot")
    np.testing.assert_allclose([found["Z", (0,)], found["Z", (2,)]], [-5e8, -5e-13], rtol=1e-12)
    assert len(found) == 2


def test_far_off_domains_do_not_cancel_away():
    source = "var x, y: 10**9..10**9 + 4\nminimize (x + y - 2 * 10**9 - 3) ** 2"
    assert_evolves(cost_layer(source), lambda x, y: (x + y - 2 * 10**9 - 3) ** 2, 0.37)
