"""Finding that nothing is feasible, and which constraints are to blame.

Propagation shows some clashes. For others, the assignments that meet the first constraints are
listed, and extended by the variables of the next, until none is left or they are too many. The
result is only ever an error: no circuit depends on it. The constraints that clash are then left out
one at a time, and those without which the clash remains are not reported.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from itertools import chain

import numpy as np

from dqirc.problem.presolve.propagation import Propagation, whole_domain
from dqirc.problem.presolve.rules import Domain, Rule
from dqirc.support.arrays import Array
from dqirc.support.diagnostics import CompileError, Diagnostic
from dqirc.support.disjoint import connected
from dqirc.support.effort import Budget

_MOST_ROWS = 2**17
# Work is counted in array entries, and each step is charged this many for its overhead.
_LISTING_WORK = 12_000_000
_STEP_WORK = 5_000
# A clash of more constraints than this is reported as it was found.
_MOST_THINNED = 100
_MOST_SHOWN = 6


def refuse_clashes(rules: Sequence[Rule], propagation: Propagation) -> None:
    """Raise CompileError if the rules are found to have no solution."""
    if propagation.broken:
        raise _report(_thinned(propagation.culprits()))
    scopes = [rule.scope for rule in rules]
    components = connected(dict.fromkeys(chain.from_iterable(scopes)), scopes)
    component_of = {v: number for number, members in enumerate(components) for v in members}
    parts: list[list[Rule]] = [[] for _ in components]
    for rule in rules:
        if rule.scope:
            parts[component_of[rule.scope[0]]].append(rule)
    budget = Budget(_LISTING_WORK, 2)
    for part in parts:
        if len(part) > 1 and _lists_nothing(part, propagation.domains, budget):
            raise _report(_thinned(part))


def _lists_nothing(rules: Sequence[Rule], domains: Mapping[int, Domain], budget: Budget) -> bool:
    """Say whether listing the solutions came to an end, and found none."""
    columns: dict[int, Array] = {}
    count = 1

    def keep(rows: Array) -> int:
        columns.update({variable: column[rows] for variable, column in columns.items()})
        return int(rows.sum())

    for rule in sorted(rules, key=lambda r: (r.form.relation != "alldiff", len(r.scope))):
        for variable, size in zip(rule.scope, rule.form.sizes.values(), strict=True):
            if variable in columns:
                continue
            levels = domains.get(variable) or whole_domain(size)
            rows = count * len(levels)
            if rows > _MOST_ROWS or not budget.spend(_STEP_WORK + (rows + 100) * len(columns)):
                return False
            columns.update({v: column.repeat(len(levels)) for v, column in columns.items()})
            columns[variable], count = np.tile(np.array(levels, np.int32), count), rows
            if rule.form.relation == "alldiff" and rule.form.group:
                distinct = np.ones(rows, bool)
                for other in (columns.keys() & rule.scope) - {variable}:
                    distinct &= columns[other] != columns[variable]
                count = keep(distinct)
        if not budget.spend(_STEP_WORK + (count + 100) * len(columns)):
            return False
        holds = rule.form.holds([columns[variable] for variable in rule.scope])
        if not (count := keep(np.broadcast_to(holds, count))):
            return True
    return False


def _thinned(clash: list[Rule]) -> list[Rule]:
    budget = Budget(10 * _LISTING_WORK, 2)
    for rule in reversed(clash if len(clash) <= _MOST_THINNED else []):
        rest = [other for other in clash if other is not rule]
        propagation = Propagation(rest)
        if propagation.broken or _lists_nothing(rest, propagation.domains, budget):
            clash = rest
    return clash


def _report(clash: Sequence[Rule]) -> CompileError:
    """Return an error at the last of the constraints, with a note at the other statements."""
    *others, last = constraints = [rule.constraint for rule in clash]
    if not others:
        message = f"the constraint `{last.name}` can never hold"
        return CompileError(message, "relax it, or widen a domain", last.location)
    names = ", ".join(f"`{constraint.name}`" for constraint in others[:_MOST_SHOWN])
    unnamed = len(others) - _MOST_SHOWN
    names += f", {unnamed:,} more" * (unnamed > 0) + f" and `{last.name}`"
    error = CompileError(
        f"the constraints {names} cannot all hold at once",
        "relax one, or widen a domain",
        last.location,
    )
    places = {c.location: c.name for c in reversed(constraints) if c.location != last.location}
    error.diagnostics += [
        Diagnostic(f"`{name}` is part of the clash", "", place, "note")
        for place, name in reversed(places.items())
    ][:_MOST_SHOWN]
    return error
