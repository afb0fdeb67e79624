"""Statements on qudits, against plain Python, expm and the circuit on qubits."""

import random
from itertools import permutations
from math import prod

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.linalg import expm

from support.circuits import assert_same_up_to_phase, compiled
from support.command import error, stats
from support.programs import problems
from support.qudits import on_qudits

dimensions = st.sampled_from([None, 2, 3, 5])
QUICK = ("--encoding", "binary", "-O0")


def assert_phases(circuit, cost, assignments):
    expected = np.diag([np.exp(-0.37j * cost(*values)) for values in assignments])
    assert_same_up_to_phase(circuit.matrix(assignments), expected, 1e-7)


@settings(max_examples=settings().max_examples // 5)
@given(problems(), dimensions)
def test_a_cost_layer_is_the_phase_of_the_cost(problem, dimension):
    source, _, cost = problem
    circuit = on_qudits(source + "circuit { evolve cost by 0.37 }", "-O0", dimension=dimension)
    assert_phases(circuit, cost, circuit.assignments)


WEIGHTS = [3 + 7 * k % 41 for k in range(30)]
LOAD = f"sum({WEIGHTS}[i] * x[i] for i in range(30))"


def load(x):
    return int(np.dot(WEIGHTS, x))


WIDE = {
    "excess": (2, f"max(0, {LOAD} - 330)", lambda x: max(0, load(x) - 330)),
    "threshold": (2, f"({LOAD} < 340)", lambda x: load(x) < 340),
    "distance": (2, f"abs({LOAD} - 350) / 2", lambda x: abs(load(x) - 350) / 2),
    "equality": (3, "(sum(x) == 30)", lambda x: sum(x) == 30),
    "remainder": (3, "sum(x) % 7", lambda x: sum(x) % 7),
    "root": (2, "sqrt(sum(x) / 2)", lambda x: (sum(x) / 2) ** 0.5),
    "clause": (3, "any(x[i] == 2 for i in range(30))", lambda x: 2 in x),
    "spins": (2, "prod([1, -1][x[i]] for i in range(30))", lambda x: prod(1 - 2 * k for k in x)),
    "least": (
        3,
        "min(sum(x[i] for i in 0..7), x[8] + 5, 9 - x[9])",
        lambda x: min(sum(x[:8]), x[8] + 5, 9 - x[9]),
    ),
}


@pytest.mark.parametrize("dimension", [None, 2])
@pytest.mark.parametrize("name", WIDE)
def test_a_function_of_many_variables_is_exact_and_small(name, dimension):
    levels, text, function = WIDE[name]
    source = f"var x[30]: range({levels})\ncircuit {{ evolve {text} by 0.37 }}"
    circuit, rng = on_qudits(source, *QUICK, dimension=dimension), random.Random(1)
    rows = {(*rng.choices(range(top), k=30),) for top in [1, 2, *[levels] * 4]}
    assert_phases(circuit, lambda *x: function(x), [*rows | {(1,) * 30}])
    assert circuit.two_qudit < (3000 if dimension else 800)


@pytest.mark.parametrize(
    ("term", "gates"),
    [("x == y", 4), ("x + y", 0), ("(x < 1) * y", 1), ("max(x, 3) * y", 1), ("(x + y) ** 2", 4)],
)
def test_a_table_takes_a_gate_for_each_row_unlike_the_commonest(term, gates):
    assert on_qudits(f"var x, y: 0..4\ncircuit {{ evolve {term} by 1 }}", *QUICK).two_qudit == gates


def test_entries_that_alldiff_rules_out_are_free():
    source = "var x[3]: 0..2\nsubject to alldiff(x)\ncircuit { evolve (x[0] != x[1]) * x[1] by 1 }"
    assert on_qudits(source, "--no-presolve").two_qudit == 0


STATEMENTS = [
    "add x * x + 1 to y",
    "add x * z - 3 to y",
    "add 2 to y",
    "permute y by [1, 0, 3, 4, 2] times x + z",
    "evolve T(x, 0, 3) * T(y, 4, 1) * (z + 0.5) by 0.4",
    "evolve (1 + 2j) * z * ketbra(y, 0, 3) + (1 - 2j) * z * ketbra(y, 3, 0) by 0.4",
    "if x > z { evolve T(y, 0, 1) by 0.7 } else { add 1 to y\n evolve y * x by 0.2 }",
    "if x == 1 { if z > 0 { permute y by [4, 3, 2, 1, 0] } else { add x to y } }",
]


@pytest.mark.parametrize("statement", STATEMENTS)
def test_each_statement_is_the_unitary_that_it_is_on_qubits(statement):
    source = f"var x: 0..3\nvar y: 0..4\nvar z: 0..2\ncircuit {{\n{statement}\n}}"
    expected = compiled(source, *QUICK).matrix()
    for dimension in (None, 2, 3):
        assert_same_up_to_phase(on_qudits(source, *QUICK, dimension=dimension).matrix(), expected)


@pytest.mark.parametrize(("order", "bound"), [(1, 0.03), (2, 0.001)])
def test_a_product_formula_nears_the_exponential(order, bound):
    hop = "sum(T(x, k, k + 1) for k in range(3)) * (y + 1) + x * y"
    source = f"var x: 0..3\nvar y: 0..1\ncircuit {{ evolve {hop} by 0.4 steps 20 order {order} }}"
    hopping = np.kron(np.eye(4, k=1) + np.eye(4, k=-1), np.diag([1, 2]))
    exact = expm(-0.4j * (hopping + np.diag(np.outer(range(4), range(2)).ravel())))
    assert_same_up_to_phase(on_qudits(source, *QUICK).matrix(), exact, bound)


def test_a_statement_cannot_change_what_it_reads():
    source = "var x: 0..2\ncircuit { if x > 0 { add 1 to x } }"
    assert "this changes `x`, and also depends on it" in error(source, "--emit", "cirq")


def test_ancillas_are_spent_on_depth_when_asked():
    terms = "sum((x[i] == 1) * (x[i + 1] == 2) * x[i + 2] for i in range(0, 12, 3))"
    source = f"var x[12]: 0..2\ncircuit {{ evolve {terms} by 0.37 }}"
    usual, shallow = (stats(source, *QUICK, "--emit=cirq", *f) for f in ([], ["--optimize=depth"]))
    assert (usual["ancillas"], shallow["ancillas"]) == (1, 4)
    assert 4 * shallow["depth"] == usual["depth"]
    assert_phases(
        on_qudits(source, *QUICK, "--optimize=depth"),
        lambda *x: sum((x[i : i + 2] == (1, 2)) * x[i + 2] for i in range(0, 12, 3)),
        [(1, 2, 1) * 4, (1, 2, 2, 0, 2, 1) * 2, (0,) * 12],
    )


@pytest.mark.parametrize("size", [3, 4, 5, 6])
def test_a_swap_takes_gates_in_proportion_to_its_levels(size):
    source = f"var x[2]: range({size})\nsubject to alldiff(x)\ncircuit {{ mix by 0.3 }}"
    flags = (*QUICK, "--permutation-mixer", "swap")
    circuit, pairs = on_qudits(source, *flags), list(permutations(range(size), 2))
    assert_same_up_to_phase(circuit.matrix(pairs), compiled(source, *flags).matrix(pairs))
    whole = f"var x[{size}]: range({size})" + source.partition(")")[2]
    assert on_qudits(whole, *flags).two_qudit % (3 * (size - 1)) == 0


@pytest.mark.parametrize("dimension", [2, 3])
@pytest.mark.parametrize("term", ["x != y", "(x == y) * (x + 1)"])
def test_variables_that_span_qudits_are_compared_by_digits(term, dimension):
    source = f"var x, y: 0..10\ncircuit {{ evolve {term} by 0.37 }}"
    circuit = on_qudits(source, *QUICK, dimension=dimension)
    cost = (lambda x, y: x != y) if "!" in term else lambda x, y: (x == y) * (x + 1)
    assert_phases(circuit, cost, circuit.assignments)
    assert circuit.two_qudit < 40
