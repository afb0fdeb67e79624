"""The circuit between two codes, simulated from every codeword."""

from itertools import product
from random import Random

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from dqirc.encodings.code import Code
from dqirc.encodings.named import code_for
from dqirc.lowering.recoding.bit_by_bit import in_place, out_of_place
from dqirc.lowering.recoding.choice import conversion_for
from dqirc.lowering.recoding.through_onehot import through_onehot
from support.circuits import simulate

NAMED = ["binary", "gray", "onehot", "domain-wall", "block-unary:2", "block-unary:3"]


def listed(levels, width, seed=0):
    words = Random(seed).sample(range(2**width), levels)
    return Code.of("custom", [f"{word:0{width}b}" if width else "" for word in words])


def assert_converts(conversion, old, new):
    def placed(code, wires):
        return [sum((word >> i & 1) << w for i, w in enumerate(wires)) for word in code.words]

    calls = [
        (g.name, g.factor, g.target, None) if g.control < 0 else (g.name, 0, g.control, g.target)
        for g in conversion.circuit
    ]
    assert (len(conversion.inputs), len(conversion.outputs)) == (old.width, new.width)
    origins, states, amplitudes = simulate(calls, placed(old, conversion.inputs))
    assert list(states[np.argsort(origins)]) == placed(new, conversion.outputs)
    np.testing.assert_allclose(amplitudes, 1, atol=1e-9)


@pytest.mark.parametrize("levels", [1, 2, 3, 4, 5, 7, 8, 13, 18])
def test_every_pair_of_encodings(levels):
    width = (levels - 1).bit_length()
    codes = [code_for(name, levels) for name in NAMED]
    codes += [listed(levels, width), listed(levels, width + 2)]
    for old, new in product(codes, repeat=2):
        assert_converts(conversion_for(old, new, None), old, new)


@pytest.mark.parametrize("width", [6, 7, 12, 13, 16, 17, 40])
def test_listed_codes_on_each_side_of_the_widths_that_bound_a_method(width):
    old = listed(9, width)
    for new in (code_for("binary", 9), code_for("onehot", 9), listed(9, width, 1)):
        assert_converts(conversion_for(old, new, None), old, new)


@pytest.mark.parametrize("new", ["gray", "onehot", "domain-wall", "block-unary:3"])
def test_a_large_domain(new):
    old, new = code_for("binary", 70), code_for(new, 70)
    assert_converts(conversion_for(old, new, None), old, new)


@settings(max_examples=25)
@given(st.integers(1, 8), st.integers(0, 2), st.integers(0, 2), st.integers(0, 999))
def test_each_method_converts_any_codes(levels, first, second, seed):
    width = (levels - 1).bit_length()
    old, new = listed(levels, width + first, seed), listed(levels, width + second, seed + 1)
    for method in (in_place, out_of_place, through_onehot):
        assert_converts(method(old, new), old, new)


@pytest.mark.parametrize("levels", [3, 6, 16, 100, 1000])
def test_named_pairs_are_direct(levels):
    def both_ways(*names):
        old, new = (code_for(name, levels) for name in names)
        for conversion in (conversion_for(old, new, None), conversion_for(new, old, None)):
            assert len(conversion.wires) == max(old.width, new.width)
            yield conversion.two_qubit, {gate.name for gate in conversion.circuit}

    for count, names in both_ways("binary", "gray"):
        assert names == {"cx"} and count < (levels - 1).bit_length()
    for count, names in both_ways("onehot", "domain-wall"):
        assert names <= {"cx", "x"} and count < levels
    for compact in ("binary", "gray"):
        assert all(count < 5 * levels for count, _ in both_ways(compact, "onehot"))


def test_a_budget_takes_the_narrower_circuit():
    old, new = code_for("binary", 16), code_for("block-unary:3", 16)
    free, tight = conversion_for(old, new, None), conversion_for(old, new, 16)
    assert len(tight.wires) <= 16 < len(free.wires)
    assert_converts(tight, old, new)
