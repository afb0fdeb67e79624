"""Quadratic rows, indicators, ordered sets and general constraints, against brute force."""

import json
from itertools import product

import pytest

import dqirc as library
from dqirc.frontend.readers.models.source import translate
from dqirc.support.diagnostics import Source
from support import SAMPLES, published
from support.brute_force_source import feasible_objectives
from support.command import dqirc

POINTS = list(product(range(4), range(-2, 3), range(2), range(2)))
DOCPLEX_MAX = """t - x >= 0
 t - y >= 0
 p + q = 1
 p = 1 -> t - x <= 0
 q = 1 -> t - y <= 0
 t = 2
bounds
 t free
binaries
 p q"""
DOCPLEX_MIN = DOCPLEX_MAX.replace(">= 0", "=< 0").replace("<= 0", "=> 0")
DOCPLEX_ABS = "t - p - n = 0\n x - y - p + n = 0\n t >= 2\n SOS\n s1: S1 :: p : 1 n : 2"
GENERAL = "\ngeneral constraints\n"


def lp(rest):
    head = "min\n x + 0 y + 0 b + 0 c\nbounds\n x <= 3\n -2 <= y <= 2\ngeneral\n x y\nbinary\n b c"
    return Source("m.lp", f"{head}\nst\n {rest}\nend\n")


def mps(rest):
    """The row r is x + y <= 2."""
    columns = " x obj 1 r 1\n y r 1\n b obj 0\n c obj 0"
    bounds = " UI B x 3\n LI B y -2\n UI B y 2\n BV B b\n BV B c"
    head = f"NAME\nROWS\n N obj\n L r\nCOLUMNS\n{columns}\nRHS\n R r 2\nBOUNDS\n{bounds}"
    return Source("m.mps", f"{head}\n{rest}\nENDATA\n")


CASES = [
    (lp("b + [ x * y - 2 y ^ 2 ] >= -1"), lambda x, y, b, c: b + x * y - 2 * y * y >= -1),
    (lp("[ 0.333333333333 x * y ] >= 1"), lambda x, y, b, c: x * y >= 3),
    (lp("i: b = 0 -> x + y = 2"), lambda x, y, b, c: b or x + y == 2),
    (lp("b = 1 -> 0 x >= 1"), lambda x, y, b, c: not b),
    (lp("b = 1 <-> x - y = 0\n b = 0"), lambda x, y, b, c: x != y and not b),
    (lp("_bool#1 = 0\n _bool#1 = 1 <-> x - 2 y = 1"), lambda x, y, b, c: x - 2 * y != 1),
    (lp("b = 0 <-> x + y => 2"), lambda x, y, b, c: b == (x + y < 2)),
    (lp("\nlazy constraints 2\n x <= 2\nuser cuts\n y <= 1"), lambda x, y, b, c: x < 3 and y < 2),
    (lp("\nsos\nS1::\n x: 1\n y: 2\n b: 3"), lambda x, y, b, c: (x, y, b).count(0) >= 2),
    (
        lp("\nsos\n s: S2 :: y:2 x:1 c:4 b:3"),
        lambda x, y, b, c: not (x * b or x * c or y * c),
    ),
    (lp(GENERAL + " t = MAX ( x , y , 1.5 )\nbounds\n t <= 2"), lambda x, y, b, c: x <= 2),
    (lp(GENERAL + " g: t = MIN ( x , y )"), lambda x, y, b, c: y >= 0),
    (lp("t - x = 0" + GENERAL + " t = ABS ( y )"), lambda x, y, b, c: x == abs(y)),
    (lp("t = 1" + GENERAL + " t = OR ( b , c )"), lambda x, y, b, c: b or c),
    (lp(GENERAL + " b = AND ( b , c )"), lambda x, y, b, c: b <= c),
    (lp(GENERAL + " g: b = 1 -> x >= 2"), lambda x, y, b, c: x >= 2 * b),
    (lp(DOCPLEX_MAX), lambda x, y, b, c: max(x, y) == 2),
    (lp(DOCPLEX_MIN), lambda x, y, b, c: min(x, y) == 2),
    (lp(DOCPLEX_ABS), lambda x, y, b, c: abs(x - y) >= 2),
    (lp("b = 1 -> t - x >= 0\n t - y <= 1"), lambda x, y, b, c: x * b <= y + 1),
    (lp("3 t - x = 0\n t + y >= 0.666666666667"), lambda x, y, b, c: x + 3 * y >= 2),
    (
        mps("QCMATRIX r\n x y 0.5\n y x 0.5\n y y 0.5\n y y 0.5"),
        lambda x, y, b, c: x + y + x * y + y * y <= 2,
    ),
    (mps("QSECTION r\n x y 1\n y y 2"), lambda x, y, b, c: x + y + x * y + y * y <= 2),
    (mps("INDICATORS\n IF r b 0"), lambda x, y, b, c: b or x + y <= 2),
    (mps("INDICATORS\n FF r b 1"), lambda x, y, b, c: b == (x + y <= 2)),
    (mps("SOS\n S2 s\n  x 3\n  b 1\n  y 2"), lambda x, y, b, c: x + y <= 2 and not x * b),
    (mps("GENCONS\n MAX g\n  x\n  x\n  y\n  0.5"), lambda x, y, b, c: y <= x <= 2 - y and x),
]


@pytest.mark.filterwarnings("ignore:.*is never used")
@pytest.mark.parametrize(("source", "holds"), CASES, ids=range(len(CASES)))
def test_feasible_points(source, holds):
    found = feasible_objectives(translate(source, source.name[2:]))
    assert found == {point: point[0] for point in POINTS if holds(*point)}


@pytest.mark.parametrize(
    ("model", "expected"),
    [
        ("min 3 x + 5 y\nst\n 2 x + 3 y >= 7", "var x: 0..4\nvar y: 0..3\n"),
        ("min - 7 x + y + [ x ^ 2 ]", "var x: 3..3\nvar y: 0..0\n"),
        ("max x + y\nst\n [ x ^ 2 + 2 y ^ 2 ] <= 9", "var x: 0..3\nvar y: 0..2\n"),
        ("min t\nst\n t - 3 x - 5 y = 0\n x + y >= 2", "report t = 3 * x + 5 * y\n"),
        ("min t\nst\n x + y >= 5" + GENERAL + " t = MAX ( x , y )", "var x: 0..5\n"),
        ("max x\nst\n t <= 2" + GENERAL + " t = ABS ( x )", "var x: 0..2\n"),
        ("min y\nst\n y - x >= 0\n y + x >= 3\nbounds\n x <= 3", "report y = max(x, -x + 3)\n"),
        ("min p + n + y\nst\n x + p - n = 2\nbounds\n x <= 3", "report n = max(0, x - 2)\n"),
    ],
)
def test_missing_bounds(model, expected):
    assert expected in translate(Source("m.lp", f"{model}\ngeneral\n x y\nend"), "lp").text


@pytest.mark.parametrize("flags", [[], ["--no-presolve"], ["--encoding", "onehot"]])
def test_answers_list_the_eliminated_variables(flags, tmp_path):
    model, circuit = SAMPLES / "data" / "machines.lp", tmp_path / "m.qasm"
    found = json.loads(dqirc("run", model, "--json", *flags).out)
    assert found["best"]["assignment"] == {"a": 0, "b": 0, "c": 1, "load": 6, "makespan": 6.5}
    (tmp_path / "best.json").write_text(json.dumps(found))
    assert dqirc(model, "--warm-start", tmp_path / "best.json").code == 0
    assert dqirc(model, "-o", circuit, *flags).code == 0
    assert dqirc("verify", model, circuit).code == 0


def test_reports_follow_presolve_and_invalid_codewords(tmp_path):
    path = tmp_path / "p.dqir"
    path.write_text(
        "var x: 0..3 as onehot\nvar y: 0..9\nreport r = max(x, y - 2) / 4\n"
        "minimize r\nsubject to y == 3 * x\nsubject to x >= 1\n"
    )
    samples = library.compile(path).decode({"001": 1, "010": 1, "100": 1, "011": 1})
    assert [sample.assignment["r"] for sample in samples] == [0.25, 1, 1.75, None]


def test_published_models_from_zimpl():
    assert library.compile(published("qoblib/labs006.lp.xz")).layout["qubits"] == 6
    assert dqirc(published("qoblib/ms_03_050_002.lp.xz"), "-O0").code == 0
