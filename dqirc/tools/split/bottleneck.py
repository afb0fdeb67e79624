"""A slope for an objective that is one maximum, such as a makespan or the highest colour.

No small part can lower a maximum that many terms reach, so the objective alone shows no progress.
The number of terms that reach it does, and when that is 0 the maximum has fallen.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

from dqirc.problem.algebra.expansion import as_expression, expand
from dqirc.problem.algebra.expression import Constant, Expr, add, apply
from dqirc.problem.algebra.operator import ONE, Operator
from dqirc.problem.model.problem import Constraint, Problem
from dqirc.support.arrays import Array


def ties_problem(problem: Problem, levels: Array) -> Problem | None:
    """Return the problem of leaving the fewest terms at today's maximum, and none above it."""
    terms = [*map(as_expression, _maximands(expand(problem.minimand)))]
    if len(terms) < 2:
        return None
    at = dict(enumerate(levels[:, None]))
    highest = Constant(max(float(term.settled(at).item()) for term in terms))
    ties: list[Expr] = [apply("le", [highest, term]) for term in terms]
    ceilings = [
        Constraint(f"<maximum {place}>", "le", add([term, highest], [1, -1]))
        for place, term in enumerate(terms)
        if term.sizes
    ]
    constraints = (*problem.constraints, *ceilings)
    return replace(problem, objective=add(ties), maximize=False, constraints=constraints)


def _maximands(function: Operator) -> Iterator[Operator]:
    """Yield the terms of which the function is the maximum, or else the function itself."""
    varying = [(m, weight.real) for m, weight in function.terms.items() if m != ONE]
    if len(varying) == 1:
        monomial, weight = varying[0]
        alone = len(monomial.wide) == 1 and not monomial.factors
        if alone and monomial.wide[0].function == ("max" if weight > 0 else "min"):
            for arg in monomial.wide[0].args:
                yield from _maximands(arg * weight + function.offset)
            return
    yield function
