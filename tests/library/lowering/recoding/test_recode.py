"""Programs that recode, beside the same programs without."""

import importlib.metadata
import json
import re
from pathlib import Path
from random import Random
from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import dqirc
from dqirc.driver.options import Options
from dqirc.encodings.named import ENTRY_POINT_GROUP
from dqirc.support.diagnostics import CompileError, Source
from dqirc.tools.verify.comparison import verify
from support.circuits import CALL, Circuit, assert_same_up_to_phase, compiled
from support.command import error, output, stats
from support.qudits import on_qudits

NAMED = ["binary", "gray", "onehot", "domain-wall", "block-unary:2"]
LAYERS = """
var x[3]: 0..3 as binary
minimize (x[0] == x[1]) + 2 * (x[1] == x[2]) - x[0] * x[2] / 4
param g[2], b[2]
circuit {
  prepare uniform
  recode x as onehot
  evolve cost by g[0]
  mix by b[0]
  recode x[1:] as gray
  evolve cost by g[1]
  mix by b[1]
  measure
}
"""
ANGLES = {"g_0": 0.4, "g_1": 0.7, "b_0": -0.5, "b_1": -0.3}


def results(source, qasm):
    found = verify(Source("p.dqir", source), Path(), Source("p.qasm", qasm), Options())
    return {finding.result for finding in found}


def matrix(circuit, assignments=None):
    """The matrix of a subroutine, from the layout's first registers to its last."""
    before = Circuit(circuit.qasm)
    before.variables = [entry | entry.get("initial", {}) for entry in circuit.variables]
    assignments = assignments or circuit.assignments
    return circuit.columns([before.encode(values) for values in assignments], assignments)


def random_steps(random):
    u, v = random.sample(["x[0]", "x[1]", "y"], 2)
    subject = random.choice(["x", "x[1:]", u, u])
    listed = ['["110", "000", "011", "101", "001"]'] * (subject == "y")
    yield f"recode {subject} as {random.choice(NAMED + listed)}"
    yield random.choice(
        [
            f"evolve {u} * {v} + ({u} == {v}) by 0.37",
            f"evolve T({u}, 0, 2) * {v} by 0.6",
            f"add {v} to {u}",
            "permute y by [2, 0, 4, 1, 3] times x[0]",
            f"if {u} > 0 {{ evolve T({v}, 1, 2) by 0.4 }} else {{ add 1 to {v} }}",
            f"for e in ['onehot', 'gray'] {{ recode {u} as e; evolve cost by 0.2 }}",
            f"recode {u} as {random.choice(NAMED)}",
        ]
    )


@settings(max_examples=5)
@given(st.integers(0, 10**6))
def test_recodes_change_nothing_but_the_codewords(seed):
    random = Random(seed)
    start = random.choice(["", "prepare uniform\nprepare y = 3"])
    steps = "\n".join(step for _ in range(3) for step in random_steps(random))
    source = (
        f"var x[2]: 0..2 as {random.choice(NAMED)}\nvar y: 0..4 as {random.choice(NAMED)}\n"
        f"minimize x[0] * y - (x[0] == x[1])\ncircuit {{\n{start}\n{steps}\n}}"
    )
    flags = random.choice([[], ["--gates=zz"], ["--exact"], ["-O0"]])
    recoded = compiled(source, *flags)
    plain = compiled(re.sub(r"recode [^;\n]*;?", "", source), "-O0")
    read = Circuit.state if start else matrix
    assert_same_up_to_phase(read(recoded), read(plain))
    assert "wrong" not in results(source, recoded.qasm)


@pytest.mark.parametrize("new", ["gray", "onehot", "domain-wall"])
@pytest.mark.parametrize(
    ("constraint", "holds", "flags"),
    [
        ("", lambda *x: True, []),
        ("subject to alldiff(x)", lambda *x: len(set(x)) == 3, []),
        ("subject to sum(x) == 3", lambda *x: sum(x) == 3, []),
        ("subject to x[0] + 2 * x[1] <= 2 + x[2] by mixer", lambda a, b, c: a + 2 * b <= 2 + c, []),
        ("", lambda *x: True, ["--mixer=grover-each"]),
        ("subject to alldiff(x)", lambda *x: len(set(x)) == 3, ["--mixer=grover"]),
    ],
)
def test_a_mix_is_that_of_the_encoding_that_holds(new, constraint, holds, flags):
    def source(declared, steps):
        return f"var x[3]: 0..2 as {declared}\n{constraint}\ncircuit {{ {steps} }}"

    program = source("binary", f"mix by 0.3; recode x as {new}; mix by 0.5")
    both = compiled(program, *flags)
    feasible = [values for values in both.assignments if holds(*values)]
    first = compiled(source("binary", "mix by 0.3"), *flags).matrix(feasible)
    second = compiled(source(new, "mix by 0.5"), *flags).matrix(feasible)
    assert_same_up_to_phase(matrix(both, feasible), second @ first)
    assert results(program, both.qasm) == {"right"}


def test_a_warm_start_is_reflected_about_in_any_encoding():
    source = """var x, y: 0..2 as binary
    minimize x - y
    circuit { prepare feasible; evolve cost by 0.4; recode x as onehot; mix by 0.3 }"""
    plain = compiled(source.replace("recode x as onehot;", ""), "--warm-start=lp")
    assert_same_up_to_phase(compiled(source, "--warm-start=lp").state(), plain.state())


def test_a_cheap_start_is_reflected_about_only_in_its_own_encoding():
    source = """var x[4]: 0..3 as binary
    subject to sum(x) == 5
    circuit { prepare feasible; recode x as gray; mix by 0.3 }"""
    assert "back before `mix`" in error(source, "--start=cheap", "--mixer=grover")


def test_freed_qubits_serve_as_ancillas_and_for_other_variables():
    source = """var x[3]: 0..7 as binary
    circuit {
      prepare uniform
      for v in x { recode v as onehot; evolve v == 3 by 1; recode v as binary }
    }"""
    assert stats(source)["qubits"] == 14
    assert stats(source, "--max-qubits=14")["by_part"]["recode"] == 6 * 23
    assert "this change of encoding needs 14 qubits" in error(source, "--max-qubits=13")
    wide = """var x[12]: 0..3 as onehot
    circuit { recode x as binary; evolve sum(x) > 17 by 0.4 }"""
    circuit = compiled(wide)
    assert circuit.layout["qubits"] == 48
    assert results(wide, circuit.qasm) == {"right"}


def test_a_recode_before_a_prepare_takes_no_gates():
    source = "var x, y: 0..3\ncircuit { prepare y = 1; recode x as onehot; prepare x = 2 }"
    circuit = compiled(source)
    assert (circuit.variables[0]["encoding"], circuit.two_qubit) == ("onehot", 0)
    assert circuit.assignments[int(np.abs(circuit.state()).argmax())] == (2, 1)
    assert results(source, circuit.qasm) == {"right"}


def test_simplify_drops_a_recode_that_is_replaced_at_once():
    source = "var x: 0..7 as binary\ncircuit { recode x as onehot; recode x as gray }"
    circuit = compiled(source)
    assert (circuit.cx, circuit.layout["qubits"]) == (2, 3)
    assert results(source, circuit.qasm) == {"right"}


@pytest.mark.parametrize("backend", [{}, {"backend": "aer"}])
def test_run_reads_the_last_encodings(backend):
    circuit = compiled(LAYERS, **ANGLES)
    chances = dict(zip(circuit.assignments, np.abs(circuit.state()) ** 2, strict=True))
    found = dqirc.run(LAYERS, bind=ANGLES, shots=200_000, **backend)
    assert len(found.samples) > 40
    for sample in found.samples:
        values = tuple(sample.assignment[f"x[{i}]"] for i in range(3))
        assert sample.count / 200_000 == pytest.approx(chances[values], abs=0.004)


def test_the_operator_and_decoding_are_for_the_end_of_the_circuit():
    program, circuit = dqirc.compile(LAYERS, bind=ANGLES), compiled(LAYERS, **ANGLES)
    assert [entry["encoding"] for entry in circuit.variables] == ["onehot", "gray", "gray"]
    energies = program.to_sparse_pauli_op().to_matrix(sparse=True).diagonal()
    for a, b, c in circuit.assignments:
        cost = (a == b) + 2 * (b == c) - a * c / 4
        assert energies[circuit.encode((a, b, c))] == pytest.approx(cost)
    bits = f"{circuit.encode((3, 2, 1)):0{circuit.layout['qubits']}b}"
    assert list(program.decode({bits: 1})[0].assignment.values()) == [3, 2, 1]
    emitted = json.loads(output(LAYERS, "--emit=pauli"))["terms"]
    held = {qubit for entry in circuit.variables for qubit in entry["qubits"]}
    assert {qubit for _, qubits, _ in emitted for qubit in qubits} == held


@pytest.mark.parametrize(
    "stop", ["canonicalize", "canonicalize,design-mixers", "canonicalize,lower-encoding"]
)
def test_printed_ir_resumes_to_the_same_qasm(stop):
    assert output(output(LAYERS, f"--pass-pipeline={stop}", "--emit=ir")) == output(LAYERS)


def test_on_qudits_it_only_changes_the_mixer():
    bindings = [f"--bind={name}={value}" for name, value in ANGLES.items()]
    assert_same_up_to_phase(
        on_qudits(LAYERS, *bindings).state(), compiled(LAYERS, **ANGLES).state()
    )


def test_angles_are_chosen_and_auto_picks_a_first_encoding():
    source = LAYERS.replace(" as binary", "")
    qasm = output(source, "--angles=auto", "-O1")
    assert set(Circuit(qasm).layout["bound"]) == set(ANGLES)
    assert results(source, qasm) == {"right"}


def test_verify_finds_every_damaged_gate_and_record():
    source = "var x[2]: 0..4 as gray\ncircuit { recode x as onehot; recode x[0] as binary }"
    qasm = output(source)
    assert results(source, qasm) == {"right"}
    lines = qasm.splitlines()
    mutants = [
        "\n".join([*lines[:place], damage, *lines[place + 1 :]])
        for place, line in enumerate(lines)
        if CALL.match(line)
        for damage in ("", f"{line} rz(0.2) {line.split()[-1]}")[: 1 + line.startswith("cx")]
    ]
    mutants.append(re.sub(r"// dqirc design.*", "", qasm))
    mutants.append(re.sub(r'"qubits":\[\[(\d+),(\d+)', r'"qubits":[[\2,\1', qasm, count=1))
    mutants.append(qasm.replace('["000", "001", "010"', '["001", "000", "010"'))
    mutants.append(qasm.replace('["000", "001", "011"', '["001", "000", "011"'))
    before = Circuit(qasm)
    due = matrix(before)
    for mutant in mutants:
        if results(source, mutant) == {"right"}:
            # A phase on a qubit that always holds 0 does no harm.
            assert "rz(0.2)" in mutant
            assert_same_up_to_phase(matrix(Circuit(mutant.replace("; rz", ";\nrz"))), due)
    assert "wrong" in results(source.replace("as binary", "as gray"), qasm)
    with pytest.raises(CompileError, match="design is damaged"):
        results(source, qasm.replace('"statement":0', '"statement":"0"'))


def test_an_encoding_of_a_package(monkeypatch):
    class Registered(dict):
        names = frozenset(["even-weight"])

    entry = SimpleNamespace(load=lambda: lambda levels: ["000", "011", "101", "110"][:levels])
    source = "var x: 0..3 as onehot\ncircuit { recode x as even-weight; evolve x by 0.3 }"
    real = importlib.metadata.entry_points

    def entry_points(group):
        return (
            Registered({"even-weight": entry}) if group == ENTRY_POINT_GROUP else real(group=group)
        )

    monkeypatch.setattr(importlib.metadata, "entry_points", entry_points)
    circuit = compiled(source)
    assert circuit.variables[0]["codewords"] == ["000", "011", "101", "110"]
    assert_same_up_to_phase(matrix(circuit), np.diag(np.exp(-0.3j * np.arange(4))))
    assert results(source, circuit.qasm) == {"right"}


def test_recode_is_still_a_name():
    source = """var recode: 0..2
    minimize recode
    circuit { prepare recode = 1; recode recode as onehot; add 1 to recode }"""
    assert np.abs(compiled(source).state()).round(9).tolist() == [0, 0, 1]


@pytest.mark.parametrize(
    ("steps", "message"),
    [
        ("recode x as auto", "needs an encoding"),
        ("recode x as onehoot", "there is no encoding"),
        ("recode 3 as gray", "expected a variable"),
        ('recode x as ["0", "1"]', "2 codewords for 3 values"),
        ("if y > 0 { recode x as gray }", "out of the `if`"),
        ("recode x", "recode x as onehot"),
        ("recode x as aliased", "cannot give a value several codewords"),
        ('recode x as ["00", "01", ["10", "11"]]', "cannot give a value several codewords"),
        ("recode z as gray", "no unitary can"),
    ],
)
def test_errors(steps, message):
    assert message in error(f"var x, y: 0..2\nvar z: 0..2 as aliased\ncircuit {{ {steps} }}")


def test_flags_that_add_levels_leave_a_recoded_variable_alone():
    source = "var x, y: 0..2\nminimize x * y\ncircuit { prepare uniform; recode x as onehot }"
    for flag in ("--widen", "--encoding=aliased"):
        circuit = compiled(source, flag)
        assert circuit.variables[0]["codewords"] == ["001", "010", "100"]
        assert "aliases" not in circuit.variables[0]
