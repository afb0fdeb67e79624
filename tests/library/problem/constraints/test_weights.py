import itertools
from random import Random

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import dqirc
from dqirc.dialects.programs import read_problem
from dqirc.problem.algebra.table import grid
from support.command import stats
from support.hamiltonians import exported, ground_states

HELPERS = {"alldiff": lambda items: len(set(items)) == len(items)}
# The last two have too many states for any table of moves, so only bounds on changes are left.
SHAPES = [(5, 2), (8, 2), (4, 3), (6, 3), (4, 4), (3, 6), (13, 2), (8, 3)]


def linear(random, scope, signs):
    weights = [random.choice([1, 1, 2, 3, 5, 8, 2.5]) * random.choice(signs) for _ in scope]
    return " + ".join(f"{w} * x[{i}]" for w, i in zip(weights, scope, strict=True))


def random_objective(random, count, levels):
    a, b, c = random.sample(range(count), 3)
    line = linear(random, range(count), random.choice([[1], [-1], [1, -1]]))
    others = [
        "0",
        "0",
        f"3 * x[{a}] * x[{b}] - 4 * (x[{b}] == x[{c}])",
        "4 * max(x)",
        "-4 * min(x)",
        f"x[{a}] * abs(sum(x) - {count // 2})",
        f"6 * (sum(x) > {count // 2})",
        f"3 * sum(any(v == b for v in x) for b in range({levels}))",
    ]
    return f"{random.choice([line, line, f'0 * ({line})'])} + {random.choice(others)}"


def random_constraint(random, point, levels):
    """Return a constraint that holds at the point, and what follows it in the source."""
    while True:
        size = random.choice([2, 2, 3, 3, min(5, len(point)), len(point)])
        scope = random.sample(range(len(point)), min(size, len(point)))
        items, (a, b) = ", ".join(f"x[{i}]" for i in scope), scope[:2]
        line = linear(random, scope, random.choice([[1], [1], [1, -1]]))
        value, level = eval(line, {"x": point}), random.randrange(levels)
        held = " + ".join(f"{random.randint(1, 6)} * (x[{i}] == {level})" for i in scope)
        methods = ["", "", "", " by penalty"] + [" by slack"] * (len(point) * levels < 20)
        text, methods = random.choice(
            [
                (f"{line} <= {value + random.randint(0, 2)}", methods),
                (f"{line} > {value - 1}", methods),
                (f"{line} + 3.14159265358979 * x[{a}] < {value + 3.3}", [""]),
                (f"{held} <= {random.randint(3, 9)}", [""]),
                (f"{line} == {value}", [""]),
                (f"sum([{items}]) == {sum(point[i] for i in scope)}", [""]),
                (f"sum([{items}]) <= 1", [""]),
                (f"sum([{items}]) <= {len(scope) * levels} * x[{random.randrange(3)}]", [""]),
                (f"any(v == {level} for v in [{items}])", [""]),
                (f"alldiff([{items}])", ["", " by penalty"]),
                (f"x[{a}] != x[{b}]", [""]),
                (f"x[{a}] * x[{b}] <= x[{scope[-1]}]", [""]),
            ]
        )
        if eval(text, HELPERS | {"x": point}):
            return text, random.choice(methods)


def random_problem(seed, shapes):
    random = Random(seed)
    count, levels = random.choice(shapes)
    point = [random.randrange(levels) for _ in range(count)]
    objective = random_objective(random, count, levels)
    rows = [random_constraint(random, point, levels) for _ in range(random.randint(1, 4))]
    source = f"var x[{count}]: 0..{levels - 1}\nminimize {objective}\n"
    source += "".join(f"subject to {text}{method}\n" for text, method in rows)
    states = list(itertools.product(range(levels), repeat=count))

    def table(text):
        return np.array(list(map(eval(f"lambda x: {text}", dict(HELPERS)), states)))

    return source, states, table(objective), [table(text).astype(bool) for text, _ in rows]


def penalised(source, **options):
    pipeline = "canonicalize,penalty-exchange"
    compiled = dqirc.compile(source, presolve=False, pass_pipeline=pipeline, **options)
    return read_problem(compiled._module)


def least_penalties(problem):
    """Return the total penalty at each state, with each constraint's slack at its best."""
    sizes = {i: v.levels for i, v in enumerate(problem.variables) if not v.slack}
    total = np.zeros(list(sizes.values()))
    for penalty in problem.penalties:
        slack = [variable for variable in penalty.sizes if variable not in sizes]
        settings = itertools.product((0, 1), repeat=len(slack))
        levels = (grid(sizes) | dict(zip(slack, bits, strict=True)) for bits in settings)
        total += np.min([penalty.evaluate(at) + np.zeros_like(total) for at in levels], axis=0)
    return total.ravel()


@settings(max_examples=3 * settings.default.max_examples // 2)
@given(st.integers(0, 2**32), st.sampled_from(["strict", "penalty"]))
def test_the_least_cost_that_mixers_allow_is_at_the_feasible_optima(seed, exchange):
    source, states, objective, holds = random_problem(seed, SHAPES)
    problem = penalised(source, exchange=exchange)
    mixed = [h for h, c in zip(holds, problem.constraints, strict=True) if c.method == "mixer"]
    allowed, feasible = np.all([np.ones(len(states), bool), *mixed], axis=0), np.all(holds, axis=0)
    cost = np.where(allowed, objective + least_penalties(problem), np.inf)
    optimal = feasible & (objective < objective[feasible].min() + 1e-6)
    assert np.array_equal(cost < cost.min() + 1e-6, optimal), source


@settings(max_examples=settings.default.max_examples // 5)
@given(st.integers(0, 2**32))
def test_the_ground_states_of_the_pauli_sum_are_the_feasible_optima(seed):
    source, states, objective, holds = random_problem(seed, [(5, 2), (7, 2), (3, 3)])
    feasible = np.all(holds, axis=0)
    optimal = feasible & (objective < objective[feasible].min() + 1e-6)
    if exported(source, "--no-presolve")[0].num_qubits <= 13:
        assert ground_states(source, "--no-presolve") == set(itertools.compress(states, optimal))


def weights(source):
    return [constraint.weight for constraint in penalised(source).constraints]


def ring(count):
    return f"(u, v) in {[(i, (i + step) % count) for i in range(count) for step in (1, 2)]}"


@pytest.mark.parametrize("count", [6, 96])
def test_an_independent_set_needs_just_more_than_one_node_at_any_size(count):
    source = f"var x[{count}]: 0..1\nmaximize sum(x)\nsubject to x[u] + x[v] <= 1 for {ring(count)}"
    assert set(weights(source)) == {1.25}


@pytest.mark.parametrize("row", ["sum(x[i] for i in c) >= 1", "any(x[i] for i in c)"])
def test_a_cover_needs_just_more_than_the_cheapest_of_each_row(row):
    source = "var x[40]: 0..1\nminimize sum((i + 2) * x[i] for i in range(40))\n"
    source += f"subject to {row} for c in [range(2, 6), range(4, 9), range(6, 36)]"
    assert weights(source) == [5, 7.5, 10]


def test_a_free_colour_is_at_most_one_above_those_of_the_neighbours():
    source = f"var x[30]: 0..4\nminimize max(x)\nsubject to x[u] != x[v] for {ring(30)}"
    assert set(weights(source)) == {1.25}


def test_four_neighbours_leave_one_of_the_five_cheapest_colours_free():
    source = f"var x[30]: 0..19\nminimize sum(x)\nsubject to x[u] != x[v] for {ring(30)}"
    assert set(weights(source)) == {4 * 1.25}


def test_the_fallback_counts_only_the_variables_that_constraints_link():
    source = "var x, y: 0..3\nvar z: 0..1\nmaximize 2 * x + y + 1000 * z\n"
    source += "subject to x + y == 3\nsubject to x != y + 1"
    assert weights(source) == [None, 9 * 17 / 16]


def knapsack(count, method=""):
    random = Random(count)
    values, sizes = ([random.randint(1, 9) for _ in range(count)] for _ in range(2))
    return (
        f"var x[{count}]: 0..1\nmaximize sum(v * b for (v, b) in zip({values}, x))\n"
        f"subject to sum(s * b for (s, b) in zip({sizes}, x)) <= {2 * count}{method}"
    )


@pytest.mark.parametrize("count", [12, 40])
def test_a_knapsack_has_a_step_of_one_item_and_a_slope_in_the_same_register(count):
    sloped, flat = (stats(knapsack(count, m), "--gates=zz") for m in ("", " by penalty"))
    assert sloped["constraints"][0]["weight"] <= 9 * 1.25 < flat["constraints"][0]["weight"]
    assert "a slope" in sloped["constraints"][0]["reason"]
    assert sloped["two_qubit"] < 1.25 * flat["two_qubit"]
