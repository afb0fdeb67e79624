"""Against tables 1 and 2 of Sawaya, Schmitz and Hadfield, arXiv:2203.14432."""

import numpy as np
import pytest

from dqirc.encodings.named import code_for
from dqirc.lowering.zstrings.validity import validity_strings
from support import ENCODINGS

TABLE_1 = {
    "binary": "0000 0001 0010 0011 0100 0101 0110 0111 1000",
    "gray": "0000 0001 0011 0010 0110 0111 0101 0100 1100",
    "onehot": " ".join("0" * (8 - k) + "1" + "0" * k for k in range(9)),
    "domain-wall": " ".join("0" * (8 - k) + "1" * k for k in range(9)),
    "block-unary:3": "000001 000011 000010 000100 001100 001000 010000 110000 100000",
}
# Six levels: the indicators of 0, 1, 2 and 5, then the transfers 1 <- 2 and 2 <- 5.
TABLE_2 = {
    "binary": "*** *** *** *** *** ***",
    "gray": "*** *** *** *** *** ***",
    "onehot": "_____* ____*_ ___*__ *_____ ___**_ *__*__",
    "domain-wall": "____* ___** __**_ *____ __*** ****_",
    "block-unary:3": "__** __** __** **__ __** ****",
}


@pytest.mark.parametrize("name", TABLE_1)
def test_codewords(name):
    assert code_for(name, 9).codewords == tuple(TABLE_1[name].split())


@pytest.mark.parametrize("name", TABLE_2)
def test_bitmask_subsets(name):
    code = code_for(name, 6)
    masks = [code.transfer_mask(*pair) for pair in [(0, 0), (1, 1), (2, 2), (5, 5), (1, 2), (2, 5)]]
    drawn = [f"{mask:0{code.width}b}".replace("0", "_").replace("1", "*") for mask in masks]
    assert drawn == TABLE_2[name].split()


@pytest.mark.parametrize("name", [*ENCODINGS, "block-unary:2", "block-unary:4"])
@pytest.mark.parametrize("levels", [1, 2, 3, 5, 7, 9])
def test_validity_penalty_is_zero_on_codewords_and_at_least_one_elsewhere(name, levels):
    code = code_for(name, levels)
    words = np.arange(2**code.width)
    penalty = np.zeros(len(words))
    for mask, coefficient in validity_strings(code).items():
        penalty += coefficient * (-1.0) ** np.bitwise_count(words & mask)
    valid = np.isin(words, code.words)
    assert (penalty[valid] == 0).all()
    assert (penalty[~valid] >= 1).all()


@pytest.mark.parametrize("name", ["onehot", "domain-wall"])
def test_unary_validity_penalties_are_quadratic(name):
    assert max(mask.bit_count() for mask in validity_strings(code_for(name, 9))) == 2
