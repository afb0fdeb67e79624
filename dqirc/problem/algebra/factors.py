"""The factors of a term: tables and local matrices on disjoint variables, and their products."""

from __future__ import annotations

from functools import lru_cache
from math import prod
from typing import NamedTuple

import numpy as np

from dqirc.problem.algebra import rational
from dqirc.problem.algebra.table import Table, fill_grid, grid
from dqirc.support import limits
from dqirc.support.arrays import Array


class Factor(NamedTuple):
    """A real table with an axis per variable of the rising `scope`, or a matrix on one variable."""

    scope: tuple[int, ...]
    table: Table

    @property
    def diagonal(self) -> bool:
        return self.table.array.ndim == len(self.scope)

    @property
    def sizes(self) -> dict[int, int]:
        return dict(zip(self.scope, self.table.array.shape, strict=False))


Factors = tuple[Factor, ...]


def table_factor(scope: tuple[int, ...], table: Table) -> Factor:
    """Return the factor for a table whose variables come in any order."""
    ordered = tuple(sorted(scope))
    if ordered == scope:
        return Factor(scope, table)
    return Factor(ordered, _transposed(table, tuple(map(scope.index, ordered))))


@lru_cache(maxsize=1024)
def _transposed(table: Table, axes: tuple[int, ...]) -> Table:
    return Table.of(table.array.transpose(axes))


def sizes_of(factors: Factors) -> dict[int, int]:
    return dict(sorted(item for factor in factors for item in factor.sizes.items()))


def joint_table(factors: Factors) -> Array:
    """Return the product of diagonal factors, with one axis per variable of `sizes_of(factors)`."""
    sizes = sizes_of(factors)
    limits.TABLE_ENTRIES.check(prod(sizes.values()), "this product")
    levels = grid(sizes)
    if len(factors) > 1 and not all(f.table.integral for f in factors):
        parts = (f.table.numbers.at(tuple(levels[v] for v in f.scope)) for f in factors)
        return fill_grid(rational.product(parts).floats(), sizes)
    return fill_grid(prod(f.table.array[tuple(levels[v] for v in f.scope)] for f in factors), sizes)


def multiply_factors(left: Factors, right: Factors) -> list[Factors]:
    """Return the product in this order, as a sum of terms whose factors are disjoint again."""
    taken = {variable for factor in left for variable in factor.scope}
    if not any(variable in taken for factor in right for variable in factor.scope):
        return [tuple(sorted(left + right))]
    terms = [left]
    for factor in right:
        terms = [product for term in terms for product in _append(term, factor)]
    return [tuple(sorted(term)) for term in terms if all(f.table.magnitude for f in term)]


def _append(term: Factors, factor: Factor) -> list[Factors]:
    meeting = tuple(other for other in term if not set(other.scope).isdisjoint(factor.scope))
    rest = tuple(other for other in term if other not in meeting)
    if not meeting:
        return [(*term, factor)]
    if all(other.scope == factor.scope for other in meeting):
        table = _product(meeting[0].table, factor.table, len(factor.scope))
        return [(*rest, Factor(factor.scope, table))]
    if factor.diagonal and all(other.diagonal for other in meeting):
        joined = (*meeting, factor)
        return [(*rest, Factor(tuple(sizes_of(joined)), Table.of(joint_table(joined))))]
    # A matrix meets a table of several variables: take the table apart along the matrix's one.
    if factor.diagonal:
        variable = next(other.scope[0] for other in meeting if not other.diagonal)
        return [p for piece in _slices(factor, variable) for p in multiply_factors(term, piece)]
    pieces = _slices(meeting[0], factor.scope[0])
    return [product for piece in pieces for product in _append(rest + piece, factor)]


def _slices(factor: Factor, variable: int) -> list[Factors]:
    axis = factor.scope.index(variable)
    others = factor.scope[:axis] + factor.scope[axis + 1 :]
    layers = np.moveaxis(factor.table.array, axis, 0)
    return [
        (Factor((variable,), Table.of(np.arange(len(layers)) == k)), Factor(others, Table.of(part)))
        for k, part in enumerate(layers)
        if part.any()
    ]


@lru_cache(maxsize=4096)
def _product(left: Table, right: Table, variables: int) -> Table:
    a, b = left.array, right.array
    with np.errstate(all="ignore"):
        if a.ndim == b.ndim == variables and not (left.integral and right.integral):
            return Table.of(rational.multiply(left.numbers, right.numbers).floats())
        if a.ndim == b.ndim:
            return Table.of(a * b if a.ndim == variables else a @ b)
        return Table.of(a[:, None] * b if a.ndim == 1 else a * b)
