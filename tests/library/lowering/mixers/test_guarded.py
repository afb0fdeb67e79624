import itertools
import random

import networkx as nx
import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from dqirc.lowering.mixers import choice
from support import ENCODINGS
from support.circuits import (
    assert_same_up_to_phase,
    compiled,
    is_connected,
    leakage,
    simulate,
)
from support.command import dqirc, error, stats

MIX = "\ncircuit { mix by 0.7 }"
START = "\ncircuit { prepare feasible }"
HELPERS = {"alldiff": lambda *items: len(set(items)) == len(items)}


def source_of(sizes, rows):
    variables = [f"var x{i}: range({size})" for i, size in enumerate(sizes)]
    return "\n".join([*variables, *(f"subject to {row} by mixer" for row in rows)])


def checker(sizes, rows):
    names = ", ".join(f"x{i}" for i in range(len(sizes)))
    return eval(f"lambda {names}: " + " and ".join(f"({row})" for row in rows), dict(HELPERS))


def solutions(sizes, rows):
    holds = checker(sizes, rows)
    return [values for values in itertools.product(*map(range, sizes)) if holds(*values)]


def linear(weights, first=0):
    return " + ".join(f"{weight} * x{i}" for i, weight in enumerate(weights, first))


@pytest.fixture(autouse=True, scope="module")
def never_search():
    """Small groups would otherwise often get the searched mixer."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(choice, "is_searchable", lambda group: False)
        yield


def assert_mixes(sizes, rows, *flags):
    """Strict with every ancilla back at 0, connected, the identity at 0, and started inside."""
    source, feasible = source_of(sizes, rows), solutions(sizes, rows)
    flags = (*flags, "--no-presolve")
    matrix = compiled(source + MIX, *flags).matrix(feasible)
    assert leakage(matrix) < 1e-9
    assert is_connected(matrix)
    still = compiled(source + MIX.replace("0.7", "0"), *flags).matrix(feasible)
    assert_same_up_to_phase(still, np.eye(len(feasible)))
    assert leakage(compiled(source + START, "--start=cheap", *flags).columns([0], feasible)) < 1e-9


@st.composite
def systems(draw):
    sizes = draw(st.lists(st.integers(2, 4), min_size=3, max_size=5))
    assume(np.prod(sizes) <= 200)
    witness = [draw(st.integers(0, size - 1)) for size in sizes]

    def row():
        a, b, c = (f"x{i}" for i in draw(st.permutations(range(len(sizes))))[:3])
        weights = [draw(st.integers(-4, 9)) for _ in sizes]
        total, k = int(np.dot(weights, witness)), draw(st.integers(0, 2))
        forms = [
            f"{linear(weights)} <= {total + k}",
            f"{linear(weights)} == {total}",
            f"{a} != {b}",
            f"alldiff({a}, {b}, {c})",
            f"{a} + {k} <= {b} or {b} + 1 <= {c}",
            f"{a} * {b} + {c} != {k}",
            f"({a} == 1) + ({b} == 1) + ({c} == 1) == {k}",
            f"3 * ({a} == {k}) + 2 * ({b} == {k}) + 2 * ({c} == 1) <= 4",
        ]
        return draw(st.sampled_from(forms))

    return sizes, [row() for _ in range(draw(st.integers(1, 3)))]


@settings(max_examples=25)
@given(systems(), st.sampled_from(ENCODINGS), st.sampled_from(["cx", "zz"]))
def test_random_constraints(system, encoding, gates):
    assume(len(solutions(*system)) > 1)
    assert_mixes(*system, f"--encoding={encoding}", f"--gates={gates}")


CASES = {
    "two knapsacks": (
        [2] * 7,
        [f"{linear([3, 5, 4, 2, 6, 1, 7])} <= 12", f"{linear([4, 1, 5, 3, 2, 6, 2])} <= 11"],
    ),
    "a knapsack of counts": ([3, 5, 3, 4], [f"{linear([5, 2, -3, 4])} <= 9"]),
    "a guard on a sum": (
        [2] * 7,
        [f"{linear([1] * 7)} == 3", f"{linear([3, 5, 4, 2, 6, 1, 7])} <= 12"],
    ),
    "a guard on a permutation": ([5] * 4, ["alldiff(x0, x1, x2, x3)", "x0 < x2", "x1 + x3 <= 4"]),
    "an equation of large domains": ([7, 6, 5], [f"{linear([2, 3, 5])} == 20"]),
    "counts": ([3] * 4, [" + ".join(f"(x{i} == {k})" for i in range(4)) + " == 1" for k in (1, 2)]),
}


@pytest.mark.parametrize("name", CASES)
@pytest.mark.parametrize(
    "flags", [("--gates=cx", "--encoding=gray"), ("--gates=zz", "--encoding=onehot")]
)
def test_each_kind_of_move(name, flags):
    assert_mixes(*CASES[name], *flags)


@pytest.mark.parametrize(
    ("sizes", "rows"),
    [([5] * 4, ["alldiff(x0, x1, x2, x3)", "x0 == 0 or x0 == 4", "x1 < 3"]), ([3, 3, 3, 2], [])],
)
def test_constraints_too_large_for_a_table_are_computed(sizes, rows, monkeypatch):
    monkeypatch.setattr("dqirc.problem.moves.conditions._TABLE_ENTRIES", 1)
    assert_mixes(sizes, [*rows, "max(x0, x1, x2) - x3 <= 1"], "--gates=zz", "--encoding=binary")


def large(name):
    rng = random.Random(1)
    edges = sorted(nx.random_regular_graph(3, 96, seed=1).edges)
    covers = [" + ".join(f"x{i}" for i in rng.sample(range(50), 8)) for _ in range(12)]
    weights = linear([rng.randint(1, 9) for _ in range(50)])
    return {
        "independent": ([2] * 96, [f"x{u} + x{v} <= 1" for u, v in edges]),
        "colours": ([5] * 12, [f"x{u} != x{v}" for u, v in nx.circular_ladder_graph(6).edges]),
        "cover": ([2] * 50, [f"{cover} >= 1" for cover in covers]),
        "knapsack": ([2] * 50, [f"{weights} <= 100"]),
        "equation": ([2] * 50, [f"{weights} == 100"]),
    }[name]


def notes(source, *flags):
    done = dqirc("-", "--stats", "--encoding=binary", *flags, stdin=source + MIX)
    assert done.code == 0, done.err
    return done.err


@pytest.mark.parametrize("name", ["independent", "colours", "cover", "knapsack"])
def test_large_mixers_are_proved_connected(name):
    told = notes(source_of(*large(name)))
    assert "guarded moves, connected" in told
    assert "not proved" not in told


@pytest.mark.parametrize("row", ["any(x)", "not all(x)", "not sum(x) < 3"])
def test_a_long_condition_is_read_as_a_sum(row):
    source = f"var x[13]: 0..1\nsubject to {row} by mixer"
    assert "guarded moves, connected" in notes(source)
    circuit, holds = compiled(source + MIX), eval(f"lambda x: {row}")
    edges = [word for word in (1, 7, 2**12, 2**13 - 2) if holds([word >> i & 1 for i in range(13)])]
    for word in simulate(circuit.calls, edges[:1])[1].tolist():
        assert word < 2**13
        assert holds([word >> i & 1 for i in range(13)])


def test_what_is_not_proved_is_said():
    told = notes(source_of(*large("equation")))
    assert "not proved to be connected" in told
    assert "warning: the mixer of `line 51` is not proved to reach every solution" in told


def test_a_running_sum_is_not_recomputed_for_each_move():
    # Each item passes through the 8 bits twice, and has them transformed there and back.
    found = stats(source_of(*large("knapsack")) + MIX, "--gates=zz")
    assert found["ancillas"] == 8
    assert found["two_qubit"] <= 50 * (4 * 8 + 8 * 7 + 1)


def test_a_start_is_found_where_sampling_finds_none():
    rng = random.Random(2)
    witness = [rng.randint(0, 1) for _ in range(36)]
    weights = [[rng.choice([0, 0, 1, 2, -1]) for _ in witness] for _ in range(24)]
    rows = [f"{linear(row)} == {np.dot(row, witness)}" for row in weights]
    circuit = compiled(source_of([2] * 36, rows) + START, "--no-presolve")
    _, states, _ = simulate(circuit.calls, [0])
    holds = checker([2] * 36, rows)
    assert all(holds(*(int(state) >> i & 1 for i in range(36))) for state in states)


def test_no_solution_is_an_error():
    ring = [f"x{i} != x{(i + 1) % 31}" for i in range(31)]
    assert "cannot all hold at once" in error(source_of([2] * 31, ring) + MIX, "--no-presolve")


def test_a_qubit_budget_names_the_qubits_that_are_needed():
    source = source_of(*large("knapsack")) + MIX
    assert "raise --max-qubits to 58" in error(source, "--max-qubits=52")
    assert stats(source, "--max-qubits=58")["qubits"] == 58


def shifts(staff, days):
    row = f"sum(x[{staff} * t + p] == s for p in range({staff})) == {staff // 3}"
    return f"""var x[{staff * days}]: 0..2
minimize sum(i * x[i] for i in range({staff * days}))
subject to {row} for t in range({days}) for s in (1, 2)"""


@pytest.mark.parametrize("flags", [(), ("--max-qubits=8",), ("--algorithm=anneal", "--steps=2")])
def test_counts_of_each_value_get_a_mixer_by_default(flags):
    angles = {} if len(flags) == 2 else {"gamma_0": 0.3, "beta_0": 0.7}
    circuit = compiled(shifts(4, 1), *flags, **angles)
    feasible = sorted(set(itertools.permutations([0, 0, 1, 2])))
    assert leakage(circuit.columns([0], feasible)) < 1e-9


def test_the_default_mixer_of_counts_grows_linearly():
    small, large = (stats(shifts(staff, 1), "--gates=zz", "--encoding=binary") for staff in (6, 24))
    assert large["two_qubit"] / 23 < 1.2 * small["two_qubit"] / 5
