"""`dqirc.import_model`: a model as .dqir source."""

from __future__ import annotations

import re
from os import PathLike

from dqirc.api.keywords import command
from dqirc.api.programs import source_of
from dqirc.api.stored import text_or_file
from dqirc.frontend.readers.models.formats import as_program, format_of
from dqirc.frontend.readers.models.source import translate
from dqirc.support.diagnostics import Source


@command
def import_model(model: object) -> str:
    """Return the source for a model: LP or MPS as text or a path, or another library's object."""
    if isinstance(model, str | PathLike):
        model = text_or_file(model, "<string>")
    if not isinstance(model, Source):
        return as_program(source_of(model)[0]).text
    has_rows = re.search(r"^ROWS\b", model.text, re.MULTILINE)
    return translate(model, format_of(model) or ("mps" if has_rows else "lp")).text
