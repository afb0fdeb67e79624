"""The statements of the program for a model whose columns are all discrete."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from fractions import Fraction
from itertools import pairwise
from math import inf
from typing import TypeVar

from dqirc.frontend.readers.models.domains import choices
from dqirc.frontend.readers.models.integer_program import (
    Column,
    Formula,
    Indicator,
    Model,
    OrderedSet,
    Row,
)
from dqirc.frontend.readers.models.names import legal_names
from dqirc.frontend.readers.models.polynomials import as_float, meant, rounded_fraction, terms_of
from dqirc.support.diagnostics import CompileError, Location, located, printable

_WIDTH = 100
_FUNCTIONS = {"max": "max", "min": "min", "abs": "abs", "and": "all", "or": "any"}
_Weight = TypeVar("_Weight", float, Fraction)
_Spelling = Mapping[int, str]


def statements(model: Model, start: Location) -> Iterable[tuple[str, Location]]:
    """Yield each statement, with the place in the model that it comes from."""
    formulas = [*model.definitions.values(), *(g.formula() for g in model.general_constraints)]
    # A variable would hide a built-in function of the same name.
    called = {_FUNCTIONS[formula.function] for formula in formulas if formula.function != "sum"}
    legal = legal_names([column.name for column in model.columns.values()], called)
    names = dict(zip(model.columns, legal, strict=True))
    chosen = choices(model)
    groups = [model.rows[number] for number in chosen]
    spelled = dict(names)
    group_names = legal_names([row.name for row in groups], [*legal, *called])
    for row, name in zip(groups, group_names, strict=True):
        values = [f'"{names[index]}",' for index in row.terms]
        values[-1] = values[-1][:-1]
        yield _wrapped(f"var {name}: ", values, "{}", always=True), row.place
        spelled |= {index: f'({name} == "{names[index]}")' for index in row.terms}
    for index, column in model.columns.items():
        if spelled[index] == names[index] and index not in model.definitions:
            yield _declaration(column, names[index]) + _note(column, names[index]), column.place
    for index, formula in model.definitions.items():
        column, name = model.columns[index], names[index]
        with located(column.place):
            yield (
                _formula(f"report {name} = ", formula, spelled) + _note(column, name),
                column.place,
            )
    if model.terms:
        words = _sum(model.terms, spelled, _fraction)
        yield _wrapped("maximize " if model.maximize else "minimize ", words, "()"), start
    absorbed = set(chosen)
    rows = [row for n, row in enumerate(model.rows) if n not in absorbed and _restricts(row)]
    sets = [ordered for ordered in model.ordered_sets if len(ordered.columns) > ordered.kind]
    written = [row.name for row in rows] + [ordered.name for ordered in sets]
    labels = iter(legal_names(written + [general.name for general in model.general_constraints]))
    for row in rows:
        yield _constraint(f"subject to {next(labels)}: ", row, spelled), row.place
    for ordered in sets:
        yield _ordered_set(f"subject to {next(labels)}: ", ordered, model, spelled), ordered.place
    for general in model.general_constraints:
        before = f"subject to {next(labels)}: {spelled[general.result]} == "
        yield _formula(before, general.formula(), spelled), general.place


def _note(column: Column, name: str) -> str:
    return f"  # {printable(column.name)}" * (name != column.name)


def _declaration(column: Column, name: str) -> str:
    if not column.integer:
        return f"const {name} = {_number(column.low)}"
    if column.semi and not column.low <= 0 <= column.high:
        span = range(int(column.low), int(column.high) + 1) if column.low <= column.high else ()
        values = sorted([0, *span])
        words = [*(f"{value}," for value in values[:-1]), str(values[-1])]
        return _wrapped(f"var {name}: ", words, "{}", always=True)
    return f"var {name}: {_number(column.low)}..{_number(column.high)}"


def _formula(before: str, formula: Formula, spelled: _Spelling) -> str:
    sums = [_sum(argument.terms, spelled, _exact) for argument in formula.arguments]
    if len(sums) == 1 and formula.function in ("sum", "max", "min"):
        return _wrapped(before, sums[0], "()")
    words: list[str] = []
    for argument, own in zip(formula.arguments, sums, strict=True):
        words += own
        if argument.indicator:
            words += [f"if {_condition(argument.indicator, spelled)} else", *sums[0]]
        words[-1] += ","
    words[-1] = words[-1][:-1]
    if formula.function in ("and", "or"):
        words[0] = f"[{words[0]}"
        words[-1] += "]"
    return _wrapped(before + _FUNCTIONS[formula.function], words, "()", always=True)


def _restricts(row: Row) -> bool:
    possible = row.low <= row.high and row.low < inf and row.high > -inf
    has_terms = bool(row.terms or row.products)
    if not row.is_required:
        if not possible:
            row.terms, row.products, row.low, row.high = {}, {}, 1, 1
        elif (row.low, row.high) == (-inf, inf):
            row.terms, row.products, row.low, row.high = {}, {}, 0, 0
        may_fail = bool(terms_of(row)) or not row.low <= 0 <= row.high
        return may_fail or not row.indicator or row.indicator.both_ways
    if not possible or not (has_terms or row.low <= 0 <= row.high):
        raise CompileError(f"the row `{row.name}` can never hold", "correct its bounds", row.place)
    return has_terms and (row.low, row.high) != (-inf, inf)


def _constraint(label: str, row: Row, spelled: _Spelling) -> str:
    low, high = _number(row.low), _number(row.high)
    if row.low == row.high:
        before, after = "", f" == {high}"
    elif row.high == inf:
        before, after = "", f" >= {low}"
    else:
        before, after = f"{low} <= " * (row.low > -inf), f" <= {high}"
    if row.negated:
        before, after = ("", f" != {high}") if row.low == row.high else (f"not {before}", after)
    elif row.indicator and row.indicator.both_ways:
        before, after = f"({_condition(row.indicator, spelled)}) == ({before}", f"{after})"
    elif row.indicator:
        before = f"{_condition(row.indicator, spelled)} implies {before}"
    return _wrapped(label + before, _sum(terms_of(row), spelled, _number), "()", after)


def _condition(indicator: Indicator, spelled: _Spelling) -> str:
    return f"{spelled[indicator.column]} == {indicator.value}"


def _ordered_set(label: str, ordered: OrderedSet, model: Model, spelled: _Spelling) -> str:
    """Say how many are not zero, and for two that they are neighbours.

    Three neighbours count 3 - 2 like one alone, so type 2 needs both of its comparisons.
    """
    used = {}
    for index in ordered.columns:
        column = model.columns[index]
        is_bit = column.integer and (column.low, column.high) == (0, 1)
        used[index] = spelled[index] if is_bit else f"({spelled[index]} != 0)"
    count: dict[tuple[int, ...], float] = {(index,): 1 for index in ordered.columns}
    words = _sum(count, used, _number)
    if ordered.kind == 1:
        return _wrapped(label, words, "()", " <= 1")
    runs = _sum(count | dict.fromkeys(pairwise(ordered.columns), -1), used, _number)
    return _wrapped(label, [*words, "<= 2 and", *runs, "<= 1"], "()")


def _number(value: float) -> str:
    return str(int(value)) if abs(value) < 1e15 and value == int(value) else repr(float(value))


def _fraction(value: float) -> str:
    return str(rounded_fraction(value) or _number(value))


def _exact(value: Fraction) -> str:
    """Spell a coefficient as a decimal or a fraction, whichever the language keeps exact."""
    near = as_float(value)
    is_short = value.numerator * value.denominator <= 2**44
    return str(value) if is_short and meant(near) != value else _fraction(near)


def _product(factors: list[str]) -> str:
    return f"{factors[0]} ** 2" if factors[1:] == factors[:1] != [] else " * ".join(factors)


def _sum(
    terms: Mapping[tuple[int, ...], _Weight], spelled: _Spelling, spell: Callable[[_Weight], str]
) -> list[str]:
    words: list[str] = []
    for key, weight in terms.items():
        factor, size = _product([spelled[i] for i in key]), spell(-weight if weight < 0 else weight)
        term = factor if factor and size == "1" else f"{size} * {factor}" if factor else size
        words.append(f"{'-' if weight < 0 else '+'} {term}" if words else "-" * (weight < 0) + term)
    return words or ["0"]


def _wrapped(
    before: str, words: list[str], brackets: str, after: str = "", *, always: bool = False
) -> str:
    """Lay out a statement on one line if it fits, and otherwise break it inside brackets."""
    opener, closer = brackets[0], brackets[1]
    line = f"{before}{opener * always}{' '.join(words)}{closer * always}{after}"
    if len(line) <= _WIDTH:
        return line
    lines = [before + opener, f"    {words[0]}"]
    for word in words[1:]:
        if len(lines[-1]) + len(word) < _WIDTH:
            lines[-1] += f" {word}"
        else:
            lines.append(f"    {word}")
    return "\n".join([*lines, closer + after])
