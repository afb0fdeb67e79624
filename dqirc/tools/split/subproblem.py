"""The small problem that is left when all variables but a few keep their levels."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import replace

import numpy as np

from dqirc.problem.algebra.expansion import as_expression, expand
from dqirc.problem.algebra.expression import Constant, Expr, Product, Tabulated, add, apply
from dqirc.problem.algebra.factors import Factor
from dqirc.problem.algebra.operator import Monomial, Operator, Wide
from dqirc.problem.algebra.rational import times, total
from dqirc.problem.algebra.table import Table
from dqirc.problem.model.problem import Constraint, Problem, Variable
from dqirc.problem.presolve.rules import Domain
from dqirc.support.arrays import Array


class Subproblems:
    """Terms and constraints are indexed by variable, so a part reads only those that it touches."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.minimand = expand(problem.minimand)
        self.terms = list(self.minimand.terms.items())
        self.constraints = [c for c in problem.constraints if c.method != "dropped"]
        self.functions = [expand(c.function) if c.function else None for c in self.constraints]
        self._terms_of = _users(monomial.sizes for monomial, _ in self.terms)
        self._constraints_of = _users(constraint.scope for constraint in self.constraints)

    def alldiffs(self, cluster: Iterable[int]) -> list[Constraint]:
        touched = (self.constraints[place] for place in _touched(self._constraints_of, cluster))
        return [constraint for constraint in touched if constraint.relation == "alldiff"]

    def part(self, domains: Mapping[int, Domain], levels: Array) -> Problem:
        """Return the problem of these variables, in this order and on these of their levels.

        It minimises the whole's minimand, less a constant. The constraints must hold at `levels`,
        and no domain may have a value that an alldiff has given to a variable outside.
        """
        holding = _Holding(domains, levels)
        constraints = []
        for place in _touched(self._constraints_of, domains):
            old, function = self.constraints[place], self.functions[place]
            if function is None:
                inside = tuple(holding.places[v] for v in old.variables if v in domains)
                constraints += [replace(old, variables=inside)] * (len(inside) > 1)
            elif (new := holding.function(function.terms.items())).sizes:
                constraints.append(replace(old, function=new))
        return Problem(
            tuple(_on_levels(self.problem.variables[v], kept) for v, kept in domains.items()),
            holding.function(self.terms[place] for place in _touched(self._terms_of, domains)),
            constraints=tuple(constraints),
            location=self.problem.location,
        )


def _users(scopes: Iterable[Iterable[int]]) -> dict[int, list[int]]:
    users: dict[int, list[int]] = defaultdict(list)
    for place, scope in enumerate(scopes):
        for variable in scope:
            users[variable].append(place)
    return users


def _touched(users: Mapping[int, list[int]], variables: Iterable[int]) -> list[int]:
    return sorted({place for variable in variables for place in users.get(variable, ())})


def _on_levels(variable: Variable, kept: Domain) -> Variable:
    if len(kept) == len(variable.values):
        return variable
    words = variable.codewords and tuple(variable.codewords[level] for level in kept)
    values = tuple(variable.values[level] for level in kept)
    return replace(variable, values=values, codewords=words, declared=None, kept=None, aliases=())


class _Holding:
    """Writes functions of the whole problem as functions of a part's variables."""

    def __init__(self, domains: Mapping[int, Domain], levels: Array) -> None:
        self.domains, self.levels = domains, levels
        self.places = {variable: place for place, variable in enumerate(domains)}

    def function(self, terms: Iterable[tuple[Monomial, complex]]) -> Expr:
        products: list[Expr] = []
        weights: list[float] = []
        constants: list[float] = []
        for monomial, weight in terms:
            varying = []
            for factor in (*map(self._table, monomial.factors), *map(self._call, monomial.wide)):
                if isinstance(factor, Expr):
                    varying.append(factor)
                else:
                    weight = times(weight, factor)
            if weight and varying:
                products.append(Product(varying) if len(varying) > 1 else varying[0])
                weights.append(weight.real)
            elif weight:
                constants.append(weight.real)
        constant = Constant(total(constants))
        if not products:
            return constant
        return as_expression(expand(add([*products, constant], [*weights, 1])))

    def _table(self, factor: Factor) -> Expr | float:
        scope = tuple(self.places[v] for v in factor.scope if v in self.places)
        if not scope:
            return float(factor.table.array[tuple(self.levels[v] for v in factor.scope)])
        kept = [self.domains.get(v) or (self.levels[v],) for v in factor.scope]
        shape = [len(self.domains[v]) for v in factor.scope if v in self.domains]
        return Tabulated(scope, Table.of(factor.table.array[np.ix_(*kept)].reshape(shape)))

    def _call(self, wide: Wide) -> Expr | float:
        args = [self._argument(arg) for arg in wide.args]
        fixed = [arg.value.real for arg in args if isinstance(arg, Constant)]
        if wide.function in ("min", "max") and 1 < len(fixed) < len(args):
            extreme = min(fixed) if wide.function == "min" else max(fixed)
            args = [*(arg for arg in args if not isinstance(arg, Constant)), Constant(extreme)]
        result = apply(wide.function, args, wide.table)
        return result.value.real if isinstance(result, Constant) else result

    def _argument(self, operator: Operator) -> Expr:
        return self.function(operator.terms.items())
