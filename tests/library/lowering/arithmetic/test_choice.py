import itertools

import pytest

from support.circuits import assert_evolves, cost_layer
from support.command import output, stats

GATE_SETS = ["--gates=cx", "--gates=zz"]


def two_qubit_gates(source, *flags):
    qasm = output(f"{source}\ncircuit {{ evolve cost by 0.37 }}", "-O1", *flags)
    return sum(line.startswith(("cx ", "rzz(")) for line in qasm.splitlines())


def qubits(source, *flags):
    return stats(source, "-O0", *flags)["qubits"]


@pytest.mark.parametrize("gates", GATE_SETS)
@pytest.mark.parametrize("count", [4, 5, 8])
@pytest.mark.parametrize(
    ("text", "function"),
    [
        ("x[0] * (sum(x[1:]) > 2)", lambda *x: x[0] * (sum(x[1:]) > 2)),
        ("abs(sum(x) - 3) + 2 * any(x) - x[1]", lambda *x: abs(sum(x) - 3) + 2 * any(x) - x[1]),
        ("max(x[0] + x[1] + x[2], sum(x[3:]))", lambda *x: max(sum(x[:3]), sum(x[3:]))),
        ("sqrt(sum(x)) * all(x[1:])", lambda *x: sum(x) ** 0.5 * all(x[1:])),
    ],
)
def test_either_way_gives_the_same_phases(text, function, count, gates):
    circuit = cost_layer(f"var x[{count}]: 0..1\nminimize {text}", gates, "-O0")
    assert_evolves(circuit, function, 0.37)


@pytest.mark.parametrize("gates", GATE_SETS)
def test_one_more_variable_never_multiplies_the_gates(gates):
    counts = [
        two_qubit_gates(f"var b, x[{n}]: 0..1\nminimize b * (sum(x) > 3)", gates)
        for n in range(6, 15)
    ]
    assert all(0.7 < after / before < 1.7 for before, after in itertools.pairwise(counts))
    assert counts[11 - 6] <= 320


def test_a_product_costs_what_the_same_condition_does():
    product = two_qubit_gates("var x[9]: 0..1\nminimize " + "*".join(f"x[{i}]" for i in range(9)))
    assert product == two_qubit_gates("var x[9]: 0..1\nminimize all(x)") < 2**9 / 2


def test_a_sparse_table_beats_an_adder():
    assert qubits("var x[10]: 0..1\nminimize sum(x) % 2") == 10


def test_functions_of_the_same_variables_share_one_table():
    part = "abs(sum((i * k % 5 + 1) * x[i] for i in range(8)) - 9 - k)"
    assert qubits(f"var x[8]: 0..1\nconst k = 1\nminimize {part}") > 8
    assert qubits(f"var x[8]: 0..1\nminimize sum({part} for k in 1..8)") == 8


def test_a_budget_with_no_ancillas_leaves_the_table():
    circuit = cost_layer("var x[9]: 0..1\nminimize sum(x) > 3", "--max-qubits=9", "-O0")
    assert_evolves(circuit, lambda *x: sum(x) > 3, 0.37)


@pytest.mark.parametrize("gates", GATE_SETS)
@pytest.mark.parametrize(
    ("text", "function"),
    [
        ("x < y and y < z", lambda x, y, z: x < y < z),
        ("x == y or y == z or x == 4", lambda x, y, z: x == y or y == z or x == 4),
        ("z * (x == 3) * (y == 1) * (z > 2)", lambda x, y, z: z * (x == 3 and y == 1 and z > 2)),
    ],
)
def test_products_of_few_conditions(text, function, gates):
    assert_evolves(cost_layer(f"var x, y, z: 0..4\nminimize {text}", gates, "-O0"), function, 0.37)


@pytest.mark.parametrize("condition", ["x[i] == 3", "x[i] == x[i + 1]"])
def test_three_conditions_take_no_more_than_four(condition):
    three, four = (
        two_qubit_gates(
            f"var x[5]: 0..7\nminimize all({condition} for i in range({n}))", "--encoding=binary"
        )
        for n in (3, 4)
    )
    assert three <= four


@pytest.mark.parametrize("gates", GATE_SETS)
def test_a_disjunction_computes_each_comparison_once(gates):
    header = "var x, y: 0..31\nminimize "
    first, second = "(x + 3 <= y)", "(y + 6 <= x)"
    apart = sum(two_qubit_gates(header + side, gates) for side in (first, second))
    assert two_qubit_gates(f"{header}{first} or {second}", gates) <= 1.2 * apart


def test_a_disjunction_of_wide_comparisons():
    source = "var x[8]: 0..1\nminimize sum(x) > 5 or x[0] + 2 * sum(x[3:]) < 4"
    circuit = cost_layer(source, "-O0")
    assert_evolves(circuit, lambda *x: sum(x) > 5 or x[0] + 2 * sum(x[3:]) < 4, 0.37)


def test_two_variables_get_an_adder_once_their_table_is_dearer():
    sizes = [two_qubit_gates(f"var x, y: 0..{top}\nminimize x + 5 <= y") for top in (63, 64)]
    assert sizes[0] <= sizes[1]
