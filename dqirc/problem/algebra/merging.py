"""The canonical form of a sum: one term per set of variables, each as small as it can be."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from functools import lru_cache
from math import prod
from operator import itemgetter

import numpy as np

from dqirc.problem.algebra import rational
from dqirc.problem.algebra.expression import SMALL_TABLE
from dqirc.problem.algebra.factors import Factor, joint_table, sizes_of
from dqirc.problem.algebra.operator import Monomial, Operator
from dqirc.problem.algebra.table import Table, without_noise
from dqirc.support.arrays import Array

Term = tuple[Monomial, complex]

# Terms further apart in size than this stay apart, so that floats keep the digits of both.
SCALE_GAP = 2.0**20


def merged(operator: Operator, *, exact: bool = False) -> Operator:
    """Merge terms on the same variables, in a fixed order.

    Unless `exact`, a table also loses the variables that it does not depend on. On valid
    states the indicators of a variable sum to 1, but on invalid codewords they do not.
    """
    while True:
        terms = [_simplified(monomial, c, exact) for monomial, c in operator.terms.items()]
        simple = operator if terms == list(operator.terms.items()) else Operator.collect(terms)
        groups: dict[object, list[Term]] = defaultdict(list)
        ordered = sorted(simple.terms.items(), key=itemgetter(0))
        for term in ordered:
            groups[_kind(*term)].append(term)
        joined = [t for group in groups.values() for t in (_joined(group) if group[1:] else group)]
        if len(joined) == len(simple.terms):
            return Operator(dict(ordered))
        operator = Operator.collect(joined)


def magnitude(monomial: Monomial, coefficient: complex) -> float:
    return abs(coefficient) * prod(factor.table.magnitude for factor in monomial.factors)


def scale_bands(terms: list[Term]) -> list[list[Term]]:
    """Return the terms in groups of like size, largest first."""
    sizes = [magnitude(*term) for term in terms]
    if not terms or max(sizes) <= SCALE_GAP * min(sizes):
        return [terms]
    bands: list[list[Term]] = []
    top = 0.0
    for size, term in sorted(zip(sizes, terms, strict=True), key=lambda pair: -pair[0]):
        if not bands or size * SCALE_GAP < top:
            bands.append([])
            top = size
        bands[-1].append(term)
    return bands


def _simplified(monomial: Monomial, coefficient: complex, exact: bool) -> Term:
    factors = []
    if all(
        _essence(t, len(scope), exact)[1] is t and t.array.ndim for scope, t in monomial.factors
    ):
        return monomial, coefficient
    for factor in monomial.factors:
        axes, table = _essence(factor.table, len(factor.scope), exact)
        if not axes:
            coefficient = rational.times(coefficient, table.array.item())
        elif table is factor.table:
            factors.append(factor)
        else:
            factors.append(Factor(tuple(factor.scope[axis] for axis in axes), table))
    return Monomial(tuple(sorted(factors)), monomial.wide, monomial.parameters), coefficient


@lru_cache(maxsize=4096)
def _essence(table: Table, variables: int, exact: bool) -> tuple[tuple[int, ...], Table]:
    """Return the axes that matter, and the table over them."""
    array = table.array
    if not array.any():
        return (), Table.of(0)
    if array.ndim > variables:
        entries = array.diagonal()
        if entries.imag.any() or np.count_nonzero(array) > np.count_nonzero(entries):
            return (0,), table
        array = entries.real
    axes = tuple(
        axis for axis in range(variables) if exact or (array != array.take([0], axis)).any()
    )
    return axes, Table.of(array[tuple(slice(None) if a in axes else 0 for a in range(variables))])


def _kind(monomial: Monomial, coefficient: complex) -> object:
    """Return a key that is equal for terms that can be added into a single table or matrix."""
    factors = monomial.factors
    if monomial.diagonal and not coefficient.imag:
        scope = factors[0].scope if len(factors) == 1 else tuple(sizes_of(factors))
        return "table", scope, monomial.wide, monomial.parameters
    if len(factors) == 1 and not monomial.diagonal:
        return "matrix", factors[0].scope, monomial.wide, monomial.parameters
    return monomial


def _joined(group: list[Term]) -> Iterator[Term]:
    first = group[0][0]
    sizes = sizes_of(first.factors)
    dense = all(len(monomial.factors) == 1 for monomial, _ in group)
    if not (dense or prod(sizes.values()) <= SMALL_TABLE):
        yield from group
        return
    for band in scale_bands(group):
        if len(band) == 1:
            yield band[0]
            continue
        with np.errstate(all="ignore"):
            total = _added(band)
        yield first._replace(factors=(Factor(tuple(sizes), Table.of(total)),)), 1.0


def _added(terms: list[Term]) -> Array:
    """Return the one table or matrix that terms of one kind add up to."""
    arrays = [joint_table(m.factors) if m.diagonal else m.factors[0].table.array for m, _ in terms]
    whole = all(c.real % 1 == 0 and all(f.table.integral for f in m.factors) for m, c in terms)
    if not whole and all(m.diagonal and rational.ratio_of(c.real) for m, c in terms):
        exact = rational.weighted_sum(
            (c.real, m.factors[0].table.numbers if len(m.factors) == 1 else rational.numbers_of(a))
            for (m, c), a in zip(terms, arrays, strict=True)
        )
        if isinstance(exact, rational.Exact):
            return exact.floats()
    parts = [c * array for (_, c), array in zip(terms, arrays, strict=True)]
    total: Array = np.sum(parts, axis=0)
    return without_noise(total, np.abs(parts).sum(axis=0)) if np.isfinite(total).all() else total


def blocks_of(function: Operator) -> list[Operator]:
    """Return the terms on each set of variables, without the constant."""
    blocks: dict[tuple[int, ...], dict[Monomial, complex]] = defaultdict(dict)
    for monomial, coefficient in function.terms.items():
        if scope := tuple(sorted(monomial.sizes)):
            blocks[scope][monomial] = coefficient
    return [Operator(blocks[scope]) for scope in sorted(blocks)]
