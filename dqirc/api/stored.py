"""Reading the arguments that stand for a stored file: a circuit, a layout, or counts."""

from __future__ import annotations

import json
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from os import PathLike
from pathlib import Path

from dqirc.frontend.readers.json_text import parse_json
from dqirc.support.diagnostics import Source, UsageError, located
from dqirc.support.files import from_text, read_source


def circuit_source(circuit: object) -> Source:
    """Return QASM or a layout, from its text, its path or a layout's dict."""
    if isinstance(circuit, Source):
        return circuit
    if isinstance(circuit, Mapping):
        try:
            return from_text(json.dumps(dict(circuit)), "<layout>")
        except (TypeError, ValueError):
            raise UsageError("this dict is not a layout", "give it as dqirc wrote it") from None
    if not isinstance(circuit, str | PathLike):
        message = f"a `{type(circuit).__name__}` is not a circuit that dqirc wrote"
        raise UsageError(message, "give the result of `compile`, or its QASM as text or a path")
    return text_or_file(circuit, "<circuit>")


@contextmanager
def returned_by_backend(counts: object) -> Iterator[object]:
    """Yield the counts, parsed if they are JSON or its path. Errors then point at that text."""
    if isinstance(counts, str | PathLike):
        counts = text_or_file(counts, "<counts>")
    with located(counts.at(0) if isinstance(counts, Source) else None):
        yield parse_json(counts) if isinstance(counts, Source) else counts


def text_or_file(given: str | PathLike[str], name: str) -> Source:
    """A string of several lines or of JSON is the text, called `name`, and any other is a path."""
    if isinstance(given, str) and ("\n" in given or given.lstrip().startswith(("{", "["))):
        return from_text(given, name)
    return read_source(Path(given))
