"""Runs each file's RUN line, and matches the output against its CHECK lines."""

import re
import shlex
import subprocess
import sys
from pathlib import Path

import pytest

from support.command import dqirc

FILES = sorted(Path(__file__).parent.glob("*.ir"))


@pytest.mark.parametrize("path", FILES, ids=lambda path: path.stem)
def test_file(path):
    runs = re.findall(r"// RUN: dqirc (.*) \| filecheck (.*)", path.read_text())
    assert runs
    for pair in runs:
        compile_, check = ([w.replace("%s", str(path)) for w in shlex.split(part)] for part in pair)
        done = dqirc(*compile_)
        assert done.code == 0, done.err
        command = [sys.executable, "-m", "filecheck", *check]
        checked = subprocess.run(command, input=done.out, text=True, capture_output=True)
        assert checked.returncode == 0, checked.stdout + checked.stderr + done.out
