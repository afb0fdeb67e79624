"""What a function or a command works on: a program with its options."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

from dqirc.api.keywords import SharedFlags, options_of
from dqirc.api.programs import source_of
from dqirc.driver.options import Options
from dqirc.support.diagnostics import CompileError, Source


class Job(NamedTuple):
    """A program's text, the folder that its data files are relative to, and its options."""

    source: Source
    folder: Path
    options: Options


def job_of(program: object, constants: Mapping[str, object] | None, flags: SharedFlags) -> Job:
    """Read the arguments that most functions share. A compiled program brings its own options."""
    if isinstance(program, FinishedJob):
        program._require_same_data()
        source, folder, options = program._job
        options = options_of(constants, flags, options)
    else:
        options = options_of(constants, flags)
        source, folder = source_of(program)
    return Job(source, folder, options)


class FinishedJob:
    """What can stand for a program, since it remembers its job and the data files that it read."""

    def __init__(self, job: Job, inputs: tuple[Path, ...]) -> None:
        self._job = job
        self._inputs = inputs
        self._stamps = _stamps(inputs)

    def _require_same_data(self) -> None:
        """Refuse to read the source again if that could give another program than this one."""
        for file, old, new in zip(self._inputs, self._stamps, _stamps(self._inputs), strict=True):
            if old != new:
                message = f"{file} has changed or moved since this program was compiled"
                raise CompileError(message, "compile it again from its source")


def _stamps(files: Sequence[Path]) -> list[tuple[int, int] | None]:
    """Return the size and the time of each file, by which a change is noticed."""
    statuses = (file.stat() if file.is_file() else None for file in files)
    return [status and (status.st_size, status.st_mtime_ns) for status in statuses]
