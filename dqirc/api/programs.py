"""Reading the `program` argument: text, a path, or a model of another library."""

from __future__ import annotations

from os import PathLike
from pathlib import Path

from dqirc.frontend.readers.models.formats import SUFFIXES
from dqirc.support.archives import kind_suffix
from dqirc.support.diagnostics import Source
from dqirc.support.files import from_text, read_source

_SUFFIXES = (".dqir", ".ir", *SUFFIXES)


def source_of(program: object) -> tuple[Source, Path]:
    """Return a program's text, and the folder that its data files are relative to."""
    if isinstance(program, str) and ("\n" in program or kind_suffix(program) not in _SUFFIXES):
        return from_text(program, "<string>"), Path()
    if isinstance(program, str | PathLike):
        return read_source(Path(program)), Path(program).parent
    from dqirc.frontend.adapters.libraries import source_of_model

    return source_of_model(program), Path()
