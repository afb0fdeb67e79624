"""An integer program, as an LP or MPS file gives it."""

from __future__ import annotations

from dataclasses import dataclass, field

from dqirc.diagnostics import Location


@dataclass
class Column:
    """A `semi` column may also be 0, whatever its bounds. Bounds may be infinite."""

    name: str
    place: Location
    low: float
    high: float
    integer: bool
    semi: bool = False


@dataclass
class Row:
    """low <= the sum of coefficient * column <= high, where `terms` are keyed by column."""

    name: str
    place: Location
    low: float
    high: float
    terms: dict[int, float] = field(default_factory=dict)


@dataclass
class Model:
    """The objective's `terms` are keyed by the columns that they multiply: none, one or two."""

    columns: dict[int, Column]
    rows: list[Row]
    terms: dict[tuple[int, ...], float]
    maximize: bool
