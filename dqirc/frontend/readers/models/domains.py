"""A finite domain for each column of a model, and the groups of binaries that are one choice."""

from __future__ import annotations

from fractions import Fraction
from math import inf, isfinite

from dqirc.frontend.readers.models.bounds import round_inwards
from dqirc.frontend.readers.models.elimination import eliminate
from dqirc.frontend.readers.models.idioms import restore_idioms
from dqirc.frontend.readers.models.integer_program import Column, Model, Row
from dqirc.frontend.readers.models.tolerance import TOLERANCE
from dqirc.support import limits
from dqirc.support.diagnostics import CompileError, located, warn

_MOST_REPORTED = 5


def make_discrete(model: Model) -> None:
    """Leave every column fixed, defined by others, or an integer with whole and finite bounds."""
    for column in model.columns.values():
        if column.binary:
            _keep_binary(column)
        if column.integer:
            column.low, column.high = round_inwards(column.low, column.high, TOLERANCE)
    restore_idioms(model)
    _fix_constants(model)
    _refuse_empty(list(model.columns.values()))
    eliminate(model)
    columns = [column for i, column in model.columns.items() if i not in model.definitions]
    _refuse_empty(columns)
    for side, unbounded in (
        ("upper", [c for c in columns if c.integer and not isfinite(c.high)]),
        ("lower", [c for c in columns if c.integer and not isfinite(c.low)]),
    ):
        fault = f"has no {side} bound, and neither the rows nor the objective imply one"
        _refuse(unbounded, fault, "add one in `Bounds`")
    for column in (column for column in columns if column.integer):
        with located(column.place):
            limit = limits.LEVELS._replace(way_out="give it tighter bounds")
            limit.check(column.high - column.low + 1, f"`{column.name}`")
    _refuse(
        [c for c in columns if not c.integer and (c.low != c.high or c.semi)],
        "is continuous, and no equation, maximum or minimum gives it from the integers",
        "declare it integer (`Generals` in LP, `MARKER` in MPS), scaled to the step that you need",
    )


def _fix_constants(model: Model) -> None:
    """Fix each continuous column that has an equation to itself."""
    for row in model.rows:
        if len(row.terms) == 1 and row.low == row.high and row.is_required and not row.products:
            ((index, weight),) = row.terms.items()
            column, value = model.columns[index], row.low / weight
            if not (column.integer or column.semi) and column.low <= value <= column.high:
                column.low = column.high = value
                row.clear()
    for column in model.columns.values():
        if column.low == column.high and isfinite(column.low):
            column.denominator = Fraction(repr(column.low)).denominator


def _refuse_empty(columns: list[Column]) -> None:
    empty = [c for c in columns if c.low > c.high or c.low == inf or c.high == -inf]
    for kind, is_integer in (("whole value", True), ("value", False)):
        _refuse(
            [column for column in empty if column.integer == is_integer and not column.semi],
            f"has no {kind} that its bounds and the rows allow",
            "correct them; a lower bound is 0 unless it is given",
        )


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


def choices(model: Model) -> list[int]:
    """Return the numbers of rows that say "exactly one of these binaries" and share no column."""

    def is_choice(row: Row) -> bool:
        columns = [model.columns[index] for index in row.terms]
        return (
            1 < len(columns) <= limits.LEVELS.most
            and row.is_required
            and not row.products
            and model.definitions.keys().isdisjoint(row.terms)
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
