import json

import numpy as np
import pytest

from dqirc.tools.answers import guess, linear, parts, reference
from dqirc.tools.answers.reference import classical_reference
from support.command import dqirc
from support.small_problems import PROBLEMS, Small

LINEAR = {"knapsacks", "independent", "seats", "irrational"}


def check(small, found):
    x = tuple(found.assignment[f"x[{i}]"] for i in range(small.n))
    assert x in small.feasible()
    assert found.objective == pytest.approx(small.objective(x))
    assert found.objective == pytest.approx(small.optimum())


@pytest.mark.parametrize("flags", [{}, {"presolve": False, "widen": True, "exchange": "penalty"}])
@pytest.mark.parametrize("name", PROBLEMS)
def test_a_proved_reference_is_the_optimum(name, flags):
    found = classical_reference(PROBLEMS[name].problem(**flags))
    assert (found.method, found.proved) == ("HiGHS" if name in LINEAR else "enumeration", True)
    check(PROBLEMS[name], found)


@pytest.mark.parametrize("name", PROBLEMS)
def test_local_search_finds_small_optima_and_claims_no_proof(name, monkeypatch):
    monkeypatch.setattr(linear, "_MOST_NONZEROS", 0)
    monkeypatch.setattr(guess, "MOST_LISTED", 0)
    problem = PROBLEMS[name].problem()
    found = classical_reference(problem, seed=3)
    assert (found.method, found.proved) == ("local search", False)
    assert found == classical_reference(problem, seed=3)
    check(PROBLEMS[name], found)


def test_local_search_orders_a_large_permutation():
    goal = "minimize sum(abs(x[i] - x[i + 1]) for i in range(9))"
    found = classical_reference(Small(10, range(10), goal, ("alldiff(x)",)).problem())
    assert (found.method, found.objective) == ("local search", 9)


def test_an_infeasible_answer_from_highs_is_not_believed(monkeypatch):
    monkeypatch.setattr(
        reference, "solve_linear", lambda *_: linear.Solution(np.ones(9, int), True)
    )
    found = classical_reference(PROBLEMS["knapsacks"].problem())
    assert found.method == "enumeration"
    check(PROBLEMS["knapsacks"], found)


def test_highs_out_of_nodes_proves_nothing(monkeypatch):
    monkeypatch.setattr(linear, "_MOST_NODES", 1)
    rows = np.random.default_rng(0).integers(100, size=(3, 24)).tolist()
    limits = [f"sum(w * y for (w, y) in zip({row}, x)) <= {sum(row) // 2}" for row in rows]
    goal = f"maximize sum(w * y for (w, y) in zip({np.sum(rows, axis=0).tolist()}, x))"
    found = classical_reference(Small(24, (0, 1), goal, limits).problem())
    assert not found.proved
    assert (np.dot(rows, [*found.assignment.values()]) <= np.sum(rows, axis=1) // 2).all()


@pytest.mark.parametrize(("goal", "proved"), [("sum(x)", True), ("x[0] * x[5]", False)])
def test_nothing_feasible(goal, proved):
    odd_ring = ("x[i] != x[(i + 1) % 21] for i in range(21) weight 9",)
    found = classical_reference(
        Small(21, (0, 1), f"minimize {goal}", odd_ring).problem(presolve=False)
    )
    assert (found.assignment, found.objective, found.proved) == (None, None, proved)


@pytest.mark.parametrize("name", PROBLEMS)
def test_a_listed_guess_is_every_feasible_assignment(name):
    small = PROBLEMS[name]
    levels, method = guess.feasible_guess(small.problem(presolve=False))
    assert method == "listed"
    assert sorted(map(tuple, np.array(small.values)[levels.T].tolist())) == small.feasible()


@pytest.mark.parametrize(("draws", "method"), [(100, "sampled"), (0, "random walk")])
@pytest.mark.parametrize("name", ["count", "seats", "independent"])
def test_a_sampled_guess_is_even(name, draws, method, monkeypatch):
    monkeypatch.setattr(parts, "MOST_LISTED", 0)
    monkeypatch.setattr(guess, "_MOST_DRAWS", draws)
    small = PROBLEMS[name]
    found = guess.feasible_guess(small.problem(presolve=False))
    seen, counts = np.unique(np.array(small.values)[found.levels.T], axis=0, return_counts=True)
    assert (found.method, [*map(tuple, seen.tolist())]) == (method, small.feasible())
    assert counts.var() < 2 * counts.mean()


def test_run_shows_the_reference_unless_told_not_to():
    small = PROBLEMS["count"]

    def run(*flags):
        return dqirc("run", "-", "--shots", 20, *flags, stdin=small.source).out

    assert json.loads(run("--json"))["reference"]["objective"] == small.optimum()
    assert f"{small.optimum()}, by enumeration, proved optimal" in run()
    assert "reference" not in run("--json", "--no-reference")
