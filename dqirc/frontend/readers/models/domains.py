"""A finite domain for each column of a model, and the groups of binaries that are one choice."""

from __future__ import annotations

from collections import defaultdict, deque
from math import ceil, floor, inf, isfinite

from dqirc.frontend.readers.models.integer_program import Column, Model, Row
from dqirc.frontend.readers.models.tolerance import TOLERANCE, tolerance_of
from dqirc.support import limits
from dqirc.support.diagnostics import CompileError, located, warn

# Rows can push each other's bounds along for ever, so each is looked at only this often.
_MOST_VISITS = 12
_MOST_REPORTED = 5


def make_discrete(model: Model) -> None:
    """Leave every column fixed, or an integer with whole and finite bounds."""
    for column in model.columns.values():
        if column.binary:
            _keep_binary(column)
    for row in model.rows:
        if len(row.terms) == 1 and row.low == row.high:
            ((index, weight),) = row.terms.items()
            column = model.columns[index]
            if (
                not (column.integer or column.semi)
                and column.low <= row.low / weight <= column.high
            ):
                column.low = column.high = row.low / weight
    columns = model.columns.values()
    _refuse(
        [c for c in columns if not c.integer and (c.low != c.high or c.semi)],
        "is continuous, and a circuit has only discrete variables",
        "declare it integer (`Generals` in LP, `MARKER` in MPS), scaled to the step that you need",
    )
    for column in columns:
        if column.integer:
            column.low, column.high = _whole(column.low, column.high, TOLERANCE)
    _imply_bounds(model)
    _refuse(
        [c for c in columns if not c.low <= c.high and not c.semi],
        "has no whole value that its bounds and the rows allow",
        "correct them; a lower bound is 0 unless it is given",
    )
    for side, unbounded in (
        ("upper", [c for c in columns if not isfinite(c.high)]),
        ("lower", [c for c in columns if not isfinite(c.low)]),
    ):
        _refuse(unbounded, f"has no {side} bound, and the rows imply none", "add one in `Bounds`")
    for column in columns:
        with located(column.place):
            limit = limits.LEVELS._replace(way_out="give it tighter bounds")
            limit.check(column.high - column.low + 1, f"`{column.name}`")


def _keep_binary(column: Column) -> None:
    for side, is_wider in (("lower", column.low < 0), ("upper", column.high > 1)):
        if is_wider and side in column.stated:
            message = f"`{column.name}` is binary, and stays so despite this {side} bound"
            warn(message, "remove the bound, or declare it a general integer", column.stated[side])
    column.low, column.high = max(column.low, 0.0), min(column.high, 1.0)


def _refuse(columns: list[Column], fault: str, mend: str) -> None:
    if columns:
        errors = [
            CompileError(f"`{column.name}` {fault}", mend, column.place)
            for column in columns[:_MOST_REPORTED]
        ]
        raise CompileError.of(errors)


def _whole(low: float, high: float, slack: float) -> tuple[float, float]:
    low, high = low - slack, high + slack
    return float(ceil(low)) if isfinite(low) else low, float(floor(high)) if isfinite(
        high
    ) else high


def _imply_bounds(model: Model) -> None:
    """Tighten the bounds that are too wide for a domain, by what the rows imply."""
    loose = {
        index
        for index, column in model.columns.items()
        if column.high - column.low >= limits.LEVELS.most and not column.semi
    }
    rows_of: dict[int, list[int]] = defaultdict(list)
    for number, row in enumerate(model.rows):
        for index in loose.intersection(row.terms):
            rows_of[index].append(number)
    waiting = {number for numbers in rows_of.values() for number in numbers}
    queue, visits = deque(sorted(waiting)), [0] * len(model.rows)
    changes: dict[int, int] = defaultdict(int)
    while queue:
        number = queue.popleft()
        waiting.remove(number)
        visits[number] += 1
        row = model.rows[number]
        for index in _tighten(model, row, 1, loose) + _tighten(model, row, -1, loose):
            if model.columns[index].low > model.columns[index].high:
                return
            changes[index] += 1
            for other in rows_of[index] if changes[index] <= _MOST_VISITS else ():
                if other not in waiting and visits[other] < _MOST_VISITS:
                    waiting.add(other)
                    queue.append(other)


def _tighten(model: Model, row: Row, sign: int, loose: set[int]) -> list[int]:
    """Narrow the loose columns by the row's upper side, or its lower, and list those that moved."""
    limit = row.high if sign > 0 else -row.low
    least = {}
    for index, weight in row.terms.items():
        column = model.columns[index]
        ends = [column.low, column.high, *[0] * column.semi]
        least[index] = min(sign * weight * end for end in ends)
    unbounded = [index for index, value in least.items() if not isfinite(value)]
    if not isfinite(limit) or len(unbounded) > 1:
        return []
    finite = [value for value in least.values() if isfinite(value)]
    room, rounding = limit - sum(finite), 1e-13 * (abs(limit) + sum(map(abs, finite)))
    # An implied bound errs outwards, which is safe since its row stays in the model.
    slack = rounding + tolerance_of(row)
    moved = []
    for index in unbounded or least:
        column, weight = model.columns[index], sign * row.terms[index]
        bound = (room + (0 if unbounded else least[index])) / weight
        if index in loose and isfinite(bound):
            ends = [-inf, bound] if weight > 0 else [bound, inf]
            low, high = _whole(ends[0], ends[1], slack / abs(weight))
            if low > column.low or high < column.high:
                column.low, column.high = max(low, column.low), min(high, column.high)
                moved.append(index)
    return moved


def choices(model: Model) -> list[int]:
    """Return the numbers of rows that say "exactly one of these binaries" and share no column."""

    def is_choice(row: Row) -> bool:
        columns = [model.columns[index] for index in row.terms]
        return (
            1 < len(columns) <= limits.LEVELS.most
            and all(weight == row.low == row.high for weight in row.terms.values())
            and all((column.low, column.high) == (0, 1) for column in columns)
        )

    found = [number for number, row in enumerate(model.rows) if is_choice(row)]
    taken: set[int] = set()
    chosen = []
    # The longest rows save the most qubits.
    for number in sorted(found, key=lambda number: -len(model.rows[number].terms)):
        if taken.isdisjoint(model.rows[number].terms):
            taken.update(model.rows[number].terms)
            chosen.append(number)
    return sorted(chosen)
