"""Python's operators, on constants and on functions of variables alike."""

from __future__ import annotations

import operator
from collections.abc import Callable, Sequence
from math import log2
from typing import Any

import numpy as np

from dqirc.frontend.context import Context
from dqirc.frontend.values import (
    NUMBERS,
    Selection,
    SourceValue,
    as_expr,
    as_function,
    as_integer,
    describe,
    finite,
    items_of,
    shown,
)
from dqirc.problem.algebra import expression as tree
from dqirc.problem.algebra import rational
from dqirc.problem.algebra.expression import Expr
from dqirc.problem.algebra.functions import exact_call
from dqirc.support import limits
from dqirc.support.arrays import Array
from dqirc.support.diagnostics import CompileError

_OPERATORS: dict[str, tuple[Callable[[Any, Any], Any], str]] = {
    "*": (operator.mul, "mul"),
    "/": (operator.truediv, "div"),
    "//": (operator.floordiv, "floordiv"),
    "%": (operator.mod, "mod"),
    "**": (operator.pow, "pow"),
}
_EXACT_INTEGERS = 2**53


def checked(number: complex) -> complex:
    if isinstance(number, int):
        limits.INTEGER_BITS.check(number.bit_length(), "this number")
        return number
    return finite(number)


def total(context: Context, terms: Sequence[SourceValue], signs: Sequence[int]) -> SourceValue:
    """Return the terms added or subtracted from left to right."""
    if len(terms) > 1 and min(signs) > 0 and isinstance(terms[0], list | tuple | str):
        kind = str if isinstance(terms[0], str) else list | tuple
        if all(isinstance(term, kind) for term in terms):
            context.spend(sum(map(len, terms)))
            return "".join(terms) if kind is str else [item for term in terms for item in term]
    if all(isinstance(term, NUMBERS) for term in terms):
        kinds = set(map(type, terms))
        if float in kinds and complex not in kinds:
            signed = [sign * finite(term).real for term, sign in zip(terms, signs, strict=True)]
            return finite(_real_total(signed))
        result: complex = 0
        for term, sign in zip(terms, signs, strict=True):
            if type(result) is not type(term):
                finite(result), finite(term)
            result = result + term if sign > 0 else result - term
        return checked(result)
    if _can_join(terms, signs):
        items = [item for term in terms for item in items_of(term)]
        context.spend(len(items))
        return Selection(items)
    return tree.add(map(as_expr, terms), signs)


def _real_total(numbers: list[float]) -> float:
    if (exact := rational.exact_sum(numbers)) is not None:
        return exact
    rounded = rational.Rounded(np.array(sum(numbers)), np.array(sum(map(abs, numbers))))
    return float(rational.settled(rounded))


def _can_join(terms: Sequence[SourceValue], signs: Sequence[int]) -> bool:
    lists = (not t.is_set if isinstance(t, Selection) else type(t) is list for t in terms)
    return len(terms) > 1 and min(signs) > 0 and all(lists)


def binary(context: Context, symbol: str, left: SourceValue, right: SourceValue) -> SourceValue:
    if isinstance(left, NUMBERS) and isinstance(right, NUMBERS):
        return _constant(symbol, left, right)
    if symbol == "*":
        return _times(context, left, right)
    name, a, b = _OPERATORS[symbol][1], as_expr(left), as_expr(right)
    if symbol == "/" and isinstance(b, tree.Constant) and not (a.classical and b.classical):
        return tree.Sum([a], [_constant("/", 1, b.value)])
    if symbol == "**":
        if not a.classical and isinstance(b, tree.Constant):
            return tree.Apply("pow", [a, tree.Constant(as_integer(right, 0))])
        _check_power(context, as_function(a), as_function(b))
    else:
        refuse(context, as_function(b), lambda v: v == 0, "the divisor is", "!= 0")
    return function(name, a, b)


def function(name: str, *args: SourceValue) -> Expr:
    """Wrap a function of `dqirc.problem.algebra.functions` for what depends on variables."""
    exprs = [as_function(arg) for arg in args]
    if name in ("eq", "ne", "mod", "floordiv"):
        for expr in exprs:
            if expr.integral and _EXACT_INTEGERS < max(map(abs, expr.bounds)) < np.inf:
                raise CompileError(
                    "this can exceed 2**53, past which whole numbers are not exact",
                    "use smaller numbers, or reduce with `%` sooner",
                )
    result = tree.apply(name, exprs)
    if isinstance(result, tree.Tabulated):
        finite(result.table.magnitude)
    elif isinstance(result, tree.Apply) and result.listed:
        finite(result.listed.magnitude)
    return result


def refuse(
    context: Context, expr: Expr, is_bad: Callable[[Array], Array], subject: str, guard: str
) -> None:
    if found := context.witness(expr, is_bad):
        value, when = found
        raise CompileError(
            f"{subject} {shown(value)}{when}",
            f"change the domain, or guard it: `... if ... {guard} else 0`",
        )


def _check_power(context: Context, base: Expr, exponent: Expr) -> None:
    if exponent.bounds[0] < 0:
        with context.guarded(function("lt", exponent, 0)):
            refuse(context, base, lambda v: v == 0, "the base of a negative power is", "!= 0")
    if not exponent.integral:
        with context.guarded(function("ne", exponent, function("floor", exponent))):
            refuse(context, base, lambda v: v < 0, "the base of a fractional power is", ">= 0")


def _times(context: Context, left: SourceValue, right: SourceValue) -> SourceValue:
    for a, b in ((left, right), (right, left)):
        if isinstance(a, list | tuple) and isinstance(b, int):
            context.spend(len(a) * max(b, 0))
            return list(a) * b if a and b > 0 else []
        if isinstance(a, NUMBERS):
            return tree.Sum([as_expr(b)], [finite(a)])
    first = left.args if isinstance(left, tree.Product) and len(left.args) < 1000 else [left]
    return tree.Product([*map(as_expr, first), as_expr(right)])


def _exactly(symbol: str, left: float, right: float, in_floats: float) -> float:
    """Return the exact result, for real constants that Python could combine to `in_floats`."""
    if symbol == "*":
        return float(rational.times(left, right))
    if symbol == "/":
        return rational.divided(left, right)
    if symbol == "**" and not (rational.ratio_of(left) and right % 1 == 0):
        return in_floats
    if symbol == "**" and right < 0:
        left, right = rational.divided(1, left), -right
    sides = [rational.constant(left), rational.constant(right)]
    return float(exact_call(_OPERATORS[symbol][1], sides).floats())


def _constant(symbol: str, left: complex, right: complex) -> complex:
    if symbol == "**" and isinstance(left, int) and isinstance(right, int) and abs(left) > 1:
        limits.INTEGER_BITS.check(log2(abs(left)) * max(0, min(right, 2**60)), "this power")
    try:
        result = checked(_OPERATORS[symbol][0](left, right))
        return _exactly(symbol, left.real, right.real, result) if type(result) is float else result
    except ZeroDivisionError:
        raise CompileError("division by zero", "check the divisor") from None
    except OverflowError:
        return finite(np.inf)
    except TypeError:
        operands = f"{describe(left)} and an imaginary one"
        raise CompileError(f"`{symbol}` cannot take {operands}", "use real numbers") from None
