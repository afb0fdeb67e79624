"""LP and MPS models."""

import json
from itertools import product
from pathlib import Path

import highspy
import numpy as np
import pytest

import dqirc as library
from support import SAMPLES, published
from support.command import dqirc

WORKSHOP = SAMPLES / "data" / "workshop.lp"
LP = "max\n obj: 3 x + 2 y\nst\n c: x + y <= 4\nbounds\n x <= 3\n y <= 3\ngeneral\n x y\nend\n"
MPS = """NAME small
ROWS
 N obj
 L c
COLUMNS
 M 'MARKER' 'INTORG'
 x obj 3 c 1
 y obj 2 c 1
 M 'MARKER' 'INTEND'
RHS
 rhs c 4
BOUNDS
 UP b x 3
 UP b y 3
ENDATA
"""
FIXED = """NAME          with spaces
ROWS
 N  the cost
COLUMNS
    my x      the cost  3
BOUNDS
 UI           my x      3
ENDATA
"""
SECTION_NAMES = ["name", "objsense", "RHS", "bin", "end", "bounds", "st", "free", "gen"]


@pytest.fixture(autouse=True)
def quiet(tmp_path, monkeypatch, capfd):
    monkeypatch.chdir(tmp_path)
    yield
    assert capfd.readouterr() == ("", "")


def saved(text):
    path = Path("m.mps" if "ROWS" in text else "m.lp")
    path.write_text(text, encoding="utf-8")
    return path


def imported(text):
    done = dqirc("import", saved(text))
    assert done.code == 0, done.err
    assert dqirc("-", "-O0", stdin=done.out).out == dqirc(saved(text), "-O0").out != ""
    return done.out


def test_the_source_is_readable():
    assert imported(WORKSHOP.read_text()).splitlines()[:4] == [
        "# Imported from m.lp.",
        'var saw: {"hand", "band", "panel"}',
        "var chairs: 0..4",
        "var tables: 0..2",
    ]


def test_every_way_in():
    assert dqirc(WORKSHOP, "-o", "out.qasm").code == 0
    assert library.compile(WORKSHOP).qasm() == Path("out.qasm").read_text()
    assert dqirc("verify", WORKSHOP, "out.qasm").code == 0
    assert "maximize 3 * x" in dqirc("import", "-", stdin=LP).out
    assert "minimize 3 * x" in dqirc("import", "-", stdin=MPS).out
    assert dqirc("import", saved(LP), "-o", "m.lp").code == 2


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (LP.replace("3 x", "7 + 1e-12 x"), "maximize 1e-12 * x + 2 * y + 7\n"),
        (LP.replace("2 y", "[ 2 x^2 - 6 x * y ] / 2"), "3 * x + x ** 2 - 3 * x * y\n"),
        (LP.replace("c: x", "c: 1 <= x"), "c: 1 <= x + y <= 4\n"),
        (LP.replace("c: x + y <= 4", "3 >= x\n + y >= - 1\n 0 <= x - y <= 1"), "-1 <= x + y <= 3"),
        (LP.replace("y <= 4", "y - Rgc = 1").replace("gen", " Rgc <= 2\ngen"), "1 <= x + y <= 3"),
        (LP.replace("+ y <=", "−\u00a0y ≤"), "x - y <= 4"),
        (LP.replace("2 y", "2 one").replace("gen", " one = 1\ngen"), "const one = 1\n"),
        (LP.replace(" x <= 3", " 2 <= x <= 3").replace("end", "semi\n x\nend"), "x: {0, 2, 3}"),
        (LP.replace(" x <= 3", " -1.5 <= x <= 2.5"), "var x: -1..2\n"),
        (LP.replace(" x <= 3", " x <= 1e9"), "var x: 0..4\n"),
        (LP.replace("x <= 3", "x free").replace("bou", " x - y >= -2\nbou"), "var x: -2..4\n"),
        (LP.replace(" x <= 3\n", "").replace("x + y <= 4", "0.1 x + y <= 0.3"), "var x: 0..3\n"),
        (LP.replace(" x", " x[a-1,2]"), "var x_a_1_2: 0..3  # x[a-1,2]\n"),
        (LP.replace(" x", " a.b").replace(" y", " a_b"), "3 * a_b_2 + 2 * a_b\n"),
        (LP.replace(" x", " if").replace(" y", " weight"), "_if + weight <= 4"),
        (LP.replace(" x", " cost").replace(" y", " by").replace(" c:", " to:"), "to: cost + by"),
        (MPS.replace(" x", ' x";#\x1b\u2028'), 'var x: 0..3  # x";#\\x1b\\u2028\n'),
        (MPS.replace("ROWS", "OBJSENSE MAXIMIZE\nROWS"), "maximize"),
        (MPS.replace("ROWS", "OBJSENSE\n    MAX\nROWS"), "maximize"),
        (f"*SENSE:Maximize\n{MPS}", "maximize"),
        (MPS.replace("BOUNDS", "RANGES\n r c 3\nBOUNDS"), "1 <= x + y <= 4"),
        (LP.replace("y <= 4", "y + 1 <= 4"), "x + y <= 3\n"),
        (LP.replace("3 x", "0.1 x + 0.2 x"), "maximize 0.3 * x"),
        (LP.replace("3 x", "0.166666666667 x"), "maximize 1/6 * x"),
        (LP.replace("x + y <= 4", "0.333333333333 x + 0.666666666667 y = 1"), "x + 2 * y == 3"),
        (LP.replace("<= 4", "<= 3.9999999"), "x + y <= 4\n"),
        (LP.replace("x + y <= 4", "1e-9 x + 1e-9 y <= 4e-9"), "1e-09 * y <= 4e-09\n"),
        (LP.replace("x <= 3", "x <= 2.9999999"), "var x: 0..3"),
        (LP.replace("bounds", "lazy constraints\n l: x - y <= 1\nbounds"), "l: x - y <= 1"),
        *((LP.replace(" x", f" {name}"), f"c: {name} + y <= 4") for name in SECTION_NAMES),
        *((MPS.replace(" x", f" {name}"), f"c: {name} + y <= 4") for name in SECTION_NAMES),
        (MPS.replace("ROWS", "OBJNAME\n obj\nROWS\n N other"), "minimize 3 * x"),
        (MPS.replace("ROWS", "OBJSEN\n MAX\nROWS"), "maximize"),
        (MPS.replace("ENDATA", "QMATRIX\n x y 3\n y x 3\nENDATA"), "+ 3 * x * y"),
        (MPS.replace(" rhs", "").replace(" b ", " "), "x + y <= 4"),
        (FIXED, "var my_x: 0..3  # my x"),
        (MPS.replace("c 4", "c 4 obj 5"), "2 * y - 5\n"),
    ],
    ids=lambda text: "" if len(text) > 50 else text.strip(),
)
def test_forms(text, expected):
    assert expected in imported(text)


def test_choices_do_not_overlap():
    rows = "a + b = 1\n pick: b + c + d = 1\n e: 2 e + 2 f = 2"
    text = imported(f"min\n a + c + e\nst\n {rows}\nbinary\n a b c d e f\nend")
    assert 'var pick: {"c", "b", "d"}\nvar e_2: {"e", "f"}\nvar a: 0..1\n' in text
    assert 'row1: a + (pick == "b") == 1' in text


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (
            LP.replace(" x y", " x").replace("2 y", "[ y ^ 2 ] - y"),
            "2:15: error: `y` is continuous",
        ),
        (LP.replace(" x <= 3", "").replace("<= 4", ">= 4"), "`x` has no upper bound"),
        (LP.replace("x <= 3", "x <= -3"), "`x` has no whole value"),
        (LP.replace("x <= 3", "x <= 1e6").replace("x + y", "[ x * y ]"), "`x` goes past the limit"),
        (LP.replace("<= 4", "<= -1"), "m.lp:4:2: error"),
        (LP.replace("<= 4", "<= 4 y\n - x <= 1"), "4:16: error: expected the row to end"),
        (LP.replace("c: x", "c: x = 2 -> x"), "expected 0 or 1"),
        (LP.replace("end", "sos\n s: S2:: x:1 y:1\nend"), "`s` has equal weights"),
        (LP.replace("end", "sos\n s: S3:: x:1 y:2\nend"), "expected `S1 ::` or `S2 ::`"),
        (LP.replace("end", "general constraints\n x = EXP ( y )\nend"), "type `EXP` are not"),
        (LP.replace("end", "general constraints\n x = ABS ( y , x )\nend"), "wrong arguments"),
        ("-x1 + 2 x2;\nc1: x1 + x2 <= 4; // note\n", "lp_solve"),
        ("max x + t + u\nst\n x + t + u <= 3\nbinary\n x\nend", "`t` is continuous"),
        ("/* a */\n// b\nmax: 3x;\nint x;", "lp_solve"),
        (LP.replace("bounds", "limits"), "m.lp:6:2: error"),
        (MPS.replace("b y 3", "b x 2"), "`x` has two upper bounds"),
        (LP.replace("c: x", "c: 1 >= x"), "do not agree"),
        (LP.replace("st\n", "min\n x\nst\n"), "second objective"),
        (LP + "x <= 1", "nothing after `End`"),
        ("max: 3x + 2y;\nc: x + y <= 4;", "lp_solve"),
        (MPS.replace("BOUNDS", "BOUND"), "did you mean `BOUNDS`"),
        (MPS.replace("ROWS", "OBJNAME z\nROWS"), "OBJNAME names `z`"),
        (MPS.replace("ROWS", "OBJSENSE\n UP\nROWS"), "`MAX` or `MIN`"),
        (MPS.replace("UP b y", "UP other y"), "second set"),
        (MPS.replace("UP b y", "UP b z"), "no column `z`"),
        (MPS.replace("obj 3", "obj 3,5"), "`3,5` is not a number"),
        (MPS.replace("ENDATA", "INDICATORS\n IF c x\nENDATA"), "not a line of INDICATORS"),
        (MPS + "QUADOBJ\n x x 1", "outside every section"),
        (LP.replace("<= 4", "<= y"), "m.lp:4:14: error"),
        ("", "no integer variables"),
        (MPS.replace("y obj 2 c", "y obj 2 d"), "m.mps:8:10: error: there is no row `d`"),
        (MPS.replace("ENDATA", ""), "ends with ENDATA"),
    ],
    ids=lambda text: "" if len(text) > 50 else text.strip(),
)
def test_errors(text, expected):
    done = dqirc(saved(text))
    assert done.code == 1
    assert expected in done.err


@pytest.mark.parametrize(
    ("text", "warning", "expected"),
    [
        (LP.replace("general", "binary"), "`x` is binary, and stays so", "var x: 0..1"),
        (MPS.replace("ENDATA", " BV b x\nENDATA"), "`x` is binary, and stays so", "var x: 0..1"),
        (MPS.replace(" L c", " L c\n N other"), "`other` is left out", "minimize 3 * x"),
        (LP.replace("gen", " x <= 2\ngen"), "`x` has two upper bounds", "var x: 0..2"),
        (LP.replace("end", ""), "no `End`", "var x: 0..3"),
        (LP.replace("end", "binarys\n x\nend"), "`binarys` is no heading", "var binarys: 0..0"),
        (LP.replace(" x y", "bin\ny").replace(" x", " bin"), "may be a heading", "var bin: 0..3"),
    ],
    ids=lambda text: text if text and len(text) < 50 else "",
)
def test_warnings(text, warning, expected):
    done = dqirc("import", saved(text))
    assert warning in done.err
    assert expected in done.out


@pytest.mark.parametrize("seed", range(24))
def test_random_models_against_brute_force_and_highs(seed):
    random = np.random.default_rng(seed)
    lows, highs = np.array([0, 0, 0, -1, 0]), np.array([1, 1, 1, 1, 2])
    cost, rows = random.integers(-9, 9, 5) / 2, random.integers(-3, 4, (3, 5))
    rows[0] = [1, 1, 1, 0, 0]
    middle = rows @ [0, 1, 0, random.integers(-1, 2), random.integers(3)]
    below, above = middle - np.array([0, 2, np.inf]), middle + np.arange(3)
    quadratic, sign = seed % 3 == 0, (-1) ** (seed // 2)
    hessian = np.tril(random.integers(-4, 5, (5, 5))) * quadratic
    solver = highspy.Highs()
    solver.setOptionValue("output_flag", False)
    for index in range(5):
        solver.addCol(cost[index], lows[index], highs[index], 0, [], [])
        solver.changeColIntegrality(index, highspy.HighsVarType.kInteger)
        solver.passColName(index, f"x{index}")
    for row, low, high in zip(rows, below, above, strict=True):
        solver.addRow(low, high, 5, range(5), row)
    if quadratic:
        columns, entries = np.nonzero(hessian.T)
        starts = np.searchsorted(columns, range(5))
        solver.passHessian(5, len(entries), 1, starts, entries, hessian[entries, columns])
    solver.changeObjectiveOffset(2.5)
    solver.changeObjectiveSense(highspy.ObjSense(sign))
    path = ("m.lp", "m.mps")[seed % 2]
    solver.writeModel(path)

    compiled = library.compile(path, effort=0)
    variables, qubits = compiled.layout["variables"], compiled.layout["qubits"]
    counts = {}
    for words in product(*(variable["codewords"] for variable in variables)):
        bits = {
            qubit: bit
            for variable, word in zip(variables, words, strict=True)
            for qubit, bit in zip(variable["qubits"], reversed(word), strict=True)
        }
        counts["".join(bits.get(qubit, "0") for qubit in reversed(range(qubits)))] = 1
    found = {}
    for sample in compiled.decode(counts):
        if sample.feasible:
            given = sample.assignment
            point = tuple(given.get(f"x{i}", f"x{i}" in given.values()) for i in range(5))
            found[point] = sample.objective
    expected = {
        x: 2.5 + cost @ x + x @ (hessian - np.diag(hessian.diagonal()) / 2) @ x
        for x in product(*map(range, lows, highs + 1))
        if (below <= rows @ x).all() and (rows @ x <= above).all()
    }
    assert found == pytest.approx(expected)
    if not quadratic:  # HiGHS solves no integer quadratic programs
        solver.run()
        best = sign * min(sign * value for value in found.values())
        assert best == pytest.approx(solver.getObjectiveValue())


def test_published_small_models():
    best = json.loads(dqirc("run", published("lp/op_ip1.lp"), "--json").out)["best"]
    assert (best["assignment"], best["objective"]) == ({"x0": 0, "x1": 2}, 6)
    # The equation of this one defines its continuous x2.
    mixed = json.loads(dqirc("run", published("lp/op_mip1.lp"), "--json").out)
    assert mixed["optimum"] == 5.5


@pytest.mark.parametrize("name", ["lseu", "p01", "gt2"])
def test_published_models_compile(name):
    assert dqirc(published(f"lp/{name}.mps"), "-O0", "-o", "out.qasm").code == 0
