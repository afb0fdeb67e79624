"""`--angles` as a user meets it: with --bind, other circuits, printed IR, `run` and `verify`."""

import itertools
import json

import numpy as np
import pytest

from dqirc import CompileError, compile
from support.circuits import compiled
from support.command import dqirc, error, output

RING = "var x[6]: 0..1\nmaximize sum((1 + i) * (x[i] != x[(i + 1) % 6]) for i in range(6))\n"
CUT = "sum((1 + i) * (x[i] != x[(i + 1) % 6]) for i in range(6))"
CHOICE = "var x[6]: 0..1\nminimize sum(i * x[i] * x[i - 1] for i in range(6))\n"
PROBLEMS = {
    "ring": RING,
    "count": CHOICE + "subject to sum(x) == 4\n",
    "limit": RING + "subject to sum((2 + i) * x[i] for i in range(6)) <= 9\n",
    "order": "var x[4]: 0..3\nminimize sum(i * x[i] for i in range(4))\nsubject to alldiff(x)\n",
}
METHODS = ["ramp", "auto"]


def bound(source, **flags):
    layout = compile(source, **flags).layout
    assert layout["parameters"] == []
    return layout["bound"]


def ran(source, *flags):
    done = dqirc("run", "-", "--json", *flags, stdin=source)
    assert done.code == 0, done.err
    return json.loads(done.out)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("name", PROBLEMS)
def test_run_takes_the_angles_of_the_file_which_verifies(tmp_path, name, method):
    source, flags = PROBLEMS[name], ("--layers", 2, "--angles", method)
    program, qasm = tmp_path / "p.dqir", tmp_path / "p.qasm"
    program.write_text(source)
    qasm.write_text(output(source, *flags))
    assert "input " not in qasm.read_text()
    assert dqirc("verify", program, qasm).code == 0
    report = ran(source, *flags)
    assert report["parameters"] == bound(source, layers=2, angles=method)
    assert report["p_optimal"] > 1.5 * report["random"]["p_optimal"]


@pytest.mark.parametrize("method", METHODS)
def test_bind_comes_first(method):
    found = bound(RING, layers=2, angles=method, bind={"gamma_1": 0.25})
    assert sorted(found) == ["beta_0", "beta_1", "gamma_0", "gamma_1"]
    assert found["gamma_1"] == 0.25


def test_a_bound_angle_leaves_the_rest_of_the_ramp_alone():
    whole = bound(RING, layers=3, angles="ramp")
    assert bound(RING, layers=3, angles="ramp", bind={"beta_0": 1}) == whole | {"beta_0": 1}


@pytest.mark.parametrize("method", METHODS)
def test_an_ansatz_gets_the_angles_of_qaoa(method):
    plain = bound(RING, layers=2, angles=method)
    found = bound(RING, layers=2, angles=method, algorithm="ansatz", bind={"beta_1_2": 0.5})
    assert found.pop("beta_1_2") == 0.5
    assert len(found) == 23
    assert found == {name: plain[name.rpartition("_")[0]] for name in found}


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("factor", [1e-6, 1e6])
def test_the_unit_of_the_cost_makes_no_difference(method, factor):
    plain = bound(RING, layers=2, angles=method)
    scaled = bound(RING.replace("maximize", f"maximize 7 + {factor} *"), layers=2, angles=method)
    found = {name: value * (factor if "gamma" in name else 1) for name, value in scaled.items()}
    assert found == pytest.approx(plain, rel=1e-2)


def test_the_ramp_rises_for_the_cost_and_falls_for_the_mixer():
    found = bound(RING, layers=12, angles="ramp")
    for kind in ("gamma", "beta"):
        values = [found[f"{kind}_{layer}"] for layer in range(12)]
        assert values == sorted(set(values))
    assert found["beta_11"] < 0 < found["gamma_0"]


FLIPS = "sum(ketbra(x[i], 0, 1) + ketbra(x[i], 1, 0) for i in range(6))"


@pytest.mark.parametrize(
    ("body", "gamma", "beta"),
    [
        ("evolve cost by g\nmix by b", 1, 1),
        ("evolve cost by 2 * g\nmix by -b / 4", 0.5, -4),
        (f"evolve {CUT} by g\nmix by b", -1, 1),
        (f"evolve g * {CUT} by 3\nmix by b", -1 / 3, 1),
        (f"evolve cost by g\nevolve -2 * {FLIPS} by b", 1, -0.5),
    ],
)
def test_a_written_circuit_gets_the_same_rotations_however_it_is_spelled(body, gamma, beta):
    plain = bound(RING, angles="ramp")
    found = bound(f"{RING}param g, b\ncircuit {{\nprepare uniform\n{body}\n}}\n", angles="ramp")
    expected = {"g": gamma * plain["gamma_0"], "b": beta * plain["beta_0"]}
    assert found == pytest.approx(expected, rel=0.08)


@pytest.mark.parametrize(
    ("source", "flags"),
    [
        ("var x[3]: 0..2\nminimize x[0] * x[1] - x[2]\n", {"mixer": "ring"}),
        ("var x: 0..2\nparam g\ncircuit { evolve x by g }\n", {}),
        ("var x[3]: 0..1\nminimize sum(x)\nsubject to sum(x) == 1\n", {"presolve": False}),
    ],
)
def test_auto_falls_back_on_the_ramp_and_says_why(source, flags):
    compiled = compile(source, angles="auto", **flags)
    assert compiled.stats["notes"]["angles"].startswith("ramp, since")
    assert compiled.layout["bound"] == bound(source, angles="ramp", **flags)


@pytest.mark.parametrize("name", ["ring", "count", "order"])
def test_the_ramp_suits_a_grover_mixer(name):
    report = ran(PROBLEMS[name], "--layers=2", "--angles=ramp", "--mixer=grover")
    assert report["p_optimal"] > 1.5 * report["feasible_guess"]["p_optimal"]


def test_a_cost_that_is_flat_almost_everywhere_still_gets_an_angle():
    found = bound("var x[60]: 0..3 as binary\nminimize max(x)\n", angles="ramp", effort=0)
    assert 0.1 < found["gamma_0"] < 2


def test_a_circuit_with_no_free_angle_is_left_alone():
    assert output(RING, "--algorithm=anneal", "--angles=auto") == output(RING, "--algorithm=anneal")


@pytest.mark.parametrize("algorithm", ["qaoa", "ansatz"])
@pytest.mark.parametrize("after", ["simplify", "choose-angles", "lower-encoding"])
def test_printed_ir_resumes_to_the_same_file(algorithm, after):
    flags = "--angles=auto", f"--algorithm={algorithm}"
    done = dqirc("-", *flags, "--print-ir-after", after, stdin=RING)
    assert output(done.err) == done.out


def test_an_edited_angle_is_obeyed():
    text = dqirc("-", "--angles=ramp", "--print-ir-after=choose-angles", stdin=RING).err
    value = bound(RING, angles="ramp")["beta_0"]
    assert f'dqir.angle {{name = "beta_0", value = {value}}}' in text
    assert bound(text.replace(str(value), "0.125"))["beta_0"] == 0.125
    assert "made with --angles ramp" in error(text, "--angles=auto")


def test_run_points_to_the_flag_when_it_refuses_a_size():
    done = dqirc("run", "-", stdin="var x[40]: 0..1\nminimize sum(x)\n")
    assert done.code == 1
    assert "--angles auto" in done.err


def test_an_unknown_method_is_refused():
    with pytest.raises(CompileError, match="`angles` cannot be 'best'"):
        compile(RING, angles="best")


@pytest.mark.parametrize(("sense", "sign"), [("minimize", -1), ("maximize", 1)])
def test_a_ramp_turns_the_objective_under_a_heavy_penalty(sense, sign):
    source = f"var x[6]: 0..1\n{sense} sum(x)\nsubject to x[0] == x[1] by penalty weight 1000"
    states = list(itertools.product((0, 1), repeat=6))
    amplitudes = compiled(source, "--layers=2", "--angles=ramp").columns([0], states)[:, 0]
    assert sign * (abs(amplitudes) ** 2 @ np.sum(states, axis=1) - 3) > 1
