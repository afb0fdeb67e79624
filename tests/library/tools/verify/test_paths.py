"""Guarded mixers and their starts: sound files pass, damaged ones do not, and `run` agrees."""

import json
import random
from pathlib import Path

import numpy as np
import pytest

from dqirc.driver.options import Options
from dqirc.support.diagnostics import Source
from dqirc.tools.verify.comparison import verify
from support.circuits import CALL, compiled
from support.command import dqirc, output

RING = """var x[17]: 0..1
maximize sum(x)
subject to x[i] + x[(i + 1) % 17] <= 1 for i in range(17) by mixer"""
KNAPSACK = """var x[14]: 0..1
maximize sum(x)
subject to sum((i % 3 + 1) * x[i] for i in range(14)) <= 7 by mixer"""
ORDER = """var x[6]: 0..5 as binary
minimize sum(i * x[i] for i in range(6))
subject to alldiff(x) by mixer
subject to x[0] < x[3] by mixer"""
QUARTER = ["--bind=gamma_0=0.4", "--bind=beta_0=pi/4", "--start=cheap"]


def results(source, qasm):
    found = verify(Source("p.dqir", source), Path(), Source("p.qasm", qasm), Options())
    return {finding.result for finding in found}


@pytest.mark.parametrize("source", [RING, KNAPSACK, ORDER], ids=["ring", "knapsack", "order"])
def test_no_nudged_rotation_passes(source):
    qasm = output(source, *QUARTER)
    assert results(source, qasm) == {"right"}
    lines = qasm.splitlines()
    places = [i for i, line in enumerate(lines) if CALL.match(line) and line.startswith("r")]
    for index in random.Random(0).sample(places, 2):
        qubit = lines[index].split()[-1]
        damaged = [*lines[: index + 1], f"rx(0.3) {qubit} ry(0.2) {qubit}", *lines[index + 1 :]]
        assert "wrong" in results(source, "\n".join(damaged))


def test_a_record_without_its_guards_is_wrong():
    qasm = output(RING)
    assert "wrong" in results(RING, qasm.replace('"guarded"', '"exclusive"'))


@pytest.mark.parametrize("source", [KNAPSACK, ORDER], ids=["knapsack", "order"])
def test_run_gives_the_chances_of_the_gates(source):
    flags = QUARTER if source is KNAPSACK else [*QUARTER[:2], "--start=equal"]
    done = dqirc("run", "-", *flags, "--json", stdin=source)
    report = json.loads(done.out)
    circuit = compiled(source, *flags)
    if source is KNAPSACK:
        weights = np.arange(14) % 3 + 1
        best = [x for x in circuit.assignments if sum(x) == report["optimum"] and weights @ x <= 7]
    else:
        orders = [x for x in circuit.assignments if len(set(x)) == 6 and x[0] < x[3]]
        best = [x for x in orders if np.arange(6) @ x == report["optimum"]]
    chance = (np.abs(circuit.columns([0], best)) ** 2).sum()
    assert chance > 0
    assert report["p_optimal"] == pytest.approx(chance, abs=1e-9)
