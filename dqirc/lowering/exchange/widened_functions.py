"""Widening a domain to a power of two against a validity penalty (the paper's section 3.3.4)."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cache

import numpy as np

from dqirc.encodings.code import Code
from dqirc.encodings.named import code_for
from dqirc.lowering.zstrings.cheapest_form import FormSearch
from dqirc.problem.algebra.expansion import as_expression, expand
from dqirc.problem.algebra.expression import Expr, Tabulated, add, mentions_cost, with_args
from dqirc.problem.algebra.factors import Factor
from dqirc.problem.algebra.operator import Monomial, Operator, Wide
from dqirc.problem.algebra.scale import swings
from dqirc.problem.algebra.table import Table
from dqirc.problem.constraints.weights import above
from dqirc.problem.model.problem import Variable
from dqirc.support.effort import Effort


def widened(variable: Variable, encoding: str) -> Variable:
    """The variable with every bit string of a compact code as a level, if it can have that."""
    name = variable.encoding or ("binary" if encoding == "auto" else encoding)
    padding = 2 ** (len(variable.values) - 1).bit_length() - len(variable.values)
    if name not in ("binary", "gray") or not padding:
        return variable
    return replace(variable, encoding=name, padding=padding)


class Extension:
    """Gives operators definite values on the new levels: those of their sparsest form."""

    def __init__(
        self, before: Sequence[Variable], after: Sequence[Variable], effort: Effort
    ) -> None:
        self.codes = [
            tuple(
                code_for("gray" if new.encoding == "gray" else "binary", v.levels)
                for v in (old, new)
            )
            for old, new in zip(before, after, strict=True)
        ]
        self.search = FormSearch(effort)
        self.table = cache(self._table)
        self.expr = cache(self._expr)

    def _expr(self, expr: Expr) -> Expr:
        if not mentions_cost(expr):
            return as_expression(self.operator(expand(expr)))
        return with_args(expr, [self.expr(arg) for arg in expr.args])

    def operator(self, operator: Operator) -> Operator:
        return Operator.collect((self._monomial(m), c) for m, c in operator.terms.items())

    def _monomial(self, monomial: Monomial) -> Monomial:
        factors = tuple(
            Factor(scope, self.table(table, tuple(self.codes[v] for v in scope)))
            for scope, table in monomial.factors
        )
        wide = tuple(
            Wide(w.function, tuple(map(self._repeating, w.args)), w.table) for w in monomial.wide
        )
        return Monomial(factors, wide, monomial.parameters)

    def _repeating(self, operator: Operator) -> Operator:
        """New levels act as the last old one, so that arguments keep their range."""

        def padded(factor: Factor) -> Factor:
            widths = [(0, len(self.codes[v][1]) - len(self.codes[v][0])) for v in factor.scope]
            return Factor(factor.scope, Table.of(np.pad(factor.table.array, widths, "edge")))

        return Operator.collect(
            (
                Monomial(
                    tuple(map(padded, m.factors)),
                    tuple(Wide(f, tuple(map(self._repeating, a)), t) for f, a, t in m.wide),
                ),
                coefficient,
            )
            for m, coefficient in operator.terms.items()
        )

    def repeating(self, expr: Expr) -> Expr:
        return as_expression(self._repeating(expand(expr)))

    def _table(self, table: Table, codes: tuple[tuple[Code, ...], ...]) -> Table:
        old, new = zip(*codes, strict=True)
        values = table.array
        if old == new:
            return table
        if values.ndim > len(codes):
            return Table.of(np.pad(values, (0, len(new[0]) - len(old[0]))))
        if len(codes) == 1:
            form = self.search.factor(values, old[0], 1)
        else:
            form = self.search.table(values, old, 1, distinct=False)
        extended = form.values(new)
        extended[tuple(map(slice, values.shape))] = values
        return Table.of(extended)


def padding_penalty(cost: Operator, variables: Mapping[int, Variable]) -> Expr:
    """A weight on each new level, above all that the cost could gain from that variable."""
    gains = swings(cost)
    invalid = [
        Tabulated((index,), Table.of(np.arange(variable.levels) >= len(variable.values)))
        for index, variable in variables.items()
    ]
    return add(invalid, [above(gains[index]) for index in variables])
