"""Widening a domain to a power of two against a validity penalty (the paper's section 3.3.4).

A variable of three values in binary gains a fourth level, `11`. Its mixer may then flip each qubit
freely, every operator needs a value on the new level, and a penalty keeps the optimum off it.
"""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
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
from dqirc.problem.model import program as model
from dqirc.problem.model.problem import Constraint, Variable
from dqirc.support.effort import Effort


def widen(
    program: model.Program, chosen: Collection[int], encoding: str, effort: Effort
) -> model.Program:
    """Widen those of the chosen variables that can be, and penalise their new levels."""
    problem = program.problem
    fixed = {v for c in problem.constraints if c.method == "mixer" for v in c.scope}
    statements = model.all_statements(program.statements)
    fixed |= {
        statement.variable for statement in statements if isinstance(statement, model.Permute)
    }
    fixed |= model.recoded_variables(program.statements)
    variables = tuple(
        widened(variable, encoding) if index in chosen and index not in fixed else variable
        for index, variable in enumerate(problem.variables)
    )
    changed = {i: v for i, v in enumerate(variables) if v != problem.variables[i]}
    if not changed:
        return program
    extension = _Extension(problem.variables, variables, effort)

    def constraint(old: Constraint) -> Constraint:
        return replace(old, function=old.function and extension.repeating(old.function))

    def statement(old: model.Statement) -> model.Statement:
        match old:
            case model.PrepareVariable(variable, amplitudes):
                zeros = (0.0,) * (variables[variable].levels - len(amplitudes))
                return replace(old, amplitudes=amplitudes + zeros)
            case model.Evolve(operator) | model.EvolveEach(operator):
                return replace(old, operator=extension.expr(operator))
            case model.Permute(times=times):
                return replace(old, times=extension.repeating(times))
            case model.If(condition, then, otherwise):
                bodies = (tuple(map(statement, body)) for body in (then, otherwise))
                return model.If(extension.repeating(condition), *bodies, location=old.location)
        return old

    problem = replace(
        problem,
        variables=variables,
        objective=problem.objective and extension.expr(problem.objective),
        exported=problem.exported and extension.expr(problem.exported),
        constraints=tuple(map(constraint, problem.constraints)),
        penalties=tuple(map(extension.expr, problem.penalties)),
        reports=tuple(r._replace(function=extension.expr(r.function)) for r in problem.reports),
        definitions=tuple(
            d._replace(level=extension.repeating(d.level)) for d in problem.definitions
        ),
    )
    penalties = (*problem.penalties, _padding_penalty(expand(problem.cost), changed))
    return replace(
        program,
        problem=replace(problem, penalties=penalties),
        statements=tuple(map(statement, program.statements)),
    )


def widened(variable: Variable, encoding: str) -> Variable:
    """Return the variable with every bit string of a compact code as a level, if it can be."""
    name = variable.encoding or ("binary" if encoding == "auto" else encoding)
    padding = 2 ** (len(variable.values) - 1).bit_length() - len(variable.values)
    if name not in ("binary", "gray") or not padding or variable.defined:
        return variable
    return replace(variable, encoding=name, padding=padding)


class _Extension:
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


def _padding_penalty(cost: Operator, variables: Mapping[int, Variable]) -> Expr:
    """Return a weight on each new level, above all that the cost could gain from that variable."""
    gains = swings(cost)
    invalid = [
        Tabulated((index,), Table.of(np.arange(variable.levels) >= len(variable.values)))
        for index, variable in variables.items()
    ]
    return add(invalid, [above(gains[index]) for index in variables])
