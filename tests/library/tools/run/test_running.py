import json
import shlex

import numpy as np
import pytest

from support import SAMPLES
from support.circuits import compiled
from support.command import dqirc

WHEEL = """const rim = [(1, 2), (2, 3), (3, 4), (4, 1)]
var c[5]: {"red", "green", "blue"}
minimize sum((c[u] == c[v]) + (c[0] == c[u]) for (u, v) in rim)
"""
TOUR = """const dist = [[0, 12, 29, 22], [12, 0, 19, 3], [29, 19, 0, 21], [22, 3, 21, 0]]
var t[4]: 0..3
minimize sum(dist[t[i]][t[i - 1]] for i in range(4))
subject to alldiff(t)
"""


def run(source, *flags):
    done = dqirc("run", "-", "--json", *flags, stdin=source)
    assert done.code == 0, done.err
    return json.loads(done.out)


def test_the_wheel():
    found = run(WHEEL, "--layers=3")
    assert found["p_optimal"] > 0.4
    assert found["random"] == {"p_feasible": 1, "p_optimal": pytest.approx(6 / 3**5)}
    assert (found["best"]["objective"], found["best"]["feasible"]) == (0, True)
    assert set(found["best"]["assignment"].values()) == {"red", "green", "blue"}
    circuit = compiled(WHEEL, "--layers=3", **found["parameters"])
    proper = [c[1] == c[3] and c[2] == c[4] and len(set(c)) == 3 for c in circuit.assignments]
    assert np.abs(circuit.state()) ** 2 @ proper == pytest.approx(found["p_optimal"])


@pytest.mark.parametrize("encoding", ["gray", "onehot"])
def test_the_tour(encoding):
    found = run(TOUR, "--layers=3", f"--encoding={encoding}")
    assert (found["p_feasible"], found["optimum"], found["best"]["objective"]) == (1, 65, 65)
    assert found["p_optimal"] > 0.9
    assert found["random"] == pytest.approx({"p_feasible": 24 / 256, "p_optimal": 8 / 256})
    assert found["feasible_guess"] == pytest.approx({"p_feasible": 1, "p_optimal": 8 / 24})


def test_the_scale_of_the_cost_does_not_matter():
    plain, scaled = (run(WHEEL.replace("minimize", f"minimize {k} *")) for k in (1, 1e-9))
    assert scaled["p_optimal"] == pytest.approx(plain["p_optimal"], abs=1e-4)


def test_aer_runs_the_real_circuit():
    exact, sampled = (
        run(WHEEL, "--layers=2", "--shots=4000", f"--backend={b}") for b in ("subspace", "aer")
    )
    assert sampled["simulated"] == "Aer"
    assert sampled["p_optimal"] == pytest.approx(exact["p_optimal"], abs=0.03)


def test_slack_never_shows_and_maximize_keeps_its_sign():
    found = run(
        (SAMPLES / "knapsack.dqir").read_text().rstrip() + " by slack",
        "--layers=2",
        "--shots=20000",
    )
    assert list(found["best"]["assignment"]) == [f"take[{i}]" for i in range(5)]
    assert found["best"]["objective"] == found["optimum"] == 23
    assert sum(sample["count"] for sample in found["samples"]) == 20000


def test_circuits_that_leave_the_subspace_run_gate_by_gate():
    leaky = run("var x: 0..6\nminimize (x - 2) ** 2", "--mixer=shift", "--encoding=binary")
    assert leaky["simulated"] == "the compiled gates"
    assert leaky["best"]["assignment"] == {"x": 2}
    assert leaky["p_optimal"] < leaky["p_feasible"] < 1
    moved = run("var x, y: 0..4\ncircuit { prepare x = 3; add 2 * x to y }")
    assert (moved["best"]["assignment"], moved["best"]["count"]) == ({"x": 3, "y": 1}, 1000)


def test_the_printed_angles_can_be_bound():
    printed = dqirc("run", "-", stdin=WHEEL).out
    assert "c = [" in printed
    again = run(WHEEL, *shlex.split(printed.splitlines()[-1]))
    assert again["p_optimal"] == pytest.approx(run(WHEEL)["p_optimal"], abs=1e-6)


@pytest.mark.parametrize(
    ("source", "flags", "words"),
    [
        ("var x[500]: 0..2\nminimize sum(x)", [], "13 three-valued variables"),
        ("var x[6]: 0..4\nminimize sum(x)", ["--backend=aer", "--encoding=onehot"], "30 qubits"),
        ("var x: 0..2\ncircuit { mix by 1 }", [], "prepare feasible"),
        ("var x: 0..2", [], "no objective"),
    ],
)
def test_refusals(source, flags, words):
    done = dqirc("run", "-", *flags, stdin=source)
    assert done.code == 1
    assert words in done.err


@pytest.mark.parametrize("bound", [{}, {"gamma_0_0": 0.3}])
def test_an_ansatz_whose_free_entries_remove_a_block(bound):
    source = "var x, y: 0..2\nminimize (x == y) + x\nsubject to alldiff(x, y)"
    found = run(source, "--algorithm=ansatz", *(f"--bind={n}={v}" for n, v in bound.items()))
    assert found["optimum"] == 0 and "gamma_0_1" not in found["parameters"]
    circuit = compiled(source, "--algorithm=ansatz", **found["parameters"])
    optimal = [x == 0 != y for x, y in circuit.assignments]
    assert np.abs(circuit.state()) ** 2 @ optimal == pytest.approx(found["p_optimal"])
