"""The functions that `dqir.apply` names, on arrays.

Each is total: it gives 0 where Python would raise. The front end has shown by then that such
arguments occur only in branches that are not taken.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import reduce
from math import inf, isnan

import numpy as np

from dqirc.problem.algebra import rational
from dqirc.problem.algebra.rational import Exact, Numbers, Rounded
from dqirc.problem.algebra.table import Table
from dqirc.support.arrays import Array

Bounds = tuple[float, float]
COMPARISONS = ("eq", "ne", "lt", "le")
ROUNDINGS = ("floor", "ceil", "round", "trunc")
_MULTIPLIED_POWER = 64


def _dividing(divide: Callable[[Array, Array], Array]) -> Callable[[Array, Array], Array]:
    return lambda a, b: np.where(b == 0, 0, divide(a, np.where(b == 0, np.ones_like(b), b)))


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
    """Apply a function of `FUNCTIONS`, or "lookup", which indexes `table`.

    This is float arithmetic, which is right for whole arguments. Others need `exact_call`.
    """
    if table is not None:
        places = zip(arguments, table.array.shape, strict=True)
        return np.asarray(table.array[tuple(np.clip(a, 0, n - 1).astype(int) for a, n in places)])
    with np.errstate(all="ignore"):
        return np.asarray(FUNCTIONS[function][0](*arguments), dtype=float)


def exact_call(function: str, arguments: Sequence[Numbers], table: Table | None = None) -> Numbers:
    """Apply a function as `call` does, to the numbers of `rational`."""
    with np.errstate(all="ignore"):
        if table is not None:
            places = zip(map(rational.settled, arguments), table.array.shape, strict=True)
            return table.numbers.at(tuple(np.clip(a, 0, n - 1).astype(int) for a, n in places))
        if function == "mul":
            return rational.product(arguments)
        first, last = arguments[0], arguments[-1]
        if isinstance(last, Exact) and not last.numerators.ndim:
            top, bottom = int(last.numerators), last.denominator
            if function == "div" and top:
                inverse = rational.exact(bottom if top > 0 else -bottom, abs(top), bottom)
                return rational.multiply(first, inverse)
            if function == "pow" and top % bottom == 0 and 0 < top // bottom <= _MULTIPLIED_POWER:
                return rational.product([first] * (top // bottom))
        if function in ("pow", "sqrt", "exp", "log"):
            return rational.numbers_of(call(function, [*map(rational.settled, arguments)]))
        if common := rational.aligned(arguments):
            return _on_fractions(function, *common)
        return _on_rounded(function, [argument.rounded() for argument in arguments])


def _on_fractions(function: str, tops: list[Array], bottom: int, largest: int) -> Numbers:
    # Python's integers stay in arrays only while those have an axis.
    shape = np.broadcast_shapes(*(top.shape for top in tops))
    tops = [np.atleast_1d(top) for top in tops]
    if function in ROUNDINGS:
        result = _to_whole(function, tops[0], bottom).reshape(shape)
        return rational.exact(result, 1, largest // bottom + 1)
    result = FUNCTIONS[function][0](*tops).reshape(shape)
    if function == "div":
        return rational.numbers_of(result)
    if function in COMPARISONS:
        return rational.exact(result.astype(float), 1, 1)
    return rational.exact(result, 1 if function == "floordiv" else bottom, largest)


def _to_whole(rounding: str, tops: Array, bottom: int) -> Array:
    below = tops // bottom
    rest = tops - below * bottom
    if rounding == "round":
        up = (2 * rest > bottom) | (2 * rest == bottom) & (below % 2 == 1)
    elif rounding == "trunc":
        up = (rest > 0) & (tops < 0)
    else:
        up = (rest > 0) & (rounding == "ceil")
    return np.where(up, below + 1, below)


def _on_rounded(function: str, arguments: list[Rounded]) -> Numbers:
    a, b = arguments[0], arguments[-1]
    if function in COMPARISONS:
        left = Rounded(a.values, a.sizes + b.sizes).snapped(b.values)
        return rational.exact(call(function, [left, b.values]), 1, 1)
    if function in ROUNDINGS:
        return rational.numbers_of(call(function, [rational.settled(a)]))
    if function in ("div", "floordiv", "mod"):
        divisor = b.snapped(0)
        quotient = Rounded(call("div", [a.values, divisor]), call("div", [a.sizes, abs(divisor)]))
        if function == "div":
            return quotient
        whole = np.floor(rational.settled(quotient))
        if function == "floordiv":
            return rational.numbers_of(whole)
        rest = Rounded(np.where(divisor == 0, 0, a.values - whole * divisor), a.sizes)
        return Rounded(rest.snapped(0), a.sizes)
    values = call(function, [argument.values for argument in arguments])
    sources = (np.where(abs(part.values) == abs(values), part.sizes, 0) for part in arguments)
    return Rounded(values, reduce(np.maximum, sources))


def product_bounds(a: Bounds, b: Bounds) -> Bounds:
    corners = [0.0 if isnan(x * y) or not x * y else rational.times(x, y) for x in a for y in b]
    return min(corners), max(corners)


def sum_bounds(parts: Sequence[Bounds]) -> Bounds:
    return rational.total([low for low, _ in parts]), rational.total([high for _, high in parts])


def call_bounds(
    function: str, arguments: Sequence[Bounds], table: Table | None = None, *, whole: bool = False
) -> Bounds:
    """Return an interval that holds every result for arguments within their intervals.

    `whole` promises that the arguments are whole numbers.
    """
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
            return min(0, lows[1] + whole), max(0, highs[1] - whole)
        case "div" | "floordiv" if lows[1] <= 0 <= highs[1]:
            return -inf, inf
        case "log" if lows[0] <= 0:
            return -inf, inf
        case "pow" if lows[0] <= 0:
            if lows[1] < 0:
                return -inf, inf
            ends = [rational.constant(max(largest, 1.0)), rational.constant(highs[1])]
            top = float(exact_call("pow", ends).floats())
            even = lows[1] == highs[1] and lows[1] % 2 == 0
            return (0 if even or lows[0] == 0 else -top), top
    if function in ("min", "max"):
        corners = [np.array(pair, float) for pair in arguments]
    else:
        corners = list(np.ix_(*(np.array(pair, float) for pair in arguments)))
    if whole:
        results = call(function, corners)
    else:
        results = exact_call(function, [*map(rational.numbers_of, corners)]).floats()
    if np.isnan(results).any():
        return -inf, inf
    return float(results.min()), float(results.max())
