import json
import random
import re
from itertools import pairwise
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from dqirc.tools import verify as verify_package
from support import ENCODINGS, SAMPLES
from support.circuits import CALL
from support.command import dqirc, output
from support.programs import expressions, problems

COLOURING = (SAMPLES / "colouring.dqir").read_text()
BOUND = ["--bind=gamma_0=0.4", "--bind=beta_0=0.3"]


@pytest.fixture
def verify(tmp_path):
    def run(source, qasm, *flags):
        (tmp_path / "out.qasm").write_text(qasm)
        done = dqirc("verify", "-", tmp_path / "out.qasm", "--json", *flags, stdin=source)
        return done, json.loads(done.out or "null")

    return run


@pytest.mark.parametrize("path", sorted(SAMPLES.glob("*.dqir")), ids=lambda path: path.stem)
def test_every_sample_verifies(verify, path):
    source = path.read_text()
    done, report = verify(source, output(source, "-O1"))
    assert (done.code, report["ok"]) == (0, True), done.err
    assert report["complete"] == (path.stem != "many_jobs"), report


@pytest.mark.parametrize(
    "flags",
    [
        *([f"--encoding={encoding}", "--layers=2"] for encoding in ENCODINGS),
        ["--exact", *BOUND],
        ["--emit=qasm2", *BOUND],
        ["--widen"],
        ["--mixer=ry"],
        ["--algorithm=ansatz", "--layers=2"],
        ["--pass-pipeline=reorder-variables,lower-encoding,schedule-pauli-frame"],
    ],
    ids=" ".join,
)
def test_most_flags_need_not_be_repeated(verify, flags):
    source = (SAMPLES / "exam_slots.dqir").read_text()
    done, report = verify(source, output(source, *flags))
    assert (done.code, report["complete"]) == (0, True), done.err


def test_added_levels_may_have_values_that_the_source_does_not_show(verify):
    source = """var x[4]: 0..2\nvar y: [3, 1, 2]
        maximize len({y, x[0], x[1], x[2], x[3]})\nsubject to x[0] >= 1"""
    qasm = output(source, "--widen", "--encoding=gray")
    done, report = verify(source, qasm)
    assert (done.code, report["complete"]) == (0, True), done.err
    assert "objective" in [check["statement"] for check in report["checks"]]
    assert verify(source.replace("maximize", "maximize x[1] +"), qasm)[0].code == 1


@pytest.mark.parametrize(
    ("flag", "complete"),
    [("--algorithm=anneal", True), ("--algorithm=qite", False), ("--mixer=ring", False)],
)
def test_it_says_what_it_could_not_check(verify, flag, complete):
    done, report = verify(COLOURING, output(COLOURING, flag), flag)
    assert (done.code, report["complete"]) == (0, complete), done.err


def gate_lines(qasm):
    """Except a CX that closes a controlled X rotation, which may matter on invalid words only."""
    pairs = enumerate(pairwise(qasm.splitlines()))
    return [
        i for i, (line, after) in pairs if CALL.match(line) and (line[:2], after[0]) != ("cx", "h")
    ]


@pytest.mark.parametrize(
    ("name", "flags"),
    [
        ("colouring", []),
        ("colouring", ["-Dcolours=4", *BOUND]),
        ("scheduling", BOUND),
        ("reversible", []),
    ],
)
def test_a_dropped_gate_or_a_changed_angle_is_caught(verify, name, flags):
    source = (SAMPLES / f"{name}.dqir").read_text()
    qasm, defines = output(source, "--encoding=binary", *flags), flags[:1] * ("-D" in str(flags))
    lines = qasm.splitlines()
    for index in random.Random(0).sample(gate_lines(qasm), 12):
        changed = re.sub(r"\((-?[\d.]+)", lambda found: f"({float(found[1]) + 0.01}", lines[index])
        for damage in {"", changed} - {lines[index]}:
            damaged = "\n".join([*lines[:index], damage, *lines[index + 1 :]])
            done, report = verify(source, damaged, *defines)
            assert (done.code, report["ok"]) == (1, False), (lines[index], damage)


def test_a_cost_layer_on_a_thousand_qubits(verify):
    edges = "for i in range(400) for step in (1, 7, 30)"
    source = f"var c[400]: 0..4\nminimize sum(c[i] == c[i - step] {edges})"
    qasm = output(source, "-O0")
    done, report = verify(source, qasm)
    assert (done.code, report["complete"]) == (0, True)
    assert "sampled" in report["checks"][1]["detail"]
    head, tail = qasm.split("// statement 1\n")
    for old, new in ((r"cx .*\n", ""), (r"rz\(", "rz(1.0e-4+")):
        assert (
            verify(source, f"{head}// statement 1\n" + re.sub(old, new, tail, count=1))[0].code == 1
        )


def test_a_complex_transfer_is_held_to_be_exact(verify):
    header = "var x: 0..2\nop A = ketbra(x, 0, 1)\nop B = adjoint(A)\n"
    source = header + "circuit { evolve (0.6 + 0.8j) * A + (0.6 - 0.8j) * B by 1 }"
    in_halves = header + "circuit { evolve 0.6 * (A + B) by 1; evolve 0.8j * (A - B) by 1 }"
    assert verify(source, output(source))[1]["checks"][0]["detail"].startswith("exact")
    lines = output(in_halves).splitlines(keepends=True)
    joined = "".join(line for line in lines if not line.startswith("// statement 1"))
    assert "away from what the source says" in verify(source, joined)[0].err


def test_another_source_is_noticed(verify):
    qasm = output(COLOURING)
    assert (
        "away from what the source says"
        in verify(COLOURING.replace("(2, 3)", "(1, 3)"), qasm)[0].err
    )
    assert "flags that it was compiled with" in verify(COLOURING, qasm, "-Dcolours=4")[0].err
    assert "does not measure" in verify(COLOURING, qasm.replace("meas = measure q;", ""))[0].err
    assert "cannot follow" in verify(COLOURING, qasm.replace("cx", "cz"))[0].err


def test_it_imports_nothing_that_makes_gates():
    shared = (
        "synthesis.circuit.",
        "lowering.aliasing",
        "lowering.arithmetic.rounding",
        "lowering.exchange.enforcement",
        "lowering.exchange.widening",
        "lowering.mixers.choice",
        "lowering.starts.feasibility",
        "lowering.starts.request",
    )
    for path in Path(verify_package.__file__).parent.glob("*.py"):
        imported = set(re.findall(r"from dqirc\.((?:lowering|synthesis)\S*)", path.read_text()))
        assert {name for name in imported if not name.startswith(shared)} == set()


FLAGS = [
    "--exact",
    "--optimize=cx",
    "--widen",
    "--mixer=ry",
    "--algorithm=ansatz",
    "--layers=2",
    "--exchange=depth",
    "--exchange=penalty",
    "--permutation-mixer=values",
]


@given(problems(most_variables=4, most_levels=4), st.data())
@settings(max_examples=settings.default.max_examples // 3)
def test_random_constrained_programs_verify_under_random_flags(tmp_path_factory, problem, data):
    source, domains, _ = problem
    names = ", ".join(f"x{i}" for i in range(len(domains)))
    fixed = [f"alldiff([{names}])", f"sum([{names}]) == 2", f"sum([{names}]) <= 3"]
    bodies = st.sampled_from(fixed) | expressions(len(domains)).map(lambda pair: pair[0])
    methods = st.sampled_from(["", " by mixer", " by slack"])
    for body, method in data.draw(st.lists(st.tuples(bodies, methods), max_size=2)):
        source += f"subject to {body}{method}\n"
    flags = ["-O1", *data.draw(st.lists(st.sampled_from(FLAGS), max_size=3))]
    path = tmp_path_factory.getbasetemp() / "random.qasm"
    done = dqirc("-", "-o", path, *flags, stdin=source)
    assert done.code == 0 or " hold" in done.err, done.err
    if done.code == 0:
        checked = dqirc("verify", "-", path, *flags, stdin=source)
        assert checked.code == 0, checked.err
