"""A command's wall-clock time and peak memory.

A child's peak resident size starts from its parent's, so a benchmark that has loaded Qiskit would
see its own size in every child. The command therefore runs under a bare interpreter that executes
this file, which must import only the standard library.
"""

from __future__ import annotations

import json
import resource
import subprocess
import sys
import time
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

ROOT = Path(__file__).resolve().parent.parent
Command = Sequence[str | Path]

_RSS_UNITS_PER_MEBIBYTE = 2**20 if sys.platform == "darwin" else 2**10


class Usage(NamedTuple):
    seconds: float
    mebibytes: float


class CommandError(Exception):
    """A command exited with an error."""


def run(command: Command, limit: float | None = None) -> Usage:
    """Run a command in the repository's root. After `limit` seconds, raise TimeoutError."""
    words = [str(word) for word in command]
    watcher = [sys.executable, "-I", "-S", __file__, json.dumps(limit), *words]
    done = subprocess.run(watcher, cwd=ROOT, capture_output=True, text=True, check=False)
    if done.returncode:
        raise CommandError(f"{' '.join(words)} failed:\n{done.stderr.rstrip()}")
    usage = json.loads(done.stdout)
    if usage is None:
        raise TimeoutError(f"{' '.join(words)} took more than {limit} s")
    return Usage(*usage)


def _watch(command: Command, limit: float | None) -> Usage | None:
    start = time.perf_counter()
    try:
        done = subprocess.run(command, capture_output=True, text=True, timeout=limit, check=False)
    except subprocess.TimeoutExpired:
        return None
    seconds = time.perf_counter() - start
    if done.returncode:
        sys.exit(done.stderr or f"exit status {done.returncode}")
    peak = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss
    return Usage(seconds, peak / _RSS_UNITS_PER_MEBIBYTE)


if __name__ == "__main__":
    print(json.dumps(_watch(sys.argv[2:], json.loads(sys.argv[1]))))
