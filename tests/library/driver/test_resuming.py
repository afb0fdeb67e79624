"""Flags on printed IR act, agree with how it was made, or say that they come too late."""

import json
import re

import pytest

import dqirc as library
from support.command import dqirc, error, output

SOURCE = "const k = 2\nvar x, y: 0..2\nminimize k * x * y\nsubject to x + y == 2 by mixer"
ANNEAL = ["--algorithm=anneal", "--steps=2"]
# A flag, a pipeline after which it is too late, and flags that it needs beside it.
LATE = [
    ("--algorithm=ansatz", "", []),
    ("--layers=2", "", []),
    ("--time=3", "", ANNEAL),
    ("--steps=3", "", ANNEAL),
    ("--schedule=smooth", "", ANNEAL),
    ("-Dk=3", "", []),
    ("--bind=beta_0=1", "", ["--bind=beta_0=2"]),
    ("--exchange=depth", "canonicalize,penalty-exchange", []),
    ("--encoding=onehot", "canonicalize,penalty-exchange,choose-encodings", []),
    ("--exact", "canonicalize,lower-encoding", []),
    ("--mixer=ry", "canonicalize,lower-encoding", []),
    ("--permutation-mixer=sppm", "canonicalize,lower-encoding", []),
    ("--max-qubits=4", "canonicalize,lower-encoding", ["--encoding=onehot"]),
    ("--exchange=penalty", "canonicalize,lower-encoding", []),
    ("--widen", "canonicalize,lower-encoding", []),
    ("--optimize=cx", "canonicalize,lower-encoding,schedule-pauli-frame", []),
    ("-O1", "canonicalize,lower-encoding,schedule-pauli-frame", []),
]


def saved(pipeline, *flags, source=SOURCE):
    return output(source, "-O0", "--emit=ir", f"--pass-pipeline={pipeline}", *flags)


@pytest.mark.parametrize(("flag", "pipeline", "beside"), LATE)
def test_a_late_flag_must_agree(flag, pipeline, beside):
    assert re.match(r"-[DO]|[-a-z]+", flag)[0] in error(saved(pipeline, *beside), flag)
    flags = [flag] if flag == "--max-qubits=4" else [*beside, flag]
    resumed = dqirc("-", "-O0", *flags, stdin=saved(pipeline, *flags))
    assert resumed == (0, output(SOURCE, "-O0", *flags), "")


def test_a_default_that_is_asked_for_is_checked_too():
    ir = saved("lower-encoding", "--mixer=ry")
    assert "made with --mixer ry" in error(ir, "--mixer=strict")
    met = ["--layers=1", "--algorithm=qaoa", "--encoding=binary", "--max-qubits=50"]
    assert dqirc("-", *met, stdin=ir) == (0, output(ir), "")


def test_ir_that_does_not_say_how_it_was_made_gets_a_warning():
    ir = re.sub(r".*dqir.settings.*\n", "", saved("lower-encoding"))
    done = dqirc("-", "--exact", stdin=ir)
    assert done.code == 0 and "warning: --exact can no longer act" in done.err


def test_flags_that_can_still_act_do():
    assert output(saved("canonicalize"), "-O0", "--encoding=gray") == output(
        SOURCE, "-O0", "--encoding=gray"
    )
    assert dqirc("-", "--optimize=cx", "-O1", stdin=saved("lower-encoding")).err == ""
    assert "too late for `canonicalize`" in dqirc("-", "--exact", stdin=saved("canonicalize")).err


def test_python_and_the_other_commands_say_so_too():
    with pytest.raises(library.CompileError, match="made with --exact"):
        library.compile(saved("lower-encoding", "--exact"), exact=False)
    for command in (["run"], ["explore", "--jobs=1"]):
        done = dqirc(*command, "-", "--layers=2", stdin=saved(""))
        assert done.code == 1 and "--layers 2 can no longer act" in done.err


def test_a_study_of_ir_tries_only_what_is_open():
    ir = saved("penalty-exchange,choose-encodings", "--exchange=penalty", "--encoding=onehot")
    points = json.loads(dqirc("explore", "-", "--json", "--jobs=1", "-O0", stdin=ir).out)["points"]
    measured = {(point["encoding"], point["exchange"]) for point in points if not point["error"]}
    assert measured == {("onehot", "penalty")}


@pytest.mark.parametrize("rest", ["", ",choose-encodings"])
def test_widened_penalties_resume_to_the_same_bytes(rest):
    source = """var a, b, c: [1, 10, 8]
subject to 1.5 * a - 0.25 * c + b == 24.75
subject to c + 1.5 * a + b > 19.5
"""
    ir = saved(f"canonicalize,penalty-exchange{rest}", "--widen", source=source)
    assert output(ir, "-O0", "--widen") == output(source, "-O0", "--widen")


@pytest.mark.parametrize(
    "flags",
    [
        ["--exact", "--encoding=gray"],
        ["--mixer=shift", "--optimize=cx", "--exchange=penalty"],
        ["--widen", "--exchange=penalty", "--max-qubits=9"],
    ],
)
def test_ir_keeps_its_flags_after_every_pass(flags):
    direct = output(SOURCE, "-O0", *flags)
    shown = dqirc("-", "-O0", "--print-ir-after-all", *flags, stdin=SOURCE).err
    for ir in re.split(r"// IR after .*\n", shown)[1:]:
        assert dqirc("-", stdin=ir) == (0, direct, "")


def test_a_flag_that_is_given_replaces_one_that_is_kept():
    ir = saved("canonicalize", "--encoding=gray")
    assert output(ir, "--encoding=auto") == output(SOURCE, "-O0")


@pytest.mark.parametrize("entry", ["effort=9", "encoding=grey", "exact=", "max_qubits=0"])
def test_damaged_settings_are_refused(entry):
    assert "`dqir.settings` is damaged" in error(saved("").replace("effort=0", entry))
