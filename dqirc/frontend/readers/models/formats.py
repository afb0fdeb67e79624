"""Telling an LP or MPS model from a program, without loading what reads models."""

from __future__ import annotations

from typing import Literal

from dqirc.support.archives import kind_suffix
from dqirc.support.diagnostics import Source

Format = Literal["lp", "mps"]
SUFFIXES: dict[str, Format] = {".lp": "lp", ".mps": "mps"}


def format_of(source: Source) -> Format | None:
    return SUFFIXES.get(kind_suffix(source.name))


def as_program(source: Source) -> Source:
    """Return the translation of a model's file; any other source as it is."""
    if (format := format_of(source)) is None:
        return source
    from dqirc.frontend.readers.models.source import Translation, translate

    return source if isinstance(source, Translation) else translate(source, format)
