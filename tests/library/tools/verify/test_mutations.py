"""Damaged files must not pass, and old files must not be called right where they cannot be."""

import json
import random
import re
from pathlib import Path

import numpy as np
import pytest

from dqirc.driver.options import Options
from dqirc.support.diagnostics import CompileError, Source
from dqirc.tools.verify.comparison import verify
from support import ROOT
from support.circuits import CALL
from support.command import output

OLD = ROOT / "tests" / "fixtures" / "qasm-0.1.0"
QUARTER = ["--bind=gamma_0=0.4", "--bind=beta_0=pi/4"]
ONE = "var x: 0..2\nminimize x"
TOUR = "var t[3]: 0..2\nminimize t[0] + 2 * t[1]\nsubject to alldiff(t)"
CHOICE = "var t[2]: 0..3\nminimize t[0] - t[1]\nsubject to alldiff(t)"
KNAPSACK = "var x[3]: 0..1\nmaximize sum(x)\nsubject to 9*x[0] + 30*x[1] + 21*x[2] <= 50 by slack"


def budget(assets):
    cost = f"sum((i % 7) * x[i] * x[i - 1] for i in range({assets}))"
    return f"var x[{assets}]: 0..1\nminimize {cost}\nsubject to sum(x) == {assets // 2}"


def findings(source, qasm, **options):
    found = verify(Source("p.dqir", source), Path(), Source("p.qasm", qasm), Options(**options))
    return {finding.statement: finding for finding in found}


def results(source, qasm, **options):
    return {finding.result for finding in findings(source, qasm, **options).values()}


def without(qasm, statement):
    return re.sub(rf"(// statement {statement}\n).*?(// st|meas =)", r"\1\2", qasm, flags=re.S)


def mutants(qasm, count):
    """Yield files with one rotation dropped, reversed or nudged, or with a rotation added."""
    lines = qasm.splitlines()
    places = [i for i, line in enumerate(lines) if CALL.match(line) and "(" in line]
    for turn, index in enumerate(random.Random(0).choices(places, k=count)):
        line = lines[index]
        damage = [
            "",
            line.replace("(", "(-").replace("--", ""),
            line.replace("(", "(0.01+").replace("+-", "-"),
            # The axis is oblique, since a Hadamard gate can meet its own eigenstate.
            f"{line} rx(0.3) {line.split()[-1]} ry(0.2) {line.split()[-1]}",
        ][turn % 4]
        yield "\n".join([*lines[:index], damage, *lines[index + 1 :]])


@pytest.mark.parametrize(
    ("source", "flags", "options"),
    [
        (ONE, QUARTER, {}),
        (ONE, ["--mixer=ry", *QUARTER], {}),
        (TOUR, ["--permutation-mixer=swap", *QUARTER], {}),
        (TOUR, ["--permutation-mixer=gray", "--encoding=binary"], {}),
        (CHOICE, [], {}),
        (ONE, ["--algorithm=ansatz"], {}),
        (ONE, ["--algorithm=anneal", "--steps=2"], {"algorithm": "anneal", "steps": 2}),
        (budget(10), QUARTER, {}),
        (KNAPSACK, [], {}),
    ],
)
def test_no_changed_gate_passes(source, flags, options):
    qasm = output(source, *flags)
    assert results(source, qasm, **options) == {"right"}
    for statement in (0, 1, 2):
        assert "wrong" in results(source, without(qasm, statement), **options)
    for mutant in mutants(qasm, 12):
        assert "wrong" in results(source, mutant, **options)


def test_a_large_mixer_and_start_are_checked_move_by_move():
    source = budget(50)
    qasm = output(source, "-O0", *QUARTER)
    found = findings(source, qasm)
    assert {finding.result for finding in found.values()} == {"right"}
    assert found["2: mix"].detail == "the recorded mixer on every state"
    assert int(re.search(r"(\d+) sampled", found["1: evolve"].detail)[1]) > 200
    for mutant in mutants(qasm, 4):
        assert "wrong" in results(source, mutant)


def test_an_ansatz_with_each_angle_bound_is_checked():
    source = "var x[2]: 0..2\nminimize x[0] + (x[0] == x[1])"
    names = re.findall(r"input float\[64\] (\w+)", output(source, "--algorithm=ansatz"))
    binds = [f"--bind={n}={v}" for n, v in zip(names, np.linspace(0.1, 1, len(names)), strict=True)]
    qasm = output(source, "--algorithm=ansatz", *binds)
    assert results(source, qasm) == {"right"}
    assert all("wrong" in results(source, mutant) for mutant in mutants(qasm, 8))


@pytest.mark.parametrize("prefix", ["gamma", "beta"])
def test_an_ansatz_must_use_the_right_parameter(prefix):
    source = "var x[2]: 0..1\nminimize x[0] + 2 * x[1]"
    qasm = output(source, "--algorithm=ansatz")
    assert "wrong" in results(source, qasm.replace(f"*{prefix}_0_1", f"*{prefix}_0_0"))


@pytest.mark.parametrize("total", [0, 40])
def test_the_extremes_are_always_tried(total):
    source = "var x[40]: 0..1\nminimize sum(x)"
    other = f"{source} + (sum(x) == {total})"
    assert findings(other, output(source))["1: evolve"].result == "wrong"


def with_design(qasm, design):
    return re.sub(r"(// dqirc design: ).*", lambda found: found[1] + json.dumps(design), qasm)


def test_a_design_must_keep_the_constraints_and_connect():
    source = budget(4)
    qasm = without(output(source), 2)
    assert "does not connect" in findings(source, with_design(qasm, {}))["mixer design"].detail
    flips = {"mixer": [{"turns": [0], "on": [[0]]}], "turns": [{"kind": "x", "bit": 0}]}
    flipping = with_design(qasm, flips).replace("meas =", "rx(2.0*beta_0) q[0];\nmeas =")
    found = findings(source, flipping)
    assert found["2: mix"].result == "right"
    assert "infeasible" in found["mixer design"].detail


@pytest.mark.parametrize(
    "turn",
    [{"kind": "z"}, {"kind": "x", "bit": 9}, {"kind": "x", "pairs": [[[0], [3]]]}, [], {"k": 1}],
)
def test_a_damaged_design_is_refused(turn):
    qasm = with_design(output(ONE), {"mixer": [{"turns": [0], "on": [[0]]}], "turns": [turn]})
    with pytest.raises(CompileError, match="damaged"):
        findings(ONE, qasm)


@pytest.mark.parametrize("capacity", ["51", "38"])
def test_penalties_must_fit_the_source(capacity):
    found = findings(KNAPSACK.replace("50", capacity), output(KNAPSACK))
    assert found["penalty design"].result == "wrong"


@pytest.mark.parametrize(
    ("name", "unchecked"),
    [
        ("penalty", ["1: evolve", "2: mix"]),
        ("slack", ["1: evolve", "2: mix"]),
        ("permutation", ["2: mix"]),
        ("spread", ["0: prepare", "2: mix"]),
    ],
)
def test_files_of_the_first_release_verify_as_far_as_they_can(name, unchecked):
    source, qasm = ((OLD / f"{name}.{kind}").read_text() for kind in ("dqir", "qasm"))
    found = findings(source, qasm)
    assert {label: f.result for label, f in found.items() if f.result != "right"} == dict.fromkeys(
        unchecked, "not checked"
    )
    assert all("record" in found[label].detail for label in unchecked)
    for statement in (0, 1, 2):
        assert "wrong" in results(source, without(qasm, statement))
