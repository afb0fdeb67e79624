"""Circuits on qudits as a user meets them: in Cirq, in the IR, and decoded."""

import json
from collections import Counter

import cirq
import numpy as np
import pytest
from qiskit.quantum_info import Statevector

import dqirc
from support.command import dqirc as command
from support.command import error, output, stats

MIXED = 'var x: 0..11\nvar y: {"a", "b", "c"}\nminimize (x - 7) ** 2 / 9 + x * (y == "b")\n'
PRESOLVED = """var a, b, c, d: 0..4
subject to a == 3
subject to b >= 2
subject to c + 1 == d
minimize a * b + b * c - d * d
"""
FLAGS = {"encoding": "binary", "effort": 0, "bind": {"gamma_0": 0.3, "beta_0": 0.4}}
BOUND = ("--encoding", "binary", "-O0", "--bind", "gamma_0=0.3", "--bind", "beta_0=0.4")


def chances(circuit):
    unmeasured = cirq.Circuit(op for op in circuit.all_operations() if not cirq.is_measurement(op))
    qudits = sorted(circuit.all_qubits())
    result = cirq.Simulator(dtype=complex).simulate(unmeasured, qubit_order=qudits)
    found = np.abs(result.final_state_vector.reshape([qudit.dimension for qudit in qudits])) ** 2
    return {(*levels,): found[(*levels,)] for levels in np.argwhere(found > 1e-14).tolist()}


def by_assignment(samples):
    return {(*s.assignment.values(),): s.count for s in samples if s.count > 1e-14}


@pytest.mark.parametrize("dimension", [None, 2, 5])
@pytest.mark.parametrize("source", [MIXED, PRESOLVED], ids=["mixed", "presolved"])
def test_cirq_gives_the_chances_that_qiskit_gives_on_qubits(source, dimension):
    qubits = dqirc.compile(source, **FLAGS)
    state = Statevector(qubits.to_qiskit().remove_final_measurements(inplace=False))
    expected = by_assignment(qubits.decode(state.probabilities_dict()))
    qudits = dqirc.compile(source, emit="cirq", qudit_dimension=dimension, **FLAGS)
    circuit = qudits.to_cirq()
    assert max(len(op.qubits) for op in circuit.all_operations()) == 2
    assert dimension is None or {qudit.dimension for qudit in circuit.all_qubits()} == {dimension}
    assert by_assignment(qudits.decode(chances(circuit))) == pytest.approx(expected)


def test_level_k_is_the_kth_declared_value_whatever_presolve_does():
    circuit = cirq.read_json(json_text=output(PRESOLVED, "--emit", "cirq", *BOUND))
    assert sorted(circuit.all_qubits()) == cirq.LineQid.range(4, dimension=5)
    assert set(chances(circuit)) == {(3, b, c, c + 1) for b in (2, 3, 4) for c in range(4)}


@pytest.mark.filterwarnings("ignore::dqirc.CompileWarning")
def test_a_subroutine_has_its_idle_qudits():
    source = "var x: 0..2\nvar one: {5}\nvar y: 0..1\ncircuit { add 1 to x }"
    circuit = dqirc.compile(source).to_cirq()
    shift = np.kron(np.roll(np.eye(3), 1, axis=0), np.eye(2))
    assert cirq.equal_up_to_global_phase(circuit.unitary(), shift)


@pytest.mark.parametrize("dimension", [None, 2])
def test_every_form_of_result_decodes_alike(dimension, tmp_path):
    compiled = dqirc.compile(MIXED, emit="cirq", qudit_dimension=dimension, **FLAGS)
    result = cirq.Simulator(seed=1).run(compiled.to_cirq(), repetitions=51)
    rows = np.hstack([result.measurements[f"q{k}"] for k in range(compiled.layout["qudits"])])
    expected = compiled.decode(result)
    if dimension is None:
        assert by_assignment(expected) == Counter((x, "abc"[y]) for x, y in rows.tolist())
        assert dqirc.compile(MIXED, **FLAGS).decode(result) == expected
    spaced = Counter(" ".join(map(str, row)) for row in rows)
    for form in (rows, rows.tolist(), spaced, result.measurements):
        assert compiled.decode(form) == expected
    flags = ["--qudit-dimension", dimension] if dimension else ["--emit", "cirq"]
    output(MIXED, *BOUND, *flags, "-o", tmp_path / "c.json", "--layout", tmp_path / "l.json")
    for file in ("c.json", "l.json"):
        done = command("decode", tmp_path / file, "-", "--json", stdin=cirq.to_json(result))
        samples = json.loads(done.out)["samples"]
        assert {(*s["assignment"].values(),): s["count"] for s in samples} == by_assignment(
            expected
        )


def test_an_unused_level_is_invalid_and_can_be_repaired():
    compiled = dqirc.compile(MIXED, qudit_dimension=4, **FLAGS)
    assert compiled.decode({"132": 1})[0].assignment == {"x": 7, "y": "c"}
    assert compiled.decode({"133": 1})[0].assignment == {"x": 7, "y": None}
    assert compiled.decode({"133": 1}, repair=True)[0].feasible


@pytest.mark.parametrize("counts", [{"112": 1}, {"3 3": 1}, {"1": 1}, {"1 1": "x"}, 5, [[1, 0.5]]])
def test_what_is_no_outcome_is_refused(counts):
    with pytest.raises(dqirc.CompileError):
        dqirc.compile(MIXED, emit="cirq", **FLAGS).decode(counts)


def test_the_ir_resumes_to_the_same_circuit():
    expected = output(PRESOLVED, "--qudit-dimension", 3, *BOUND)
    lowered = output(PRESOLVED, "--qudit-dimension", 3, "--emit", "ir", *BOUND[:3])
    assert output(lowered, "--emit", "ir") == lowered
    assert output(lowered, *BOUND[3:]) == expected
    for_qubits = dqirc.compile(PRESOLVED, **FLAGS).ir(after="plan-arithmetic")
    assert output(for_qubits, "--qudit-dimension", 3) == expected
    assert "made with --qudit-dimension 3" in error(lowered, "--qudit-dimension", 4)
    assert "--emit cirq" in error(lowered, "--emit", "qasm3")


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("dimensions = [12, 3]", "dimensions = [12, 2]", "the levels of its codewords"),
        ("qudits = [1]", "qudits = [0]", "qudits of its own"),
        ("y 1 on 0 2", "y 1 on 0 3", "on a level of no qudit"),
        ("y 1 on 0 2", "y 1 on 2 2", "not a gate on qudits"),
    ],
)
def test_damaged_ir_is_refused(old, new, message):
    text = dqirc.compile(MIXED, emit="cirq", **FLAGS).ir()
    assert message in error(text.replace(old, new), "--emit", "cirq")


def test_the_stats_count_what_cirq_holds():
    circuit = cirq.read_json(json_text=output(MIXED, "--emit", "cirq", *BOUND))
    found = stats(MIXED, "--emit", "cirq", *BOUND)
    assert (found["qudits"], found["dimensions"], found["depth"]) == (2, [12, 3], len(circuit) - 1)
    assert found["two_qudit"] == sum(len(op.qubits) == 2 for op in circuit.all_operations()) == 1


def test_free_angles_are_refused_with_the_mend():
    assert "--angles auto" in error(MIXED, "--emit", "cirq", *BOUND[:3])


def test_verify_says_that_it_checks_nothing():
    compiled = dqirc.compile(MIXED, emit="cirq", **FLAGS)
    for circuit in (compiled, output(MIXED, "--emit", "cirq", *BOUND)):
        with pytest.raises(dqirc.CompileError, match="does not check circuits on qudits"):
            dqirc.verify(MIXED, circuit)


@pytest.mark.parametrize("dimension", [None, 3])
def test_explore_shows_what_the_compile_gives(dimension):
    flags = {"effort": 0, "qudit_dimension": dimension}
    study = dqirc.explore(MIXED, optimize="cx", widen=False, jobs=1, **flags)
    (row,), found = study.as_json()["qudits"], dqirc.compile(MIXED, emit="cirq", **flags).stats
    assert all(row[key] == found[key] for key in ("qudits", "depth", "two_qudit"))
    assert "On qudits" in str(study)
    assert all(point.qubits for point in study.points)


def test_an_alias_is_a_further_level():
    compiled = dqirc.compile("var x: 5..7 as aliased\nminimize x", emit="cirq", angles="ramp")
    assert compiled.layout["dimensions"] == [4]
    value = compiled.layout["variables"][0]["aliases"]["3"]
    assert compiled.decode({"3": 1})[0].assignment == {"x": value}


@pytest.mark.parametrize("split", [None, 4])
def test_run_is_for_qubits(split):
    with pytest.raises(dqirc.CompileError, match="simulates the circuit on qubits"):
        dqirc.run(MIXED, qudit_dimension=3, split=split)


def test_a_dimension_leaves_ir_that_is_on_qubits_as_it_is():
    source = "var x, y: 0..2\nminimize x * y"
    lowered = output(source, "--emit=ir", "--pass-pipeline=lower-encoding")
    done = command("-", "--qudit-dimension=3", stdin=lowered)
    assert "can no longer act" in done.err
    assert done.out == output(lowered)
