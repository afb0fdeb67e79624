"""Trees of Toffolis, against plain Python. A phase is only seen if every qubit is restored."""

import itertools
import re
from random import Random

import numpy as np
import pytest

from dqirc.encodings.named import code_for
from dqirc.lowering.arithmetic.logic import LogicRotation
from dqirc.problem.algebra.operator import Operator, table_operator, wide_operator
from support import ENCODINGS
from support.circuits import assert_evolves, assert_same_up_to_phase, compiled, cost_layer, simulate
from support.command import error, output

BIT = code_for("binary", 2)


def assert_rotates(function, codes, gate_set, ancillas, levels):
    """`ancillas` picks a number of them, given the fewest that will do."""
    rotation = LogicRotation(function, {v: codes[v] for v in function.sizes})
    fewest = next(n for n in itertools.count() if rotation.best_ancillas(n) is not None)
    gates = rotation.gates(ancillas(fewest)).in_gate_set(gate_set)
    assert gates.qubits <= rotation.qubits + ancillas(fewest)
    calls = [
        (
            gate.name,
            str(gate.factor * gate.angle.value({"": 0.37})) if gate.name[0] == "r" else "",
            *((str(gate.control), str(gate.target)) if gate.control >= 0 else (gate.target, "")),
        )
        for gate in gates
    ]
    shifts = list(itertools.accumulate((codes[v].width for v in function.sizes), initial=0))
    rows = {
        sum(codes[v].words[row[v]] << s for v, s in zip(function.sizes, shifts, strict=False)): row
        for row in levels
    }
    origins, states, amplitudes = simulate(calls, list(rows))
    order = np.argsort(origins)
    assert list(states[order]) == list(rows)
    costs = function.evaluate(dict(enumerate(np.array(list(rows.values())).T)))
    assert_same_up_to_phase(amplitudes[order], np.exp(-0.37j * costs) * np.ones(len(rows)))


def every(conditions):
    return wide_operator("le", Operator.constant(len(conditions)), Operator.total(conditions))


@pytest.mark.parametrize("gate_set", ["cx", "zz"])
@pytest.mark.parametrize("size", range(1, 13))
def test_an_and_takes_six_gates_an_input_and_one_ancilla(size, gate_set):
    function = every([table_operator([v], np.array([v % 2, 1 - v % 2])) for v in range(size)])
    rotation = LogicRotation(function, dict.fromkeys(range(size), BIT))
    assert rotation.best_ancillas(None) == (size > 3)
    count = rotation.gates(int(size > 3)).in_gate_set(gate_set).resources().two_qubit
    assert count == (6 * size - 13 if size > 2 else size - 1) + (gate_set == "cx" and size > 1)
    levels = list(itertools.product(range(2), repeat=size))
    assert_rotates(function, [BIT] * size, gate_set, lambda fewest: fewest, levels)


@pytest.mark.parametrize("seed", range(1, 15))
def test_random_sums_of_conditions(seed):
    random = Random(seed)
    sizes = [2] * 9 if seed % 2 else [random.randint(2, 5) for _ in range(5)]
    codes = [code_for("binary" if seed % 2 else random.choice(ENCODINGS), size) for size in sizes]

    def leaf():
        scope = sorted(random.sample(range(len(sizes)), random.choice([1, 1, 1, 2])))
        values = [random.random() < 0.7 for _ in range(np.prod([sizes[v] for v in scope]))]
        values[random.randrange(len(values))] = False
        values[values.index(False) - 1] = True
        return table_operator(scope, np.reshape(values, [sizes[v] for v in scope]))

    leaves = [leaf() for _ in range(9)]
    for _ in range(3):
        leaves.append(wide_operator("le", every(random.sample(leaves, 3)), Operator({})))
    numbers = [
        table_operator([v], np.array([random.randint(-2, 3) / 2 for _ in range(size)]))
        for v, size in enumerate(sizes)
    ]
    terms = [every(random.sample(leaves, random.randint(2, 7))) for _ in range(5)]
    terms.append(wide_operator(random.choice(["max", "min"]), *numbers) * random.choice(leaves))
    function = Operator.total(term * random.uniform(-2, 2) for term in terms)
    levels = list(itertools.product(*map(range, sizes)))
    more = random.choice([0, 1, 3, 8])
    assert_rotates(function, codes, random.choice(["cx", "zz"]), lambda n: n + more, levels)


@pytest.mark.parametrize("most", [None, 1, 3])
def test_hundreds_of_conditions_share_their_parts(most):
    random = Random(0)
    leaves = [[table_operator([v], np.array([s, 1 - s])) for s in (0, 1)] for v in range(12)]
    terms = (
        every([random.choice(leaf) for leaf in random.sample(leaves, random.randint(4, 6))])
        for _ in range(300)
    )
    function = Operator.total(term * random.uniform(-2, 2) for term in terms)
    rotation = LogicRotation(function, dict.fromkeys(range(12), BIT))
    best = rotation.best_ancillas(most)
    assert best == most if most else best > 3
    gates = [rotation.gates(count).resources().two_qubit for count in (1, best)]
    assert best == 1 or gates[1] < 0.8 * gates[0]
    levels = random.sample(list(itertools.product(range(2), repeat=12)), 40)
    assert_rotates(function, [BIT] * 12, "zz", lambda _: best, levels)


def near(circuit, assignment):
    """The assignment, and those that differ from it in one variable."""
    changed = (
        (*assignment[:place], value, *assignment[place + 1 :])
        for place, variable in enumerate(circuit.variables)
        for value in variable["values"]
    )
    return list(dict.fromkeys(changed))


@pytest.mark.parametrize(
    "text",
    [
        "any(x)",
        "sum(x) >= 1",
        "sum(x) != 0",
        "0.5 * sum(x) > 0.25",
        "max(x)",
        "1 - all(v == 0 for v in x)",
        "1 - (sum(1 - v for v in x) == 20)",
        "sum((i + 3) * x[i] for i in range(20)) > 2",
    ],
)
def test_spellings_of_an_or_cost_alike(text):
    circuit = cost_layer(f"var x[20]: 0..1\nminimize {text}", "--gates=zz")
    assert (circuit.two_qubit, circuit.layout["qubits"]) == (6 * 20 - 13, 21)
    assert_evolves(circuit, lambda *x: any(x), 0.37, near(circuit, (0,) * 20))


@pytest.mark.parametrize("encoding", ENCODINGS)
def test_extremes_and_sets_in_each_encoding(encoding):
    source = "var x[9]: 0..3\nminimize max(x) - 0.3 * min(x) + 0.7 * len({v for v in x})"
    circuit = cost_layer(source, f"--encoding={encoding}", "--gates=zz", "-O1")
    assert circuit.two_qubit < 1100
    rows = [row for value in range(4) for row in near(circuit, (value,) * 9)]
    assert_evolves(circuit, lambda *x: max(x) - 0.3 * min(x) + 0.7 * len(set(x)), 0.37, rows)


@pytest.mark.parametrize("spare", [5, 8, 12])
def test_a_wide_max_obeys_the_qubit_budget(spare):
    source = "var x[16]: 0..3 as binary\nminimize max(x)"
    circuit = cost_layer(source, f"--max-qubits={32 + spare}", "-O1")
    assert circuit.layout["qubits"] <= 32 + spare
    rows = [row for value in range(3) for row in near(circuit, (value,) * 16)]
    assert_evolves(circuit, lambda *x: max(x), 0.37, rows)


def test_a_max_that_fits_no_budget_is_refused_by_its_name():
    assert "`max`" in error("var x[40]: 0..3 as binary\nminimize max(x)", "--max-qubits=82")


def test_rows_share_their_common_part():
    rows = [[0, 1, 2, 3, 4, 5, 6 + 2 * i, 7 + 2 * i] for i in range(4)]
    source = f"var x[14]: 0..1\nminimize sum(any(x[i] for i in row) for row in {rows})"
    circuit = cost_layer(source, "--gates=zz")
    assert circuit.two_qubit == 5 * 6 + 4 * 5
    some = near(circuit, (0,) * 14)
    assert_evolves(circuit, lambda *x: sum(any(x[i] for i in row) for row in rows), 0.37, some)


def test_clauses_inside_a_conjunction_stay_whole():
    source = "var x[14]: 0..1\nminimize all(x[i] or not x[i + 1] for i in range(13))"
    circuit = cost_layer(source, "--gates=zz")
    assert circuit.two_qubit <= 12 * 13
    rows = [row for k in range(15) for row in near(circuit, (1,) * k + (0,) * (14 - k))]
    assert_evolves(circuit, lambda *x: list(x) == sorted(x)[::-1], 0.37, list(dict.fromkeys(rows)))


def test_a_phase_under_a_condition_is_one_tree():
    source = "var x[20]: 0..1\nvar y: 0..1\ncircuit { if any(x) { evolve y by 0.37 } }"
    circuit = compiled(source, "--gates=zz")
    assert (circuit.two_qubit, circuit.layout["qubits"]) == (6 * 21 - 13, 22)
    rows = near(circuit, (0,) * 20 + (1,))
    assert_evolves(circuit, lambda *x: any(x[:20]) * x[20], 0.37, rows)


def test_a_flag_controls_a_permutation():
    circuit = compiled("var x[20]: 0..1\nvar y: 0..1\ncircuit { if any(x) { add 1 to y } }")
    assert circuit.layout["qubits"] <= 23
    rows = [(*row[:20], y) for row in near(circuit, (0,) * 21)[:-1] for y in (0, 1)]
    expected = [[to == (*row[:20], row[20] ^ any(row[:20])) for row in rows] for to in rows]
    assert_same_up_to_phase(circuit.matrix(rows), np.array(expected, float))


def test_conditions_inside_a_sum_are_flags():
    rows = [list(range(start, start + 9)) for start in range(0, 20, 4)]
    source = f"var x[25]: 0..1\nminimize sum(any(x[i] for i in row) for row in {rows}) >= 3"
    circuit = cost_layer(source)
    assert circuit.layout["qubits"] <= 25 + 5 + 4
    some = near(circuit, (1,) + (0,) * 24)
    assert_evolves(circuit, lambda *x: sum(any(x[i] for i in r) for r in rows) >= 3, 0.37, some)


def test_a_plan_resumes_from_its_ir_and_is_refused_without_its_ancilla():
    source = "var x[9]: 0..1\nminimize any(x)\ncircuit { evolve cost by 0.37 }"
    text = output(source, "--emit=ir", "--pass-pipeline=choose-encodings,plan-arithmetic")
    circuit = compiled(text)
    assert circuit.two_qubit == 6 * 9 - 12
    assert_evolves(circuit, lambda *x: any(x), 0.37)
    edited = re.sub(r"(plan\.rotate_by_logic %\w+, %\w+), %\w+", r"\1", text)
    assert "enough ancillas" in error(edited)
