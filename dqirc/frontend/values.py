"""What an expression can evaluate to, beside Python's numbers, strings, lists and dicts."""

from __future__ import annotations

from cmath import isfinite
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from dqirc.problem.algebra.expression import Constant, Expr, Tabulated
from dqirc.problem.algebra.table import Table
from dqirc.support.diagnostics import CompileError

SourceValue: TypeAlias = Any
NUMBERS = (int, float, complex)
SEQUENCES = (list, tuple, range)


class NumericVariable(Tabulated):
    """A variable as written, which statements such as `permute` can tell from a function."""

    def __init__(self, variable: int, values: Table) -> None:
        super().__init__((variable,), values)
        self.variable = variable


@dataclass(frozen=True, eq=False)
class FlatArray:
    """The entries of an array, flattened."""

    entries: Sequence[SourceValue]
    shape: tuple[int, ...]

    @cached_property
    def table(self) -> Table | None:
        if all(isinstance(entry, int | float) for entry in self.entries):
            return Table.of(np.reshape([as_float(entry) for entry in self.entries], self.shape))
        return None


@dataclass(frozen=True, eq=False)
class Choice:
    """A string or list that depends on variables: the option at the index that `selectors` give."""

    selectors: tuple[Expr, ...]
    options: FlatArray
    variable: int | None = None


class Item(NamedTuple):
    """A value that is in its list where `condition` holds."""

    value: SourceValue
    condition: bool | Expr = True


@dataclass(frozen=True, eq=False)
class Selection:
    """A comprehension whose `if` depends on variables, or a set whose items do.

    It is no sequence, since its items have no fixed places. A set's `items` include repeats.
    """

    items: list[Item]
    is_set: bool = False


class SetValue(tuple[SourceValue, ...]):
    """A set of constants, which keeps the order in which it was written."""


COLLECTIONS = (*SEQUENCES, Selection)


@dataclass(frozen=True)
class Record:
    kind: str
    fields: dict[str, SourceValue]


@dataclass(frozen=True)
class Function:
    name: str
    arity: tuple[int, int | None]
    call: Callable[..., SourceValue]


def describe(value: SourceValue) -> str:
    if isinstance(value, Expr):
        return "a function of variables" if value.classical else "an operator or parameter"
    if isinstance(value, Choice):
        return f"{describe(value.options.entries[0])} that depends on a variable"
    if isinstance(value, Record):
        return f"a {value.kind}"
    if isinstance(value, Function):
        return f"the function `{value.name}`"
    if isinstance(value, Selection):
        return f"a {'set' if value.is_set else 'list'} whose length depends on variables"
    kinds = ((SetValue, "a set"), (SEQUENCES, "a list"), (str, "a string"), (dict, "a dict"))
    return next((name for kind, name in kinds if isinstance(value, kind)), "a number")


def shown(value: SourceValue) -> str:
    if isinstance(value, float) and value.is_integer() and abs(value) < 1e15:
        value = int(value)
    return repr(value)[:60] if isinstance(value, (*NUMBERS, str)) else describe(value)


def as_float(number: float) -> float:
    return finite(number).real + 0.0


def finite(number: complex) -> complex:
    try:
        if isfinite(number):
            return number
    except OverflowError:
        pass
    raise CompileError("this number is infinite or not a number", "keep values below 1e308")


def as_expr(value: SourceValue) -> Expr:
    if isinstance(value, Expr):
        return value
    if isinstance(value, NUMBERS):
        return Constant(finite(value))
    mend = "take one entry, or their `sum(...)`" if isinstance(value, COLLECTIONS) else ""
    if isinstance(value, str | Choice):
        mend = "compare strings with `==` and `!=`, and index lists down to a number"
    raise CompileError(f"expected a number, not {describe(value)}", mend or "use a number here")


def as_function(value: SourceValue) -> Expr:
    expr = as_expr(value)
    if not expr.classical:
        raise CompileError(
            "this must be a real function of the variables",
            "parameters, transfers, `cost` and imaginary numbers belong in `op` and `evolve`",
        )
    return expr


def as_integer(value: SourceValue, least: int | None = None) -> int:
    if not isinstance(value, int | float) or value % 1:
        mend = "`//` divides to a whole number" if isinstance(value, float) else "use a constant"
        raise CompileError(f"expected a whole number, not {shown(value)}", mend)
    if least is not None and value < least:
        raise CompileError(f"{shown(value)} is too small here", f"use {least} or more")
    return int(value)


def as_sequence(value: SourceValue) -> Sequence[SourceValue]:
    if isinstance(value, dict):
        return list(value)
    if isinstance(value, Record) and "edges" in value.fields:
        return as_sequence(value.fields["edges"])
    if isinstance(value, (*SEQUENCES, str)):
        return value
    if isinstance(value, Selection):
        raise CompileError(f"{describe(value)} cannot stand here", "move its `if` to the outside")
    mend = "write `range(n)` or `a..b`" if isinstance(value, int) else "use a list or a range"
    raise CompileError(f"expected a list, not {describe(value)}", mend)


def items_of(value: SourceValue) -> list[Item]:
    return value.items if isinstance(value, Selection) else list(map(Item, as_sequence(value)))


def varies(value: SourceValue) -> bool:
    if isinstance(value, list | tuple):
        return any(map(varies, value))
    return isinstance(value, Expr | Choice | Selection)


def length(sequence: Sequence[SourceValue]) -> int:
    """Return `len(sequence)`, also for a range too long for `len`."""
    if isinstance(sequence, range):
        return max(0, -((sequence.start - sequence.stop) // sequence.step))
    return len(sequence)


def variable_of(value: SourceValue) -> int | None:
    return value.variable if isinstance(value, NumericVariable | Choice) else None
