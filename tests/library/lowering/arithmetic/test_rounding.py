"""Coefficients with many digits: rounded so that they decide alike, or else to a tolerance."""

import itertools
import math
import re

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from dqirc.driver.options import Options
from dqirc.lowering.arithmetic import rounding
from dqirc.lowering.arithmetic.reweighting import shortest_decision
from dqirc.problem.algebra.operator import Operator, table_operator
from dqirc.problem.algebra.table import grid
from dqirc.support.diagnostics import CompileWarning, Source
from dqirc.tools.run.running import prepare_run
from support.circuits import (
    Circuit,
    assert_evolves,
    assert_same_up_to_phase,
    cost_layer,
    random_assignments,
)
from support.command import dqirc as command


@pytest.fixture
def coarse(monkeypatch):
    """Round to few digits, so that the registers are quick to simulate."""
    monkeypatch.setattr(rounding, "_UNITS", 2**8)
    rounding.rounded.cache_clear()
    yield
    rounding.rounded.cache_clear()


def weights(count, seed=0):
    return np.random.default_rng(seed).uniform(2, 9, count)


def load(w):
    return f"var x[{len(w)}]: 0..1\ndef load() = sum(a * b for a, b in zip({w.tolist()}, x))\n"


@settings(max_examples=60, deadline=None)
@given(st.lists(st.integers(2, 4), min_size=2, max_size=7), st.integers(0, 99), st.booleans())
def test_new_weights_decide_every_assignment_alike(sizes, seed, strict):
    random = np.random.default_rng(seed)
    # Whole numbers meet their limit exactly, where `strict` matters.
    draw = (lambda n: random.integers(-9999, 9999, n)) if seed % 2 else random.standard_normal
    lines = [draw(n) if random.random() < 0.5 else draw(1) * np.arange(n) for n in sizes]
    levels = grid(dict(enumerate(sizes)))
    sums = sum(line[levels[v]] for v, line in enumerate(lines))
    limit = float(random.choice(sums.ravel())) if seed % 2 else random.normal(0, 2)
    function = Operator.total(table_operator([v], line) for v, line in enumerate(lines)) - limit
    (steps, first), negated = shortest_decision(function, strict)
    decided = (steps.evaluate(levels) >= first) != negated
    assert (decided == (sums > limit if strict else sums >= limit)).all()


@pytest.mark.parametrize("strict", [False, True])
def test_a_tie_among_irrational_weights_keeps_its_side(strict):
    w = [1, 2, math.pi, math.e]
    function = Operator.total(table_operator([v], np.array([0, c])) for v, c in enumerate(w)) - 3
    (steps, first), negated = shortest_decision(function, strict)
    tie = dict(enumerate(np.array([1, 1, 0, 0])))
    assert ((steps.evaluate(tie) >= first) != negated) == (not strict)


@pytest.mark.parametrize(("gates", "digits"), [("cx", 15), ("zz", 2)])
def test_a_real_knapsack_is_exact_next_to_its_limit(gates, digits):
    w = weights(13).round(digits)
    circuit = cost_layer(f"{load(w)}minimize load() > 25", f"--gates={gates}", "-O1")
    assert len(circuit.layout["ancillas"]) <= 12
    rows = np.array(list(itertools.product((0, 1), repeat=13)))
    nearest = [tuple(rows[i]) for i in np.argsort(abs(rows @ w - 25))[:8]]
    assert_evolves(circuit, lambda *x: round(w @ x, 9) > 25, 0.37, nearest)


def test_twenty_real_weights_need_no_tolerance():
    done = command("-", stdin=f"{load(weights(20))}maximize sum(x)\nsubject to load() <= 40")
    assert (done.code, done.err) == (0, "")


def test_past_any_proof_a_limit_is_rounded_on_the_safe_side(coarse):
    w = weights(40)
    done = command("-", "-O1", stdin=f"{load(w)}circuit {{ evolve load() > 110 by 0.37 }}")
    assert done.err.count("warning") == 1
    unit, tolerance = map(float, re.search(r"multiples of (\S+),.* most (\S+)", done.err).groups())
    raised = np.ceil(w / unit) * unit
    assert (raised - w).sum() == pytest.approx(tolerance, rel=0.05)
    rows = np.random.default_rng(0).integers(2, size=(2000, 40))
    nearest = [tuple(rows[i]) for i in np.argsort(abs(rows @ raised - 110.0001))[:30]]
    assert_evolves(Circuit(done.out), lambda *x: raised @ x > 110.0001, 0.37, nearest)


def test_a_rounded_step_and_slope_share_their_register():
    header = load(weights(14))
    slope = cost_layer(f"{header}minimize max(0, load() - 30)", "--gates=zz", "-O1")
    both = cost_layer(f"{header}minimize (load() > 30) + max(0, load() - 30)", "--gates=zz", "-O1")
    assert both.two_qubit == slope.two_qubit


def test_verify_follows_the_rounded_function(tmp_path):
    w = weights(13)
    source, qasm = tmp_path / "a.dqir", tmp_path / "a.qasm"
    body = "prepare uniform\nevolve cost by 30\nmix by 0.4"
    source.write_text(f"{load(w)}minimize abs(load() - 30)\ncircuit {{\n{body}\n}}")
    assert "multiples of 0.005" in command(str(source), "-o", str(qasm)).err
    verified = command("verify", str(source), str(qasm))
    assert verified.code == 0
    assert "rounded by at most" in verified.out
    assert "not checked" not in verified.out
    qasm.write_text(qasm.read_text().replace("h q[13];", "rz(0.01) q[0];\nh q[13];", 1))
    assert command("verify", str(source), str(qasm)).code == 1


def test_run_simulates_the_phases_of_the_gates(coarse, tmp_path):
    text = f"{load(weights(13))}minimize abs(load() - 30)\n"
    text += "circuit { prepare uniform; evolve cost by 0.37 }"
    with pytest.warns(CompileWarning, match="too many digits"):
        run, module = prepare_run(Source("test", text), tmp_path, Options(effort=1))
    state = run.backend(module).state({}).reshape([2] * 13)
    layer = cost_layer(text.partition("circuit")[0], "-O1")
    points = random_assignments(layer, 30)
    phases = layer.phases([layer.encode(point) for point in points])
    assert_same_up_to_phase([state[point] * 2**6.5 for point in points], phases)
