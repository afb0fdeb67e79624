"""Converting between an editor's positions and offsets in the text as the compiler reads it."""

from __future__ import annotations

import re
import unicodedata
from bisect import bisect_right
from functools import cached_property

from lsprotocol.types import Position, Range

from dqirc.support.diagnostics import Source
from dqirc.support.files import from_text

# What a column counts: (codec, bytes in a unit). It is UTF-16 unless the client asks otherwise.
_UNITS = {"utf-8": ("utf-8", 1), "utf-16": ("utf-16-le", 2), "utf-32": ("utf-32-le", 4)}


class Positions:
    """The compiler composes accents and drops a byte-order mark, which moves columns, not lines."""

    def __init__(self, typed: str, encoding: str = "utf-16") -> None:
        self.typed = typed
        self._codec, self._unit = _UNITS[encoding]

    @cached_property
    def source(self) -> Source:
        return from_text(self.typed, "")

    @cached_property
    def _lines(self) -> list[str]:
        # `splitlines` would also break at form feeds and the like, which the protocol does not.
        return re.split(r"\r\n|\r|\n", self.typed)

    def offset(self, position: Position) -> int:
        if position.line >= len(self._lines):
            return len(self.source.text)
        encoded = self._lines[position.line].encode(self._codec, "replace")
        before = encoded[: position.character * self._unit].decode(self._codec, "ignore")
        return self.source.line_starts[position.line] + _read_length(before, position.line)

    def position(self, offset: int) -> Position:
        place = self.source.at(offset)
        number, column = place.line - 1, place.column - 1
        line = self._lines[number]
        if not line.isascii():
            ends = range(len(line) + 1)
            column = bisect_right(ends, column, key=lambda n: _read_length(line[:n], number)) - 1
        return Position(number, len(line[:column].encode(self._codec, "replace")) // self._unit)

    def range(self, start: int, end: int) -> Range:
        return Range(self.position(start), self.position(end))


def _read_length(start_of_line: str, line: int) -> int:
    return len(unicodedata.normalize("NFC", start_of_line.lstrip("" if line else "\ufeff")))
