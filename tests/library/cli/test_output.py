import subprocess
import sys
from pathlib import Path

import pytest

from support import SAMPLES
from support.command import dqirc

GOOD = "var x: 0..2\nminimize x"


@pytest.fixture
def kept(tmp_path):
    (tmp_path / "out.qasm").write_text("before")
    yield tmp_path / "out.qasm"
    assert (tmp_path / "out.qasm").read_text() == "before"
    assert [path.name for path in tmp_path.iterdir()] == ["out.qasm"]


def test_a_failed_compile_leaves_the_output(kept):
    assert dqirc("-", "-o", kept, stdin=GOOD + " +").code == 1


def test_so_does_a_second_output_that_cannot_be_written(kept):
    done = dqirc("-", "-o", kept, "--layout", kept.parent / "absent" / "l.json", stdin=GOOD)
    assert (done.code, "cannot write" in done.err) == (1, True)


def test_so_does_an_interruption_while_writing(kept, monkeypatch):
    def interrupted(*arguments):
        raise KeyboardInterrupt

    monkeypatch.setattr(Path, "replace", interrupted)
    assert dqirc("-", "-o", kept, stdin=GOOD) == (130, "", "")


@pytest.mark.parametrize("flag", ["-o", "--layout"])
@pytest.mark.parametrize("victim", ["p.dqir", "g.col", "link"])
def test_an_input_is_never_overwritten(tmp_path, flag, victim):
    (tmp_path / "g.col").write_text("p edge 2 1\ne 1 2\n")
    (tmp_path / "p.dqir").write_text('const g = dimacs("g.col")\nvar x[g.n]: 0..1\nminimize sum(x)')
    (tmp_path / "link").symlink_to("p.dqir")
    before = (tmp_path / victim).read_text()
    done = dqirc(tmp_path / "p.dqir", flag, tmp_path / victim)
    assert (done.code, "is an input" in done.err) == (2, True)
    assert (tmp_path / victim).read_text() == before


def test_a_closed_pipe_is_quiet():
    command = [sys.executable, "-m", "dqirc", SAMPLES / "colouring.dqir", "--layers=200"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        process.stdout.read(10)
        process.stdout.close()
        assert process.stderr.read() == b""
