"""A function has one value, whichever way it is computed. Python's fractions say which."""

import itertools
import json
import math
import re
from contextlib import contextmanager
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from dqirc.frontend.source_file import evaluate_source
from dqirc.problem.algebra import expression, rational
from dqirc.problem.algebra.expansion import as_expression, expand
from dqirc.problem.constraints import penalties
from dqirc.support.diagnostics import Source
from support.circuits import assert_evolves, compiled, cost_layer
from support.command import dqirc, error, output

HEADER = "var x, y: 0..2\nvar z: {-1, 2}\n"
ASSIGNMENTS = list(itertools.product(range(3), range(3), (-1, 2)))
STEPS = [
    "{s} == {t}",
    "{s} != {t}",
    "{s} <= {t}",
    "{s} < {t}",
    "{s} >= {t}",
    "floor(({s}) / {u})",
    "ceil(({s}) / {u})",
    "int(({s}) / {u})",
    "round(({s} - {t}) / {u} + 0.5)",
    "({s}) // {u}",
    "({s}) % {u} / {u}",
    "floor(3 * max(0, ({s} - {t}) / {u} / 3))",
    "abs({s} - {t}) <= {u}",
    "min({s}, {t}) == {t}",
    "({s}) * (x + 1) >= 2 * {t}",
    "[4, 1, 3][floor(({s}) / {u}) % 3]",
]
UNITS = ["0.1", "0.07", "(1 / 3)", "(1 / 49)", "(5 / 6)", "1e-12", "1.1", "(0.1 / 7)", "3"]


def in_fractions(text):
    """The same words as a Python function, with a fraction for each number that is written."""
    code = re.sub(r"\d+(\.\d+)?(e-?\d+)?", r"Fraction('\g<0>')", text)
    code = re.sub(r"\]\[(.*)\]", r"][int(\1)]", code)
    names = {"Fraction": Fraction, "floor": math.floor, "ceil": math.ceil}
    return eval(f"lambda x, y, z: {code}", names)


@st.composite
def stepped(draw, forms=STEPS):
    """A function of a sum, with a step exactly at a value that the sum takes."""
    unit, offset = draw(st.sampled_from(UNITS)), draw(st.sampled_from([0, 0, 1, 1000]))
    a, b, c = (draw(st.sampled_from([-2, -1, 1, 2, 3])) for _ in range(3))
    x, y, z = draw(st.sampled_from(ASSIGNMENTS))
    total = f"{a} * {unit} * x + ({b} * y + {offset}) * {unit} + z * {unit} * {c}"
    step = f"({a * x + b * y + c * z + offset} * {unit})"
    return draw(st.sampled_from(forms)).format(s=total, t=step, u=f"({unit} * 3)")


@contextmanager
def tables_up_to(entries):
    def is_small(function):
        return len(function.sizes) <= 1 or function.entries <= entries

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(expression, "_is_small", is_small)
        patch.setattr(penalties, "_is_small", is_small)
        expression._tabulate_pattern.cache_clear()
        try:
            yield
        finally:
            expression._tabulate_pattern.cache_clear()


def objective(source):
    return evaluate_source(Source("test", source), Path(), {}).program.problem.objective


@settings(max_examples=150, deadline=None, derandomize=True)
@given(stepped(), st.sampled_from([1, 4096]))
def test_every_form_of_a_function_has_the_same_values(text, entries):
    wanted = [float(in_fractions(text)(*values)) for values in ASSIGNMENTS]
    levels = dict(enumerate(np.indices((3, 3, 2)).reshape(3, -1)))
    with tables_up_to(entries):
        written = objective(f"{HEADER}minimize {text}")
        for form in (written, expand(written), as_expression(expand(written))):
            found = np.broadcast_to(form.exact(levels).floats(), len(wanted))
            assert found.tolist() == wanted
            np.testing.assert_allclose(form.evaluate(levels) + 0 * found, wanted, atol=1e-12)
            assert form.bounds[0] <= min(wanted) and max(wanted) <= form.bounds[1]


@settings(max_examples=30, deadline=None, derandomize=True)
@given(stepped(), st.sampled_from([1, 1, 4096]))
def test_tables_and_ancillas_give_the_same_phases(text, entries):
    with tables_up_to(entries):
        circuit = cost_layer(f"{HEADER}minimize {text}", "-O0")
    assert_evolves(circuit, in_fractions(text), 0.37)


@settings(max_examples=20, deadline=None, derandomize=True)
@given(stepped(STEPS[:5]), st.sampled_from([1, 4096]))
def test_a_constraint_holds_where_its_comparison_does(text, entries):
    allowed = [values for values in ASSIGNMENTS if in_fractions(text)(*values)]
    with tables_up_to(entries):
        source = f"{HEADER}maximize 16 * x + 5 * y + z\nsubject to {text} by penalty"
        if allowed:
            best = max(16 * x + 5 * y + z for x, y, z in allowed)
            assert json.loads(dqirc("run", "-", "--json", stdin=source).out)["optimum"] == best
        else:
            assert "never" in error(source)


@pytest.mark.parametrize(
    "text",
    [
        "0.1 * 3 == 0.3 and 0.1 + 0.2 <= 0.3 and not 0.1 + 0.2 > 0.3",
        "1000000.1 - 1000000 == 0.1",
        "1 / 49 * 49 == 1 and 1 / 3 + 1 / 6 == 0.5",
        "0.3 // 0.1 == 3 and 0.3 % 0.1 == 0 and floor(4.35 * 100) == 435",
        "1.1 ** 2 == 1.21 and 0.1 ** -2 == 100",
        "round(2.675, 2) == 2.68 and round(0.35 / 0.1) == 4",
        "1e-12 * 5 > 4.5e-12 and 1 + 1e-12 != 1",
        "sqrt(2) * sqrt(2) == 2 and floor(log(1000) / log(10)) == 3 and sqrt(2) < 1.4142135624",
    ],
)
def test_constants_fold_exactly(text):
    assert objective(f"var x: 0..1\nminimize x + ({text})").bounds == (1, 2)


@pytest.mark.parametrize("entries", [1, 4096])
def test_rounded_numbers_compare_within_the_tolerance(entries):
    text = "(pi * x + pi * y + pi * z >= 3 * pi) + 2 * floor((x + y + z) * sqrt(2) / sqrt(2))"
    with tables_up_to(entries):
        circuit = cost_layer(f"{HEADER}minimize {text}", "-O0")
    assert_evolves(circuit, lambda *values: (sum(values) >= 3) + 2 * sum(values), 0.37)


def test_numerators_past_a_float_stay_exact():
    primes = [10007, 10009, 10037, 10039, 10061, 10067]
    total = " + ".join(f"x[{i}] / {prime}" for i, prime in enumerate(primes))
    with tables_up_to(1):
        function = objective(f"var x[6]: 0..1\nminimize {total} + 1e-30 > {total}")
    assert function.tabulate().all()


@given(st.integers(-(10**5), 10**5), st.integers(1, 10**5))
def test_a_float_stands_for_the_fraction_it_was_made_from(top, bottom):
    assert rational.fraction_of(top / bottom) == Fraction(top, bottom)


def test_a_remainder_of_many_variables_can_index():
    circuit = cost_layer("var x[21]: 0..1\nminimize [4, 1, 3][sum(x) % 3]")
    points = [(1,) * ones + (0,) * (21 - ones) for ones in (0, 1, 2, 3, 20, 21)]
    assert_evolves(circuit, lambda *x: [4, 1, 3][sum(x) % 3], 0.37, points)
    assert "the index is 3" in error("var x[21]: 0..1\nminimize [4, 1, 3][sum(x) % 4]")


def test_printed_ir_keeps_the_fractions():
    source = "var x[13]: 0..1\nminimize floor(3 * max(0, sum(x) / 3 - 1))\n"
    stage = ["--emit=ir", "--pass-pipeline=canonicalize"]
    circuit = compiled(output(source + "circuit { evolve cost by 0.37 }", *stage))
    points = [(1,) * ones + (0,) * (13 - ones) for ones in range(14)]
    assert_evolves(circuit, lambda *x: max(0, sum(x) - 3), 0.37, points)
