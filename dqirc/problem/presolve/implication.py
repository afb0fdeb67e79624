"""Finding the constraints that one other constraint implies, repeats among them.

Only pairs in which one has all the variables of the other are compared: small ones by their tables,
and sums term by term. So `x + y <= 1` follows from `x + y + z <= 1`, and `x != y` from
`alldiff(x, y, z)`. A budget bounds the number of comparisons.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import combinations, groupby

import numpy as np

from dqirc.problem.presolve.rules import Rule
from dqirc.support.effort import Budget

# Work is in units of about a microsecond: this much in all, and this much more for each rule.
_BASE_WORK = 300_000
_RULE_WORK = 20


def implications(rules: Sequence[Rule]) -> Iterator[tuple[Rule, Rule]]:
    """Yield pairs whose first implies the second. Of two that are equal, the earlier leads."""
    budget = Budget(_BASE_WORK + _RULE_WORK * len(rules), 2)
    for first, second in _nested_pairs(rules, budget):
        for strong, weak in ((first, second), (second, first)):
            if _implies(strong, weak):
                yield strong, weak


def _nested_pairs(rules: Sequence[Rule], budget: Budget) -> Iterator[tuple[Rule, Rule]]:
    wider: dict[int, list[tuple[Rule, frozenset[int]]]] = defaultdict(list)
    ordered = sorted((rule for rule in rules if rule.scope), key=lambda rule: -len(rule.scope))
    for size, group in groupby(ordered, key=lambda rule: len(rule.scope)):
        batch = list(group)
        alike: dict[tuple[int, ...], list[Rule]] = defaultdict(list)
        for rule in batch:
            others = [*alike[rule.scope]]
            alike[rule.scope].append(rule)
            if wider:
                near = min((wider[variable] for variable in rule.scope), key=len)
                if not budget.spend(len(near) // 4):
                    return
                others += (other for other, scope in near if scope.issuperset(rule.scope))
            for other in others:
                if not budget.spend(10 + 5 * size):
                    return
                yield other, rule
        for rule in batch if size > len(ordered[-1].scope) else []:
            entry = rule, frozenset(rule.scope)
            for variable in rule.scope:
                wider[variable].append(entry)


def _implies(strong: Rule, weak: Rule) -> bool:
    if strong.form is weak.form and strong.scope == weak.scope:
        return True
    if strong.form.relation == "alldiff":
        within = len(weak.scope) <= len(strong.scope)
        return within and (weak.form.relation == "alldiff" or _holds_where_distinct(weak))
    if strong.form.truth is not None and weak.form.truth is not None:
        scope = max(strong.scope, weak.scope, key=len)
        given, wanted = (
            np.expand_dims(truth, [axis for axis, v in enumerate(scope) if v not in own])
            for own, truth in ((strong.scope, strong.form.truth), (weak.scope, weak.form.truth))
        )
        return bool((wanted | ~given).all())
    signs = (1, -1) if strong.form.relation == "eq" else (1,)
    sides = (1, -1) if weak.form.relation == "eq" else (1,)
    return all(any(_is_below(weak, side, strong, sign) for sign in signs) for side in sides)


def _holds_where_distinct(rule: Rule) -> bool:
    if rule.form.truth is None:
        return False
    domains = [rule.form.requirement.variables[variable].values for variable in rule.scope]
    for levels in np.argwhere(~rule.form.truth).tolist():
        values = [domain[level] for domain, level in zip(domains, levels, strict=True)]
        if all(a != b for a, b in combinations(values, 2)):
            return False
    return True


def _is_below(weak: Rule, side: int, strong: Rule, sign: int) -> bool:
    """Say whether `side` times one sum's excess is never above `sign` times the other's."""
    below, above = weak.form.linear, strong.form.linear
    if not below or not above:
        return False
    gaps = {v: side * line for v, line in zip(weak.scope, below.lines, strict=True)}
    for variable, line in zip(strong.scope, above.lines, strict=True):
        gaps[variable] = gaps.get(variable, 0) - sign * line
    return sum(int(gap.max()) for gap in gaps.values()) <= side * below.limit - sign * above.limit
