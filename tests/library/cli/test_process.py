"""What shows only when dqirc is a process of its own."""

import os
import subprocess
import sys

from support import SAMPLES


def run(*arguments, seed="0"):
    command = [sys.executable, *map(str, arguments)]
    environment = os.environ | {"PYTHONHASHSEED": seed}
    return subprocess.run(command, capture_output=True, text=True, check=True, env=environment)


def test_the_same_input_gives_the_same_bytes():
    first, second = (run("-m", "dqirc", SAMPLES / "scheduling.dqir", seed=s) for s in "12")
    assert first.stdout == second.stdout != ""


def test_a_plain_compile_imports_nothing_heavy():
    imports = run("-X", "importtime", "-m", "dqirc", SAMPLES / "colouring.dqir").stderr
    assert " numpy" in imports
    assert not [name for name in ("qiskit", "scipy", "networkx", "rich") if f" {name}" in imports]


def test_a_broken_or_unwritable_parser_cache_changes_nothing(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    command = "-m", "dqirc", SAMPLES / "colouring.dqir", "-O0"
    first = run(*command)
    (cached,) = (tmp_path / "dqirc").iterdir()
    cached.write_bytes(cached.read_bytes()[:500])
    broken = run(*command)
    monkeypatch.setenv("XDG_CACHE_HOME", str(cached))
    assert [(done.stdout, done.stderr) for done in (broken, run(*command))] == [
        (first.stdout, "")
    ] * 2
