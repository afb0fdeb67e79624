"""The programs that take a benchmark file, on their own small files and on published ones."""

import itertools

import networkx as nx
import pytest

import dqirc
from support import SAMPLES, published

DATA = SAMPLES / "data"


def compiled(name, file=None, **constants):
    constants |= {"file": str(published(file))} if file else {}
    return dqirc.compile(DATA / f"{name}.dqir", constants=constants, effort=0)


def sample(program, values):
    """Decode the bits that hold these values."""
    bits = ["0"] * program.layout["qubits"]
    for variable, value in zip(program.layout["variables"], values, strict=True):
        word = variable["codewords"][variable["values"].index(value)]
        for bit, qubit in zip(reversed(word), variable["qubits"], strict=True):
            bits[qubit] = bit
    return program.decode({"".join(reversed(bits)): 1})[0]


@pytest.mark.parametrize(
    ("name", "optimum"),
    [
        ("independent_set", 2),
        ("max_cut", 7),
        ("max_sat", 4),
        ("vehicle_routing", 51),
        ("quadratic_assignment", 30),
        ("market_split", 0),
    ],
)
def test_own_files(name, optimum):
    assert compiled(name).reference()["objective"] == optimum


@pytest.mark.parametrize("name", ["max_sat", "vehicle_routing", "quadratic_assignment"])
def test_the_manual_shows_the_sample(name):
    page = (SAMPLES.parent / "docs" / "data-files.md").read_text()
    assert (DATA / f"{name}.dqir").read_text() in page


@pytest.mark.parametrize(("name", "nodes", "optimum"), [("farm", 17, 10), ("karate", 34, 20)])
def test_independent_sets(name, nodes, optimum):
    lines = published(f"qoblib/{name}.gph").read_text().splitlines()
    graph = nx.parse_edgelist((line[2:] for line in lines if line.startswith("e ")), nodetype=int)
    chosen, _ = nx.max_weight_clique(nx.complement(graph), weight=None)
    program = compiled("independent_set", f"qoblib/{name}.gph")
    best = sample(program, [int(node + 1 in chosen) for node in range(nodes)])
    assert (best.feasible, best.objective) == (True, optimum)
    assert not sample(program, [1] * nodes).feasible


def test_market_split():
    program = compiled("market_split", "qoblib/ms_03_050_002.dat")
    assert sample(program, [0] * 20).objective == 299**2 + 217**2 + 257**2


def test_satisfiability():
    file = "satlib/uf20-01.cnf"
    rows = [line.split() for line in published(file).read_text().splitlines()]
    clauses = [[*map(int, row[:3])] for row in rows if len(row) == 4 and row[3] == "0"]
    program = compiled("max_sat", file)
    for half in itertools.product([0, 1], repeat=4):
        x = half * 5
        failed = sum(all(x[abs(v) - 1] != (v > 0) for v in clause) for clause in clauses)
        assert sample(program, x).objective == failed


def test_quadratic_assignment():
    program = compiled("quadratic_assignment", "qaplib/nug12.dat")
    best = sample(program, [11, 6, 8, 2, 3, 7, 10, 0, 4, 5, 9, 1])
    assert (best.feasible, best.objective) == (True, 578)


def test_vehicle_routing():
    lines = published("qoblib/XSH-n20-k4-01.opt.sol").read_text().splitlines()
    visits = [int(stop) for line in lines[:4] for stop in [*line.split()[2:], 0]]
    program = compiled("vehicle_routing", "qoblib/XSH-n20-k4-01.vrp", trucks=4, stops=6)
    best = sample(program, visits)
    assert (best.feasible, best.objective) == (True, 646)
    # Every truck is full, so an exchange of unequal demands overloads one.
    visits[0], visits[6] = visits[6], visits[0]
    assert not sample(program, visits).feasible
