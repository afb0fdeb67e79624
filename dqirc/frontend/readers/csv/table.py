"""The numbers of a CSV file, or one of its columns."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

from dqirc.frontend.readers.csv.cells import Row, read_rows
from dqirc.frontend.readers.csv.numbers import is_number, readings
from dqirc.frontend.readers.csv.shape import Sheet, find_shape, is_missing, is_text
from dqirc.support.diagnostics import CompileError, Source, did_you_mean


class Hints(NamedTuple):
    """What the user says of a file; the rest is found from its cells."""

    header: bool | None = None
    labels: bool | None = None
    decimal: str | None = None
    separator: str | None = None
    empty: float | None = None


def read_csv(source: Source, column: str | int | None, hints: Hints) -> list[Any]:
    """Return a list of rows, or a plain list where there is one row or one column."""
    rows, separator = read_rows(source, hints.separator, hints.decimal)
    name = column.strip() if isinstance(column, str) else None
    sheet = find_shape(source, rows, name, hints.header, hints.labels)
    body, columns = _chosen(source, sheet, column)
    if all(_holds_text(sheet, index) for index in columns):
        table: list[list[Any]] = [[_text(source, row, i) for i in columns] for row in body]
    else:
        side = _decimal_side(source, sheet, body, columns, hints.decimal, separator)
        table = [[_number(source, row, i, side, hints) for i in columns] for row in body]
    if len(columns) == 1:
        return [row[0] for row in table]
    return table[0] if len(table) == 1 else table


def _holds_text(sheet: Sheet, index: int) -> bool:
    if index == 0 and sheet.labelled:
        return any(map(is_text, sheet.column(0)))
    if any(is_number(row.cells[index]) for row in sheet.body):
        return False
    # `5 kg` all the way down is meant as numbers, and must not be passed over as labels.
    return any(is_text(cell) and not cell[0].isdigit() for cell in sheet.column(index))


def _chosen(source: Source, sheet: Sheet, column: str | int | None) -> tuple[list[Row], list[int]]:
    width = len(sheet.body[0].cells)
    if isinstance(column, int):
        if column >= width:
            mend = f"use a number from 0 to {width - 1}"
            raise CompileError(f"{source.name} has no column {column}", mend)
        return sheet.body, [column]
    if column is not None:
        for header in sheet.headers:
            if found := _matches(column, header.cells):
                if len(found) > 1:
                    message = f"two columns are called `{column}`"
                    raise CompileError(message, "rename one", header.place(source, found[1]))
                return sheet.body, found
    numeric = [i for i in range(sheet.labelled, width) if not _holds_text(sheet, i)]
    columns = numeric or list(range(width))
    others = sorted(set(range(width)).difference(columns))
    labels = sheet.column(others[0]) if others else []
    for header in sheet.headers:
        # Where rows and columns have the same names, one index must mean one thing in both.
        named = {header.cells[index]: index for index in columns}
        if len(named) == len(columns) == len(labels) and named.keys() == set(labels):
            columns = [named[label] for label in labels]
    if column is None:
        return sheet.body, columns
    if found := _matches(column, labels):
        if len(found) > 1:
            place = sheet.body[found[1]].place(source, others[0])
            raise CompileError(f"two rows are called `{column}`", "rename one", place)
        return [sheet.body[found[0]]], columns
    names = [cell for header in sheet.headers[:1] for cell in header.cells if cell]
    listed = f"it has {', '.join(names[:10])[:200]}" if names else "add a header, or give a number"
    mend = did_you_mean(column, [*names, *labels[:1000]], listed)
    raise CompileError(f"{source.name} has no column `{column}`", mend)


def _matches(name: str, cells: Sequence[str]) -> list[int]:
    def plain(text: str) -> str:
        return " ".join(text.removeprefix("# ").casefold().split())

    exact = [i for i, cell in enumerate(cells) if cell == name]
    return exact or [i for i, cell in enumerate(cells) if plain(cell) == plain(name)]


def _decimal_side(
    source: Source,
    sheet: Sheet,
    body: list[Row],
    columns: list[int],
    decimal: str | None,
    separator: str,
) -> int:
    """Decide which of a cell's `readings` holds.

    A number that has only one reading settles it for the file.
    """
    if decimal:
        return ".,".index(decimal)
    votes = [0, 0]
    for row in sheet.body:
        for cell in row.cells[sheet.labelled :]:
            point, comma = readings(cell)
            if (point is None) != (comma is None):
                votes[point is None] += 1
    if any(votes):
        return int(votes[1] > votes[0])
    for row in body:
        for index in columns:
            cell = row.cells[index]
            point, comma = readings(cell)
            # Where commas or spaces part the cells, a point is a decimal point.
            if (
                None not in (point, comma)
                and point != comma
                and ("," in cell or separator not in ", ")
            ):
                raise CompileError(
                    f"`{cell}` may be {point} or {comma}",
                    'add {"decimal": "."} to the call for the first, or {"decimal": ","}',
                    row.place(source, index),
                )
    return 0


def _number(source: Source, row: Row, index: int, side: int, hints: Hints) -> float:
    cell = row.cells[index]
    if (value := readings(cell)[side]) is not None:
        return value
    if is_missing(cell):
        if hints.empty is not None:
            return hints.empty
        message = f"`{cell[:40]}` is not a number" if cell else "a number is missing in this row"
        mend = 'fill it in, or add {"empty": 0} to the call'
    elif is_number(cell):
        message = f"`{cell[:40]}` is not a number with a decimal {('point', 'comma')[side]}"
        mend = "use one decimal mark in the whole file"
    else:
        message = f"`{cell[:40]}` is not a number"
        mend = 'correct or remove it; for a header or labels add {"header": True, "labels": True}'
    raise CompileError(message, mend, row.place(source, index))


def _text(source: Source, row: Row, index: int) -> str:
    if not row.cells[index]:
        raise CompileError("a name is missing in this row", "fill it in", row.place(source, index))
    return row.cells[index]
