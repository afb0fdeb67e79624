"""The functions and names that every program starts with. A user's name hides any of them."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from functools import partial, reduce
from importlib import import_module
from itertools import combinations, product

import numpy as np

from dqirc.frontend import logic
from dqirc.frontend.context import Context
from dqirc.frontend.indexing import for_each_option
from dqirc.frontend.python_operators import binary, checked, function, refuse, total
from dqirc.frontend.selections import counted_conditions, flattened, members, together_and_equal
from dqirc.frontend.values import (
    COLLECTIONS,
    NUMBERS,
    SEQUENCES,
    Choice,
    Function,
    Item,
    Selection,
    SourceValue,
    as_expr,
    as_float,
    as_function,
    as_integer,
    as_sequence,
    finite,
    length,
    varies,
)
from dqirc.problem.algebra import expression as tree
from dqirc.problem.algebra import rational
from dqirc.problem.algebra.expression import Expr
from dqirc.problem.algebra.functions import ROUNDINGS
from dqirc.problem.algebra.table import Table
from dqirc.support import limits
from dqirc.support.diagnostics import CompileError


def builtins(context: Context) -> dict[str, SourceValue]:
    names: dict[str, SourceValue] = {
        "True": True,
        "False": False,
        "pi": math.pi,
        "cost": tree.Cost(),
    }
    for name, (call, least, most) in FUNCTIONS.items():
        names[name] = Function(name, (least, most), partial(call, context))
    return names


def items(context: Context, arguments: Sequence[SourceValue]) -> list[SourceValue]:
    """Return the entries of the one argument, or else the arguments themselves."""
    entries = as_sequence(arguments[0]) if len(arguments) == 1 else arguments
    context.spend(length(entries) if isinstance(entries, range) else length(entries) // 16)
    return list(entries)


def _aggregate(
    combine: Callable[[Context, list[SourceValue]], SourceValue], neutral: int
) -> Callable[..., SourceValue]:
    """Return a function of a list, in which an item that is not there counts as `neutral`."""

    def call(context: Context, *arguments: SourceValue) -> SourceValue:
        if len(arguments) == 1 and isinstance(arguments[0], Choice):
            return for_each_option(context, arguments[0], partial(call, context))
        if len(arguments) == 1 and isinstance(arguments[0], Selection):
            present = members(context, arguments[0])
            return combine(context, [logic.where(c, value, neutral) for value, c in present])
        return combine(context, items(context, arguments))

    return call


def _truths(entries: list[SourceValue]) -> list[logic.Truth]:
    for entry in entries:
        if isinstance(entry, SEQUENCES) and varies(entry):
            raise logic.not_a_condition(entry)
    return list(map(logic.truth, entries))


def _sum(context: Context, entries: list[SourceValue]) -> SourceValue:
    if any(isinstance(entry, (*COLLECTIONS, str)) for entry in entries):
        entries = list(map(as_expr, entries))
    return total(context, entries, [1] * len(entries)) if entries else 0


def _product(context: Context, entries: list[SourceValue]) -> SourceValue:
    if all(isinstance(entry, NUMBERS) for entry in entries):
        return reduce(partial(binary, context, "*"), entries, 1)
    exprs = list(map(as_expr, entries))
    if all(expr.boolean for expr in exprs):
        return logic.all_of(exprs)
    return tree.Product(exprs)


_count_true = _aggregate(lambda context, entries: _sum(context, _truths(entries)), 0)


def _count(context: Context, entries: SourceValue, *wanted: SourceValue) -> SourceValue:
    if wanted and isinstance(entries, Selection):
        sought = Item(wanted[0])
        entries = [together_and_equal(context, item, sought) for item in members(context, entries)]
    elif wanted:
        entries = [logic.equal(context, entry, wanted[0]) for entry in items(context, [entries])]
    return _count_true(context, entries)


def _len(context: Context, value: SourceValue) -> SourceValue:
    if isinstance(value, Choice):
        return for_each_option(context, value, partial(_len, context))
    if isinstance(value, Selection):
        return _sum(context, [0, *counted_conditions(context, value)])
    return length(as_sequence(value))


def _extreme(
    name: str, pick: Callable[[list[SourceValue]], SourceValue]
) -> Callable[..., SourceValue]:
    def call(context: Context, *arguments: SourceValue) -> SourceValue:
        if len(arguments) == 1 and isinstance(arguments[0], Choice):
            return for_each_option(context, arguments[0], partial(call, context))
        if len(arguments) == 1 and isinstance(arguments[0], Selection):
            # An item that is always there can stand in for any that is not.
            always = [value for value, condition in arguments[0].items if condition is True]
            entries = [logic.where(c, v, always[0]) for v, c in arguments[0].items if always]
        else:
            entries = items(context, arguments)
        if not entries:
            raise CompileError(
                f"`{name}` may have no items here", "write `a if condition else fallback` inside"
            )
        if all(isinstance(entry, int | float) for entry in entries):
            return pick(entries)
        return function(name, *entries)

    return call


def collisions(context: Context, arguments: Sequence[SourceValue]) -> SourceValue:
    """Count the pairs of items that are equal."""
    entries = list(flattened(context, arguments))
    context.spend(len(entries) ** 2 // 2)
    return _sum(context, [together_and_equal(context, a, b) for a, b in combinations(entries, 2)])


def _alldiff(context: Context, *arguments: SourceValue) -> SourceValue:
    return logic.compare(context, "<=", collisions(context, arguments), 0)


def _allequal(context: Context, *arguments: SourceValue) -> SourceValue:
    entries = list(flattened(context, arguments))
    always = [item for item in entries if item.condition is True]
    context.spend(0 if always else len(entries) ** 2)
    pairs = product(always[:1], entries) if always else combinations(entries, 2)
    return logic.all_of(
        logic.where(
            logic.all_of([a.condition, b.condition]), logic.equal(context, a.value, b.value), True
        )
        for a, b in pairs
        if a is not b
    )


def _numeric(
    name: str, constant: Callable[[float], complex]
) -> Callable[[Context, SourceValue], SourceValue]:
    def call(context: Context, value: SourceValue) -> SourceValue:
        if name == "sqrt":
            refuse(context, as_function(value), lambda v: v < 0, "`sqrt` is given", ">= 0")
        if name == "log":
            refuse(context, as_function(value), lambda v: v <= 0, "`log` is given", "> 0")
        if name == "abs" and isinstance(value, complex):
            return finite(math.hypot(value.real, value.imag))
        if not isinstance(value, int | float):
            return function(name, value)
        if name in ROUNDINGS and isinstance(value, float) and not rational.ratio_of(value):
            value = float(rational.settled(rational.constant(value)))
        try:
            return checked(constant(value))
        except OverflowError:
            return finite(math.inf)
        except ValueError:
            return 0  # `refuse` let it pass, so this branch is never taken

    return call


def _round(context: Context, value: SourceValue, digits: SourceValue = None) -> SourceValue:
    if digits is None:
        return _numeric("round", round)(context, value)
    if isinstance(value, Expr):
        raise CompileError("`round` takes digits for constants only", "round(100 * x) / 100")
    number, places = as_float(as_function(value).bounds[0]), max(-300, min(as_integer(digits), 300))
    fraction = rational.fraction_of(number)
    return round(number, places) if fraction is None else float(round(fraction, places))


def _range(context: Context, *arguments: SourceValue) -> range:
    numbers = [as_integer(argument) for argument in arguments]
    if numbers[2:] == [0]:
        raise CompileError("the step of a range is 0", "use a step of 1 or more")
    return range(*numbers)


def _zip(context: Context, *arguments: SourceValue) -> list[SourceValue]:
    sequences = [as_sequence(argument) for argument in arguments]
    context.spend(min(map(length, sequences)))
    return list(zip(*sequences, strict=False))


def _enumerate(context: Context, entries: SourceValue) -> list[SourceValue]:
    return _zip(context, range(length(as_sequence(entries))), entries)


def _indicator(context: Context, subject: SourceValue, value: SourceValue) -> Expr:
    index, variable = context.variable(subject)
    levels = np.arange(variable.levels)
    return tree.Tabulated((index,), Table.of(levels == context.level(variable, value)))


def _transfer(
    context: Context, subject: SourceValue, to: SourceValue, of: SourceValue, *, both: bool
) -> Expr:
    index, variable = context.variable(subject)
    limits.TABLE_ENTRIES.check(variable.levels**2, f"a matrix on `{variable.name}`")
    context.spend(variable.levels**2 // 64)
    matrix = np.zeros((variable.levels, variable.levels))
    matrix[context.level(variable, to), context.level(variable, of)] = 1
    return tree.Local(index, Table.of(matrix + matrix.T if both else matrix))


def _matrix(context: Context, subject: SourceValue, rows: SourceValue) -> Expr:
    index, variable = context.variable(subject)
    size = variable.levels
    shape = [length(as_sequence(row)) for row in items(context, [rows])]
    if shape != [size] * size or not all(isinstance(e, NUMBERS) for row in rows for e in row):
        raise CompileError(
            f"a matrix on `{variable.name}` has {size} rows of {size} constant numbers",
            "give a row and a column for each value",
        )
    return tree.Local(index, Table.of([[complex(finite(e)) for e in row] for row in rows]))


def _reader(name: str) -> Callable[..., SourceValue]:
    """Most programs read no file, and so need not load the readers."""
    return lambda *arguments: getattr(import_module("dqirc.frontend.data_files"), name)(*arguments)


# name: (function, fewest arguments, most arguments)
FUNCTIONS: dict[str, tuple[Callable[..., SourceValue], int, int | None]] = {
    "sum": (_aggregate(_sum, 0), 1, 1),
    "prod": (_aggregate(_product, 1), 1, 1),
    "any": (_aggregate(lambda _, entries: logic.any_of(_truths(entries)), 0), 1, None),
    "all": (_aggregate(lambda _, entries: logic.all_of(_truths(entries)), 1), 1, None),
    "count": (_count, 1, 2),
    "len": (_len, 1, 1),
    "min": (_extreme("min", min), 1, None),
    "max": (_extreme("max", max), 1, None),
    "alldiff": (_alldiff, 1, None),
    "allequal": (_allequal, 1, None),
    "abs": (_numeric("abs", abs), 1, 1),
    "int": (_numeric("trunc", int), 1, 1),
    "floor": (_numeric("floor", math.floor), 1, 1),
    "ceil": (_numeric("ceil", math.ceil), 1, 1),
    "round": (_round, 1, 2),
    "sqrt": (_numeric("sqrt", math.sqrt), 1, 1),
    "exp": (_numeric("exp", math.exp), 1, 1),
    "log": (_numeric("log", math.log), 1, 1),
    "range": (_range, 1, 3),
    "zip": (_zip, 1, None),
    "enumerate": (_enumerate, 1, 1),
    "P": (_indicator, 2, 2),
    "T": (partial(_transfer, both=True), 3, 3),
    "ketbra": (partial(_transfer, both=False), 3, 3),
    "matrix": (_matrix, 2, 2),
    "adjoint": (lambda _, value: tree.Adjoint(as_expr(value)), 1, 1),
    "dimacs": (_reader("dimacs"), 1, 1),
    "tsplib": (_reader("tsplib"), 1, 1),
    "numbers": (_reader("numbers"), 1, 1),
    "csv": (_reader("csv"), 1, 3),
    "json": (_reader("json"), 1, 1),
}
