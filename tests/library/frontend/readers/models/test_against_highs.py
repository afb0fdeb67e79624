"""The readers of models, and the tolerance of rows, are held to HiGHS."""

import random
from fractions import Fraction
from itertools import product

import highspy
import numpy as np
import pytest

import dqirc
from dqirc.frontend.readers.models.domains import make_discrete
from dqirc.frontend.readers.models.lp import read_lp
from dqirc.frontend.readers.models.mps import read_mps
from dqirc.frontend.readers.models.source import _tidy
from dqirc.frontend.readers.models.tolerance import make_exact
from dqirc.support.diagnostics import Source
from dqirc.support.files import read_source
from support import published


def read_model(source, format):
    return _tidy(read_lp(source) if format == "lp" else read_mps(source), source)


def highs_with(path):
    solver = highspy.Highs()
    solver.setOptionValue("output_flag", False)
    solver.setOptionValue("mip_rel_gap", 0)
    assert solver.readModel(str(path)) != highspy.HighsStatus.kError
    return solver


def assert_read_alike(path):
    ours, theirs = read_model(read_source(path), path.suffix[1:]), highs_with(path).getLp()
    make_discrete(ours)
    names, matrix = theirs.col_names_, theirs.a_matrix_
    columns = {column.name: index for index, column in ours.columns.items()}
    assert sorted(columns) == sorted(names)
    assert ours.maximize == (theirs.sense_ == highspy.ObjSense.kMaximize)
    assert [row.low for row in ours.rows] == theirs.row_lower_
    assert [row.high for row in ours.rows] == theirs.row_upper_
    starts, rows, values = matrix.start_, matrix.index_, matrix.value_
    for j, name in enumerate(names):
        index, span = columns[name], slice(starts[j], starts[j + 1])
        column = ours.columns[index]
        assert (column.low, column.high) == (theirs.col_lower_[j], theirs.col_upper_[j])
        assert ours.terms.get((index,), 0) == theirs.col_cost_[j]
        entries = {i: row.terms[index] for i, row in enumerate(ours.rows) if index in row.terms}
        assert entries == dict(zip(rows[span], values[span], strict=True))


@pytest.mark.parametrize("name", ["lseu", "p01", "gt2"])
def test_published_models_in_both_formats(name, tmp_path):
    path = published(f"lp/{name}.mps")
    assert_read_alike(path)
    highs_with(path).writeModel(str(tmp_path / "m.lp"))
    assert_read_alike(tmp_path / "m.lp")


def rounded_model(seed, count):
    """Return an LP file whose rows are tight at some point until their numbers are rounded."""
    chance = random.Random(seed)
    spelling = chance.choice(["{:+.12f}", "{:+.12g}", "{:+.17g}", "{:+.8f}"])
    point, rows = [chance.randrange(2) for _ in range(count)], []
    for _ in range(2):
        denominator = chance.choice([3, 6, 7, 70, 997, None])
        weights = [
            chance.randint(-3, 9) / denominator if denominator else chance.uniform(-1, 3)
            for _ in point
        ]
        terms = " ".join(f"{spelling.format(w)} x{i}" for i, w in enumerate(weights))
        side = spelling.format(np.dot(weights, point))
        rows.append(f" {terms} {chance.choice(['<=', '>=', '='])} {side}\n")
    cost = " ".join(f"{chance.randint(-9, 9):+} x{i}" for i in range(count))
    names = " ".join(f"x{i}" for i in range(count))
    return f"max\n {cost} + 1\nst\n{''.join(rows)}binary\n {names}\nend\n"


@pytest.mark.parametrize("seed", range(40))
def test_rounded_models_have_the_optimum_that_highs_finds(seed, tmp_path):
    path = tmp_path / "m.lp"
    path.write_text(rounded_model(seed, 4))
    solver = highs_with(path)
    solver.run()
    compiled = dqirc.compile(path, effort=0, encoding="binary")
    variables, qubits = compiled.layout["variables"], compiled.layout["qubits"]
    words = [0]
    for qubit in (qubit for variable in variables for qubit in variable["qubits"]):
        words += [word | 1 << qubit for word in words]
    samples = compiled.decode({f"{word:0{qubits}b}": 1 for word in words})
    best = max(sample.objective for sample in samples if sample.feasible)
    assert best == pytest.approx(solver.getObjectiveValue())


@pytest.mark.parametrize("count", [3, 7, 15])
@pytest.mark.parametrize("seed", range(20))
def test_exact_rows_admit_the_points_within_the_tolerance(seed, count):
    source = Source("m.lp", rounded_model(seed, count))
    written, exact = read_model(source, "lp"), read_model(source, "lp")
    make_discrete(exact)
    make_exact(exact)
    points = np.array(list(product([0, 1], repeat=count)))
    for before, after in zip(written.rows, exact.rows, strict=True):
        sums = points @ [before.terms.get(i, 0) for i in range(count)]
        excess = np.maximum(before.low - sums, sums - before.high)
        weights = [Fraction(repr(after.terms.get(i, 0))) for i in range(count)]
        low, high = (x if np.isinf(x) else Fraction(repr(x)) for x in (after.low, after.high))
        # The points nearest to the bounds, on either side, are those that could go wrong.
        for nearest in np.argsort(np.abs(excess))[:20]:
            total = sum(w for w, bit in zip(weights, points[nearest], strict=True) if bit)
            assert (low <= total <= high) == (excess[nearest] <= 1e-6)
