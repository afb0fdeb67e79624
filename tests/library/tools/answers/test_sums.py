import numpy as np
import pytest

from dqirc.problem.algebra.expansion import expand
from dqirc.tools.answers.parts import level_counts, parts_of, random_levels
from dqirc.tools.answers.ranges import Ranges
from dqirc.tools.answers.sums import Batch, Sums
from dqirc.tools.run.decoding import evaluate
from support.small_problems import PROBLEMS, Small

WIDE = {
    "product": Small(14, (-1, 1), "minimize " + " * ".join(f"x[{i}]" for i in range(14))),
    "any": Small(14, (0, 1), "minimize x[0]", ("any(x[i] == 0 for i in range(14))",)),
    "either": Small(14, (0, 1), "minimize x[0]", ("sum(x) <= 5 or sum(x) >= 9",)),
}


@pytest.mark.parametrize("name", PROBLEMS | WIDE)
def test_running_sums_agree_with_the_exact_evaluator(name):
    problem, random = (PROBLEMS | WIDE)[name].problem(), np.random.default_rng(0)
    counts = level_counts(problem)
    ranges = Ranges(r for part in parts_of(problem) for r in part.requirements)
    sums = Sums([*ranges.functions, expand(problem.objective)])
    batch = Batch(sums, random_levels(counts, 200, random))
    for variable in random.integers(len(counts), size=25).tolist():
        batch.assign(variable, random.integers(counts[variable], size=200))
        objective, feasible = evaluate(problem, dict(enumerate(batch.levels)))
        assert np.allclose(batch.values[len(ranges.functions)], objective)
        misses = ranges.misses(np.arange(len(batch.values)), batch.values)
        assert (misses.any(axis=0) != feasible).all()
