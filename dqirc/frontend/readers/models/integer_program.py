"""An integer program, as an LP or MPS file gives it, and what both readers need to build one."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from fractions import Fraction
from math import copysign, inf, isfinite
from typing import NamedTuple

from dqirc.support import limits
from dqirc.support.diagnostics import CompileError, Location, located, warn

# Solvers take a bound of this size for no bound; CPLEX writes 1e30.
_INFINITE = 1e20
# Characters that come with text pasted from a document, each with the one that it stands for.
PASTED = str.maketrans("−–≤≥\u00a0\u202f\u200b\ufeff", "--<>    ")

# Coefficients, keyed by the columns that they multiply: none, one or two.
Polynomial = dict[tuple[int, ...], Fraction]


@dataclass
class Column:
    """A `semi` column may also be 0, whatever its bounds. Bounds may be infinite.

    A `binary` column is an integer that stays within 0 and 1, however wide its bounds are. Once
    a continuous column is fixed or defined, its values are multiples of 1 / `denominator`.
    """

    name: str
    place: Location
    low: float = 0.0
    high: float = inf
    integer: bool = False
    semi: bool = False
    binary: bool = False
    denominator: int = 1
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

    `terms` are keyed by column, and `products` by a sorted pair of columns. A `negated` row must
    always fail.
    """

    name: str
    place: Location
    low: float
    high: float
    terms: dict[int, float] = field(default_factory=dict)
    products: dict[tuple[int, ...], float] = field(default_factory=dict)
    indicator: Indicator | None = None
    negated: bool = False

    @property
    def is_required(self) -> bool:
        return not (self.indicator or self.negated)

    def drop_zeros(self) -> None:
        """Leave the terms that are not zero, in the order of their columns."""
        self.terms = {index: weight for index, weight in sorted(self.terms.items()) if weight}
        self.products = {pair: weight for pair, weight in sorted(self.products.items()) if weight}

    def clear(self) -> None:
        """Make this a row that says nothing, so that the others keep their numbers."""
        self.low, self.high, self.terms, self.products, self.indicator = -inf, inf, {}, {}, None


@dataclass
class OrderedSet:
    """At most `kind` of the `columns`, which is 1 or 2, are not zero, and those are neighbours."""

    name: str
    place: Location
    kind: int
    columns: list[int] = field(default_factory=list)

    def arrange(self, weights: Sequence[float]) -> None:
        """Put the columns in the order of their weights, which says which are neighbours."""
        if len(set(self.columns)) < len(self.columns):
            raise CompileError(f"`{self.name}` has a variable twice", "list it once", self.place)
        if self.kind == 2 and len(set(weights)) < len(weights):
            message = f"`{self.name}` has equal weights, and so no order"
            raise CompileError(message, "give each variable its own weight", self.place)
        self.columns = [index for _, index in sorted(zip(weights, self.columns, strict=True))]


@dataclass
class GeneralConstraint:
    """The column `result` is "max", "min", "abs", "and" or "or" of `columns` and `constants`."""

    name: str
    place: Location
    result: int
    function: str
    columns: list[int] = field(default_factory=list)
    constants: list[float] = field(default_factory=list)

    def formula(self) -> Formula:
        # Gurobi writes an infinite constant for a maximum or a minimum that has none.
        neutral = {"max": -inf, "min": inf}.get(self.function)
        constants = [value for value in self.constants if as_bound(value) != neutral]
        count = len(self.columns) + len(constants)
        if not count or (count > 1 and self.function == "abs") or not isfinite(sum(constants)):
            mend = "give ABS one variable, and the others one or more, with finite constants"
            raise CompileError(f"`{self.name}` has the wrong arguments", mend, self.place)
        arguments = [Argument({(index,): Fraction(1)}) for index in self.columns]
        arguments += [Argument({(): Fraction(repr(value))}) for value in constants]
        return Formula(self.function, arguments)

    def implied_rows(self) -> list[Row]:
        """Return rows which say that a maximum is at least each argument, and the like."""
        signs = {"max": [(1, 1)], "min": [(-1, -1)], "abs": [(1, 1), (1, -1)]}
        rows = []
        for outer, inner in signs.get(self.function, []):
            for argument in self.formula().arguments:
                terms = {key[0]: -inner * float(w) for key, w in argument.terms.items() if key}
                side = inner * float(argument.terms.get((), 0))
                if self.result not in terms:
                    rows.append(Row(self.name, self.place, side, inf, terms | {self.result: outer}))
        return rows


class Argument(NamedTuple):
    """One with an `indicator` counts only where that holds."""

    terms: Polynomial
    indicator: Indicator | None = None


class Formula(NamedTuple):
    """A general constraint's function of some arguments, or "sum" for the one argument itself.

    The first argument has no indicator.
    """

    function: str
    arguments: list[Argument]


@dataclass
class Model:
    """The objective's `terms` are keyed by the columns that they multiply: none, one or two.

    `definitions` has the eliminated columns, each after those that its formula uses.
    """

    columns: dict[int, Column] = field(default_factory=dict)
    rows: list[Row] = field(default_factory=list)
    terms: dict[tuple[int, ...], float] = field(default_factory=dict)
    maximize: bool = False
    ordered_sets: list[OrderedSet] = field(default_factory=list)
    general_constraints: list[GeneralConstraint] = field(default_factory=list)
    definitions: dict[int, Formula] = field(default_factory=dict)

    def add_column(self, name: str, place: Location) -> int:
        index = len(self.columns)
        with located(place):
            limits.VARIABLES.check(index + 1, "this model")
        self.columns[index] = Column(name, place)
        return index


def function_named(word: str, place: Location) -> str:
    """Return the function of a general constraint, from Gurobi's word for it."""
    if word.lower() not in ("max", "min", "abs", "and", "or"):
        raise unsupported(f"general constraints of the type `{word[:40]}`", place)
    return word.lower()


def add_decimals(first: float, second: float) -> float:
    """Add as decimals, so that `0.1 x + 0.2 x` is `0.3 x`."""
    if not (first and second and isfinite(first + second)):
        return first + second
    return float(Decimal(repr(first)) + Decimal(repr(second)))


def as_bound(value: float) -> float:
    return value if abs(value) < _INFINITE else copysign(inf, value)


def unsupported(constructs: str, place: Location) -> CompileError:
    mend = "take them out, `dqirc import` the rest, and add them in .dqir"
    return CompileError(f"{constructs} are not supported", mend, place)
