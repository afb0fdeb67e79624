"""Depth and CX counts are the same on every run, so they can be held to bounds."""

import itertools

import numpy as np
import pytest

from dqirc.support.rounds import rounds_of
from support import ENCODINGS
from support.circuits import assert_evolves, cost_layer, random_assignments
from support.command import stats

LAYER = "\nparam g\ncircuit { evolve cost by g }"


def complete_graph(nodes, colours):
    pairs = f"for u in range({nodes}) for v in range(u)"
    return f"var x[{nodes}]: range({colours})\nminimize sum(x[u] == x[v] {pairs})"


@pytest.mark.parametrize("encoding", ["binary", "gray"])
@pytest.mark.parametrize("effort", ["-O1", "-O2"])
def test_equality_of_seven_values(encoding, effort):
    found = stats(complete_graph(2, 7) + LAYER, f"--encoding={encoding}", effort)
    assert (found["depth"], found["cx"]) == (10, 12)


def test_reported_depth_is_qiskits_with_one_qubit_runs_fused():
    from qiskit import transpile

    source = complete_graph(5, 5)
    plain = transpile(cost_layer(source).qiskit(), basis_gates=["cx", "u"], optimization_level=1)
    assert stats(source + LAYER)["depth"] == plain.depth()


def test_the_default_does_not_double_the_gates_for_a_sliver_of_depth():
    source = complete_graph(20, 2) + LAYER
    balanced, shallowest = stats(source), stats(source, "--optimize=depth")
    assert (balanced["cx"], balanced["depth"]) == (209, 57)
    assert shallowest["depth"] < 57


def test_a_complete_graph_takes_about_one_cx_a_term():
    found = stats(complete_graph(30, 2) + LAYER, "--optimize=cx")
    assert found["cx"] == 30 * 29 // 2 + 29


@pytest.mark.parametrize("encoding", ["binary", "gray", "onehot", "domain-wall"])
def test_a_product_needs_only_the_binary_digits_of_its_factors(encoding):
    source = "var x[6]: 0..6\nminimize sum(x[u] * x[v] for u in range(6) for v in range(u))"
    circuit = cost_layer(source, f"--encoding={encoding}")
    assert sum(name == "rz" for name, *_ in circuit.calls) <= 15 * 9 + 6 * 6


@pytest.mark.parametrize("encoding", ["binary", "gray"])
def test_a_thousand_values(encoding):
    source = "var x, y: -500..499\nminimize (x - 30) ** 2 + 3 * x * y - y"
    circuit = cost_layer(source, f"--encoding={encoding}", "-O1", gamma=1e-3)
    assert sum(name == "rz" for name, *_ in circuit.calls) <= 100 + 55 + 10
    cost = lambda x, y: (x - 30) ** 2 + 3 * x * y - y  # noqa: E731
    assert_evolves(circuit, cost, 1e-3, random_assignments(circuit, 50))


@pytest.mark.parametrize("flags", [(), ("--optimize=cx",)])
def test_a_squared_sum_of_many_variables(flags):
    circuit = cost_layer("var x[50]: 0..4\nminimize (sum(x) - 90) ** 2", *flags, gamma=1e-3)
    assert_evolves(circuit, lambda *x: (sum(x) - 90) ** 2, 1e-3, random_assignments(circuit, 8))


@pytest.mark.parametrize("encoding", ENCODINGS)
@pytest.mark.parametrize("flags", [("-O0",), (), ("--optimize=cx",), ("--exact", "-O1")])
def test_every_path_through_the_scheduler_is_right(encoding, flags):
    table = np.random.default_rng(1).integers(9, size=(6, 6))
    ring = "for i in range(5)"
    source = (
        f"var x[5]: 0..5\nminimize sum({table.tolist()}[x[i]][x[i - 1]] {ring}) + (sum(x) - 7) ** 2"
    )
    circuit = cost_layer(source, f"--encoding={encoding}", *flags)

    def cost(*x):
        return sum(table[x[i], x[i - 1]] for i in range(5)) + (sum(x) - 7) ** 2

    assert_evolves(circuit, cost, 0.37, random_assignments(circuit, 60))


def test_a_block_too_large_to_search():
    table = np.random.default_rng(2).integers(99, size=(40, 40))
    circuit = cost_layer(f"var x, y: 0..39\nminimize {table.tolist()}[x][y]", "-O1")
    assert_evolves(circuit, lambda x, y: table[x, y], 0.37, random_assignments(circuit, 60))
    assert circuit.cx < 1.5 * 40 * 40


@pytest.mark.parametrize("nodes", [4, 6, 8, 10, 16])
def test_an_even_complete_graph_packs_into_perfect_matchings(nodes):
    edges = list(itertools.combinations(range(nodes), 2))
    rounds = rounds_of(edges)
    assert len(
        {(end, turn) for edge, turn in zip(edges, rounds, strict=True) for end in edge}
    ) == 2 * len(edges)
    assert max(rounds) == nodes - 2


@pytest.mark.parametrize("encoding", ["onehot", "domain-wall", "block-unary:3"])
@pytest.mark.parametrize("levels", [4, 13, 16])
def test_free_entries_never_make_equality_deeper(encoding, levels):
    source, flag = complete_graph(2, levels) + LAYER, f"--encoding={encoding}"
    assert stats(source, flag, "-O1")["depth"] <= stats(source, flag, "-O1", "--exact")["depth"]


def test_tiled_blocks_expose_a_long_parity_once():
    circuit = cost_layer(complete_graph(16, 16), "--encoding=domain-wall", "-O1")
    assert circuit.qiskit().depth() < 150

    def cost(*x):
        return sum(a == b for a, b in itertools.combinations(x, 2))

    assert_evolves(circuit, cost, 0.37, random_assignments(circuit, 20))
