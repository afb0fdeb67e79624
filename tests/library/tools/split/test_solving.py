"""`run --split`, as a user meets it."""

import json
from itertools import pairwise

import networkx as nx
import pytest
from qiskit.primitives import StatevectorSampler
from qiskit.providers.fake_provider import GenericBackendV2
from qiskit_aer import AerSimulator
from qiskit_aer.primitives import SamplerV2

import dqirc
from dqirc.tools.run import backends
from dqirc.tools.split import start
from dqirc.tools.split.circuits import PartCircuit
from support import SAMPLES
from support.command import dqirc as command

RING = "var x[30]: 0..1\nmaximize sum(x[i] != x[(i + 1) % 30] for i in range(30))\n"
KNAPSACK = """var x[24]: 0..1
maximize sum((i % 7 + 1) * x[i] for i in range(24))
subject to sum((i % 5 + 2) * x[i] for i in range(24)) <= 30
"""


def values(result):
    return list(result.best.assignment.values())


def solve(source, **keywords):
    return dqirc.run(source, **{"split": 6, "circuits": 6, "reference": False} | keywords)


def test_the_karate_club_has_twenty_members_who_are_no_friends():
    graph = nx.karate_club_graph()
    source = f"var x[34]: 0..1\nmaximize sum(x)\nconst edges = {list(graph.edges)}\n"
    source += "subject to x[u] + x[v] <= 1 for (u, v) in edges"
    result = solve(source, split=12, circuits=20, reference=True)
    x = values(result)
    assert not any(x[u] and x[v] for u, v in graph.edges)
    assert sum(x) == result.best.objective == result.reference.objective == 20


@pytest.mark.parametrize(
    ("domain", "objective", "constraint", "holds"),
    [
        ("0..11", "sum(i * x[i] for i in range(12))", "alldiff(x)", lambda x: len(set(x)) == 12),
        ("0..19", "sum(i * x[i] for i in range(12))", "alldiff(x)", lambda x: len(set(x)) == 12),
        ("0..1", "sum(i * x[i] for i in range(12))", "sum(x) == 4", lambda x: sum(x) == 4),
        ("0..2", "-sum(x)", "sum(v == 2 for v in x) <= 3", lambda x: x.count(2) <= 3),
        ("0..300", "sum(abs(v - 70) for v in x)", "x[0] >= 5", lambda x: x[0] >= 5),
    ],
)
def test_each_step_is_feasible_and_better(domain, objective, constraint, holds):
    result = solve(f"var x[12]: {domain}\nminimize {objective}\nsubject to {constraint}")
    history = [step.objective for step in result.history]
    assert len(history) > 1
    assert all(before > after for before, after in pairwise(history))
    assert holds(values(result))
    assert history[-1] == result.best.objective == eval(objective, {"x": values(result)})


class Spy(StatevectorSampler):
    def __init__(self):
        super().__init__(seed=1)
        self.widths = []

    def run(self, circuits, *, shots=None):
        self.widths += [circuit.num_qubits for circuit in circuits]
        return super().run(circuits, shots=shots)


@pytest.mark.parametrize("flags", [{}, {"encoding": "onehot", "gates": "zz"}])
def test_no_circuit_is_wider_than_asked_and_each_is_counted(flags):
    spy = Spy()
    result = solve(KNAPSACK, backend=spy, circuits=3, shots=100, **flags)
    assert len(spy.widths) == result.circuits == 3
    assert max(spy.widths) == result.qubits <= 6
    assert sum((i % 5 + 2) * v for i, v in enumerate(values(result))) <= 30


def test_only_samples_improve_the_answer():
    class Zeros(StatevectorSampler):
        def run(self, circuits, *, shots=None):
            empty = circuits[0].copy_empty_like()
            empty.measure(empty.qubits, empty.clbits)
            return super().run([empty], shots=shots)

    result = solve("var x[20]: 0..1\nmaximize sum(x)", backend=Zeros(), shots=5, reference=True)
    assert len(result.history) == 1
    assert result.best.objective < result.reference.objective


@pytest.mark.parametrize(
    "make",
    [AerSimulator, SamplerV2, lambda: GenericBackendV2(4, seed=1)],
    ids=["aer", "v2", "fake"],
)
def test_the_users_own_backend(make):
    backend = make()
    result = solve(RING, backend=backend, circuits=3, shots=100)
    assert result.best.objective > result.history[0].objective
    assert result.qubits == min(6, getattr(backend, "num_qubits", 6))


def test_a_part_too_large_to_simulate_gets_automatic_angles(monkeypatch):
    monkeypatch.setattr(backends, "MOST_SUBSPACE_STATES", 4)
    monkeypatch.setattr("dqirc.tools.split.circuits.tune", None)
    result = solve(RING, backend=Spy(), circuits=2, shots=100)
    assert result.qubits == 6
    assert result.best.objective > result.history[0].objective


def test_violations_are_reduced_first_if_repair_fails(monkeypatch):
    monkeypatch.setattr(start, "make_feasible", lambda part, at, _: part.holds(at[part.variables]))
    result = solve("var x[20]: 0..1\nmaximize x[0] + x[7]\nsubject to sum(x) == 2", circuits=12)
    assert result.history[0].violation > 0
    assert (result.history[-1].violation, sum(values(result))) == (0, 2)
    assert result.best.feasible


def test_a_maximum_that_no_one_part_can_lower():
    result = solve("var x[14]: 0..1\nminimize max(x)", split=2, circuits=200)
    assert result.best.objective == result.history[-1].objective == 0
    assert result.stopped == "no improvement"


def test_equal_samples_are_taken(monkeypatch):
    source, ones = "var x[6]: 0..1\nmaximize max(x)", {"x": [1] * 6}
    assert 0 < sum(values(solve(source, warm_start=ones, split=3, circuits=1))) < 6
    monkeypatch.setattr(PartCircuit, "samples", lambda self, seed: [])
    assert values(solve(source, warm_start=ones, split=3, circuits=1)) == [1] * 6


def test_answers_name_fixed_and_defined_variables():
    source = "var a, b, c, d: 0..1\nvar t: 0..2\nmaximize 3 * t - a + d\n"
    result = solve(source + "subject to t == a + b\nsubject to c == 1", split=2)
    assert result.best.assignment == {"a": 1, "b": 1, "c": 1, "d": 1, "t": 2}


def test_the_command_reports_plots_and_goes_on_from_its_own_answer(tmp_path):
    flags = ["run", SAMPLES / "data" / "workshop.lp", "--split", 5, "--circuits", 2, "--json"]
    done = command(*flags, "--plot", tmp_path / "history.svg")
    found = json.loads(done.out)
    whole = json.loads(command("run", flags[1], "--json", "--angles", "ramp").out)["best"]
    assert found["best"].keys() == whole.keys()
    assert found["best"]["assignment"].keys() == whole["assignment"].keys()
    assert (found["circuits"], found["stopped"]) == (2, "circuit limit")
    assert b"circuits" in (tmp_path / "history.svg").read_bytes()
    assert command(*flags).out == done.out
    (tmp_path / "first.json").write_text(done.out)
    later = json.loads(command(*flags, "--warm-start", tmp_path / "first.json", "--seed", 1).out)
    assert later["history"][0]["objective"] == found["best"]["objective"]


@pytest.mark.parametrize(
    "flags",
    ["--layers 2 --angles auto", "--noise 0.01 --gates zz", "--backend aer --algorithm anneal"],
)
def test_other_flags(flags):
    done = command("run", "-", "--split", 4, "--circuits", 3, "--json", *flags.split(), stdin=RING)
    found = json.loads(done.out)
    assert found["best"]["objective"] > found["history"][0]["objective"]


@pytest.mark.parametrize(
    ("source", "flags", "message"),
    [
        (RING, "", "--split 12"),
        (RING, "--circuits 3", "goes with --split"),
        (RING, "--split 4 --warm-start lp", "give --warm-start FILE"),
        (RING, "--split 4 --bind nothing=1", "nothing"),
        (RING, "--split 1 --encoding onehot", "qubits"),
        (RING + "circuit { prepare uniform }", "--split 4", "remove the block"),
        ("var x: 0..1", "--split 4", "nothing to solve"),
    ],
)
def test_refusals(source, flags, message):
    done = command("run", "-", *flags.split(), stdin=source)
    assert done.code != 0
    assert message in done.err


def test_refusals_in_python():
    for keywords, message in [
        ({"split": 0}, "whole number"),
        ({"split": 4, "backend": 3}, "SamplerV2"),
        ({"backend": Spy()}, "split="),
        ({"split": 4, "backend": Spy(), "noise": 0.1}, "own backend"),
    ]:
        with pytest.raises(dqirc.CompileError, match=message):
            dqirc.run(RING, **keywords)


def test_a_wide_constraint_gets_ancillas_and_not_a_table():
    result = solve(KNAPSACK, split=18, circuits=1)
    assert 9 < result.qubits <= 18
    assert result.two_qubit < 1000


def test_variables_that_presolve_has_narrowed():
    source = "var x[4]: 0..9\nminimize sum(x)\nsubject to x[i] + 2 <= x[i + 1] for i in range(3)"
    assert values(solve(source, split=8, circuits=8, seed=1)) == [0, 2, 4, 6]
