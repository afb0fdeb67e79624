import pytest

from dqirc.support import limits
from support import ROOT
from support.circuits import assert_evolves, cost_layer, random_assignments
from support.command import error

X = "var x: 0..3\n"
PAST = {
    "variables": ("var x[10**12]: 0..1", "1:5", limits.VARIABLES),
    "domain": ("var x: 0..10**9", "1:8", limits.LEVELS),
    "domains": ("var x[1000]: 0..60000", "1:5", limits.ALL_LEVELS),
    "width": ("var x: 0..9999 as onehot", "1:19", limits.CODE_WIDTH),
    "codewords": ("var x[20]: 0..3999 as onehot\nminimize sum(x)", "1:5", limits.CODE_BITS),
    "integer": (X + "minimize 9**9**9 * x", "2:11", limits.INTEGER_BITS),
    "recursion": (X + "def f(n) = f(n + 1)\nminimize f(0)", "2:12", limits.RECURSION),
    "brackets": (X + "minimize " + "(" * 50_000, "2:210", limits.NESTING),
    "signs": (X + "minimize " + "-" * 50_000 + "x", "2:1", limits.NESTING),
    "range": (X + "minimize sum(x for i in range(10**12))", "2:25", limits.LOOP_WORK),
    "list": (X + "const a = [0] * 10**10", "2:15", limits.LOOP_WORK),
    "loops": (X + "const a = [i for i in 0..10**5 for j in 0..10**4]", "2:11", limits.LOOP_WORK),
    "chain": (
        X + "op a0 = x\n" + "".join(f"op a{i + 1} = a{i} + 1\n" for i in range(1100)),
        "1002:4",
        limits.DEPTH,
    ),
    "power": ("var x[40]: 0..9\nminimize sum(x) ** 12", "2:1", limits.TERMS),
    "product": ("var x[40]: 0..9\nminimize prod(1 + v for v in x)", "2:1", limits.TERMS),
    "square": ("var x[1000]: 0..99\nminimize sum(x) ** 2", "2:1", limits.STRINGS),
    "statements": (X + "circuit { for i in range(10**6) { mix by 1 } }", "2:11", limits.STATEMENTS),
    "gates": (
        "var x[900]: range(900)\nsubject to alldiff(x)\ncircuit { for i in 0..299 { mix by 1 } }",
        "3:29",
        limits.GATES,
    ),
}


@pytest.mark.parametrize("case", PAST)
def test_a_refusal_names_the_place_the_limit_and_the_way_out(case):
    source, place, limit = PAST[case]
    report = error(source)
    assert report.startswith(f"<stdin>:{place}: error:")
    assert f"{limit.most:,} {limit.unit}" in report
    assert limit.way_out in report


def test_the_table_limit():
    report = error("var x[40]: 0..3\nminimize max(0, sum(x) - 3)", "--emit=pauli")
    assert limits.TABLE_ENTRIES.unit in report


def test_the_page_lists_every_limit():
    page = (ROOT / "docs" / "limits.md").read_text()
    stated = [limit for limit in vars(limits).values() if isinstance(limit, limits.Limit)]
    assert [s.unit for s in stated if f"| {s.most:,} | {s.unit} |" not in page] == []


def test_a_long_written_out_sum():
    terms = " + ".join(f"{i % 7} * x[{i % 10}]" for i in range(20_000))
    circuit = cost_layer(f"var x[10]: 0..2\nminimize {terms}", gamma=1e-4)
    weights = [sum(i % 7 for i in range(j, 20_000, 10)) for j in range(10)]

    def cost(*x):
        return sum(w * v for w, v in zip(weights, x, strict=True))

    assert_evolves(circuit, cost, 1e-4, random_assignments(circuit, 10))
