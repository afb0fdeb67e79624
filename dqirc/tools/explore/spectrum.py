"""An operator's terms, and bounds on its values."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping
from functools import lru_cache
from math import isfinite, prod
from typing import Any

import numpy as np

from dqirc.problem.algebra.expression import Expr
from dqirc.problem.algebra.functions import Bounds, product_bounds
from dqirc.problem.algebra.operator import ONE, Monomial, Operator
from dqirc.problem.algebra.table import Table, grid, without_noise
from dqirc.support.arrays import Array

_MOST_ENTRIES, _MOST_WORK, _MOST_ROWS = 2**20, 2**28, 1024


def enumerable(sizes: Mapping[int, int], terms: int) -> bool:
    """Whether that many terms are quick to evaluate on every assignment."""
    entries = 1
    for size in sizes.values():
        entries *= size
        if entries > _MOST_ENTRIES or entries * terms > _MOST_WORK:
            return False
    return True


def describe_operator(expr: Expr, operator: Operator) -> dict[str, Any]:
    """`operator` is `expr` multiplied out. The bounds are on eigenvalues, with parameters at 1."""
    terms = {monomial: c for monomial, c in operator.terms.items() if monomial != ONE}
    locality = Counter(len(monomial.sizes) for monomial in terms)
    intervals = [_interval(monomial, c) for monomial, c in terms.items()]
    extremes = _extremes(expr, operator)
    low, high = extremes or (
        max(expr.bounds[0], operator.offset + sum(low for low, _ in intervals)),
        min(expr.bounds[1], operator.offset + sum(high for _, high in intervals)),
    )
    return {
        "terms": len(terms),
        "locality": {str(size): locality[size] for size in sorted(locality)},
        "diagonal": operator.diagonal,
        "parameters": sorted({name for monomial in terms for name in monomial.parameters}),
        "constant": operator.offset,
        "lower": _finite(low),
        "upper": _finite(high),
        "exact": extremes is not None,
        "term_norms": _finite(sum(max(-low, high) for low, high in intervals)),
    }


def _finite(value: float) -> float | None:
    """JSON has no infinity."""
    return value + 0.0 if isfinite(value) else None


def _interval(monomial: Monomial, coefficient: complex) -> Bounds:
    if monomial.diagonal and not coefficient.imag:
        return product_bounds((coefficient.real, coefficient.real), monomial.bounds)
    norms = [f.table.magnitude if f.diagonal else _norm(f.table) for f in monomial.factors]
    norms += (max(map(abs, wide.bounds)) for wide in monomial.wide)
    norm = abs(coefficient) * prod(norms)
    return -norm, norm


@lru_cache(maxsize=256)
def _norm(matrix: Table) -> float:
    if len(matrix.array) <= _MOST_ROWS:
        return float(np.linalg.norm(matrix.array, 2))
    # Schur's bound, since singular values take cubic time.
    return float(np.sqrt(np.linalg.norm(matrix.array, 1) * np.linalg.norm(matrix.array, np.inf)))


def _extremes(expr: Expr, operator: Operator) -> Bounds | None:
    count = len(operator.terms)
    if expr.classical and enumerable(expr.sizes, count):
        values = expr.evaluate(grid(expr.sizes))
    elif operator.diagonal and enumerable(operator.sizes, count):
        values = operator.evaluate(grid(operator.sizes)).real
    elif enumerable(operator.sizes, count * _MOST_ROWS) and operator.entries <= _MOST_ROWS:
        values = np.linalg.eigvalsh(_matrix(operator))
        values = without_noise(values, len(values) * np.abs(values).max())
    else:
        return None
    return float(values.min()), float(values.max())


def _matrix(operator: Operator) -> Array:
    sizes, rest = operator.sizes, np.arange(operator.entries)
    levels = {}
    for variable in reversed(sizes):
        rest, levels[variable] = np.divmod(rest, sizes[variable])
    total = np.zeros((operator.entries,) * 2, complex)
    for monomial, coefficient in operator.terms.items():
        moves = {f.scope[0]: f.table.array for f in monomial.factors if not f.diagonal}
        term: Array = np.ones((1, 1))
        for variable, size in sizes.items():
            term = np.kron(term, moves.get(variable, np.eye(size)))
        kept = monomial._replace(factors=tuple(f for f in monomial.factors if f.diagonal))
        total += coefficient * term * kept.evaluate(levels)
    return total
