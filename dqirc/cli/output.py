"""Where a command's results go."""

from __future__ import annotations

import sys
from collections.abc import Sequence
from pathlib import Path

from dqirc.support.diagnostics import UsageError
from dqirc.support.files import write_files


def require_writable(name: str | None) -> None:
    """Refuse a file that has no folder, before long work is done for it."""
    if name not in (None, "-") and (Path(name).is_dir() or not Path(name).parent.is_dir()):
        raise UsageError(f"cannot write {name}", "name a file in a folder that exists")


def write_outputs(
    outputs: Sequence[tuple[str | None, str | bytes]], inputs: Sequence[Path]
) -> None:
    """Each text to its file, or to standard output if that is None or `-`. Bytes need a file."""
    files: dict[Path, str | bytes] = {}
    for name, text in outputs:
        if name is not None and name != "-":
            if any(_same_file(Path(name), other) for other in inputs):
                raise UsageError(f"{name} is an input, and would be overwritten", "choose another")
            if any(_same_file(Path(name), other) for other in files):
                raise UsageError(f"{name} is named for two outputs", "give each its own file")
            files[Path(name)] = text
    write_files(files)
    for name, text in outputs:
        if name is None or name == "-":
            assert isinstance(text, str)
            sys.stdout.write(text)


def _same_file(a: Path, b: Path) -> bool:
    try:
        return a.samefile(b) and a.is_file()
    except OSError:
        return a.absolute() == b.absolute()
