"""Runs each case's RUN lines, and matches the output against its CHECK lines.

A line `// -----` separates the cases of a file, and `%s` stands for one case alone.
"""

import re
import shlex
import subprocess
import sys
from pathlib import Path

import pytest

from support.command import dqirc

CASES = {
    f"{path.stem}-{number}": case
    for path in sorted(Path(__file__).parent.glob("*.ir"))
    for number, case in enumerate(path.read_text().split("\n// -----\n"), 1)
}


@pytest.mark.parametrize("name", CASES)
def test_case(name, tmp_path):
    path = tmp_path / "case.ir"
    path.write_text(CASES[name])
    runs = re.findall(r"// RUN: dqirc (.*) \| filecheck (.*)", CASES[name])
    assert runs
    for pair in runs:
        compile_, check = ([w.replace("%s", str(path)) for w in shlex.split(part)] for part in pair)
        done = dqirc(*compile_)
        assert done.code == 0, done.err
        command = [sys.executable, "-m", "filecheck", *check]
        checked = subprocess.run(command, input=done.out, text=True, capture_output=True)
        assert checked.returncode == 0, checked.stdout + checked.stderr + done.out
