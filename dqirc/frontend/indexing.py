"""Indexing by constants, and by variables, where the entry taken depends on their values."""

from __future__ import annotations

from collections.abc import Callable, Sequence

import numpy as np

from dqirc.frontend.context import Context
from dqirc.frontend.python_operators import function
from dqirc.frontend.values import (
    NUMBERS,
    SEQUENCES,
    Choice,
    FlatArray,
    Selection,
    SetValue,
    SourceValue,
    as_expr,
    as_function,
    as_integer,
    describe,
    length,
    shown,
)
from dqirc.problem.algebra import expression as tree
from dqirc.problem.algebra.expression import Expr
from dqirc.problem.algebra.table import Table
from dqirc.support import limits
from dqirc.support.arrays import Array
from dqirc.support.diagnostics import CompileError, did_you_mean
from dqirc.support.limits import LimitError


def index(context: Context, container: SourceValue, key: SourceValue) -> SourceValue:
    if isinstance(container, Choice) and isinstance(key, Expr) and _is_matrix(container.options):
        return _index_by_expr(context, container.selectors, container.options, key)
    if isinstance(container, Choice):
        return for_each_option(context, container, lambda option: index(context, option, key))
    if isinstance(key, Choice):
        return for_each_option(context, key, lambda option: index(context, container, option))
    if isinstance(container, dict):
        return _look_up(context, container, key)
    if not isinstance(container, (*SEQUENCES, str)) or isinstance(container, SetValue):
        mend = "loop over it" if isinstance(container, Selection) else "remove this index"
        raise CompileError(f"{describe(container)} cannot be indexed", mend)
    if isinstance(key, Expr):
        return _index_by_expr(context, (), container, key)
    if isinstance(key, slice):
        return container[key]
    size = length(container)
    if not -size <= as_integer(key) < size:
        raise _out_of_range(key, "", size)
    return container[int(key)]


def _out_of_range(key: float, when: str, size: int) -> CompileError:
    mend = f"keep it from 0 to {size - 1}, for example with `% {size}`" if size else "fill the list"
    if size and key == size and not when:
        mend = f"the last is {size - 1}, and `0..{size}` includes {size}; `% {size}` wraps round"
    return CompileError(f"the index is {shown(key)}{when}, in a list of {size}", mend)


def _is_matrix(options: FlatArray) -> bool:
    rows = options.entries
    return all(type(row) in SEQUENCES and length(row) == length(rows[0]) for row in rows)


def _index_by_expr(
    context: Context,
    selectors: tuple[Expr, ...],
    source: FlatArray | Sequence[SourceValue],
    key: Expr,
) -> SourceValue:
    """Index one list, or every row among the options that `selectors` already choose from."""
    rows = source.entries if isinstance(source, FlatArray) else [source]
    size = length(rows[0])
    key = as_function(key)
    found = context.witness(key, lambda k: (k % 1 != 0) | (k >= float(size)) | (k < -float(size)))
    if found and found[0] % 1:
        raise CompileError(f"the index is {shown(found[0])}{found[1]}", "divide with `//`")
    if found or not size:
        value, when = found or (0, "")
        raise _out_of_range(value, when, size)
    low, high = (int(min(max(end, -size), size - 1)) for end in key.bounds)

    def options() -> FlatArray:
        limits.TABLE_ENTRIES.check(len(rows) * (high - low + 1), "this lookup")
        entries = [row[k] for row in rows for k in range(low, high + 1)]
        shape = (*(source.shape if isinstance(source, FlatArray) else ()), high - low + 1)
        context.spend(len(entries) // 4)
        return FlatArray(entries, shape)

    selector = tree.add([key, tree.Constant(-low)]) if low else key
    return choose((*selectors, selector), context.derived(source, (low, high), options))


def _look_up(
    context: Context, entries: dict[SourceValue, SourceValue], key: SourceValue
) -> SourceValue:
    if isinstance(key, Expr):
        keys = [k for k in entries if isinstance(k, int | float)]
        if found := context.witness(as_function(key), lambda values: ~np.isin(values, keys)):
            raise CompileError(f"there is no key {shown(found[0])}{found[1]}", "add it to the dict")
        selector = tree.Sum([function("eq", key, k) for k in keys], range(len(keys)))
        return choose((selector,), FlatArray([entries[k] for k in keys] or [0], (len(keys) or 1,)))
    if (key := hashable(key)) not in entries:
        mend = did_you_mean(str(key), map(str, entries), "add it to the dict")
        raise CompileError(f"there is no key {shown(key)}", mend)
    return entries[key]


def hashable(key: SourceValue) -> SourceValue:
    if isinstance(key, list | tuple) and all(isinstance(part, (*NUMBERS, str)) for part in key):
        return tuple(key)
    if isinstance(key, (*NUMBERS, str)):
        return key
    raise CompileError(f"{describe(key)} cannot be a key", "use a constant number or string")


def choose(selectors: tuple[Expr, ...], options: FlatArray) -> SourceValue:
    """Return the option that the selectors index.

    It is a function of variables if all the options are numeric.
    """
    if options.table is not None:
        return tree.apply("lookup", selectors, options.table)
    if not all(isinstance(option, (*NUMBERS, Expr)) for option in options.entries):
        return Choice(selectors, options)
    places = np.arange(len(options.entries))
    return _OneOf(
        [
            tree.Product([_is_among(selectors, options, places == place), as_expr(option)])
            for place, option in enumerate(options.entries)
        ],
        [1.0] * len(places),
    )


class _OneOf(tree.Sum):
    """A sum of which one term is non-zero at a time, so its bounds are those of any term."""

    def __init__(self, args: Sequence[Expr], weights: Sequence[complex]) -> None:
        super().__init__(args, weights)
        lows, highs = zip(*(arg.args[1].bounds for arg in args), strict=True)
        self.bounds = min(lows), max(highs)


def _is_among(selectors: tuple[Expr, ...], options: FlatArray, chosen: Array) -> Expr:
    return tree.apply("lookup", selectors, Table.of(chosen.reshape(options.shape)))


def for_each_option(
    context: Context, choice: Choice, act: Callable[[SourceValue], SourceValue]
) -> SourceValue:
    """Return what `act` gives on the chosen option. It may fail on those never chosen."""
    options = choice.options
    context.spend(len(options.entries))
    places = np.arange(len(options.entries))
    results: dict[int, SourceValue] = {}
    for place, option in enumerate(options.entries):
        try:
            results[place] = act(option)
        except LimitError:
            raise
        except CompileError:
            chosen = _is_among(choice.selectors, options, places == place)
            if context.witness(chosen, lambda values: values != 0):
                with context.guarded(chosen):
                    results[place] = act(option)
    stand_in = next(iter(results.values()), 0)
    entries = [results.get(place, stand_in) for place in range(len(places))]
    return choose(choice.selectors, FlatArray(entries, options.shape))
