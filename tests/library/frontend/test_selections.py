"""Lists and sets that depend on variables, against Python running the same text."""

from itertools import product

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from support.circuits import assert_evolves, cost_layer
from support.command import dqirc, error, stats
from support.hamiltonians import ground_states

HEADER = "var x[3]: 0..2\n"
BUILT_INS = {
    "alldiff": lambda items: len(set(items)) == len(items),
    "allequal": lambda items: len(set(items)) <= 1,
    "count": lambda items, wanted: list(items).count(wanted),
}


def in_python(text, *x):
    return eval(text, {"x": list(x), **BUILT_INS})


def filled(templates, *parts):
    return st.builds(str.format, st.sampled_from(templates), *parts)


TESTS = st.sampled_from(["v", "v != x[0]", "v < 2", "x[1] > 0", "True"])
COLLECTIONS = st.recursive(
    st.sampled_from(["x", "[x[0], 1, x[2]]", "{x[0], x[1], 2}", "[0, 1, 1]"]),
    lambda inner: filled(
        [
            "[v for v in {0} if {1}]",
            "{{v for v in {0} if {1}}}",
            "{{(v + 1) % 2 for v in {0}}}",
            "([v for v in {0} if {1}] + [x[1]])",
            "[a + b for (a, b) in [(v, 1) for v in {0} if {1}]]",
        ],
        inner,
        TESTS,
    ),
    max_leaves=3,
)
NUMBERS = filled(
    [
        "len({0})",
        "sum({0})",
        "sum(1 for v in {0})",
        "any({0}) + 2 * all({0})",
        "count({0}, 1)",
        "(x[2] in {0})",
        "alldiff([v for v in {0}])",
        "allequal({0})",
        "max([v for v in {0}] + [1]) - 2 * min([x[0]] + [v for v in {0}])",
        "({{v for v in {0}}} == {{1, x[2]}})",
        "len({{(v, v > x[0]) for v in {0}}})",
    ],
    COLLECTIONS,
)


@given(NUMBERS)
@settings(max_examples=2 * settings().max_examples // 3)
def test_they_mean_what_they_do_in_python(text):
    circuit = cost_layer(f"{HEADER}minimize {text} + sum(x) / 8", "-O0", "--encoding=binary")
    assert_evolves(circuit, lambda *x: in_python(text, *x) + sum(x) / 8, 0.37)


@pytest.mark.parametrize(
    ("written", "meant"),
    [
        ("[v >= 1 for v in x]", "min(x) >= 1"),
        ("(v >= 1 for v in x)", "min(x) >= 1"),
        ("(x[0] >= 1, x[1] > x[0])", "x[1] > x[0] >= 1"),
        ("{x[0] >= 1}", "x[0] >= 1"),
        ("[[x[0] >= 1], [x[i] == 2 for i in range(3) if i == x[0]]]", "x[0] >= 1 and x[x[0]] == 2"),
        ("above(1)", "min(x) >= 1"),
        ("above(i) for i in range(2)", "min(x) >= 1"),
        ("len({v for v in x}) == 2", "len(set(x)) == 2"),
        ("alldiff({x[0], x[1], x[2]})", "len(set(x)) == 3"),
        ("alldiff(v for v in x if v != 1)", "x.count(0) < 2 and x.count(2) < 2"),
    ],
)
def test_as_constraints(written, meant):
    source = f"{HEADER}def above(n) = [v >= n for v in x]\nminimize sum(x)\nsubject to {written}"
    feasible = [x for x in product(range(3), repeat=3) if in_python(meant, *x)]
    optima = {x for x in feasible if sum(x) == min(map(sum, feasible))}
    assert ground_states(source, "--encoding=binary") == optima


def test_each_condition_of_a_list_keeps_its_form():
    listed = stats("var x[4]: 0..1\nsubject to [alldiff(x[:2]), sum(x[2:]) == 1]", "--no-presolve")
    assert [constraint["method"] for constraint in listed["constraints"]] == ["mixer", "mixer"]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("minimize all([v > 0 for v in x] for j in range(2))", "write `all(...)`"),
        ("minimize any([x, x])", "write `all(...)`"),
        ("minimize 1 if [x[0] > 0] else 2", "not a condition"),
        ("subject to x[0] implies (x[1] > 0, x[2] > 0)", "not a condition"),
        ("minimize [v for v in x if v][0]", "cannot be indexed"),
        ("minimize len([v for v in x if v][1:])", "cannot be indexed"),
        ("minimize sum(i for i, v in enumerate([v for v in x if v]))", "length depends on"),
        ("minimize [v for v in x if v] == [1, 1, 1]", "cannot be compared"),
        ("minimize max(v for v in x if v)", "may have no items"),
        ("circuit { for v in {x[0], x[1]} { mix by 1 } }", "passes of this loop"),
        ("circuit { prepare [v for v in x if v] = 1 }", "depends on variables"),
    ],
)
def test_what_has_no_meaning_is_refused(text, words):
    assert words in error(HEADER + text)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ('subject to s != "Night"', "'Night' is not a value of `s`"),
        ('circuit { evolve count([s, t], "nigt") by 1 }', "did you mean 'night'?"),
        ("circuit { evolve (s == 0) by 1 }", "use one of 'day', 'night'"),
        ("subject to x[0] == 0 or 1", "no effect: it is true whatever"),
        ("subject to x[i] >= 1 for i in 2..0", "no effect: its loop has no passes"),
        ('subject to s != "off" and t != "off"', None),
        ("subject to sum(x) <= 100", None),
    ],
)
def test_likely_slips_are_warned_of(text, words):
    source = HEADER + 'var s: {"day", "night"}\nvar t: {"day", "off"}\nminimize sum(x) + (s == t)\n'
    done = dqirc("-", stdin=source + text)
    assert done.code == 0
    assert words in done.err and ":5:" in done.err if words else done.err == ""
