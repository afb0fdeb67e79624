"""A circuit must tell minimising from maximising, however cheap its first state."""

import itertools

import numpy as np
import pytest

from support.circuits import assert_same_up_to_phase, compiled

PRICES = np.random.default_rng(5).integers(1, 10, (8, 4)).tolist()
# Each has its numbers of variables and levels, and its constraints as source and as Python.
FAMILIES = {
    "choice": (8, 2, "sum(x) == 3", lambda x: sum(x) == 3),
    "sum": (5, 3, "sum(x) == 4", lambda x: sum(x) == 4),
    "order": (4, 4, "alldiff(x)", lambda x: len(set(x)) == 4),
    "counts": (
        5,
        3,
        "sum(v == k for v in x) == k for k in (1, 2)",
        lambda x: (x.count(1), x.count(2)) == (1, 2),
    ),
    "independent": (
        7,
        2,
        "x[i] + x[i + 1] <= 1 for i in range(6) by mixer",
        lambda x: all(a + b <= 1 for a, b in itertools.pairwise(x)),
    ),
    "knapsack": (
        6,
        2,
        "sum((i + 1) * x[i] for i in range(6)) <= 9 by mixer",
        lambda x: sum((i + 1) * v for i, v in enumerate(x)) <= 9,
    ),
    "listed": (
        4,
        3,
        "x[0] * x[1] + x[2] * x[3] <= 1 by mixer",
        lambda x: x[0] * x[1] + x[2] * x[3] <= 1,
    ),
}


@pytest.mark.parametrize(("sense", "sign"), [("minimize", -1), ("maximize", 1)])
@pytest.mark.parametrize("family", FAMILIES)
def test_a_ramp_improves_on_the_cheap_start(family, sense, sign):
    count, levels, constraint, holds = FAMILIES[family]
    source = (
        f"const price = {PRICES}\nvar x[{count}]: range({levels})\n"
        f"{sense} sum(price[i][x[i]] for i in range({count}))\nsubject to {constraint}"
    )
    solutions = list(filter(holds, itertools.product(range(levels), repeat=count)))
    values = np.array([sum(PRICES[i][v] for i, v in enumerate(x)) for x in solutions])
    flags = "--start=cheap", "--encoding=binary"
    start = compiled(source + "\ncircuit { prepare feasible }", *flags)
    ramp = compiled(source, "--layers=2", "--angles=ramp", *flags)
    before, after = (circuit.columns([0], solutions)[:, 0] for circuit in (start, ramp))
    assert_same_up_to_phase(before, abs(before))
    assert np.linalg.norm(after) == pytest.approx(1)
    assert sign * (abs(after) ** 2 - abs(before) ** 2) @ values > 0.25 * values.std()
