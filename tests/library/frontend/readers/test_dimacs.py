import pytest

from dqirc.frontend.readers.dimacs import read_dimacs
from dqirc.support.diagnostics import CompileError, CompileWarning, Source
from dqirc.support.files import read_source
from support import published

pytestmark = pytest.mark.filterwarnings("error")


def graph(text):
    return read_dimacs(Source("g.col", text))


@pytest.mark.parametrize(
    "text",
    [
        "c a path\np edge 3 2\ne 1 2\ne 2 3\n",
        "p col 3 4\ne 1 2\ne 2 1\n\n  e\t3 2\ne 2 3",
        "p edges 3 4\nE 1 2\ne 2 3 c the last\n",
    ],
)
def test_forms(text):
    assert graph(text) == {"n": 3, "edges": [(0, 1), (1, 2)], "weights": [1, 1]}


def test_weights():
    assert graph("p edge 3 2\ne 1 2 -4\ne 3 2 0.5\ne 2 1 -4")["weights"] == [-4, 0.5]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("p edge 2 2\ne 1 1\ne 1 2", "g.col:2:1: warning: 1 self-loop"),
        ("p edge 2 7\ne 1 2", "counts 7 edges, and the file lists 1"),
    ],
)
def test_warnings(text, expected):
    with pytest.warns(CompileWarning, match=expected):
        assert graph(text)["edges"] == [(0, 1)]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("", "no `p` line"),
        ("e 1 2", "expected `p edge"),
        ("p edge 2 1\ne 0 1", "g.col:2:1: error: this edge names node 0"),
        ("p edge 2 1\ne 1 3", "names node 3"),
        ("p edge 2 1\ne 1", "expected `e U V`"),
        ("p edge 3 2\ne 1 2 e 2 3", "one edge a line"),
        ("p edge 2 2\ne 1 2 3\ne 2 1 4", "listed before"),
    ],
)
def test_errors(text, expected):
    with pytest.raises(CompileError, match=expected):
        graph(text)


@pytest.mark.parametrize(
    ("name", "nodes", "edges"),
    [
        ("myciel3", 11, 20),
        ("queen5_5", 25, 160),
        ("le450_5a", 450, 5714),
        ("DSJC1000.1", 1000, 49629),
    ],
)
def test_published(name, nodes, edges):
    found = read_dimacs(read_source(published(f"dimacs/{name}.col")))
    assert (found["n"], len(found["edges"])) == (nodes, edges)


def test_node_weights_draw_a_warning():
    with pytest.warns(CompileWarning, match="g.col:2:1: warning: the `n` lines"):
        graph("p edge 2 1\nn 1 5\nn 2 7\ne 1 2")


def test_gset():
    expected = {"n": 4, "edges": [(0, 1), (1, 2)], "weights": [-1, 2.5]}
    assert graph("# a path\n4 2 \n1 2 -1\n\n3\t2 2.5 # the last\n") == expected
    assert graph("4 2\n1 2\n2 3") == expected | {"weights": [1, 1]}
    with pytest.warns(CompileWarning, match="g.col:3:1: warning: this edge is listed before"):
        assert graph("2 2\n1 2 3\n2 1 3")["weights"] == [3]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("3 3\n1 2 1\n2 3 1", "counts 3 edges, and 2 lines follow"),
        ("1 2 1\n2 3 1", "not the first line of a graph"),
        ("3 2\n1 2 5\n2 3", "g.col:3:1: error: this is not an edge"),
        ("3 1\n0 2 1", "names node 0"),
        ("3 1\n1 2 1,5", "`1,5` is not an edge's weight"),
        ("p 3 1\ne 1 2", "expected `p edge"),
    ],
)
def test_tables_that_are_not_graphs(text, expected):
    with pytest.raises(CompileError, match=expected):
        graph(text)
