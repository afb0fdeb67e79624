"""Presolve keeps the feasible assignments and their objective, as plain Python finds them."""

import itertools
import warnings
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from dqirc import CompileError
from dqirc.driver.options import Options
from dqirc.frontend.source_file import evaluate_source
from dqirc.problem.algorithms.templates import with_algorithm
from dqirc.problem.constraints.requirement import Requirement
from dqirc.problem.presolve import rules
from dqirc.problem.presolve.alldiff import supported_levels
from dqirc.problem.presolve.intervals import Impossible
from dqirc.problem.presolve.reduction import presolve
from dqirc.support.diagnostics import Source
from support.programs import expressions

PYTHON = {"alldiff": lambda *values: len(set(values)) == len(values)}


def program_of(source):
    with warnings.catch_warnings(action="ignore"):
        parsed = evaluate_source(Source("p.dqir", source), Path(), {})
    return parsed.program if parsed.has_circuit else with_algorithm(parsed.program, Options())


def reduced(source, **options):
    return presolve(program_of(source), **options).problem


def domains(problem):
    return [list(variable.values) for variable in problem.variables]


def reasons(problem):
    return [constraint.reason for constraint in problem.constraints]


def solutions(problem, *, with_dropped=False):
    """The objective at each assignment that meets the constraints that are still enforced."""
    rows = np.array(list(itertools.product(*(range(v.levels) for v in problem.variables))))
    levels, holds = dict(enumerate(rows.T)), np.ones(len(rows), bool)
    for constraint in problem.constraints:
        if with_dropped or constraint.method != "dropped":
            holds &= Requirement(constraint, problem.variables).holds(levels)
    costs = np.broadcast_to(problem.minimand.evaluate(levels), len(rows))
    for variable, level in problem.definitions:
        rows[:, variable] = np.rint(level.evaluate(levels))
        assert (
            0
            <= rows[:, variable].min()
            <= rows[:, variable].max()
            < len(domains(problem)[variable])
        )
    return {
        tuple(v.values[k] for v, k in zip(problem.variables, row, strict=True)): cost
        for row, cost in zip(rows[holds].tolist(), costs[holds].tolist(), strict=True)
    }


def assert_keeps(declared, cost, conditions, **options):
    """`cost` and each condition are a text, with a function of the tuple of values."""
    source = "".join(f"var x{i}: {domain}\n" for i, domain in enumerate(declared))
    source += f"minimize {cost[0]}\n" + "".join(f"subject to {text}\n" for text, _ in conditions)
    due = {
        values: float(cost[1](values))
        for values in itertools.product(*declared)
        if all(holds(values) for _, holds in conditions)
    }
    program = program_of(source)
    try:
        problem = presolve(program, **options).problem
    except CompileError as error:
        assert not due and "hold" in str(error)
        return
    assert solutions(problem) == solutions(problem, with_dropped=True) == pytest.approx(due)


def in_python(text):
    code = compile(text, "<test>", "eval")
    return text, lambda values: eval(code, PYTHON | {f"x{i}": v for i, v in enumerate(values)})


@st.composite
def conditions(draw, declared):
    """A condition, which mostly is one that some assignment meets."""
    count = len(declared)
    names = [f"x{i}" for i in draw(st.permutations(range(count)))][: draw(st.integers(1, count))]
    weights = st.sampled_from([1, 1, 1, -1, -1, 2, -3, 0.5, 40, -1000])
    total = " + ".join(f"{draw(weights)} * {name}" for name in names)
    first, rest = names[0], names[1:] or ["1"]
    side = draw(
        st.sampled_from(
            [
                *[total] * 3,
                f"{first} - " + " - ".join(rest),
                f"{first} - {rest[0]} * {rest[-1]}",
                f"max({', '.join(names)}, -9)",
                f"min({', '.join(names)}, 9)",
                f"abs({total})",
                f"({total} <= 2) + {first}",
            ]
        )
    )
    value = in_python(side)[1]([draw(st.sampled_from(domain)) for domain in declared])
    relation = draw(st.sampled_from(["==", "==", "<=", "<=", ">=", "<", "!="]))
    comparison = f"{side} {relation} {draw(st.sampled_from([value, value, 0]))}"
    others = [f"alldiff({', '.join(names)})", f"{first} <= 0 or {comparison}"]
    return in_python(draw(st.sampled_from([comparison] * 3 + others)))


@st.composite
def cases(draw):
    count = draw(st.integers(2, 5))
    usual = st.sampled_from([[0, 1], [0, 1], [0, 1, 2], [0, 1, 2, 3], [-1, 1], [-1, 0, 1, 2, 3, 4]])
    domain = usual | usual | st.lists(st.integers(-3, 5), min_size=1, max_size=4, unique=True)
    declared = (
        [draw(domain)] * count if draw(st.booleans()) else [draw(domain) for _ in range(count)]
    )
    written = draw(st.lists(conditions(declared), min_size=1, max_size=4))
    return declared, draw(expressions(count)), written


@settings(max_examples=80, phases=["generate"])
@given(cases(), st.booleans())
def test_small_problems_keep_their_solutions(case, mixers):
    assert_keeps(*case, mixers=mixers)


@settings(max_examples=80, phases=["generate"])
@given(cases())
def test_they_do_so_too_where_nothing_counts_as_a_small_table(case):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(rules.tree, "SMALL_TABLE", 1)
        assert_keeps(*case)


@pytest.mark.parametrize(
    ("condition", "highest"),
    [
        ("max(x0, x1, x2) <= 3", [3, 3, 3]),
        ("x0 + 2 * x1 + 5 * x2 < 11", [10, 5, 2]),
        ("abs(x0 + x1 + x2 - 2) <= 4", [6, 6, 6]),
        ("not (x0 + x1 + 3 * x2 > 7)", [7, 7, 2]),
    ],
)
def test_constraints_too_wide_for_a_table_narrow_their_variables(condition, highest):
    problem = reduced(f"var x0, x1, x2: 0..16\nsubject to {condition}")
    assert [max(domain) for domain in domains(problem)] == highest
    assert_keeps([list(range(17))] * 3, in_python("x0 * x1 - x2"), [in_python(condition)])


@given(st.lists(st.sets(st.integers(0, 5), min_size=1, max_size=4), min_size=2, max_size=5))
def test_alldiff_keeps_exactly_the_values_of_its_solutions(choices):
    rows = [row for row in itertools.product(*choices) if len(set(row)) == len(row)]
    arguments = [range(6)] * len(choices), [tuple(sorted(own)) for own in choices]
    if rows:
        due = tuple(tuple(sorted(set(column))) for column in zip(*rows, strict=True))
        assert supported_levels(*arguments) == due
    else:
        with pytest.raises(Impossible):
            supported_levels(*arguments)


def test_a_fixed_city_leaves_a_smaller_alldiff():
    problem = reduced("var t[4]: 0..3\nsubject to alldiff(t)\nsubject to t[0] == 2")
    assert domains(problem) == [[2], [0, 1, 3], [0, 1, 3], [0, 1, 3]]
    assert problem.constraints[0].variables == (1, 2, 3)


@pytest.mark.parametrize("constraint", ["alldiff(x)", "sum(x) == 4"])
def test_no_value_is_removed_that_a_mixer_needs(constraint):
    source = f"var x[3]: 0..3\nsubject to {constraint}\nsubject to x[0] != 1"
    assert domains(reduced(source))[0] == [0, 1, 2, 3]
    assert domains(reduced(source, mixers=False))[0] == [0, 2, 3]


def test_a_fixed_sum_defines_no_variable_but_a_total_does():
    problem = reduced(
        "var x[4]: 0..1\nvar t: 0..9\nminimize t * t\n"
        "subject to sum(x) == 2\nsubject to t == x[0] + 2 * x[1]"
    )
    assert [variable.defined for variable in problem.variables] == [False] * 4 + [True]
    assert reasons(problem) == [None, "it defines `t`"]


def test_a_long_sum_of_products_is_substituted():
    products = " + ".join(f"(2 * x{i} - 1) * (2 * x{i + 1} - 1)" for i in range(11))
    case = [[0, 1]] * 12 + [list(range(-11, 12))], in_python("x12 * x12"), f"x12 == {products}"
    assert_keeps(*case[:2], [in_python(case[2])])
    problem = reduced(
        "var x[40]: 0..1\nvar c: -39..39\nminimize c * c\n"
        "subject to c == sum((2 * x[i] - 1) * (2 * x[i + 1] - 1) for i in range(39))"
    )
    assert problem.variables[-1].defined


def test_a_substitution_that_would_cost_gates_is_not_made():
    problem = reduced(
        "var x[7], y[30]: 0..1\nvar t: 0..7\nminimize t * t * sum(y)\nsubject to t == sum(x)"
    )
    assert not problem.definitions


def test_a_big_m_shrinks_to_what_the_rest_can_reach():
    problem = reduced("var b: 0..1\nvar x[20]: 0..1\nsubject to 3 * sum(x) <= 1000000 * b")
    assert problem.constraints[0].function.bounds == (-20, 20)


@pytest.mark.parametrize(
    ("strong", "weak"),
    [
        ("x[0] + x[1] <= 2", "2 * x[1] + 2 * x[0] < 5"),
        ("x[0] + x[1] + x[2] <= 3", "x[0] + x[2] <= 3"),
        ("alldiff(x[:3])", "x[0] != x[2]"),
        ("sum(x) <= 9", "sum(x[1:]) <= 10"),
        ("sum(x) == 9", "sum(x) >= 8"),
    ],
)
def test_an_implied_constraint_is_dropped(strong, weak):
    problem = reduced(f"var x[9]: 0..2\nsubject to a: {strong}\nsubject to b: {weak}")
    assert reasons(problem) == [None, "it follows from `a`"]


@pytest.mark.parametrize(
    "source",
    [
        'var x: 0..2 as ["00", "11", "01"]\nsubject to x != 1',
        "var x: 0..2\nsubject to x != 1 by penalty",
        "var x: 0..2\nsubject to x != 1 by mixer",
        "var x: 0..2\nsubject to x != 1 weight 3",
        "var x: 0..2\nsubject to x == 0\nsubject to x == 1 weight 3",
        "var x: 0..2\nsubject to x != 1\ncircuit { prepare uniform\nevolve cost by 1 }",
        "var x: 0..2\nsubject to x != 1\ncircuit { evolve cost by 1 }",
        "var x, y: 0..2\nsubject to x < y\ncircuit { prepare feasible\nevolve x by 1 }",
    ],
)
def test_what_is_pinned_is_left_alone(source):
    program = program_of(source)
    assert presolve(program) is program


def test_equal_tables_over_other_values_are_not_confused():
    conditions = ["x0 != x1", "alldiff(x2, x3, x4)", "x2 != x3 - 1"]
    declared = [[0, 1, 2]] * 3 + [[1, 2, 3], [0, 1, 2, 3, 4]]
    assert_keeps(declared, in_python("x0"), list(map(in_python, conditions)))


def test_a_clash_names_the_constraints_that_make_it_and_no_others():
    with pytest.raises(CompileError) as caught:
        reduced(
            "var x[30]: 0..9\nsubject to a: x[0] < x[1]\nsubject to idle: x[1] != x[5]\n"
            "subject to b: x[1] < x[2]\nsubject to c: x[2] < x[0]"
        )
    first, *notes = caught.value.diagnostics
    assert first.message == "the constraints `a`, `b` and `c` cannot all hold at once"
    assert [d.location.line for d in (first, *notes)] == [5, 2, 4]


def test_a_clash_that_propagation_misses_is_found_by_listing():
    with pytest.raises(CompileError, match="`all` and `load` cannot all hold"):
        reduced("var t[7]: 0..6\nsubject to all: alldiff(t)\nsubject to load: sum(t) <= 20")


def test_fixing_most_variables_leaves_a_small_problem():
    source = "var x[50]: 0..1\nmaximize sum(x)\nsubject to x[i] + x[i + 1] <= 1 for i in range(49)"
    problem = reduced(source, fixed={i: i % 2 for i in range(46)})
    assert [variable.levels for variable in problem.variables] == [1] * 47 + [2] * 3
    assert min(solutions(problem).values()) == -25


def test_constraints_of_one_form_are_analysed_once():
    source = "var x[40]: 0..1\nsubject to x[i] + x[j] <= 1 for j in range(40) for i in range(j)"
    assert len({rule.form for rule in rules.rules_of(program_of(source).problem)}) == 1
