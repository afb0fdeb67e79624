"""Grover mixers and the warm mixer, against scipy's exponential of what they promise."""

import json
import re
from functools import reduce
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.linalg import expm

from dqirc.driver.options import Options
from dqirc.lowering.mixers.word_phase import word_phase
from dqirc.support.diagnostics import CompileError, Source
from dqirc.synthesis.circuit.sparse_states import SparseStates, simulate
from dqirc.tools.verify.comparison import verify
from support.circuits import CALL, Circuit, assert_same_up_to_phase, compiled
from support.command import dqirc, error, output

BETA = 0.7
ENCODINGS = ["binary", "gray", "onehot", "domain-wall", "block-unary:2"]
TOUR = "var t[3]: 0..2\nminimize t[0] + 2 * t[1]\nsubject to alldiff(t)\n"
CHOICE = "var t[2]: 0..4\nminimize t[0] - t[1]\nsubject to alldiff(t)\n"
BUDGET = "var x[5]: 0..1\nminimize x[0] * x[1] - x[3]\nsubject to sum(x) == 2\n"
LADDERS = "var x[3]: 0..2\nminimize x[0] * x[1]\nsubject to sum(x) == 3\n"
LOAD = "var x[4]: 0..1\nminimize x[0]\nsubject to sum(i * x[i] for i in 0..3) <= 4 by mixer\n"
MIXED = "var y: 0..2\nvar x[3]: 0..1\nminimize y * x[0] - x[1]\nsubject to sum(x) == 1\n"


def last_statement(source, *flags):
    """Return the first state, and the gates of the last statement alone."""
    qasm = output(source, "--no-presolve", *flags)
    head, *sections = re.split(r"// statement \d+\n", qasm)
    return Circuit(head + sections[0]).state(), Circuit(head + sections[-1])


def projector(state):
    return np.outer(state, np.conj(state)) / np.vdot(state, state)


def results(source, qasm, **options):
    found = verify(Source("p.dqir", source), Path(), Source("p.qasm", qasm), Options(**options))
    return {finding.result for finding in found}


@pytest.mark.parametrize("spare", [0, 1, 2])
@pytest.mark.parametrize("width", [1, 2, 3, 4, 5, 6, 9])
def test_a_word_phase_turns_one_string(width, spare):
    word, words = 0b100101101 % 2**width, range(2**width)
    gates = word_phase(word, width, spare, "zz")
    ends = simulate(gates, SparseStates.of(words, width + spare), {"": BETA})
    due = np.diag(np.exp(-1j * BETA * (np.array(words) == word)))
    assert gates.qubits <= width + spare
    assert_same_up_to_phase(ends.matrix(words, len(words)), due)


@pytest.mark.parametrize("width", [5, 17, 100, 1000])
def test_a_word_phase_is_linear_with_one_ancilla(width):
    assert word_phase(0, width, 1, "cx").resources().two_qubit <= 6 * width


@pytest.mark.parametrize("gates", ["cx", "zz"])
@pytest.mark.parametrize("encoding", ENCODINGS)
@pytest.mark.parametrize("mixer", ["warm", "grover", "grover-each"])
def test_products_with_phases(mixer, encoding, gates):
    source = f"""var x: 0..4\nvar y: 0..2\ncircuit {{
        prepare x with amplitudes [1, -2, 0, 3, 1]
        prepare y with amplitudes [2, 1, -1]
        mix by {BETA}
    }}"""
    _, mix = last_statement(
        source, f"--mixer={mixer}", f"--encoding={encoding}", f"--gates={gates}"
    )
    parts = [projector([1, -2, 0, 3, 1]), projector([2, 1, -1])]
    due = {
        "grover": expm(-1j * BETA * np.kron(*parts)),
        "grover-each": reduce(np.kron, [expm(-1j * BETA * part) for part in parts]),
        "warm": reduce(np.kron, [expm(-2j * BETA * part) for part in parts]),
    }
    assert_same_up_to_phase(mix.matrix(), due[mixer])


@settings(max_examples=12, deadline=None, derandomize=True)
@given(
    st.lists(st.integers(-3, 3), min_size=2, max_size=12).filter(lambda a: np.count_nonzero(a) > 1),
    st.sampled_from(ENCODINGS),
    st.sampled_from(["cx", "zz"]),
)
def test_any_amplitudes_of_one_variable(amplitudes, encoding, gates):
    encoding = encoding if len(amplitudes) < 10 else "gray"
    circuit = f"circuit {{\nprepare x with amplitudes {amplitudes}\nmix by {BETA}\n}}"
    source = f"var x: 0..{len(amplitudes) - 1} \n{circuit}"
    _, mix = last_statement(source, "--mixer=warm", f"--encoding={encoding}", f"--gates={gates}")
    assert_same_up_to_phase(mix.matrix(), expm(-2j * BETA * projector(amplitudes)))


@pytest.mark.parametrize(
    ("problem", "flags"),
    [
        *((TOUR, [f"--encoding={encoding}"]) for encoding in ENCODINGS),
        (TOUR, ["--encoding=binary", "--start=cheap"]),
        (TOUR, ["--encoding=gray", "--max-qubits=6", "--gates=zz"]),
        (CHOICE, ["--encoding=binary"]),
        (BUDGET, ["--gates=zz"]),
        (BUDGET, ["--start=cheap"]),
        (LADDERS, []),
        (LOAD, []),
        (LOAD, ["--start=cheap"]),
        (MIXED, []),
    ],
)
def test_grover_reflects_about_any_start(problem, flags):
    source = f"{problem}circuit {{\nprepare feasible\nmix by {BETA}\n}}"
    state, mix = last_statement(source, "--mixer=grover", *flags)
    assert np.linalg.norm(state) == pytest.approx(1)
    kept = np.flatnonzero(np.abs(state) > 1e-9)
    found = mix.matrix([mix.assignments[place] for place in kept])
    assert_same_up_to_phase(found, expm(-1j * BETA * projector(state[kept])))


def test_warm_bits_take_no_two_qubit_gates_and_match_the_strict_mixer_when_equal():
    biased = "var x[9]: 0..1\ncircuit {\nprepare x with amplitudes [[1, k + 2] for k in 0..8]\n"
    assert compiled(biased + "mix by 0.3\n}", "--mixer=warm").two_qubit == 0
    subroutine = "var x[2]: 0..1\ncircuit { mix by 0.3 }"
    warm = compiled(subroutine, "--mixer=warm").matrix()
    assert_same_up_to_phase(warm, compiled(subroutine).matrix())


@pytest.mark.parametrize("mixer", ["warm", "grover", "grover-each"])
def test_a_start_that_could_never_move_is_refused(mixer):
    source = "var x: 0..2\ncircuit {\nprepare x with amplitudes [0, 1, 0]\nmix by 1\n}"
    assert "`x` starts in one value" in error(source, f"--mixer={mixer}")


@pytest.mark.parametrize("mixer", ["warm", "grover", "grover-each"])
def test_annealing_ends_in_the_minimum(mixer):
    flags = f"--mixer={mixer}", "--algorithm=anneal", "--time=30", "--steps=150"
    circuit = compiled("var x: 0..2\nvar y: 0..1\nminimize (x - 1) ** 2 + y", *flags)
    assert abs(circuit.state()[circuit.assignments.index((1, 0))]) ** 2 > 0.8


@pytest.mark.parametrize("algorithm", ["qaoa", "ansatz", "anneal"])
@pytest.mark.parametrize("mixer", ["warm", "grover", "grover-each"])
def test_verify_passes_the_file_and_fails_each_damaged_rotation(mixer, algorithm):
    options = {"algorithm": algorithm} | (
        {"steps": 1, "time": 0.9} if algorithm == "anneal" else {}
    )
    qasm = output(MIXED, f"--mixer={mixer}", *(f"--{k}={v}" for k, v in options.items()))
    assert results(MIXED, qasm, **options) == {"right"}
    lines = qasm.splitlines()
    mixing = range(lines.index("// statement 2"), len(lines))
    places = [place for place in mixing if CALL.match(lines[place]) and "(" in lines[place]]
    for place in places[:: 1 + len(places) // 4]:
        damaged = f"{lines[place]} rx(0.3) {lines[place].split()[-1]}"
        mutant = "\n".join([*lines[:place], damaged, *lines[place + 1 :]])
        assert "wrong" in results(MIXED, mutant, **options)


@pytest.mark.parametrize("encoding", ["binary", "onehot"])
def test_verify_judges_a_large_reflection_by_its_shape(encoding):
    source = "var y[12]: 0..2\n" + BUDGET.replace("minimize", "minimize sum(y) +")
    qasm = output(source, "--mixer=grover", f"--encoding={encoding}", "--gates=zz")
    assert results(source, qasm) == {"right"}
    lines = qasm.splitlines()
    mixing = range(lines.index("// statement 2"), len(lines))
    places = [place for place in mixing if CALL.match(lines[place])]
    turning = [place for place in places if "beta_0" in lines[place]]
    for place in [*places[:: len(places) // 5], turning[0]]:
        found = results(source, "\n".join(lines[:place] + lines[place + 1 :]))
        assert "wrong" in found if place in turning else found != {"right"}


def test_verify_fails_a_damaged_record():
    qasm = output(MIXED, "--mixer=grover", "--no-presolve")
    assert "wrong" in results(MIXED, qasm.replace('"weight":1,"on"', '"weight":2,"on"'))
    assert "wrong" in results(MIXED, qasm.replace("[[0,1,2,3]]", "[[0,1],[2,3]]"))
    with pytest.raises(CompileError, match="damaged"):
        results(MIXED, qasm.replace("[[0,1,2,3]]", "[[0,1,2,9]]"))


@pytest.mark.parametrize("algorithm", ["qaoa", "ansatz", "anneal"])
@pytest.mark.parametrize("mixer", ["warm", "grover", "grover-each"])
def test_run_simulates_what_the_gates_do(mixer, algorithm):
    source = MIXED.replace("minimize", "var z: 0..1\nminimize z - 2 * z * y +")
    flags = [
        f"--mixer={mixer}",
        f"--algorithm={algorithm}",
        *["--steps=3"] * (algorithm == "anneal"),
    ]
    names = Circuit(output(source, *flags)).layout["parameters"]
    flags += [f"--bind={name}={0.3 + place / 7}" for place, name in enumerate(names)]
    circuit = compiled(source, *flags)
    chances = dict(zip(circuit.assignments, np.abs(circuit.state()) ** 2, strict=True))
    found = json.loads(
        dqirc("run", "-", "--json", "--shots=200000", "--top=99", *flags, stdin=source).out
    )
    for sample in found["samples"]:
        due = chances[tuple(sample["assignment"][v["name"]] for v in circuit.variables)]
        assert sample["count"] / 200_000 == pytest.approx(due, abs=0.006)


@pytest.mark.parametrize("mixer", ["warm", "grover", "grover-each"])
def test_saved_ir_resumes_to_the_same_file(mixer):
    saved = output(
        MIXED, f"--mixer={mixer}", "--pass-pipeline=design-mixers,plan-start", "--emit=ir"
    )
    assert f'design = "{mixer}"' in saved
    assert Circuit(output(saved)).calls == Circuit(output(MIXED, f"--mixer={mixer}")).calls


def test_the_mixer_command_shows_a_reflection():
    found = json.loads(dqirc("mixer", 5, "--mixer=warm", "--encoding=onehot", "--json").out)
    assert found["leakage"] < 1e-9
    assert len(found["partial_mixers"][0]["edges"]) == 10
