"""An integer program that is put together from the variables and constraints of a library."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Hashable, Iterable, Mapping, Set
from dataclasses import replace
from math import inf, isfinite, isnan
from typing import TypeAlias

from dqirc.frontend.labelled import Label, LabelledSource, labels_for
from dqirc.frontend.readers.models.domains import choices
from dqirc.frontend.readers.models.integer_program import (
    Column,
    GeneralConstraint,
    Indicator,
    Model,
    Row,
    add_decimals,
    as_bound,
)
from dqirc.frontend.readers.models.names import legal_names
from dqirc.frontend.readers.models.source import translate_model
from dqirc.support.diagnostics import CompileError, Location, Source

# Each term is the columns that it multiplies, and its coefficient.
Terms: TypeAlias = Iterable[tuple[Iterable[int], float]]
# The translation calls these functions, and a variable of the same name would hide one.
_CALLED = ("max", "min", "abs", "all", "any")


class ModelBuilder:
    """`labels` has the user's name for each column that is theirs; the others are auxiliary."""

    def __init__(self, title: str) -> None:
        self.source = Source(f"<{title}>", title)
        self.model = Model()
        self.labels: dict[int, Hashable] = {}
        self._spins: list[int] = []

    def place(self, what: str) -> Location:
        """Return a place for errors to point at, since a model in memory has no lines."""
        return Source(self.source.name, what).at(0)

    def variable(self, label: Hashable, kind: str, low: float, high: float) -> int:
        """Add a variable of the user's: a "spin", or of a kind that `auxiliary` takes."""
        if kind == "spin":
            low, high = -1 if low <= -1 else 1, 1 if high >= 1 else -1
        index = self.auxiliary(str(label), kind, low, high)
        self._spins += [index] * (kind == "spin" and low < high)
        self.labels[index] = label
        return index

    def auxiliary(
        self, name: str, kind: str = "continuous", low: float = -inf, high: float = inf
    ) -> int:
        """Add a "binary", "[semi]integer" or "[semi]continuous" column."""
        index = self.model.add_column(name, self.place(f"variable {name}"))
        column = self.model.columns[index]
        if isnan(low) or isnan(high):
            raise CompileError(f"a bound of `{name}` is not a number", "correct it", column.place)
        column.low, column.high = as_bound(float(low)), as_bound(float(high))
        column.integer, column.semi = not kind.endswith("continuous"), kind.startswith("semi")
        column.binary = kind == "binary"
        return index

    def objective(self, terms: Terms, *, maximize: bool = False) -> None:
        self.model.terms = _collected(terms, self.place("the objective"))
        self.model.maximize = maximize

    def compare(
        self, name: str, terms: Terms, sense: str, bound: float, when: Indicator | None = None
    ) -> None:
        """Add a row whose `sense` is "le", "ge" or "eq"."""
        low, high = -inf if sense == "le" else bound, inf if sense == "ge" else bound
        self.row(name, terms, low, high, when)

    def row(
        self, name: str, terms: Terms, low: float, high: float, when: Indicator | None = None
    ) -> None:
        place = self.place(f"constraint {name}")
        if isnan(low) or isnan(high):
            raise CompileError(f"a bound of `{name}` is not a number", "correct it", place)
        found = _collected(terms, place)
        constant = found.pop((), 0.0)
        low, high = (add_decimals(as_bound(float(side)), -constant) for side in (low, high))
        row = Row(name, place, low, high)
        row.terms = {key[0]: weight for key, weight in found.items() if len(key) == 1}
        row.products = {key: weight for key, weight in found.items() if len(key) > 1}
        row.indicator = when
        self.model.rows.append(row)

    def column_for(self, name: str, terms: Terms) -> int:
        """Return a column that equals the sum, which takes no qubits of its own."""
        found = _collected(terms, self.place(name))
        if [(len(key), weight) for key, weight in found.items()] == [(1, 1)]:
            return next(iter(found))[0]
        index = self.auxiliary(name)
        self.row(name, [*found.items(), ((index,), -1)], 0, 0)
        return index

    def define(
        self, result: int, function: str, columns: list[int], constants: Iterable[float] = ()
    ) -> None:
        column = self.model.columns[result]
        self.model.general_constraints.append(
            GeneralConstraint(column.name, column.place, result, function, columns, [*constants])
        )

    def translated(self) -> LabelledSource:
        """Return the program. The builder is used up."""
        model = self.model
        if not any(column.integer for column in model.columns.values()):
            mend = "add binary or integer ones, since a circuit has only discrete variables"
            raise CompileError("this model has no integer variables", mend, self.source.at(0))
        labels = dict(zip(self.labels, labels_for([*self.labels.values()]), strict=True))
        names = self._give_legal_names(labels)
        # A row without bounds says nothing. It counts as a use, so that no variable of the user's
        # is taken for a helper that some file writer made up, and dropped.
        switches = {row.indicator.column for row in model.rows if row.indicator}
        for index in labels:
            if index in switches or not model.columns[index].integer:
                model.rows.append(Row("", model.columns[index].place, -inf, inf, {index: 1.0}))
        try:
            written = translate_model(model, self.source)
        except CompileError as error:
            error.diagnostics = [replace(d, mend=_in_python(d.mend)) for d in error.diagnostics]
            raise
        groups = [model.rows[number] for number in choices(model)]
        text = _with_spins(written.text, {names[index] for index in self._spins})
        return LabelledSource(
            written.name,
            text,
            written,
            labels={names[index]: label for index, label in labels.items()},
            groups={names[index]: row.name for row in groups for index in row.terms},
            constants={
                names[index]: column.low
                for index in labels.keys() - model.definitions.keys()
                if not (column := model.columns[index]).integer
            },
            reports=frozenset(names[index] for index in model.definitions),
        )

    def _give_legal_names(self, labels: Mapping[int, Label]) -> dict[int, str]:
        """Give columns and rows distinct names that the translation will keep as they are."""
        columns = self.model.columns
        order = sorted(columns, key=lambda index: index not in labels)
        parts: list[Column | Row] = [*map(columns.__getitem__, order), *self.model.rows]
        for part, name in zip(parts, legal_names([p.name for p in parts], _CALLED), strict=True):
            part.name = name
        return {index: column.name for index, column in columns.items()}


def _with_spins(text: str, spins: Set[str]) -> str:
    """Take 0 out of the domain of each spin, which an integer program holds as -1..1.

    The translation reasons by intervals, so what it found holds for the two ends alone. Both
    spellings have one length, which keeps the places of the statements.
    """
    return re.sub(
        r"(?m)^(var (\w+):) -1\.\.1(?=\s)",
        lambda found: f"{found[1]}{{-1,1}}" if found[2] in spins else found[0],
        text,
    )


def _in_python(mend: str) -> str:
    """Return advice without its mention of the sections of a model file."""
    return re.sub(r" \(`Generals`[^)]*\)| in `Bounds`", "", mend)


def _collected(terms: Terms, place: Location) -> dict[tuple[int, ...], float]:
    found: dict[tuple[int, ...], float] = defaultdict(float)
    for columns, weight in terms:
        if not isfinite(weight):
            raise CompileError(f"a coefficient is {weight}", "give a finite number", place)
        key = tuple(sorted(map(int, columns)))
        found[key] = add_decimals(found[key], float(weight))
    return {key: weight for key, weight in found.items() if weight}
