"""An LP or MPS model as .dqir source, which `dqirc import` writes and the compiler reads."""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from itertools import accumulate
from math import inf
from pathlib import PurePath

from dqirc.frontend.readers.models.domains import choices, make_discrete
from dqirc.frontend.readers.models.formats import Format
from dqirc.frontend.readers.models.integer_program import Column, Model, Row, unsupported
from dqirc.frontend.readers.models.lp import read_lp
from dqirc.frontend.readers.models.mps import read_mps
from dqirc.frontend.readers.models.names import legal_names
from dqirc.frontend.readers.models.tolerance import make_exact, rounded_fraction
from dqirc.support import limits
from dqirc.support.diagnostics import CompileError, Location, Source, located, printable

_WIDTH = 100
_Statement = tuple[str, Location]


@dataclass(frozen=True, eq=False)
class Translation(Source):
    """Source made from a model. Its places are in the model's file, which is what the user has."""

    starts: Sequence[int]
    origins: Sequence[Location]

    def at(self, offset: int) -> Location:
        return self.origins[bisect_right(self.starts, offset) - 1]


def read_model(source: Source, format: Format) -> Model:
    return _tidy(read_lp(source) if format == "lp" else read_mps(source), source)


def _tidy(model: Model, source: Source) -> Model:
    """Return the model with no zero terms, and with its terms in the order of its columns."""
    with located(source.at(0)):
        limits.TERMS.check(sum(len(row.terms) for row in model.rows), "this model")
    for row in model.rows:
        row.terms = {index: weight for index, weight in sorted(row.terms.items()) if weight}
    keys = sorted(model.terms, key=lambda columns: (not columns, len(columns), columns))
    model.terms = {columns: model.terms[columns] for columns in keys if model.terms[columns]}
    return model


def translate(source: Source, format: Format) -> Translation:
    return translate_model(read_lp(source) if format == "lp" else read_mps(source), source)


def translate_model(model: Model, source: Source) -> Translation:
    """Return the program for a model, which is used up. `source` is what its places are in."""
    _tidy(model, source)
    for row in model.rows:
        if row.products or row.indicator:
            raise unsupported("quadratic and indicator constraints", row.place)
    if model.ordered_sets or model.general_constraints:
        raise unsupported("SOS and general constraints", source.at(0))
    make_discrete(model)
    if not any(column.integer for column in model.columns.values()):
        mend = "declare them under `Generals` or `Binaries`"
        raise CompileError("this model has no integer variables", mend, source.at(0))
    make_exact(model)
    heading = f"# Imported from {printable(PurePath(source.name).name)}.", source.at(0)
    texts, origins = zip(heading, *_statements(model, source.at(0)), strict=True)
    starts = [0, *accumulate(len(text) + 1 for text in texts[:-1])]
    return Translation(source.name, "\n".join(texts) + "\n", starts, origins)


def _statements(model: Model, start: Location) -> Iterable[_Statement]:
    legal = legal_names([column.name for column in model.columns.values()])
    names = dict(zip(model.columns, legal, strict=True))
    chosen = choices(model)
    groups = [model.rows[number] for number in chosen]
    spelled = dict(names)
    for row, name in zip(groups, legal_names([row.name for row in groups], legal), strict=True):
        values = [f'"{names[index]}",' for index in row.terms]
        values[-1] = values[-1][:-1]
        yield _wrapped(f"var {name}: ", values, "{}", always=True), row.place
        spelled |= {index: f'({name} == "{names[index]}")' for index in row.terms}
    for index, column in model.columns.items():
        if spelled[index] == names[index]:
            yield _declaration(column, names[index]), column.place
    if model.terms:
        terms = [(_product([spelled[i] for i in key]), w) for key, w in model.terms.items()]
        words = _sum(terms, lambda weight: str(rounded_fraction(weight) or _number(weight)))
        yield _wrapped("maximize " if model.maximize else "minimize ", words, "()"), start
    absorbed = set(chosen)
    rows = [row for n, row in enumerate(model.rows) if n not in absorbed and _restricts(row)]
    for row, name in zip(rows, legal_names([row.name for row in rows]), strict=True):
        terms = [(spelled[index], weight) for index, weight in row.terms.items()]
        yield _constraint(row, name, _sum(terms, _number)), row.place


def _declaration(column: Column, name: str) -> str:
    low, high = _number(column.low), _number(column.high)
    note = f"  # {printable(column.name)}" * (name != column.name)
    if not column.integer:
        return f"const {name} = {low}{note}"
    if column.semi and not column.low <= 0 <= column.high:
        values = sorted([0, *range(int(column.low), int(column.high) + 1)])
        words = [*(f"{value}," for value in values[:-1]), str(values[-1])]
        return _wrapped(f"var {name}: ", words, "{}", always=True) + note
    return f"var {name}: {low}..{high}{note}"


def _restricts(row: Row) -> bool:
    possible = row.low <= row.high and row.low < inf and row.high > -inf
    if not possible or not (row.terms or row.low <= 0 <= row.high):
        raise CompileError(f"the row `{row.name}` can never hold", "correct its bounds", row.place)
    return bool(row.terms) and (row.low, row.high) != (-inf, inf)


def _constraint(row: Row, name: str, terms: list[str]) -> str:
    low, high = _number(row.low), _number(row.high)
    if row.low == row.high:
        before, after = "", f" == {high}"
    elif row.high == inf:
        before, after = "", f" >= {low}"
    else:
        before, after = f"{low} <= " * (row.low > -inf), f" <= {high}"
    return _wrapped(f"subject to {name}: {before}", terms, "()", after)


def _number(value: float) -> str:
    return str(int(value)) if abs(value) < 1e15 and value == int(value) else repr(float(value))


def _product(factors: list[str]) -> str:
    return f"{factors[0]} ** 2" if factors[1:] == factors[:1] != [] else " * ".join(factors)


def _sum(terms: Iterable[tuple[str, float]], spell: Callable[[float], str]) -> list[str]:
    words: list[str] = []
    for factor, weight in terms:
        size = spell(abs(weight))
        term = factor if factor and size == "1" else f"{size} * {factor}" if factor else size
        words.append(f"{'-' if weight < 0 else '+'} {term}" if words else "-" * (weight < 0) + term)
    return words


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
