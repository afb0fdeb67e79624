"""Smaller coefficients for a linear constraint, with exactly the same solutions.

If the sum can pass its limit by at most E, a two-valued variable that can take more than E off
makes the constraint hold whatever the others are, and taking just E off does so too. On nine bits,
`sum(x) <= 1000000 * b` thus becomes `sum(x) <= 9 * b`. Common factors are then divided out.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import cache
from math import gcd

import numpy as np

from dqirc.problem.algebra.expansion import as_expression, expand
from dqirc.problem.algebra.expression import Constant, Tabulated, add
from dqirc.problem.algebra.table import Table
from dqirc.problem.model.problem import Constraint, Relation
from dqirc.problem.presolve.rules import Form, Linear, Rule


def tightened(rules: Iterable[Rule]) -> Iterator[tuple[int, Constraint]]:
    """Yield the place and the new form of each constraint that has a smaller one."""
    smaller = cache(_smaller)
    for rule in rules:
        if linear := smaller(rule.form):
            pairs = zip(rule.scope, linear.lines, strict=True)
            terms = [Tabulated((variable,), Table.of(line)) for variable, line in pairs]
            function = as_expression(expand(add([*terms, Constant(-linear.limit)])))
            relation: Relation = "eq" if rule.form.relation == "eq" else "le"
            yield rule.place, replace(rule.constraint, relation=relation, function=function)


def _smaller(form: Form) -> Linear | None:
    lattice = form.requirement.lattice
    if not form.linear or not lattice:
        return None
    lines, limit = form.linear
    excess = sum(int(line.max()) for line in lines) - limit
    too_large = [len(line) == 2 and np.ptp(line) > excess > 0 for line in lines]
    if form.relation == "eq" or not any(too_large):
        # Values such as -1 and 1 are two apart, which is no factor of the constraint.
        weights = [c.real for m, c in form.requirement.function.terms.items() if m.factors]
        has_factor = lattice.unit > 1 and min(map(abs, weights)) > 1
        return form.linear if has_factor else None
    raised = [
        np.maximum(line, line.max() - excess) if clipped else line
        for line, clipped in zip(lines, too_large, strict=True)
    ]
    limit -= sum(int(line.min()) for line in raised)
    steps = [(line - line.min()).astype(np.int64) for line in raised]
    factor = gcd(*(int(np.gcd.reduce(line)) for line in steps))
    return Linear(tuple(line // factor for line in steps), limit // factor)
