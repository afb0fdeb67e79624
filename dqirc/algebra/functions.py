"""The functions that `dqir.apply` names, on arrays.

Each is total: it gives 0 where Python would raise. The front end has shown by then that such
arguments occur only in branches that are not taken.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import reduce
from math import inf, isnan

import numpy as np

from dqirc.algebra.table import Table
from dqirc.arrays import Array

Bounds = tuple[float, float]
COMPARISONS = ("eq", "ne", "lt", "le")
ROUNDINGS = ("floor", "ceil", "round", "trunc")


def _dividing(divide: Callable[[Array, Array], Array]) -> Callable[[Array, Array], Array]:
    return lambda a, b: np.where(b == 0, 0, divide(a, b))


def _power(base: Array, exponent: Array) -> Array:
    undefined = (base == 0) & (exponent < 0) | (base < 0) & (exponent != np.floor(exponent))
    return np.where(undefined, 0, np.power(base, exponent))


# name: (function, number of arguments or None for any)
FUNCTIONS: dict[str, tuple[Callable[..., Array], int | None]] = {
    "eq": (np.equal, 2),
    "ne": (np.not_equal, 2),
    "lt": (np.less, 2),
    "le": (np.less_equal, 2),
    "mul": (np.multiply, 2),
    "div": (_dividing(np.divide), 2),
    "floordiv": (_dividing(np.floor_divide), 2),
    "mod": (_dividing(np.mod), 2),
    "pow": (_power, 2),
    "abs": (np.abs, 1),
    "min": (lambda *values: reduce(np.minimum, values), None),
    "max": (lambda *values: reduce(np.maximum, values), None),
    "floor": (np.floor, 1),
    "ceil": (np.ceil, 1),
    "round": (np.round, 1),
    "trunc": (np.trunc, 1),
    "sqrt": (lambda a: np.sqrt(np.maximum(a, 0)), 1),
    "exp": (np.exp, 1),
    "log": (lambda a: np.log(np.where(a > 0, a, 1)), 1),
    "select": (np.where, 3),
}


def call(function: str, arguments: Sequence[Array], table: Table | None = None) -> Array:
    """Apply a function of `FUNCTIONS`, or "lookup", which indexes `table`."""
    if table is not None:
        places = zip(arguments, table.array.shape, strict=True)
        return np.asarray(table.array[tuple(np.clip(a, 0, n - 1).astype(int) for a, n in places)])
    with np.errstate(all="ignore"):
        return np.asarray(FUNCTIONS[function][0](*arguments), dtype=float)


def product_bounds(a: Bounds, b: Bounds) -> Bounds:
    corners = [0.0 if isnan(x * y) else x * y for x in a for y in b]
    return min(corners), max(corners)


def call_bounds(function: str, arguments: Sequence[Bounds], table: Table | None = None) -> Bounds:
    """An interval that holds every result for arguments within their intervals."""
    if table is not None:
        return table.bounds
    if function in COMPARISONS:
        return 0, 1
    lows, highs = zip(*arguments, strict=True)
    largest = max(abs(lows[0]), abs(highs[0]))
    match function:
        case "mul":
            return product_bounds(*arguments)
        case "abs":
            return max(0, lows[0], -highs[0]), largest
        case "select":
            return min(lows[1:]), max(highs[1:])
        case "mod":
            return min(0, lows[1]), max(0, highs[1])
        case "div" | "floordiv" if lows[1] <= 0 <= highs[1]:
            return -inf, inf
        case "log" if lows[0] <= 0:
            return -inf, inf
        case "pow" if lows[0] <= 0:
            if lows[1] < 0:
                return -inf, inf
            top = float(call("pow", [np.array(max(largest, 1.0)), np.array(float(highs[1]))]))
            even = lows[1] == highs[1] and lows[1] % 2 == 0
            return (0 if even or lows[0] == 0 else -top), top
    if function in ("min", "max"):
        corners = [np.array(pair, float) for pair in arguments]
    else:
        corners = list(np.ix_(*(np.array(pair, float) for pair in arguments)))
    results = call(function, corners)
    if np.isnan(results).any():
        return -inf, inf
    return float(results.min()), float(results.max())
