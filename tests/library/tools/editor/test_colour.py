"""IR is coloured on a terminal, and nowhere else."""

import io
import re
import subprocess
import sys
from contextlib import redirect_stderr, redirect_stdout

import pytest

from dqirc.cli.main import main
from support import SAMPLES
from support.command import dqirc

CALL = [str(SAMPLES / "colouring.dqir"), "-O0", "--emit=ir", "--print-ir-after=canonicalize"]


class Terminal(io.StringIO):
    def isatty(self):
        return True


@pytest.fixture
def on_a_terminal(monkeypatch):
    monkeypatch.delenv("NO_COLOR", raising=False)
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setattr("dqirc.cli.terminal._QUIET_SECONDS", 1000)

    def run(*arguments):
        with redirect_stdout(Terminal()) as out, redirect_stderr(Terminal()) as err:
            assert main(arguments) == 0
        return out.getvalue(), err.getvalue()

    return run


def test_colour_changes_nothing_else(on_a_terminal):
    for coloured, plain in zip(on_a_terminal(*CALL), dqirc(*CALL)[1:], strict=True):
        assert coloured != plain == re.sub(r"\x1b\[[0-9;]*m", "", coloured)


@pytest.mark.parametrize("setting", [("NO_COLOR", "1"), ("TERM", "dumb")])
def test_colour_can_be_refused(on_a_terminal, monkeypatch, setting):
    monkeypatch.setenv(*setting)
    assert on_a_terminal(*CALL) == dqirc(*CALL)[1:]


def test_a_file_is_never_coloured(on_a_terminal, tmp_path):
    on_a_terminal(*CALL, "-o", str(tmp_path / "out.ir"))
    assert (tmp_path / "out.ir").read_text() == dqirc(*CALL).out


def test_a_plain_compile_imports_neither_pygments_nor_pygls():
    command = [sys.executable, "-X", "importtime", "-m", "dqirc", *CALL]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    assert not re.search("pygments|pygls|lsprotocol", done.stderr)
