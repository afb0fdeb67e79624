"""The order in which an alldiff's variables become neighbours."""

import re
from itertools import pairwise, permutations

import numpy as np
import pytest

from support.circuits import assert_same_up_to_phase, compiled
from support.command import output

# a and c are each tied to e alone, and b and d to each other.
TIED = """
var a: 0..4\nvar b: 0..4\nvar c: 0..4\nvar d: 0..4\nvar e: 0..4
minimize 9 * abs(a - e) + 9 * abs(c - e) + abs(b - d)
subject to alldiff([a, b, c, d, e])
"""
TOUR = """
var x[7]: 0..6
minimize sum(abs(x[i] - x[(i + 1) % 7]) for i in range(7))
subject to alldiff(x)
"""


def designed(source, *flags):
    return output(source, "--emit=ir", "--pass-pipeline=design-mixers", *flags)


def chain(source, *flags):
    return re.findall(r"%(\w+)", re.search(r"dqir\.mixer ([^{]*)", designed(source, *flags))[1])


def test_variables_with_like_ties_become_neighbours():
    links = {frozenset(link) for link in pairwise(chain(TIED))}
    assert len(links) == 4
    assert {frozenset("ac"), frozenset("bd")} <= links


def test_a_named_design_keeps_the_declared_order():
    assert chain(TIED, "--permutation-mixer=swap") == list("abcde")


@pytest.mark.parametrize("source", [TOUR, "var x[5]: 0..4\nsubject to alldiff(x)"])
def test_the_declared_order_stays_where_no_other_is_clearly_better(source):
    assert chain(source) == sorted(chain(source))


def test_the_circuit_swaps_along_the_chain_and_resumes_from_its_ir():
    source = TIED + "circuit { mix by 0.37 }"
    links = list(pairwise("abcde".index(name) for name in chain(source)))
    orders = list(permutations(range(5)))
    expected = np.eye(len(orders))
    for u, v in links[::2] + links[1::2]:
        places = [{u: v, v: u}.get(place, place) for place in range(5)]
        swapped = [orders.index(tuple(order[place] for place in places)) for order in orders]
        expected = np.cos(0.37) * expected - 1j * np.sin(0.37) * expected[swapped]
    assert_same_up_to_phase(compiled(source).matrix(orders), expected)
    assert_same_up_to_phase(compiled(designed(source)).matrix(orders), expected)
