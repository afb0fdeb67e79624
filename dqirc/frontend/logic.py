"""Comparisons and truth values, on constants and on functions of variables alike."""

from __future__ import annotations

import operator
from collections.abc import Iterable

from dqirc.frontend.context import Context
from dqirc.frontend.indexing import choose, for_each_option
from dqirc.frontend.python_operators import function
from dqirc.frontend.values import (
    NUMBERS,
    SEQUENCES,
    Choice,
    FlatArray,
    Function,
    NumericVariable,
    Selection,
    SetValue,
    SourceValue,
    as_expr,
    as_function,
    as_sequence,
    describe,
    items_of,
    length,
    shown,
)
from dqirc.problem.algebra import expression as tree
from dqirc.problem.algebra.expression import Expr
from dqirc.problem.algebra.rational import are_equal
from dqirc.support.diagnostics import CompileError, closest, warn

Truth = bool | Expr
# Up to this many conditions are multiplied out; more are counted, which does not blow up.
FEW_CONDITIONS = 3
_ORDERS = {"<": (operator.lt, "lt"), "<=": (operator.le, "le")}


def truth(value: SourceValue) -> Truth:
    if isinstance(value, Expr):
        return value if value.boolean else function("ne", value, 0)
    if isinstance(value, Selection) or _lists_conditions(value):
        raise not_a_condition(value)
    if isinstance(value, Choice | Function):
        raise CompileError(f"{describe(value)} is not a condition", "compare it with something")
    return bool(value)


def _lists_conditions(value: SourceValue) -> bool:
    """Tell whether the value is a list or tuple that holds conditions on variables.

    In Python such a list is true unless it is empty, which nobody means by it.
    """
    return isinstance(value, list | tuple) and any(
        entry.boolean and not isinstance(entry, NumericVariable)
        if isinstance(entry, Expr)
        else isinstance(entry, Selection) or _lists_conditions(entry)
        for entry in value
    )


def not_a_condition(collection: SourceValue) -> CompileError:
    return CompileError(
        f"{describe(collection)} is not a condition",
        "write `all(...)`, `any(...)` or `len(...) > 0`",
    )


def where(condition: Truth, then: SourceValue, otherwise: SourceValue) -> SourceValue:
    if isinstance(condition, Expr):
        return select(condition, then, otherwise)
    return then if condition else otherwise


def negation(value: SourceValue) -> Truth:
    condition = truth(value)
    if isinstance(condition, Expr):
        return tree.Sum([tree.Constant(1), condition], [1, -1])
    return not condition


def select(condition: Expr, then: SourceValue, otherwise: SourceValue) -> SourceValue:
    if isinstance(then, (*NUMBERS, Expr)) and isinstance(otherwise, (*NUMBERS, Expr)):
        return tree.apply("select", [condition, as_expr(then), as_expr(otherwise)])
    return choose((condition,), FlatArray([otherwise, then], (2,)))


def all_of(values: Iterable[SourceValue]) -> Truth:
    conditions = [truth(value) for value in values]
    open_ones = [condition for condition in conditions if isinstance(condition, Expr)]
    if not open_ones or any(condition is False for condition in conditions):
        return all(conditions)
    if len(open_ones) > FEW_CONDITIONS:
        return function("le", len(open_ones), tree.add(map(_in_one_piece, open_ones)))
    return tree.Product(open_ones) if len(open_ones) > 1 else open_ones[0]


def _in_one_piece(condition: Expr) -> Expr:
    """Tabulate a small clause, which as a polynomial would mingle with the others in their sum."""
    parts = tree.walk(condition) if len(condition.sizes) > 1 else []
    multiplies = any(
        isinstance(part, tree.Product) or (isinstance(part, tree.Apply) and part.polynomial)
        for part in parts
    )
    small = multiplies and tree.is_always_table(condition.sizes)
    return function("le", 1, condition) if small else condition


def any_of(values: Iterable[SourceValue]) -> Truth:
    return negation(all_of(map(negation, values)))


def plain_symbol(symbol: str) -> str:
    return {"≤": "<=", "≥": ">=", "≠": "!="}.get(symbol, str(symbol))


def compare(context: Context, symbol: str, left: SourceValue, right: SourceValue) -> Truth:
    symbol = plain_symbol(symbol)
    if symbol in (">", ">="):
        symbol, left, right = symbol.replace(">", "<"), right, left
    if symbol in _ORDERS:
        test, name = _ORDERS[symbol]
        if any(isinstance(left, kind) and isinstance(right, kind) for kind in (int | float, str)):
            return symbol == "<=" if _same(left, right) else bool(test(left, right))
        return function(name, left, right)
    if symbol == "!=" and all(isinstance(side, (*NUMBERS, Expr)) for side in (left, right)):
        return function("ne", left, right) if _either(left, right, Expr) else not _same(left, right)
    holds = equal(context, left, right) if "=" in symbol else contains(context, right, left)
    return holds if symbol in ("==", "in") else negation(holds)


def _same(left: SourceValue, right: SourceValue) -> bool:
    """Tell whether two constants are equal."""
    if isinstance(left, int | float) and isinstance(right, int | float):
        return are_equal(left, right)
    return bool(left == right)


def _either(left: SourceValue, right: SourceValue, kind: type) -> bool:
    return isinstance(left, kind) or isinstance(right, kind)


def equal(context: Context, left: SourceValue, right: SourceValue) -> Truth:
    if isinstance(left, (*NUMBERS, Expr)) and isinstance(right, (*NUMBERS, Expr)):
        return function("eq", left, right) if _either(left, right, Expr) else _same(left, right)
    if isinstance(right, Choice):
        left, right = right, left
    if isinstance(left, Choice):
        if isinstance(right, Choice) and _both_text(left, right):
            numbers = {text: n for n, text in enumerate(left.options.entries)}
            return function("eq", _numbered(left, numbers), _numbered(right, numbers))
        _warn_of_unknown_value(context, left, right)
        return truth(for_each_option(context, left, lambda o: equal(context, o, right)))
    if _is_set(left) and _is_set(right):
        return all_of(
            where(condition, contains(context, a, value), True)
            for a, b in ((left, right), (right, left))
            for value, condition in items_of(b)
        )
    if isinstance(left, SEQUENCES) and isinstance(right, SEQUENCES):
        if length(left) != length(right):
            return False
        context.spend(length(left))
        return all_of(equal(context, a, b) for a, b in zip(left, right, strict=True))
    if isinstance(left, str) and isinstance(right, str):
        return left == right
    if _either(left, right, str) and not _either(left, right, Expr):
        return False
    raise CompileError(
        f"{describe(left)} cannot be compared with {describe(right)}", "compare like with like"
    )


def _is_set(value: SourceValue) -> bool:
    return isinstance(value, SetValue) or (isinstance(value, Selection) and value.is_set)


def _warn_of_unknown_value(context: Context, choice: Choice, constant: SourceValue) -> None:
    """Warn of a variable compared with a value that it cannot take: most likely a typing slip.

    A string that some other variable can take draws no warning.
    """
    if choice.variable is None or not isinstance(constant, (str, *NUMBERS)):
        return
    variable = context.variables[choice.variable]

    def check() -> None:
        if not (isinstance(constant, str) and any(constant in v.values for v in context.variables)):
            close = closest(str(constant), map(str, variable.values))
            listed = ", ".join(map(shown, variable.values[:8]))
            mend = f"use one of {listed}" if close is None else f"did you mean {shown(close)}?"
            warn(f"{shown(constant)} is not a value of `{variable.name}`", mend, context.statement)

    if constant not in variable.values:
        context.derived(choice.options, ("compared", constant), check)


def _both_text(left: Choice, right: Choice) -> bool:
    return all(isinstance(text, str) for side in (left, right) for text in side.options.entries)


def _numbered(choice: Choice, numbers: dict[str, int]) -> SourceValue:
    entries = [numbers.get(text, -1) for text in choice.options.entries]
    return choose(choice.selectors, FlatArray(entries, choice.options.shape))


def contains(context: Context, container: SourceValue, item: SourceValue) -> Truth:
    if isinstance(container, Choice):
        return truth(for_each_option(context, container, lambda o: contains(context, o, item)))
    if isinstance(container, str) and isinstance(item, str):
        return item in container
    if isinstance(container, range) and isinstance(item, int):
        return item in container
    if isinstance(container, range) and isinstance(item, Expr) and container.step == 1:
        inside = [function("le", container.start, item), function("lt", item, container.stop)]
        whole = as_function(item).integral or function("eq", item, function("floor", item))
        return all_of([*inside, whole])
    if isinstance(container, Selection):
        context.spend(len(container.items))
        return any_of(all_of([c, equal(context, item, value)]) for value, c in container.items)
    entries = as_sequence(container)
    if _is_plain(item) and length(entries) > FEW_CONDITIONS:
        known = context.derived(container, "members", lambda: _plain_members(container))
        if known is not None:
            return (tuple(item) if isinstance(item, list) else item) in known
    context.spend(length(entries))
    return any_of(equal(context, item, entry) for entry in entries)


def _is_plain(value: SourceValue) -> bool:
    parts = value if type(value) in (list, tuple) else [value]
    return all(isinstance(part, (*NUMBERS, str)) for part in parts)


def _plain_members(container: SourceValue) -> frozenset[SourceValue] | None:
    if isinstance(container, range) or not all(map(_is_plain, container)):
        return None
    return frozenset(tuple(entry) if isinstance(entry, list) else entry for entry in container)
