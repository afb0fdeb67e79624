"""Reading the `program` argument: text, a path, or a model of another library."""

from __future__ import annotations

import re
from os import PathLike
from pathlib import Path

from dqirc.frontend.readers.models.formats import SUFFIXES
from dqirc.support.archives import kind_suffix
from dqirc.support.diagnostics import Source, UsageError
from dqirc.support.files import from_text, read_source

_SUFFIXES = (".dqir", ".ir", *SUFFIXES)
# No program is a single word such as `out.qasm` or `models/masts`.
_FILE_NAME = re.compile(r"[\w./\\~-]{1,200}")


def source_of(program: object) -> tuple[Source, Path]:
    """Return a program's text, and the folder that its data files are relative to."""
    if isinstance(program, str) and ("\n" in program or kind_suffix(program) not in _SUFFIXES):
        if _FILE_NAME.fullmatch(program):
            message = f"`{program}` is neither source text nor the name of a program's file"
            mend = f"give a name that ends in one of {', '.join(_SUFFIXES)}, or a `pathlib.Path`"
            raise UsageError(message, mend)
        return from_text(program, "<string>"), Path()
    if isinstance(program, str | PathLike):
        return read_source(Path(program)), Path(program).parent
    from dqirc.frontend.adapters.libraries import source_of_model

    return source_of_model(program), Path()
