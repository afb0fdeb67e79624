"""The benchmarks' problems mean what their cost functions say, and the checker has teeth."""

import pytest

from benchmarks import problems
from benchmarks.compiler import compile_circuit, paper_operator
from benchmarks.graphs import random_graph
from benchmarks.phases import WrongCircuitError, check_cost, check_operator

GAMMA = 0.21
EQUALITY = problems.equality(3)


def cost_layer(problem, encoding, *flags):
    flags = "--encoding", encoding, "--bind", f"gamma={GAMMA}", "-O0", *flags
    return compile_circuit(problem.cost_layer, *flags)


@pytest.fixture(scope="module")
def equality():
    return cost_layer(EQUALITY, "gray")


@pytest.mark.parametrize(
    ("problem", "encoding"),
    [
        (problems.colouring(random_graph(5, 6), 3), "onehot"),
        (problems.tour(4), "domain-wall"),
        (problems.lateness(4), "block-unary:3"),
        (problems.portfolio(3), "gray"),
        (problems.squared_sum(3, 3), "binary"),
    ],
    ids=lambda value: getattr(value, "name", value),
)
def test_circuit_agrees_with_the_reference_cost(problem, encoding):
    check_cost(*cost_layer(problem, encoding), problem, GAMMA)


@pytest.mark.parametrize(
    ("gate", "arguments", "complaint"),
    [("rz", (1e-4, 0), "phases"), ("cx", (0, 2), "moves"), ("h", (0,), "cannot follow")],
)
def test_one_stray_gate_is_rejected(equality, gate, arguments, complaint):
    spoilt = equality.circuit.copy()
    getattr(spoilt, gate)(*arguments)
    with pytest.raises(WrongCircuitError, match=complaint):
        check_cost(spoilt, equality.layout, EQUALITY, GAMMA)


def test_only_the_exact_circuit_is_the_peers_operator(equality):
    operator = paper_operator(EQUALITY.program, "gray")
    check_operator(cost_layer(EQUALITY, "gray", "--exact").circuit, operator, GAMMA)
    check_cost(*equality, EQUALITY, GAMMA)
    with pytest.raises(WrongCircuitError, match="phases"):
        check_operator(equality.circuit, operator, GAMMA)
