"""Which of a sheet's cells are its data, and which are titles, a header and row labels."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

from dqirc.frontend.readers.csv.cells import Row
from dqirc.frontend.readers.csv.numbers import is_number
from dqirc.frontend.readers.lines import check_entries
from dqirc.support.diagnostics import CompileError, Source, warn

_MISSING = re.compile(
    r"|[-–—?]+|n/?a|nan|null|none|[-+]?(inf|infinity|∞)|#[a-z/0]+[!?]|#n/a|##+", re.IGNORECASE
)
_TOTAL = re.compile(r"(grand )?totals?:?|sum|summe|gesamt", re.IGNORECASE)
_HEADER_MEND = 'add {"header": True} or {"header": False} to the call'
_YEARS = range(1900, 2100)


@dataclass(frozen=True)
class Sheet:
    """All rows have one length. `headers` are the rows above the data, the nearest first."""

    headers: list[Row]
    body: list[Row]
    labelled: bool

    def column(self, index: int) -> list[str]:
        return [row.cells[index] for row in self.body]


def is_missing(cell: str) -> bool:
    return bool(_MISSING.fullmatch(cell))


def is_text(cell: str) -> bool:
    return not is_number(cell) and not is_missing(cell)


def find_shape(
    source: Source, rows: list[Row], name: str | None, header: bool | None, labels: bool | None
) -> Sheet:
    """Tell a sheet's headers and labels from its data.

    `name` is a column that is asked for. `header` and `labels` are the user's word, if given.
    """
    headers, body = _without_titles(source, rows)
    has_header = bool(headers) and _is_header_of(headers[-1], body)
    if header is None and not has_header:
        header = _starts_with_header(source, body, name)
    if header and not has_header:
        headers, body, has_header = [*headers, body[0]], body[1:], True
    if not body:
        raise CompileError("this file has no data", "add rows below the header", source.at(0))
    if len(body) > 2 and _TOTAL.fullmatch(last := body[-1].cells[0]) and last != name:
        warn("this row of totals is left out", "remove or rename it", body.pop().place(source, 0))
    if len(body[0].cells) == 1:
        _warn_of_lost_entries(source, headers if header is None else [], body)
    first = [row.cells[0] for row in body]
    if has_header and _lacks_corner(headers[-1].cells, first):
        headers[-1] = Row(headers[-1].line, ["", *headers[-1].cells[:-1]])
    if labels is None:
        labels = _has_labels(source, headers[-1].cells if has_header else None, body, name)
    return Sheet(headers[::-1], body, bool(labels))


def _warn_of_lost_entries(source: Source, headers: list[Row], body: list[Row]) -> None:
    """Warn where a single column may have lost an entry.

    A bad cell there looks like a header, and an empty one like a blank row.
    """
    if headers and any(map(is_number, headers[-1].cells[0].split())):
        warn("this is read as a header", _HEADER_MEND, headers[-1].place(source, 0))
    steps = [after.line - row.line for row, after in pairwise(body)]
    if steps and min(steps) < max(steps):
        place = source.at_line(body[steps.index(max(steps))].line + 1)
        warn("the list skips this line", "fill it in, or remove it", place)


def _without_titles(source: Source, rows: list[Row]) -> tuple[list[Row], list[Row]]:
    """Return the rows above the first that looks like data, and the rest, without empty columns."""
    start = next((i for i, row in enumerate(rows) if _is_data(row)), None)
    if start is None:
        filled = [sum(map(bool, row.cells)) for row in rows]
        start = next((i for i, count in enumerate(filled) if count > 1), 0)
    start = _after_preamble(rows, start)
    if 0 < start < len(rows) - 1 and _is_rule(rows[start]):
        rows = rows[:start] + rows[start + 1 :]
    above, body = rows[:start], [row for row in rows[start:] if not _is_comment(row)]
    if not body:
        raise CompileError("this file has no data", "check the path", source.at(0))
    used = {i for row in body for i, cell in enumerate(row.cells) if cell}
    check_entries(len(rows) * len(used) // 2, "this table", source.at(0))
    columns = sorted(used)

    def aligned(row: Row) -> Row:
        return Row(row.line, [row.cells[i] if i < len(row.cells) else "" for i in columns])

    return list(map(aligned, above)), list(map(aligned, body))


def _after_preamble(rows: list[Row], start: int) -> int:
    """Return where the data begins, given that a preamble may stand above the header.

    Lines such as `Exported,2024` are a preamble if the header is wider than they are.
    """
    widest = 0
    for index, row in enumerate(rows[:20]):
        filled = sum(map(bool, row.cells))
        is_header = filled > max(widest, 1) and not any(map(is_number, row.cells))
        if start < index < len(rows) - 1 and is_header and _is_data(rows[index + 1]):
            return index + 1
        if index >= start and not is_text(row.cells[0]):
            break
        widest = max(widest, filled)
    return start


def _is_rule(row: Row) -> bool:
    """Tell whether a row is dashes, which underline a header or stand for no units."""
    return sum(map(bool, row.cells)) > 1 and not "".join(row.cells).strip("-")


def _is_comment(row: Row) -> bool:
    return row.cells[0].startswith("# ") or (row.cells[0] == "#" and not any(row.cells[1:]))


def _is_data(row: Row) -> bool:
    filled = [cell for cell in row.cells if cell]
    if _is_comment(row):
        return False
    return any(map(is_number, filled)) or all(map(is_missing, filled[1:] or filled))


def _is_header_of(row: Row, body: list[Row]) -> bool:
    """Tell a header from a title.

    A title has one cell, or stands above an empty corner; a header names most columns.
    """
    has_corner = not body[0].cells[0] and all(r.cells[0] for r in body[1:]) and row.cells[0]
    named = sum(map(bool, row.cells[1:]))
    return len(row.cells) == 1 or (2 * named >= len(row.cells) - 1 and not has_corner)


def _starts_with_header(source: Source, body: list[Row], name: str | None) -> bool:
    """Tell whether a first row that looks like the others is a header all the same."""
    corner, *top = cells = body[0].cells
    side = [row.cells[0] for row in body[1:]]
    all_text = not any(is_number(cell) for row in body for cell in row.cells)
    if len(body) == 1 and not all_text:
        return False
    if name and name.casefold() in map(str.casefold, cells if all_text else top):
        return True
    if top and not all_text:
        if not corner or (top == side and is_text(corner)):
            return True
        # Words above numbers are a header, unless one of them is a slip among data.
        below = [is_number(cell) for cell in body[1].cells]
        words = sum(is_text(cell) and number for cell, number in zip(cells, below, strict=True))
        if words > 1 or (words and is_text(corner) and below[0] and _counts_up(top)):
            return True
    numbers = top if is_text(corner) else cells
    counts = _counts_up(numbers)
    square = len(body) - 1 == len(numbers) > 2
    if all_text or (counts and (square or int(numbers[0]) in _YEARS)):
        message = f"`{', '.join(cells)[:40]}` may be a header or data"
        raise CompileError(message, _HEADER_MEND, source.at_line(body[0].line))
    if counts and len(numbers) > 2 and (len(body) != len(numbers) or (top == side and top[2:])):
        message = "this row counts up like a header, and is read as data"
        warn(message, _HEADER_MEND, source.at_line(body[0].line))
    return False


def _counts_up(cells: Sequence[str]) -> bool:
    if len(cells) < 2 or not all(cell.isdecimal() and len(cell) < 10 for cell in cells):
        return False
    first = int(cells[0])
    return (first < 2 or first in _YEARS) and all(int(c) == n for n, c in enumerate(cells, first))


def _lacks_corner(header: list[str], first: list[str]) -> bool:
    """R writes no cell above the row labels, and so do people who type a matrix."""
    return header[:-1] == first and not header[-1]


def _has_labels(
    source: Source, header: list[str] | None, body: list[Row], name: str | None
) -> bool:
    first = [row.cells[0] for row in body]
    if not any(map(is_number, first)) and any(map(is_text, first)):
        return True
    if len(body[0].cells) == 1:
        return False
    if header and (not header[0] or header[1:] == first):
        return True
    if header and is_text(header[0]) and all(map(is_number, header[1:])):
        return True
    if name or not _counts_up(first) or len(body[0].cells) != len(body) + 1 or len(body) < 3:
        return False
    if all(row.cells[i] == "0" for i, row in enumerate(body, 1)):
        return True
    warn(
        "the first column counts up like row labels, and is read as data",
        'add {"labels": True} or {"labels": False} to the call',
        body[0].place(source, 0),
    )
    return False
