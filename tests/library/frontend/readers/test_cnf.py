import pytest
from hypothesis import given
from hypothesis import strategies as st

from dqirc.frontend.readers.dimacs import read_dimacs
from dqirc.support.diagnostics import CompileError, CompileWarning, Source

pytestmark = pytest.mark.filterwarnings("error::dqirc.support.diagnostics.CompileWarning")
CLAUSES = [[(2, 1), (0, 0)], [(1, 1)]]


def formula(text, name="f.txt"):
    return read_dimacs(Source(name, text))


@pytest.mark.parametrize(
    "text",
    [
        "c two clauses\np cnf 4 2\n3 -1 0\n2 0\n",
        "p  cnf 4  2 \n 3\nc between\n-1 0 +2\n0",
        "p cnf 4 2\n3 -1 0 c the first\n2 0\n%\n0\n\n",
        "p wcnf 4 2\n1 3 -1 0\n1 2 0\n",
    ],
)
def test_forms(text):
    assert formula(text) == {"n": 4, "clauses": CLAUSES, "weights": [1, 1], "hard": [0, 0]}


LITERALS = st.lists(st.tuples(st.integers(0, 11), st.integers(0, 1)), min_size=1, max_size=4)


@given(st.lists(st.tuples(st.none() | st.integers(0, 99), LITERALS), min_size=1, max_size=6))
def test_both_forms_of_wcnf_give_the_formula_that_was_written(weighted):
    def lines(hard):
        return "".join(
            f"{hard if w is None else w} {' '.join(str(v + 1 if b else -v - 1) for v, b in c)} 0\n"
            for w, c in weighted
        )

    n = max(v for _, clause in weighted for v, _ in clause) + 1
    soft = sum(w or 0 for w, _ in weighted)
    expected = {
        "n": n,
        "clauses": [clause for _, clause in weighted],
        "weights": [soft + 1 if w is None else w for w, _ in weighted],
        "hard": [w is None for w, _ in weighted],
    }
    assert formula(lines("h"), "f.wcnf.xz") == expected
    assert formula(f"p wcnf {n} {len(weighted)} {2**63}\n{lines(2**63)}") == expected


def test_a_hard_clause_marks_wcnf_under_any_name():
    assert formula("5 3 -1 0\nh 2 0")["weights"] == [5, 6]


def test_a_weight_just_below_a_huge_top_is_soft():
    assert formula(f"p wcnf 1 1 {2**63}\n{2**63 - 1} 1 0")["hard"] == [0]


@pytest.mark.parametrize(
    ("text", "expected", "clauses"),
    [
        ("p cnf 4 3\n3 -1 0\n2 0", "counts 3 clauses, and the file has 2", CLAUSES),
        ("p cnf 4 2\n3 -1 0\n2", "does not end in 0", CLAUSES),
        ("p cnf 4 3\n3 -1 0\n2 0\n0", "f.txt:4:1: warning: this clause is empty", [*CLAUSES, []]),
    ],
)
def test_warnings(text, expected, clauses):
    with pytest.warns(CompileWarning, match=expected):
        assert formula(text)["clauses"] == clauses


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("p cnf 2 1\n1 -3 0", "f.txt:2:3: error: this names variable 3, in a formula of 2"),
        ("p cnf 2 2\n1 2\n-1 2", "never ends"),
        ("p cnf 2\n1 0", "`p` line is malformed"),
        ("p cnf 2 1 9\n9 1 0", "`p` line is malformed"),
        ("p cnf 2 1\n1, 2 0", "`1,` is not a literal"),
        ("p cnf 2 1\nx1 2 0", "an XOR clause"),
        ("p cnf 2 2\n1 0\n%\n2 0", "after the `%`"),
        ("p wcnf 2 1 9\n-1 2 0", "`-1` is not a clause's weight"),
        ("1 -2 0\n2 0", "a formula with its `p` line"),
    ],
)
def test_errors(text, expected):
    with pytest.raises(CompileError, match=expected):
        formula(text)
