"""Warm starts, from the relaxation and from a guess, read off the emitted gates."""

import json
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import linprog

import dqirc
from dqirc.driver.options import Options
from dqirc.support.diagnostics import Source
from dqirc.tools.verify.comparison import verify
from support import ENCODINGS, SAMPLES
from support.circuits import Circuit, assert_same_up_to_phase
from support.command import dqirc as command
from support.command import error, output

FREE = "var x[2]: 0..2\nvar y: 0..1\nminimize (x[0] == x[1]) + y * x[0]\n"
GUESS = {"x": [2, 0], "y": 1}
TOUR = "var t[4]: 0..3\nminimize sum((t[i] - 3 * i % 4) ** 2 for i in 0..3)\nsubject to alldiff(t)"
BUDGET = "var x[6]: 0..1\nminimize sum(i * x[i] for i in 0..5)\nsubject to sum(x) == 2"
APART = """var x[4]: 0..1
maximize sum((i + 1) * x[i] for i in 0..3)
subject to x[i] + x[i + 1] <= 1 for i in 0..2 by mixer"""


def first_chances(source, **flags):
    circuit = Circuit(dqirc.compile(source, layers=0, **flags).qasm())
    return dict(zip(circuit.assignments, np.abs(circuit.state()) ** 2, strict=True))


def means(chances):
    return np.array(list(chances.values())) @ np.array(list(chances))


def results(source, qasm, **options):
    found = verify(Source("p.dqir", source), Path(), Source("p.qasm", qasm), Options(**options))
    return {finding.result for finding in found}


@pytest.mark.parametrize("encoding", ENCODINGS)
def test_a_guess_keeps_all_but_epsilon_and_its_mixer_leaves_it_alone(encoding):
    flags = {"warm_start": GUESS, "warm_epsilon": 0.2, "encoding": encoding}
    qasm = dqirc.compile(FREE, bind={"gamma_0": 0, "beta_0": 0.8}, **flags).qasm()
    due = np.kron(np.kron([0.1, 0.1, 0.8], [0.8, 0.1, 0.1]), [0.2, 0.8]) ** 0.5
    assert_same_up_to_phase(Circuit(qasm).state(), due)
    assert results(FREE, qasm) == {"right"}


@settings(max_examples=10, deadline=None, derandomize=True)
@given(st.integers(0, 999))
def test_the_means_are_the_optimum_of_the_linear_program(seed):
    random = np.random.default_rng(seed)
    values, weights = random.uniform(1, 9, 3).round(3), random.integers(2, 9, 3)
    terms = [" + ".join(f"{c} * x[{i}]" for i, c in enumerate(own)) for own in (values, weights)]
    source = f"var x[3]: 0..3\nmaximize {terms[0]}\nsubject to {terms[1]} <= 17 by penalty"
    due = linprog(-values, [weights], [17], bounds=(0, 3)).x
    chances = first_chances(source, warm_start="lp", warm_epsilon=1e-7, presolve=False)
    np.testing.assert_allclose(means(chances), due, atol=1e-4)
    assert sum(chance > 1e-4 for chance in chances.values()) <= 2


def test_products_are_linearised():
    source = "var x[3]: 0..1\nminimize x[0] + x[2] - 3 * x[0] * x[1] + x[1] * x[2]"
    np.testing.assert_allclose(means(first_chances(source, warm_start="lp")), [0.9, 0.9, 0.1])


@pytest.mark.parametrize(
    ("source", "warm_start", "best"),
    [
        (TOUR, "lp", (0, 3, 2, 1)),
        (TOUR, {"t": [1, 0, 3, 2]}, (1, 0, 3, 2)),
        (TOUR, {"t": [1, 0, 3]}, (1, 0, 3, 2)),
        (APART, "lp", (0, 1, 0, 1)),
        (BUDGET, "lp", (1, 1, 0, 0, 0, 0)),
        (BUDGET, {"x": [0, 0, 1, 0, 1, 0]}, (0, 0, 1, 0, 1, 0)),
    ],
)
def test_a_group_starts_in_the_nearest_solution_and_stays_feasible(source, warm_start, best):
    chances = first_chances(source, warm_start=warm_start)
    assert 0.5 < chances[best] < 1
    assert results(source, dqirc.compile(source, warm_start=warm_start).qasm()) == {"right"}


def test_presolve_may_remove_a_guessed_value():
    source = "var x, y: 0..3\nminimize x * y\nsubject to x <= 1"
    chances = first_chances(source, warm_start={"x": 3, "y": 2})
    assert chances[0, 2] == pytest.approx(0.45)


def test_what_run_prints_is_a_guess(tmp_path):
    program, saved = SAMPLES / "stock.dqir", tmp_path / "run.json"
    saved.write_text(command("run", program, "--json", "--warm-start=lp").out)
    best = json.loads(saved.read_text())["best"]
    from_file = command(program, "--warm-start", saved).out
    for guess in (best, best["assignment"], saved, {"samples": [best]}):
        assert dqirc.compile(program, warm_start=guess).qasm() == from_file


def test_run_starts_where_the_gates_do():
    flags = "--warm-start=lp", "--bind=gamma_0=0.3", "--bind=beta_0=-0.6"
    circuit = Circuit(output(FREE, *flags))
    chances = dict(zip(circuit.assignments, np.abs(circuit.state()) ** 2, strict=True))
    done = command("run", "-", "--json", "--shots=200000", *flags, stdin=FREE)
    for sample in json.loads(done.out)["samples"]:
        due = chances[tuple(sample["assignment"].values())]
        assert sample["count"] / 200_000 == pytest.approx(due, abs=0.006)


def test_annealing_needs_the_matching_mixer():
    flags = {"warm_start": GUESS, "algorithm": "anneal", "steps": 2}
    assert results(FREE, dqirc.compile(FREE, **flags).qasm(), **flags) == {"right"}
    with pytest.raises(dqirc.CompileError, match="use --mixer warm"):
        dqirc.compile(FREE, mixer="strict", **flags)


def test_verify_fails_other_chances_and_a_bias_that_the_source_forbids():
    qasm = dqirc.compile(FREE, warm_start=GUESS).qasm()
    assert "wrong" in results(FREE, qasm.replace("[0.1,0.9]", "[0.2,0.8]"))
    own = FREE + "circuit { prepare feasible }"
    biased = dqirc.compile(own, warm_start=GUESS).qasm()
    assert results(own, biased) == {"right"}
    assert "wrong" in results(own.replace("feasible", "uniform"), biased)


@pytest.mark.parametrize("passes", ["canonicalize", "design-mixers,plan-start"])
def test_saved_ir_resumes_to_the_same_gates(passes):
    saved = dqirc.compile(FREE, warm_start=GUESS, pass_pipeline=passes).ir()
    whole = dqirc.compile(FREE, warm_start=GUESS).qasm()
    assert Circuit(output(saved)).calls == Circuit(whole).calls


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('{"z": 1}', "`z`, which is no variable"),
        ('{"y": 7}', "cannot take"),
        ('{"y": {"a": 1}}', "cannot take"),
        ('{"x": [0, 1, 2]}', "`x[2]`, which is no variable"),
        ("[0, 1]", "not an assignment"),
        ("{}", "gives no variable a value"),
        ("{", "not JSON"),
    ],
)
def test_a_bad_guess_is_refused_at_its_file(tmp_path, text, message):
    (tmp_path / "guess.json").write_text(text)
    report = error(FREE, "--warm-start", tmp_path / "guess.json")
    assert message in report
    assert "guess.json:1" in report


def test_what_has_no_relaxation_or_no_open_start_is_refused():
    wide = "var x[14]: 0..1\nminimize abs(sum((i + 1) * x[i] for i in 0..13) - 40)"
    assert "no linear relaxation" in error(wide, "--warm-start=lp")
    assert "prepare feasible" in error(FREE, "--warm-start=lp", "--algorithm=qite")
    with pytest.raises(dqirc.CompileError, match="warm_epsilon"):
        dqirc.compile(FREE, warm_start="lp", warm_epsilon=0)
