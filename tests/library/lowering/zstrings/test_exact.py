"""--exact against the definition: a level's indicator is a projector on its bitmask subset."""

import itertools

import numpy as np
import pytest

from dqirc.encodings.named import code_for
from support import ENCODINGS
from support.circuits import assert_same_up_to_phase, cost_layer
from support.hamiltonians import energies, exported

PROBLEM = "var x, y: 0..4\nminimize (x == y) + 0.5 * x * y + (x + 1) ** 2"


def on_every_bit_string(encoding):
    code = code_for(encoding, 5)
    strings = np.arange(2**code.width)
    indicators = [strings & m == w & m for w, m in zip(code.words, code.masks, strict=True)]
    total = np.ones((len(strings), len(strings)))
    for x, y in itertools.product(range(5), repeat=2):
        total += ((x == y) + 0.5 * x * y) * np.outer(indicators[y], indicators[x])
    return (total + sum((x * x + 2 * x) * indicators[x] for x in range(5))).ravel()


@pytest.mark.parametrize("encoding", ENCODINGS)
def test_circuit_and_export_on_invalid_codewords_too(encoding):
    expected, flags = on_every_bit_string(encoding), ("--exact", f"--encoding={encoding}")
    phases = cost_layer(PROBLEM, *flags).phases(list(range(len(expected))))
    assert_same_up_to_phase(phases, np.exp(-0.37j * expected))
    operator, _ = exported(PROBLEM, "--no-penalties", *flags)
    np.testing.assert_allclose(energies(operator), expected, atol=1e-12)


def test_equality_of_seven_values_has_63_strings_exactly_and_7_freely():
    flags = ("var x, y: 0..6\nminimize x == y", "--no-penalties", "--encoding=gray")
    assert len(exported(*flags, "--exact")[0]) == 1 + 63
    assert len(exported(*flags)[0]) == 1 + 7


def test_indicators_sum_to_one_only_on_valid_states():
    flags = ("var x: 0..2\nminimize sum(x == k for k in 0..2)", "--no-penalties", "--encoding=gray")
    assert list(energies(exported(*flags)[0])) == [1, 1, 1, 1]
    assert list(energies(exported(*flags, "--exact")[0])) == [1, 1, 0, 1]
