"""The same problem on smaller domains, or with some variables put as functions of others."""

from __future__ import annotations

from collections.abc import Callable, Collection, Mapping
from dataclasses import replace
from functools import lru_cache

import numpy as np

from dqirc.problem.algebra import expression as tree
from dqirc.problem.algebra import rational
from dqirc.problem.algebra.expansion import as_expression, expand
from dqirc.problem.algebra.expression import Constant, Expr, Product, Tabulated, add
from dqirc.problem.algebra.table import Table
from dqirc.problem.model.problem import Constraint, Definition, Problem, Variable
from dqirc.problem.presolve.rules import Domain
from dqirc.support.arrays import Array


def restricted(problem: Problem, domains: Mapping[int, Domain]) -> Problem:
    """Return the problem in which these variables have only these levels.

    A variable with one level is fixed: it keeps its place, and no function mentions it.
    """
    kept = {v: levels for v, levels in domains.items() if len(levels) < problem.variables[v].levels}
    if not kept:
        return problem

    def table(leaf: Tabulated) -> Expr:
        part = _sliced(leaf.table, tuple(kept.get(variable) for variable in leaf.scope))
        scope = tuple(v for v in leaf.scope if v not in kept or len(kept[v]) > 1)
        return Tabulated(scope, part) if scope else Constant(part.array.item())

    variables = tuple(
        _narrowed(variable, kept[index]) if index in kept else variable
        for index, variable in enumerate(problem.variables)
    )
    problem = _rewritten(replace(problem, variables=variables), kept, table)
    return replace(problem, constraints=tuple(_shrunk(c, variables) for c in problem.constraints))


def unpadded(problem: Problem) -> Problem:
    """Return the problem without the levels that widening and aliases added."""
    widened = ((i, v) for i, v in enumerate(problem.variables) if v.padding)
    return restricted(problem, {i: tuple(range(len(v.values))) for i, v in widened})


def without_aliases(problem: Problem) -> Problem:
    """Return the problem with one level for each value of an aliased variable."""
    aliased = ((i, v) for i, v in enumerate(problem.variables) if v.aliases)
    return restricted(problem, {i: tuple(range(len(v.values))) for i, v in aliased})


def with_definitions(problem: Problem, levels: Mapping[int, Expr]) -> Problem:
    """Return the problem in which the level of each of these variables is a function of others."""
    if not levels:
        return problem
    problem = _rewritten(problem, levels, lambda leaf: _composed(leaf, levels))
    variables = tuple(
        replace(variable, encoding="binary", defined=True) if index in levels else variable
        for index, variable in enumerate(problem.variables)
    )
    definitions = (*problem.definitions, *(Definition(*pair) for pair in levels.items()))
    return replace(problem, variables=variables, definitions=definitions)


def substituted(function: Expr, levels: Mapping[int, Expr]) -> Expr:
    """Return the function with these functions in the place of the levels of their variables."""
    return _with_tables(function, levels, lambda leaf: _composed(leaf, levels))


def _narrowed(variable: Variable, levels: Domain) -> Variable:
    return replace(
        variable,
        values=tuple(variable.values[level] for level in levels),
        declared=variable.declared or len(variable.values),
        kept=tuple(int(variable.kept[level] if variable.kept else level) for level in levels),
        # Only a compact code takes no qubits for one value.
        encoding=variable.encoding if len(levels) > 1 else "binary",
        codewords=None,
        padding=0,
        aliases=(),
    )


def _shrunk(constraint: Constraint, variables: tuple[Variable, ...]) -> Constraint:
    """Take out of an alldiff the fixed variables whose value no other can have."""
    fixed = [variables[v].values[0] for v in constraint.variables if variables[v].levels == 1]
    if not fixed or len(set(fixed)) < len(fixed):
        return constraint
    free = {x for v in constraint.variables if variables[v].levels > 1 for x in variables[v].values}
    left = tuple(v for v in constraint.variables if variables[v].values[0] in free)
    return replace(constraint, variables=left) if len(left) > 1 else constraint


def _rewritten(
    problem: Problem, changed: Collection[int], table: Callable[[Tabulated], Expr]
) -> Problem:
    def function(old: Expr) -> Expr:
        new = _with_tables(old, changed, table)
        return old if new is old else as_expression(expand(new))

    def constraint(old: Constraint) -> Constraint:
        new = old.function and function(old.function)
        return old if new is old.function else replace(old, function=new)

    return replace(
        problem,
        objective=problem.objective and function(problem.objective),
        constraints=tuple(map(constraint, problem.constraints)),
        penalties=tuple(map(function, problem.penalties)),
        definitions=tuple(d._replace(level=function(d.level)) for d in problem.definitions),
        reports=tuple(r._replace(function=function(r.function)) for r in problem.reports),
    )


def _with_tables(root: Expr, changed: Collection[int], table: Callable[[Tabulated], Expr]) -> Expr:
    """Return the function with `table` applied to each table that has a changed variable."""
    known: dict[Expr, Expr] = {}

    def visit(expr: Expr) -> Expr:
        if expr not in known:
            if not any(variable in changed for variable in expr.sizes):
                known[expr] = expr
            elif isinstance(expr, Tabulated):
                known[expr] = table(expr)
            elif isinstance(expr, tree.Terms):
                known[expr] = rows(expr)
            else:
                known[expr] = tree.with_args(expr, [*map(visit, expr.args)])
        return known[expr]

    def rows(terms: tree.Terms) -> Expr:
        touched = np.isin(terms.scopes, [v for v in terms.sizes if v in changed]).any(axis=1)
        parts: list[Expr] = []
        for row in terms.scopes[touched].tolist():
            pairs = zip(terms.spans, terms.tables, strict=True)
            factors = [visit(Tabulated(tuple(row[span]), own)) for span, own in pairs]
            parts.append(factors[0] if len(factors) == 1 else Product(factors))
        weights = terms.weights[touched].tolist()
        if not touched.all():
            parts.append(tree.Terms(terms.tables, terms.scopes[~touched], terms.weights[~touched]))
            weights.append(1.0)
        return tree.Sum(parts, weights)

    return visit(root)


@lru_cache(maxsize=4096)
def _sliced(table: Table, domains: tuple[Domain | None, ...]) -> Table:
    array = table.array
    for axis, levels in reversed(list(enumerate(domains))):
        if levels is not None:
            array = array.take(levels if len(levels) > 1 else levels[0], axis)
    return Table.of(array)


def _composed(leaf: Tabulated, levels: Mapping[int, Expr]) -> Expr:
    """Return the table at these levels: as a polynomial in a sum if it is one, else looked up."""
    for axis, variable in enumerate(leaf.scope):
        level = levels.get(variable)
        if level and len(level.sizes) > 1 and (steps := _differences(leaf.table, axis)):
            others = leaf.scope[:axis] + leaf.scope[axis + 1 :]
            # This is Newton's series: T(k) = T(0) + k T'(0) + k (k - 1) T''(0) / 2.
            powers = [[], [level], [level, add([level, Constant(-1)])]]
            terms = []
            for power, step in zip(powers, steps, strict=False):
                rest = Tabulated(others, Table.of(step)) if others else Constant(step.item())
                terms.append(Product([*power, substituted(rest, levels)]))
            return add(terms, [1, 1, 0.5][: len(terms)])
    arguments = [
        levels.get(variable) or Tabulated((variable,), Table.of(np.arange(size)))
        for variable, size in zip(leaf.scope, leaf.table.array.shape, strict=True)
    ]
    return tree.apply("lookup", arguments, leaf.table)


def _differences(table: Table, axis: int) -> list[Array] | None:
    """Return the first entries along an axis and their differences, if the third ones are zero."""
    numbers = table.numbers
    if not isinstance(numbers, rational.Exact):
        return None
    layers = np.moveaxis(numbers.held(8 * numbers.largest), axis, 0)
    steps: list[Array] = []
    while len(layers) and layers.any():
        if len(steps) == 3:
            return None
        steps.append(np.asarray(layers[0] / numbers.denominator, float))
        layers = np.diff(layers, axis=0)
    return steps
