"""An operator taken apart by which levels it moves to which."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Mapping
from functools import cache
from itertools import product
from math import prod

import numpy as np

from dqirc.problem.algebra.factors import Factor
from dqirc.problem.algebra.merging import Term, magnitude, merged
from dqirc.problem.algebra.operator import Operator
from dqirc.problem.algebra.table import Table
from dqirc.support import limits

# (variable, new level, old level) for each variable that moves; empty for the diagonal.
Transition = tuple[tuple[int, int, int], ...]

_TOLERANCE = 1e-12
_CHECKED_ENTRIES = 2**16


def transitions(operator: Operator) -> dict[Transition, Operator]:
    """Map each transition to its coefficient, a diagonal operator on the variables that stay."""
    if operator.diagonal:
        return {(): operator}
    found: dict[Transition, list[Term]] = defaultdict(list)
    count = 0
    for monomial, coefficient in operator.terms.items():
        choices = [list(_pieces(factor)) for factor in monomial.factors]
        count += prod(map(len, choices))
        limits.TERMS.check(count, "this operator")
        for chosen in product(*choices):
            moves = tuple(move for part, _, _ in chosen for move in part)
            factors = tuple(factor for _, part, _ in chosen for factor in part)
            weight = coefficient * prod(entry for _, _, entry in chosen)
            found[moves].append((monomial._replace(factors=factors), weight))
    return {moves: Operator.collect(terms) for moves, terms in sorted(found.items())}


def _pieces(factor: Factor) -> Iterator[tuple[Transition, tuple[Factor, ...], complex]]:
    if factor.diagonal:
        yield (), (factor,), 1
        return
    matrix = factor.table.array
    for values, unit in ((matrix.diagonal().real, 1), (matrix.diagonal().imag, 1j)):
        if values.any():
            yield (), (Factor(factor.scope, Table.of(values)),), unit
    for new, old in np.argwhere(matrix).tolist():
        if new != old:
            yield ((factor.scope[0], new, old),), (), matrix[new, old].item()


def put_together(found: Mapping[Transition, Operator], sizes: Mapping[int, int]) -> Operator:
    """Rebuild the operator that `transitions` took apart."""

    @cache
    def ketbra(size: int, new: int, old: int) -> Table:
        return Table.of(np.outer(np.arange(size) == new, np.arange(size) == old))

    return Operator.total(
        coefficient * Operator.of(*(Factor((v,), ketbra(sizes[v], n, o)) for v, n, o in moves))
        for moves, coefficient in found.items()
    )


def reverse(moves: Transition) -> Transition:
    return tuple((variable, old, new) for variable, new, old in moves)


def real_part(operator: Operator) -> Operator:
    """Return the real part of a diagonal operator."""
    return Operator.collect((monomial, c.real) for monomial, c in operator.terms.items())


def by_parameters(operator: Operator) -> dict[tuple[str, ...], Operator]:
    """Return the coefficient of each product of parameters."""
    found: dict[tuple[str, ...], list[Term]] = defaultdict(list)
    for monomial, coefficient in operator.terms.items():
        found[monomial.parameters].append((monomial._replace(parameters=()), coefficient))
    return {parameters: Operator(dict(terms)) for parameters, terms in found.items()}


def _same(a: Operator, b: Operator) -> bool:
    """Tell whether two diagonal operators agree on valid states, to within rounding."""
    scale = max((magnitude(*term) for side in (a, b) for term in side.terms.items()), default=0)
    for part in by_parameters(a - b).values():
        for real in (merged(real_part(part)), merged(real_part(part * 1j))):
            small = real.entries <= _CHECKED_ENTRIES
            if np.abs(real.tabulate() if small else real.bounds).max() > _TOLERANCE * scale:
                return False
    return True


def first_difference(a: Operator, b: Operator) -> Transition | None:
    """Return a transition that the two operators give different coefficients, if there is one."""
    left, right, zero = transitions(a), transitions(b), Operator({})
    differing = (m for m in left | right if not _same(left.get(m, zero), right.get(m, zero)))
    return next(differing, None)


def commute(a: Operator, b: Operator) -> bool:
    return first_difference(a * b, b * a) is None


def moved_variables(operator: Operator) -> set[int]:
    return {f.scope[0] for monomial in operator.terms for f in monomial.factors if not f.diagonal}
