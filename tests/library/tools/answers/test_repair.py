import json
from random import Random

import numpy as np
import pytest

from dqirc.tools.answers import parts, repair
from support import ROOT
from support.command import dqirc
from support.small_problems import PROBLEMS, Small


def random_counts(layout, shots=60):
    random, qubits = Random(0), layout["qubits"]
    return {f"{random.getrandbits(qubits):0{qubits}b}": 1 for _ in range(shots)}


def flips(layout, key, x):
    """Count the qubits of a measured string that differ from the codewords of an assignment."""
    total = 0
    for entry in layout["variables"]:
        if "terms" not in entry:
            word = entry["codewords"][entry["values"].index(x[int(entry["name"][2:-1])])]
            total += sum(key[~q] != word[~k] for k, q in enumerate(entry["qubits"]))
    return total


def values(sample, n):
    return tuple(sample.assignment[f"x[{i}]"] for i in range(n))


@pytest.mark.parametrize("searched", [False, True])
@pytest.mark.parametrize("encoding", ["binary", "onehot"])
@pytest.mark.parametrize("name", PROBLEMS)
def test_repair_is_as_near_as_brute_force(name, encoding, searched, monkeypatch):
    small = PROBLEMS[name]
    compiled, feasible = small.compiled(encoding=encoding), small.feasible()
    if searched:
        monkeypatch.setattr(parts, "MOST_LISTED", 0)
    layout, excess = compiled.layout, []
    for key in random_counts(layout, 5):
        (before,), (after,) = compiled.decode({key: 1}), compiled.decode({key: 1}, repair=True)
        x = values(after, small.n)
        assert x in feasible
        assert (after.feasible, after.repaired) == (True, not before.feasible)
        assert after.objective == pytest.approx(small.objective(x))
        excess.append(flips(layout, key, x) - min(flips(layout, key, y) for y in feasible))
    # Only the search may miss the nearest.
    assert sum(excess) <= 2 * searched


@pytest.mark.parametrize("listed", [0, 2**18])
def test_neither_the_objective_nor_the_order_of_counts_matters(listed, monkeypatch):
    monkeypatch.setattr(parts, "MOST_LISTED", listed)
    small, found = PROBLEMS["knapsacks"], []
    for goal, step in ((small.goal, 1), (small.goal.replace("maximize", "minimize"), -1)):
        compiled = small._replace(goal=goal).compiled(presolve=False)
        counts = dict.fromkeys([hex(word) for word in range(512)][::step], 1)
        samples = compiled.decode(counts, repair=True)
        found.append({(values(s, 9), s.repaired): s.count for s in samples})
    assert found[0] == found[1]


def test_ties_favour_no_variable():

    problem = Small(3, (0, 1), "maximize sum(x)", ("sum(x) <= 2",)).problem()
    ones = np.ones((3, 600), int)
    mended = repair.nearest_feasible(problem, ones, lambda *_: np.array([[1], [0]]))
    assert (mended.sum(axis=0) == 2).all()
    assert (abs(mended.sum(axis=1) - 400) < 50).all()


def test_many_samples_of_a_large_problem_are_mended_in_batches(monkeypatch):
    monkeypatch.setattr(repair, "_BATCH_NUMBERS", 2**12)
    rows = ("x[i] != x[(i + k) % 40] for i in range(40) for k in (1, 7)",)
    compiled = Small(40, (0, 1, 2), "minimize sum(x)", rows).compiled()
    samples = compiled.decode(random_counts(compiled.layout, 100), repair=True)
    assert sum(sample.count for sample in samples) == 100
    for x in (values(sample, 40) for sample in samples):
        assert all(x[i] != x[(i + k) % 40] for i in range(40) for k in (1, 7))


@pytest.mark.parametrize("n", [5, 21])
def test_a_sample_that_cannot_be_mended_stays_as_it_was(n):
    odd_ring = (f"x[i] != x[(i + 1) % {n}] for i in range({n}) weight 9",)
    compiled = Small(n, (0, 1), "minimize sum(x)", odd_ring).compiled(presolve=False)
    samples = compiled.decode({"0x3": 2}, repair=True)
    assert samples == compiled.decode({"0x3": 2})
    assert (samples[0].feasible, samples[0].repaired) == (False, False)


@pytest.mark.parametrize(
    ("name", "holds", "optimum"),
    [
        ("penalty", lambda x: sum(x[:3]) <= 1, 9),
        ("permutation", lambda t: len(set(t)) == 3, 1),
        ("slack", lambda x: 2 * x[0] + 3 * x[1] + 4 * x[2] + x[3] <= 5, 9),
        ("spread", lambda x: sum(x) == 4, 6),
    ],
)
def test_files_of_the_first_release(name, holds, optimum):
    path = ROOT / "tests" / "fixtures" / "qasm-0.1.0" / f"{name}.qasm"
    counts = json.dumps({hex(word): 1 for word in range(16)})
    found, plain = (
        json.loads(dqirc("decode", path, "-", "--json", *flags, stdin=counts).out)
        for flags in (["--repair"], [])
    )
    assert all(holds([*sample["assignment"].values()]) for sample in found["samples"])
    assert found["before_repair"]["p_feasible"] == plain["p_feasible"] < found["p_feasible"] == 1
    assert found["p_repaired"] == 1 - plain["p_feasible"]
    assert found["repaired_noise"]["p_feasible"] == 1
    assert found["reference"]["objective"] == optimum
