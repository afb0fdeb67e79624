import pytest

from dqirc.frontend.source_file import Unparsed
from dqirc.support.diagnostics import UsageError
from dqirc.tools.explore.pareto import pareto_front
from dqirc.tools.explore.sweeps import reported, settings_of, sweeps_of


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("3..6", ["3", "4", "5", "6"]),
        ("-1 .. 1", ["-1", "0", "1"]),
        ("3, 5,8", ["3", "5", "8"]),
        ("3..4,8,4", ["3", "4", "8"]),
        ("[1,2]", ["[1,2]"]),
        ("[(0,1)],[(0,1),(1,2)]", ["[(0,1)]", "[(0,1),(1,2)]"]),
        ("(0..3)", ["(0..3)"]),
        ("max(1,2)", ["max(1,2)"]),
        ("'a,(b',\"c,d\"", ["'a,(b'", '"c,d"']),
        ("../a.csv,b.csv", ["../a.csv", "b.csv"]),
    ],
)
def test_values(text, values):
    assert [*sweeps_of([("d", text)])["d"].items()] == [(v, Unparsed(v)) for v in values]


def test_the_last_constant_changes_fastest():
    settings = settings_of(sweeps_of([("a", "9"), ("b", "3,4"), ("a", "1..2")]))
    assert [s["a"] + s["b"] for s in settings] == ["13", "14", "23", "24"]


@pytest.mark.parametrize(
    ("constants", "message"),
    [
        ([("d", "5..3")], "is empty"),
        ([("d", "3,,4")], "an empty value"),
        ([("d", "1..999999999999")], "10,000 points"),
        ([("a", "1..200"), ("b", "1..200")], "10,000 points"),
    ],
)
def test_refusals(constants, message):
    with pytest.raises(UsageError, match=message):
        settings_of(sweeps_of(constants))


def test_only_plain_numbers_are_reported_as_numbers():
    texts = ["-3", "0.5", "1e3", "1e999", "nan", "1+1"]
    assert list(map(reported, texts)) == [-3, 0.5, 1000.0, "1e999", "nan", "1+1"]


def test_the_front_keeps_ties_and_trade_offs():
    costs = [(4, 9, 9), (4, 9, 9), (4, 9, 10), (8, 3, 9), (8, 9, 8), (9, 4, 9)]
    assert pareto_front(costs) == {(4, 9, 9), (8, 3, 9), (8, 9, 8)}
