import pytest

from support.command import dqirc, error, output

SOURCE = "var x, y: 0..2\nminimize x == y"


def test_a_pass_on_the_wrong_dialect_says_what_must_come_first():
    report = error(SOURCE, "--pass-pipeline=schedule-pauli-frame")
    assert "`lower-encoding` must come first" in report
    report = error(SOURCE, "--pass-pipeline=lower-encoding,canonicalize")
    assert "must come before `lower-encoding`" in report
    assert "`schedule-pauli-frame` must come" in error(SOURCE, "--pass-pipeline=lower-encoding")


def test_pass_options_do_what_flags_do():
    pipeline = "canonicalize,lower-encoding{encoding=gray},schedule-pauli-frame{optimize=cx}"
    flags = ["--encoding=gray", "--optimize=cx"]
    assert output(SOURCE, f"--pass-pipeline={pipeline}") == output(SOURCE, *flags)


def test_the_printed_pipeline_runs_the_same():
    flags = ["--encoding=block-unary:3", "--exact", "-O1", "--max-qubits=9"]
    printed = dqirc("--print-pipeline", *flags).out
    assert output(SOURCE, f"--pass-pipeline={printed}") == output(SOURCE, *flags)


@pytest.mark.parametrize(
    ("flag", "words"),
    [
        ("--pass-pipeline=canonicalise", "did you mean `canonicalize`?"),
        ("--pass-pipeline=canonicalize{exakt}", "did you mean `exact`?"),
        ("--pass-pipeline=canonicalize{exact=2}", "use true or false"),
        ("--pass-pipeline=lower-encoding{max-qubits=x}", "a whole number or none"),
        ("--pass-pipeline=canonicalize{", "makes no sense"),
        ("--print-ir-after=reorder-variables", "has no pass"),
        ("--encoding=one-hot", "did you mean `onehot`?"),
        ("--layers=-1", "whole number"),
        ("--bind=gamma_0=nan", "finite"),
    ],
)
def test_wrong_calls_exit_2(flag, words):
    done = dqirc("-", flag, stdin=SOURCE)
    assert done.code == 2
    assert words in done.err


def test_looking_inside():
    assert "reorder-variables" in dqirc("--list-passes").out
    done = dqirc("-", "--print-ir-after=lower-encoding", "--timing", stdin=SOURCE)
    assert done.out == output(SOURCE)
    assert done.err.count("// IR after") == 1
    assert "s  schedule-pauli-frame" in done.err
    assert dqirc("-", "--print-ir-after-all", stdin=SOURCE).err.count("// IR after") == 14
