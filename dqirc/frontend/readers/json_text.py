"""JSON, with errors that point into the file."""

from __future__ import annotations

import json
from typing import Any

from dqirc.support.diagnostics import CompileError, Source


def parse_json(source: Source, start: int = 0, end: int | None = None) -> Any:
    """Return the value that the text holds between these offsets."""
    try:
        return json.loads(source.text[start:end])
    except json.JSONDecodeError as error:
        message = f"this is not JSON: {error.msg[:1].lower()}{error.msg[1:]}"
        mend = "put names and strings in double quotes, with no comma after the last item"
        raise CompileError(message, mend, source.at(start + error.pos)) from None
    except (ValueError, RecursionError):
        message = "this JSON has too long a number, or nests too deeply"
        raise CompileError(message, "simplify it", source.at(start)) from None
