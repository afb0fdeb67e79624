"""Delimited text as rows of cells, whichever separator it has."""

from __future__ import annotations

import csv
import io
import re
from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

from dqirc.frontend.readers.csv.numbers import is_number
from dqirc.frontend.readers.lines import check_entries
from dqirc.support.diagnostics import CompileError, Location, Source

# No text has this character, so splitting at it leaves a single column.
NO_SEPARATOR = "\0"
_DECLARED = re.compile(r'\s*"?sep=(.)"?[,;\t ]*(?=\n|$)', re.IGNORECASE)
_COMMA_DECIMAL = re.compile(r"\s*[-+−]?[0-9.]+(,[0-9]+)?([eE][-+]?[0-9]+)?\s*")
_SAMPLE_LINES, _SAMPLE_WIDTH = 200, 2000


class Row(NamedTuple):
    line: int
    cells: list[str]

    def place(self, source: Source, column: int) -> Location:
        """Return where a cell is, found only when there is something to say of it."""
        start = offset = source.at_line(self.line).offset
        for cell in self.cells[:column]:
            offset = max(offset, source.text.find(cell, offset) + len(cell))
        offset = source.text.find(self.cells[column], offset)
        return source.at(
            offset if start <= offset and source.at(offset).line == self.line else start
        )


def read_rows(source: Source, separator: str | None, decimal: str | None) -> tuple[list[Row], str]:
    """Return the rows that are not blank, with trimmed cells; and the separator."""
    text = source.text
    if declared := _DECLARED.match(text):
        separator = separator or declared[1].replace('"', NO_SEPARATOR)
        text = "\n" * declared[0].count("\n") + text[declared.end() :]
    separator = separator or _detect(source, text, decimal)
    if separator == " ":
        text = re.sub(r"[ \t]+", " ", text)
    # Twice the limit leaves room for the labels of the largest matrix.
    check_entries((text.count(separator) + text.count("\n")) // 2, "this file", source.at(0))
    return [row for row in _split(source, text, separator) if any(row.cells)], separator


def _split(source: Source, text: str, separator: str) -> Iterator[Row]:
    if separator != " ":
        text = re.sub(rf'" +(?={re.escape(separator)}|$)', '"', text, flags=re.MULTILINE)
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True, strict=True)
    line = 1
    try:
        for cells in reader:
            yield Row(line, [cell.strip().strip("\u200b\ufeff") for cell in cells])
            line = reader.line_num + 1
    except csv.Error:
        raise CompileError(
            "a cell in this row has unmatched quotes, or is too long",
            'close each quote at the end of its cell, and double a quote inside: ""',
            source.at_line(line),
        ) from None


def _detect(source: Source, text: str, decimal: str | None) -> str:
    """Return the separator that leaves the most text in cells that are numbers."""
    found = list(islice(re.finditer(r"\S.*", text), _SAMPLE_LINES))
    lines = [line[0][:_SAMPLE_WIDTH] for line in found]

    def score(separator: str) -> tuple[int, int]:
        rows = (next(csv.reader([line], delimiter=separator)) for line in lines)
        split = [row for row in rows if len(row) > 1]
        return sum(len(c.strip()) for row in split for c in row if is_number(c.strip())), len(split)

    best = max("\t;,|", key=score)
    if best == "," and _is_one_column(source, found, decimal):
        return NO_SEPARATOR
    numbers, split = score(best)
    if numbers or 2 * split > len(lines):
        return best
    words = lines[-1].split() if lines else []
    return " " if len(words) > 1 and all(map(is_number, words)) else NO_SEPARATOR


def _is_one_column(source: Source, lines: list[re.Match[str]], decimal: str | None) -> bool:
    """Tell whether the commas are decimal ones: `1,5` on each line could also be two columns."""
    start = next((i for i, line in enumerate(lines) if _COMMA_DECIMAL.fullmatch(line[0])), 0)
    above, body = [line[0] for line in lines[:start]], [line[0] for line in lines[start:]]
    if not all(_COMMA_DECIMAL.fullmatch(line) and is_number(line.strip()) for line in body):
        return False
    split = [line for line in body if "," in line]
    if decimal or not split:
        return decimal == "," or not split
    if len(split) < len(body) or (above and not any("," in line for line in above)):
        raise CompileError(
            f"`{split[0].strip()[:40]}` may be one number or two",
            'add {"decimal": ","} to the call for one, or {"separator": ","} for two',
            source.at(source.text.find(split[0])),
        )
    return False
