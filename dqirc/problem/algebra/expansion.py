"""Converting between the two forms of an operator: the written tree and the multiplied-out sum."""

from __future__ import annotations

from cmath import isfinite
from collections import Counter, defaultdict
from collections.abc import Iterator
from math import comb, prod

import numpy as np

from dqirc.problem.algebra import expression as tree
from dqirc.problem.algebra import rational
from dqirc.problem.algebra.expression import Expr
from dqirc.problem.algebra.factors import Factor, table_factor
from dqirc.problem.algebra.merging import merged
from dqirc.problem.algebra.operator import ONE, Monomial, Operator, table_operator, wide_operator
from dqirc.problem.algebra.rational import times
from dqirc.problem.algebra.table import Table
from dqirc.support import limits
from dqirc.support.diagnostics import CompileError

# Fewer like terms than this are easier to read one by one.
BULK_TERMS = 4
# Tables that overlap are multiplied into one, up to this many entries.
JOINT_TABLE = 2**16
# Each factor like `x + 1` doubles the terms of a product. Past this many, they stay one table each.
_MOST_SHIFTED = 4
FAR_OFFSET = 2**6
_SURELY_SMALL = 10_000


def expand(expr: Expr, *, exact: bool = False) -> Operator:
    """Return the canonical sum of products. `exact` keeps the meaning on invalid codewords."""
    moves = not expr.classical and any(isinstance(part, tree.Local) for part in tree.walk(expr))
    operator = merged(_Expansion(exact, tables=exact or moves).of(expr), exact=exact)
    for monomial, coefficient in operator.terms.items():
        if not isfinite(coefficient * prod(f.table.magnitude for f in monomial.factors)):
            raise CompileError("a coefficient is infinite or not a number", "scale the data down")
    return operator


def multiplied_out(expr: Expr) -> Operator:
    """Return the sum of products with its terms left apart, which undoes `as_expression`."""
    return _Expansion(exact=True, tables=False).of(expr)


class _Expansion:
    """Multiplies a tree out. With `tables`, each function that is quick to list is a table.

    Only a table has the paper's form on invalid codewords, or can be multiplied by a transfer on
    one of its own variables.
    """

    def __init__(self, exact: bool, tables: bool) -> None:
        self.exact = exact
        self.tables = tables
        self.known: dict[Expr, Operator] = {}

    def of(self, expr: Expr) -> Operator:
        if expr not in self.known:
            self.known[expr] = Operator.collect(self.terms(expr))
        return self.known[expr]

    def merged(self, expr: Expr) -> Operator:
        return merged(self.of(expr), exact=self.exact)

    def terms(self, expr: Expr) -> Iterator[tuple[Monomial, complex]]:
        match expr:
            case tree.Tabulated():
                yield Monomial((table_factor(expr.scope, expr.table),)), 1.0
            case tree.Constant():
                yield ONE, expr.value
            case tree.Parameter():
                yield Monomial(parameters=(expr.name,)), 1.0
            case tree.Local():
                yield Monomial((Factor((expr.variable,), expr.matrix),)), 1.0
            case tree.Terms():
                parts = list(zip(expr.spans, expr.tables, strict=True))
                for row, weight in zip(expr.scopes.tolist(), expr.weights.tolist(), strict=True):
                    factors = [table_factor(tuple(row[span]), table) for span, table in parts]
                    yield Monomial(tuple(sorted(factors))), weight
            case tree.Sum():
                for arg, factor in zip(expr.args, expr.weights, strict=True):
                    inner = self.of(arg).terms.items() if arg.args else self.terms(arg)
                    yield from ((monomial, times(factor, c)) for monomial, c in inner)
            case tree.Product() if not self.tables and _joins_conditions(expr):
                count = self.merged(tree.add(expr.args))
                every = wide_operator("le", Operator.constant(len(expr.args)), count)
                yield from every.terms.items()
            case tree.Product():
                yield from self.product([self.of(arg) for arg in expr.args]).terms.items()
            case tree.Adjoint():
                yield from self.of(expr.args[0]).adjoint().terms.items()
            case tree.Apply():
                yield from self.applied(expr).terms.items()
            case _:
                raise TypeError(f"{type(expr).__name__} must be resolved before expansion")

    def product(self, operators: list[Operator]) -> Operator:
        if not self.exact and len(operators) > 1:
            operators = list(map(_centred, operators))
        _refuse_if_too_large(operators)
        if not self.exact and sum(map(_is_shifted_table, operators)) > _MOST_SHIFTED:
            operators = [
                table_operator(o.sizes, o.tabulate()) if _is_shifted_table(o) else o
                for o in operators
            ]
        result = operators[0] if operators else Operator.constant(1)
        for operator in operators[1:]:
            if _overlap_too_far(result, operator):
                result = wide_operator("mul", result, operator)
            else:
                result = result * operator
            if len(operators) > 2:
                result = merged(result, exact=self.exact)
        return result

    def applied(self, expr: tree.Apply) -> Operator:
        if not expr.polynomial:
            if not expr.classical:
                raise CompileError(
                    f"`{expr.function}` takes real functions of variables only",
                    "use parameters and transfers in sums and products",
                )
            if self.tables and tree.is_listable(expr.sizes):
                return table_operator(expr.sizes, expr.tabulate())
            return wide_operator(expr.function, *map(self.merged, expr.args), table=expr.table)
        first, second, *others = map(self.of, expr.args)
        if expr.function == "div":
            return first / second.terms[ONE]
        if expr.function == "select":
            return self.product([first, second - others[0]]) + others[0]
        exponent = int(second.offset)
        if exponent > 2 and expr.classical and expr.entries <= tree.SMALL_TABLE:
            return table_operator(expr.sizes, expr.tabulate())
        limits.NESTING.check(exponent, "this power")
        return self.product([first] * exponent)


def _is_shifted_table(operator: Operator) -> bool:
    """Tell whether this is like `x + 1`: several terms that one table of a variable can hold."""
    if len(operator.terms) < 2 or len(operator.sizes) != 1 or not operator.classical:
        return False
    low, high = operator.bounds
    return not operator.has_wide and abs(low) <= FAR_OFFSET * (high - low)


def _joins_conditions(product: tree.Product) -> bool:
    """Tell whether this is an AND of overlapping conditions, whose joint table would hide them."""
    scopes = [arg.sizes for arg in product.args if len(arg.sizes) > 1]
    if not scopes or not all(arg.boolean for arg in product.args):
        return False
    overlap = sum(len(arg.sizes) for arg in product.args) > len(product.sizes)
    grows = len(product.sizes) > max(map(len, scopes))
    tables = not any(isinstance(part, tree.Apply) for part in tree.walk(product))
    return overlap and grows and tables and product.entries > tree.SHORT_PRODUCT


def _refuse_if_too_large(operators: list[Operator]) -> None:
    """Count from below what a product of sums comes to, before the time is spent on it."""
    if prod(len(operator.terms) for operator in operators) < _SURELY_SMALL:
        return
    counts, strings, seen = 1, 1, set[int]()
    for operator, power in Counter(operators).items():
        lines = {
            f.scope[0]: f.table for m in operator.terms if len(m.factors) == 1 for f in m.factors
        }
        fresh = [table for variable, table in lines.items() if variable not in seen]
        seen.update(operator.sizes)
        chosen = min(power, (len(fresh) + 1) // 2)
        ways = comb(len(fresh) + (power == 1 and ONE in operator.terms), chosen)
        counts *= ways
        strings *= ways * min((table.digits for table in fresh), default=1) ** chosen
    limits.TERMS.check(counts, "multiplying this out")
    limits.STRINGS.check(strings, "multiplying this out")


def _centred(operator: Operator) -> Operator:
    """Large offsets out of tables and into the constant, where they cancel before they multiply."""
    terms: list[tuple[Monomial, complex]] = []
    for monomial, coefficient in operator.terms.items():
        if len(monomial.factors) == 1 and monomial.diagonal:
            scope, table = monomial.factors[0]
            low, high = table.bounds
            if abs(low) > FAR_OFFSET * (high - low):
                terms.append((monomial._replace(factors=()), times(coefficient, low)))
                rest = rational.add(table.numbers, rational.constant(-low)).floats()
                monomial = monomial._replace(factors=(Factor(scope, Table.of(rest)),))
        terms.append((monomial, coefficient))
    return Operator.collect(terms) if len(terms) > len(operator.terms) else operator


def _overlap_too_far(left: Operator, right: Operator) -> bool:
    def largest(operator: Operator) -> int:
        tables = (prod(f.table.array.size for f in m.factors) for m in operator.terms)
        return max(tables, default=1)

    def joint(operator: Operator) -> bool:
        return any(len(factor.scope) > 1 for m in operator.terms for factor in m.factors)

    return (
        (joint(left) or joint(right))
        and left.classical
        and right.classical
        and not left.sizes.keys().isdisjoint(right.sizes)
        and min(largest(left) * largest(right), prod((left.sizes | right.sizes).values()))
        > JOINT_TABLE
    )


def as_expression(operator: Operator) -> Expr:
    """Return the tree that expands to `operator`, with like terms in bulk."""
    alike: dict[tuple[Table, ...], list[Monomial]] = defaultdict(list)
    for monomial, coefficient in operator.terms.items():
        plain = monomial.diagonal and not (monomial.wide or monomial.parameters or coefficient.imag)
        alike[tuple(f.table for f in monomial.factors) if plain else ()].append(monomial)
    args: list[Expr] = []
    weights: list[complex] = []
    for tables, monomials in alike.items():
        coefficients = [operator.terms[monomial] for monomial in monomials]
        if tables and len(monomials) >= BULK_TERMS:
            scopes = [[v for factor in m.factors for v in factor.scope] for m in monomials]
            args.append(tree.Terms(tables, np.array(scopes), np.array(coefficients, float)))
            weights.append(1.0)
        else:
            args += map(_monomial_expression, monomials)
            weights += coefficients
    if set(operator.terms) <= {ONE}:
        return tree.Constant(operator.terms.get(ONE, 0.0))
    return tree.add(args, weights)


def _monomial_expression(monomial: Monomial) -> Expr:
    parts: list[Expr] = [tree.Parameter(name) for name in monomial.parameters]
    for scope, table in monomial.factors:
        diagonal = table.array.ndim == len(scope)
        parts.append(tree.Tabulated(scope, table) if diagonal else tree.Local(scope[0], table))
    for wide in monomial.wide:
        parts.append(tree.Apply(wide.function, [*map(as_expression, wide.args)], wide.table))
    if not parts:
        return tree.Constant(1.0)
    return parts[0] if len(parts) == 1 else tree.Product(parts)
