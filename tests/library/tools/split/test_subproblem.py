"""A part has the whole problem's feasible states and objective, by plain Python's reckoning."""

from itertools import product
from pathlib import Path

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from dqirc.dialects.programs import read_problem
from dqirc.driver.compilation import load
from dqirc.driver.options import Options
from dqirc.support.files import from_text
from dqirc.tools.run.decoding import evaluate
from dqirc.tools.split.clusters import open_levels
from dqirc.tools.split.subproblem import Subproblems

OBJECTIVES = [
    "sum(0.1 * (i + 1) * x[i] * x[(i + 1) % 6] for i in range(6))",
    "max(x[i] + i for i in range(6)) - min(x[0], x[2], x[3], x[5])",
    "abs(sum((-1) ** i * x[i] for i in range(6))) * x[2]",
    "len({v for v in x}) + (x[0] + x[1] + x[4]) % 3",
]
CONSTRAINTS = {
    "alldiff(x)": lambda x: len(set(x)) == 6,
    "sum(x) == 19": lambda x: sum(x) == 19,
    "sum(0.5 * i * x[i] for i in range(6)) <= 20": lambda x: np.dot(range(6), x) <= 40,
    "x[0] < x[1] or x[2] + x[3] > x[4] + x[5]": lambda x: x[0] < x[1] or sum(x[2:4]) > sum(x[4:]),
}


@settings(max_examples=40)
@given(st.sampled_from(OBJECTIVES), st.sampled_from([*CONSTRAINTS]), st.integers(0, 10**6))
def test_a_part_agrees_with_the_whole(objective, constraint, seed):
    text = f"var x[6]: 0..7\nmaximize {objective}\nsubject to {constraint}\n"
    problem = read_problem(load(from_text(text, "test"), Path(), Options())[0])
    random, holds = np.random.default_rng(seed), CONSTRAINTS[constraint]
    while not holds(levels := random.integers(8, size=6)):
        pass
    parts, cluster = Subproblems(problem), random.permutation(6)[:3].tolist()
    domains = open_levels(problem, cluster, levels, parts.alldiffs(cluster), 3, seed)
    assert all(levels[variable] in kept for variable, kept in domains.items())
    part, offsets = parts.part(domains, levels), []
    for own in product(*(range(len(kept)) for kept in domains.values())):
        x = levels.tolist()
        for (variable, kept), level in zip(domains.items(), own, strict=True):
            x[variable] = kept[level]
        value, feasible = evaluate(part, dict(enumerate(np.array(own))))
        assert feasible == holds(x)
        offsets.append(value + eval(objective, {"x": x}))
    assert np.ptp(offsets) < 1e-9
