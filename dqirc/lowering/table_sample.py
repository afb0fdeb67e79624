"""Standing a sample of a function's tables in for all of them, to estimate its cost quickly.

Each distinct table needs a search of its own for its Z strings, and a dense model has thousands.
An estimate needs only to know how many strings join which variables, so the terms of one shape are
cut into runs, and every term of a run takes the table of one of them, picked at random. The result
is another function, and must never reach a circuit that is emitted.
"""

from __future__ import annotations

from collections import defaultdict
from random import Random

from dqirc.problem.algebra.factors import Factor
from dqirc.problem.algebra.operator import Monomial, Operator

# This many are kept of each shape, which puts their mean cost within a few percent of the whole's.
MOST_TABLES = 128


def with_sampled_tables(operator: Operator) -> Operator:
    """Return an operator that joins the same variables at about the same cost, with few tables."""
    if len(operator.terms) <= MOST_TABLES or not operator.classical:
        return operator
    by_shape: dict[tuple[int, ...], list[Monomial]] = defaultdict(list)
    for monomial in operator.terms:
        if not monomial.wide and len(monomial.factors) == 1 and len(monomial.factors[0].scope) > 1:
            by_shape[monomial.factors[0].table.array.shape].append(monomial)
    stand_ins, random = {}, Random(0)
    for alike in by_shape.values():
        if len({monomial.factors[0].table for monomial in alike}) > MOST_TABLES:
            for place in range(MOST_TABLES):
                start, end = (len(alike) * edge // MOST_TABLES for edge in (place, place + 1))
                table = alike[random.randrange(start, end)].factors[0].table
                for monomial in alike[start:end]:
                    stand_ins[monomial] = Monomial((Factor(monomial.factors[0].scope, table),))
    if not stand_ins:
        return operator
    return Operator.collect((stand_ins.get(m, m), c) for m, c in operator.terms.items())
