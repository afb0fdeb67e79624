import json
from itertools import permutations
from math import log10, sqrt

import numpy as np
import pytest

from dqirc.tools.explore import structure
from support import SAMPLES
from support.command import dqirc, output

TRIANGLES = """
const d = 3
var a[3], b[3]: range(d)
var alone: {"up", "down"}
def clashes(x) = sum(x[i] == x[(i + 1) % 3] for i in range(3))
maximize 2 * clashes(a) - clashes(b) + (a[0] < b[0]) + 5
"""


def analyzed(source, *flags):
    done = dqirc("analyze", "-", "--json", *flags, stdin=source)
    assert done.code == 0, done.err
    return json.loads(done.out, parse_constant=pytest.fail)


def test_terms_and_exact_bounds():
    found = analyzed(TRIANGLES, "-D", "d=2")
    assert (found["variables"], found["assignments"]) == (7, 128)
    assert found["domains"][2] == {"name": "alone", "count": 1, "size": 2, "values": ["up", "down"]}
    assert found["objective"] == {
        "sense": "maximize",
        "terms": 7,
        "locality": {"2": 7},
        "diagonal": True,
        "parameters": [],
        "constant": 5,
        "lower": 2 - 3 + 5,
        "upper": 6 - 1 + 1 + 5,
        "exact": True,
        "term_norms": 10,
    }
    assert found["feasible"] == {"count": 128, "optimum": 11}


def test_bounds_when_there_are_too_many_assignments():
    found = analyzed(TRIANGLES, "-D", "d=20")
    assert [found["objective"][key] for key in ("lower", "upper", "exact")] == [2, 12, False]
    assert found["feasible"] is None


def test_the_graph():
    graph = analyzed(TRIANGLES)["graph"]
    a, b = ([f"{name}[{i}]" for i in range(3)] for name in "ab")
    assert (graph["edges"], graph["degree"]) == (7, {"least": 0, "mean": 2, "most": 3})
    assert graph["components"] == [a + b, ["alone"]]
    assert graph["clusters"] == [a, b, ["alone"]]
    assert graph["modularity"] == pytest.approx(5 / 14)


def test_a_large_constraint_is_a_clique_while_that_fits(monkeypatch):
    source = "var x[40]: 0..1\nsubject to sum(x) == 3"
    assert analyzed(source)["graph"]["edges"] == 780
    monkeypatch.setattr(structure, "_MOST_PAIRS", 100)
    monkeypatch.setattr(structure, "_LOUVAIN_EDGES", 10)
    graph = analyzed(source)["graph"]
    assert (graph["edges"], graph["chained"], sum(map(len, graph["clusters"]))) == (39, 1, 40)


def test_constraints():
    found = analyzed(
        "var x[4]: 0..3\nminimize x[0] - 2 * x[3]\nsubject to once: alldiff(x)\n"
        "subject to low: x[3] < x[1] by penalty\nsubject to idle: x[0] + x[1] <= 6"
    )
    values = [x[0] - 2 * x[3] for x in permutations(range(4)) if x[3] < x[1]]
    assert found["feasible"] == {"count": 12, "optimum": min(values)}
    assert [(c["name"], c["method"], c["holds"]) for c in found["constraints"]] == [
        ("once", None, None),
        ("low", "penalty", None),
        ("idle", None, "always"),
    ]
    assert found["constraints"][1]["variables"] == ["x[1]", "x[3]"]


def test_evolved_operators():
    found = analyzed((SAMPLES / "bose_hubbard.dqir").read_text(), "-D", "sites=2")
    lower = np.diag([1, sqrt(2)], 1)
    repulsion, hop = np.diag([0, 0, 1]), np.kron(lower.T, lower)
    matrix = np.kron(repulsion, np.eye(3)) + np.kron(np.eye(3), repulsion) - hop - hop.T
    (energy,) = found["evolved"]
    assert (energy["name"], energy["parameters"], energy["exact"]) == ("energy", ["J", "U"], True)
    assert [energy["lower"], energy["upper"]] == pytest.approx(np.linalg.eigvalsh(matrix)[[0, -1]])
    assert (found["objective"], found["graph"]["edges"]) == (None, 1)


def test_a_repeated_operator_is_listed_once():
    (hop,) = analyzed(
        "var x[9]: 0..2\nminimize x[0]\ncircuit {\nfor i in range(2) {\n"
        "evolve sum(2 * T(v, 0, 1) for v in x) by 0.1\nevolve cost by 0.2\n}\n}"
    )["evolved"]
    keys = ("name", "terms", "lower", "upper", "exact")
    assert [hop[key] for key in keys] == ["line 5", 9, -18, 18, False]


def test_more_assignments_than_a_number_holds():
    found = analyzed("var x[2000]: 0..999\nminimize x[0]")
    assert (found["assignments"], found["assignments_log10"]) == (None, 2000 * log10(1000))
    assert (found["objective"]["upper"], found["objective"]["exact"]) == (999, True)


def test_printed_ir():
    found = analyzed(output(TRIANGLES, "--emit=ir", "-O0"))
    assert found["graph"] == analyzed(TRIANGLES)["graph"]


def test_the_report():
    done = dqirc("analyze", "-", stdin=TRIANGLES + "subject to red: a[i] != 1 for i in range(3)")
    lines = [" ".join(line.split()) for line in done.out.splitlines()]
    for line in (
        "assignments 1,458",
        "feasible 432 (29.6%)",
        "degree 0 to 3 (at a[0]), mean 2",
        "maximize 7 7 on 2 2 12 yes 10",
        "red predicate 3 1",
        "3 b[0], b[1], b[2]",
    ):
        assert line in lines


def test_an_error_has_its_place():
    done = dqirc("analyze", "-", stdin="var x: 0..3\nminimize y")
    assert (done.code, done.err[:19]) == (1, "<stdin>:2:10: error")


def test_printed_ir_has_the_analysis_of_its_source():
    stage = output(TRIANGLES, "--emit=ir", "--pass-pipeline=canonicalize")
    assert analyzed(stage)["assignments"] == analyzed(TRIANGLES)["assignments"] == 3**6 * 2
