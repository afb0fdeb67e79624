"""Functions of many assignments at once, kept up to date as one variable at a time changes.

Each function is a row: a sum of table entries, and of formulas such as `max` whose arguments are
further rows. A change to a variable reads only the tables and formulas that mention it. The
arithmetic is in floats, so it guides a search, and the exact evaluator judges what that finds.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping, Sequence
from functools import reduce
from math import prod
from typing import NamedTuple, TypeAlias

import numpy as np

from dqirc.problem.algebra import functions
from dqirc.problem.algebra.expression import SMALL_TABLE
from dqirc.problem.algebra.factors import Factors
from dqirc.problem.algebra.operator import ONE, Monomial, Operator
from dqirc.problem.algebra.table import Table
from dqirc.support.arrays import Array

Columns: TypeAlias = Array | slice
EVERY = slice(None)
# Trying a change takes as long as reading this many numbers, before any is read.
CALL_WORK = 10_000
# Sums that are equal as fractions are equal as floats once rounded to so many places.
_PLACES = 9


class _Term(NamedTuple):
    """A weighted table, whose entries begin at `start` in the pool of all tables."""

    row: int
    weight: float
    start: int
    strides: dict[int, int]


class _Formula(NamedTuple):
    """Row `own` holds `weight` times some rows and some calls on rows, and adds that to `row`."""

    row: int
    own: int
    weight: float
    factors: list[int]
    calls: list[tuple[str, list[int], Table | None]]

    def value(self, rows: Mapping[int, Array]) -> Array:
        results = (
            functions.call(name, [rows[arg].round(_PLACES) for arg in args], table)
            for name, args, table in self.calls
        )
        return np.asarray(self.weight * prod(results) * prod(rows[row] for row in self.factors))

    @property
    def inputs(self) -> list[int]:
        return [*self.factors, *(arg for _, args, _ in self.calls for arg in args)]


class Reach:
    """What one variable touches. `rows` begins with those in which it has a table."""

    def __init__(self, variable: int, terms: list[_Term], formulas: list[_Formula]) -> None:
        terms = sorted(terms, key=lambda term: term.row)
        direct, self.firsts = np.unique([term.row for term in terms], return_index=True)
        indirect = (row for formula in formulas for row in (formula.own, formula.row))
        self.rows = np.array([*dict.fromkeys([*direct.tolist(), *indirect])], int)
        self.formulas = formulas
        self.starts = np.array([term.start for term in terms], int)[:, None]
        self.weights = np.array([term.weight for term in terms])[:, None, None]
        self.strides = np.array([term.strides[variable] for term in terms], int)[:, None, None]
        # For each further axis of the tables: the variable and the stride of every term.
        width = max((len(term.strides) for term in terms), default=1) - 1
        self.others = np.zeros((width, 2, len(terms)), int)
        for place, term in enumerate(terms):
            for axis, pair in enumerate(p for p in term.strides.items() if p[0] != variable):
                self.others[axis, :, place] = pair
        self.inputs = sum(len(formula.inputs) + 2 for formula in formulas)
        # The numbers that are read to try one level in one assignment.
        self.work = 1 + len(terms) * (1 + width) + self.inputs


class Sums:
    """The first rows are the given functions, in their order."""

    def __init__(self, operators: Sequence[Operator]) -> None:
        self.offsets = [0.0] * len(operators)
        self.terms: list[_Term] = []
        self.formulas: list[_Formula] = []
        self._tables: list[Array] = [np.zeros(0)]
        self._starts: dict[tuple[Table, ...], int] = {}
        self._entries = 0
        self._inner: dict[Operator, int] = {}
        self._formulas_of: dict[int, list[_Formula]] = defaultdict(list)
        self._terms_of: dict[int, list[_Term]] = defaultdict(list)
        self._reaches: dict[int, Reach] = {}
        for row, operator in enumerate(operators):
            self._fill(row, operator)
        self.pool = np.concatenate(self._tables)

    def reach(self, variable: int) -> Reach:
        if variable not in self._reaches:
            touched = self._terms_of[variable], self._formulas_of[variable]
            self._reaches[variable] = Reach(variable, *touched)
        return self._reaches[variable]

    def _fill(self, row: int, operator: Operator) -> None:
        for monomial, coefficient in operator.terms.items():
            entries = prod(factor.table.array.size for factor in monomial.factors)
            if monomial == ONE:
                self.offsets[row] = coefficient.real
            elif monomial.wide or (len(monomial.factors) > 1 and entries > SMALL_TABLE):
                self._add_formula(row, coefficient.real, monomial)
            else:
                self._add_term(row, coefficient.real, monomial.factors)

    def _add_term(self, row: int, weight: float, factors: Factors) -> None:
        tables = tuple(factor.table for factor in factors)
        if tables not in self._starts:
            self._tables.append(reduce(np.multiply.outer, (t.array for t in tables)).ravel())
            self._starts[tables] = self._entries
            self._entries += len(self._tables[-1])
        strides, stride = {}, 1
        for variable, size in reversed([item for f in factors for item in f.sizes.items()]):
            strides[variable] = stride
            stride *= size
        self.terms.append(_Term(row, weight, self._starts[tables], strides))
        for variable in strides:
            self._terms_of[variable].append(self.terms[-1])

    def _add_formula(self, row: int, weight: float, monomial: Monomial) -> None:
        """The formulas of its arguments are listed first, so one pass in order updates them all."""
        factors = [self._row_of(Operator.of(factor)) for factor in monomial.factors]
        calls = [(w.function, [*map(self._row_of, w.args)], w.table) for w in monomial.wide]
        self.formulas.append(_Formula(row, self._new_row(), weight, factors, calls))
        for variable in monomial.sizes:
            self._formulas_of[variable].append(self.formulas[-1])

    def _row_of(self, operator: Operator) -> int:
        if operator not in self._inner:
            self._inner[operator] = self._new_row()
            self._fill(self._inner[operator], operator)
        return self._inner[operator]

    def _new_row(self) -> int:
        self.offsets.append(0.0)
        return len(self.offsets) - 1


class Batch:
    """Assignments, one to a column: `levels` has a row for each variable, `values` for each sum."""

    def __init__(self, sums: Sums, levels: Array) -> None:
        self.sums = sums
        self.levels = levels.copy()
        self.values = np.repeat(np.array(sums.offsets)[:, None], levels.shape[1], axis=1)
        for row, weight, start, strides in sums.terms:
            place = sum((levels[v] * stride for v, stride in strides.items()), start)
            self.values[row] += weight * sums.pool[place]
        for formula in sums.formulas:
            self.values[formula.own] = formula.value({r: self.values[r] for r in formula.inputs})
            self.values[formula.row] += self.values[formula.own]

    def trial(self, variable: int, levels: Array, columns: Columns = EVERY) -> Array:
        """Return the rows that the variable reaches, as they would be at other levels of it.

        The axes of `levels` are the candidate and the column, and the result has the row first.
        """
        reach, pool = self.sums.reach(variable), self.sums.pool
        place = reach.starts
        for others, strides in reach.others:
            place = place + self.levels[others][:, columns] * strides[:, None]
        place = place[:, None]
        before = pool[place + reach.strides * self.levels[variable, columns]]
        change = (pool[place + reach.strides * levels] - before) * reach.weights
        if len(reach.firsts) < len(change):
            change = np.add.reduceat(change, reach.firsts)
        after = np.repeat(self.values[reach.rows][:, None, columns], len(levels), axis=1)
        after[: len(change)] += change
        if reach.formulas:
            rows = dict(zip(reach.rows.tolist(), after, strict=True))
            for formula in reach.formulas:
                inputs = {r: rows.get(r, self.values[r, columns]) for r in formula.inputs}
                value = formula.value(inputs)
                rows[formula.row] += value - rows[formula.own]
                rows[formula.own][:] = value
        return after

    def assign(self, variable: int, levels: Array) -> None:
        """Give the variable one level in each column."""
        self.values[self.sums.reach(variable).rows] = self.trial(variable, levels[None])[:, 0]
        self.levels[variable] = levels
