"""Finding the parts of an operator for which arithmetic on ancillas may be cheaper than a table.

Those are its wide functions, and its long products of conditions. Such a product is treated as the
wide function which says that the number of true conditions reaches the number of all of them.
"""

from __future__ import annotations

from collections.abc import Sequence
from math import prod

from dqirc.lowering.arithmetic.thresholds import comparison_of
from dqirc.problem.algebra.expression import SHORT_PRODUCT
from dqirc.problem.algebra.factors import Factor, Factors
from dqirc.problem.algebra.operator import (
    Monomial,
    Operator,
    Wide,
)

# A product of more conditions than this is priced as a wide function, and not just multiplied out.
MOST_CONDITIONS = 4
# Transfers keep the order of their product formula, unless more conditions than this control them.
_MOST_CONTROLS = 10


def _is_long(conditions: Sequence[Factor], diagonal: bool) -> bool:
    """Tell whether ancillas may do better than multiplying these conditions out."""
    if not diagonal:
        return len(conditions) > _MOST_CONTROLS
    shape = [size for condition in conditions for size in condition.table.array.shape]
    large = len(conditions) > 1 and prod(shape) > SHORT_PRODUCT
    return large or len(conditions) > MOST_CONDITIONS


def with_counted_conditions(monomial: Monomial) -> Monomial:
    """Return the term with any long product of conditions written as a test of their count."""
    conditions = [f for f in monomial.factors if f.diagonal and f.table.boolean]
    if not _is_long(conditions, monomial.diagonal):
        return monomial
    count = Operator.total(map(Operator.of, conditions))
    every = Wide("le", (Operator.constant(len(conditions)), count))
    rest = tuple(factor for factor in monomial.factors if factor not in conditions)
    return Monomial(rest, (*monomial.wide, every), monomial.parameters)


def _may_be_long(factors: Factors) -> bool:
    """Tell quickly, since most terms of a large problem are one table or two small ones."""
    if len(factors) != 2:
        return len(factors) > 2
    return factors[0].table.array.size * factors[1].table.array.size > SHORT_PRODUCT


def by_wide_part(operator: Operator) -> list[Operator]:
    """Split an operator into the terms that need no ancillas, and then sets that share some."""
    if not needs_ancillas(operator):
        return [operator]
    parts: dict[object, dict[Monomial, complex]] = {(): {}}
    for monomial, coefficient in operator.terms.items():
        parts.setdefault(_what_is_computed(with_counted_conditions(monomial).wide), {})[
            monomial
        ] = coefficient
    return [Operator(terms) for terms in parts.values() if terms]


def _what_is_computed(wides: tuple[Wide, ...]) -> object:
    """Return a key that is equal for terms that one register serves, as `s > 3` and `max(s, 3)`."""
    match wides:
        case [Wide("lt" | "le" as name, (a, b))]:
            comparison = comparison_of(b - a, name == "lt")
        case [Wide("max", (a, b))]:
            comparison = comparison_of(other_less_simpler(a, b), True)
        case _:
            comparison = None
    return comparison.threshold if comparison else wides


def needs_ancillas(operator: Operator) -> bool:
    """Tell whether there is a part that arithmetic may do better than a table."""
    return any(
        m.wide or (_may_be_long(m.factors) and with_counted_conditions(m).wide)
        for m in operator.terms
    )


def simpler(a: Operator, b: Operator) -> Operator:
    return a if len(a.terms) <= len(b.terms) else b


def other_less_simpler(a: Operator, b: Operator) -> Operator:
    return b - a if simpler(a, b) is a else a - b
