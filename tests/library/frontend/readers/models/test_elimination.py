"""Continuous columns are eliminated, and missing bounds derived, without changing an optimum."""

import random

import highspy
import pytest

from dqirc.frontend.readers.models.source import translate
from dqirc.support.diagnostics import CompileError, Source
from support.brute_force_source import feasible_objectives

pytestmark = pytest.mark.filterwarnings("ignore::dqirc.support.diagnostics.CompileWarning")


def mixed_model(seed):
    """Return an LP file with integers x, of which some lack a bound, and continuous t."""
    chance = random.Random(seed)
    integers, reals = ["x0", "x1", "x2"], [f"t{i}" for i in range(chance.randint(0, 3))]

    def terms(names, weights):
        return " ".join(f"{chance.choice(weights):+} {name}" for name in names)

    rows = []
    for _ in range(chance.randint(1, 4)):
        own = chance.sample(reals, min(len(reals), chance.choice([0, 1, 1, 2])))
        left = terms(chance.sample(integers, 2), [-2, -1, 1, 1, 2, 3, 0.5])
        left += " " + terms(own, [-1, -1, 1, 3, 0.4])
        rows.append(f" {left} {chance.choice(['<=', '>=', '>=', '='])} {chance.randint(-2, 5)}\n")
    bounds = [chance.choice(["{} <= 3", "-2 <= {} <= 2", "{} >= 0"]).format(x) for x in integers]
    bounds += [chance.choice(["{} free", "-1 <= {} <= 2.5", "{} >= 0"]).format(t) for t in reals]
    cost = terms(integers + reals, [-1, 0, 1, 2, 3.5])
    sense = chance.choice(["min", "min", "max"])
    listed = "\n ".join(bounds)
    return f"{sense}\n {cost}\nst\n{''.join(rows)}bounds\n {listed}\ngeneral\n x0 x1 x2\nend\n"


def test_mixed_models_have_the_optimum_that_highs_finds(tmp_path):
    path, compared = tmp_path / "m.lp", 0
    for seed in range(300):
        path.write_text(text := mixed_model(seed))
        try:
            objectives = feasible_objectives(translate(Source("m.lp", text), "lp"))
        except CompileError:
            continue
        solver = highspy.Highs()
        solver.setOptionValue("output_flag", False)
        solver.setOptionValue("mip_rel_gap", 0)
        solver.readModel(str(path))
        solver.run()
        assert bool(objectives) == (solver.getModelStatus() == highspy.HighsModelStatus.kOptimal)
        if objectives:
            best = (max if text.startswith("max") else min)(objectives.values())
            assert best == pytest.approx(solver.getObjectiveValue(), abs=1e-5), text
            compared += 1
    assert compared > 100
