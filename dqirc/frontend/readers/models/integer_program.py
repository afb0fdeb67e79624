"""An integer program, as an LP or MPS file gives it, and what both readers need to build one."""

from __future__ import annotations

from dataclasses import dataclass, field
from math import copysign, inf
from typing import NamedTuple

from dqirc.support import limits
from dqirc.support.diagnostics import CompileError, Location, located, warn

# Solvers take a bound of this size for no bound; CPLEX writes 1e30.
_INFINITE = 1e20
# Characters that come with text pasted from a document, each with the one that it stands for.
PASTED = str.maketrans("−–≤≥\u00a0\u202f\u200b\ufeff", "--<>    ")


@dataclass
class Column:
    """A `semi` column may also be 0, whatever its bounds. Bounds may be infinite.

    A `binary` column is an integer that stays within 0 and 1, however wide its bounds are.
    """

    name: str
    place: Location
    low: float = 0.0
    high: float = inf
    integer: bool = False
    semi: bool = False
    binary: bool = False
    stated: dict[str, Location] = field(default_factory=dict)

    def set_bound(self, side: str, value: float, place: Location) -> None:
        """Set the "lower" or the "upper" bound. Of two, the later counts, as in CPLEX."""
        value = as_bound(value)
        if side in self.stated and value != (self.low if side == "lower" else self.high):
            warn(f"`{self.name}` has two {side} bounds, and this one is taken", "keep one", place)
        self.stated[side] = place
        self.low, self.high = (value, self.high) if side == "lower" else (self.low, value)


class Indicator(NamedTuple):
    """A row must hold where `column` has `value`, and if `both_ways` it must fail elsewhere."""

    column: int
    value: int = 1
    both_ways: bool = False


@dataclass
class Row:
    """low <= the sum of `terms` and `products` <= high, always or as its `indicator` says.

    `terms` are keyed by column, and `products` by a sorted pair of columns.
    """

    name: str
    place: Location
    low: float
    high: float
    terms: dict[int, float] = field(default_factory=dict)
    products: dict[tuple[int, ...], float] = field(default_factory=dict)
    indicator: Indicator | None = None


@dataclass
class OrderedSet:
    """At most `kind` of the `columns`, which is 1 or 2, are not zero, and those are neighbours."""

    name: str
    place: Location
    kind: int
    columns: list[int] = field(default_factory=list)


@dataclass
class GeneralConstraint:
    """The column `result` is "max", "min", "abs", "and" or "or" of `columns` and `constants`."""

    name: str
    place: Location
    result: int
    function: str
    columns: list[int] = field(default_factory=list)
    constants: list[float] = field(default_factory=list)


@dataclass
class Model:
    """The objective's `terms` are keyed by the columns that they multiply: none, one or two."""

    columns: dict[int, Column] = field(default_factory=dict)
    rows: list[Row] = field(default_factory=list)
    terms: dict[tuple[int, ...], float] = field(default_factory=dict)
    maximize: bool = False
    ordered_sets: list[OrderedSet] = field(default_factory=list)
    general_constraints: list[GeneralConstraint] = field(default_factory=list)

    def add_column(self, name: str, place: Location) -> int:
        index = len(self.columns)
        with located(place):
            limits.VARIABLES.check(index + 1, "this model")
        self.columns[index] = Column(name, place)
        return index


def as_bound(value: float) -> float:
    return value if abs(value) < _INFINITE else copysign(inf, value)


def unsupported(constructs: str, place: Location) -> CompileError:
    mend = "take them out, `dqirc import` the rest, and add them in .dqir"
    return CompileError(f"{constructs} are not supported", mend, place)
