"""Removing the levels that no feasible assignment has.

Each constraint removes what it can from the domains of its variables, and is looked at again
whenever one of those shrinks. Domains only shrink, so this ends; a budget ends it sooner where it
creeps. From `x < y` and `y < z` on 0..2, it finds x = 0, y = 1 and z = 2.
"""

from __future__ import annotations

from collections import defaultdict, deque
from collections.abc import Sequence
from functools import lru_cache

from dqirc.problem.presolve.rules import Domain, Rule

# The work that is allowed: this much, and this many looks at every constraint.
_BASE_WORK = 2_000_000
_LOOKS = 6


@lru_cache(maxsize=64)
def whole_domain(levels: int) -> Domain:
    return tuple(range(levels))


class Propagation:
    """`domains` covers the variables of the rules, and `broken` is a rule that cannot hold."""

    def __init__(self, rules: Sequence[Rule]) -> None:
        self.domains: dict[int, Domain] = {}
        self.broken: Rule | None = None
        self._narrowed_by: dict[int, list[Rule]] = defaultdict(list)
        self._users: dict[int, list[Rule]] = defaultdict(list)
        for rule in rules:
            for variable, levels in zip(rule.scope, rule.form.sizes.values(), strict=True):
                self.domains[variable] = whole_domain(levels)
                self._users[variable].append(rule)
        self._run(rules)

    def _run(self, rules: Sequence[Rule]) -> None:
        queue, waiting = deque(rules), {rule.place for rule in rules}
        work_left = _BASE_WORK + _LOOKS * sum(rule.form.work for rule in rules)
        while queue and work_left > 0:
            rule = queue.popleft()
            waiting.remove(rule.place)
            work_left -= rule.form.work
            before = tuple(self.domains[variable] for variable in rule.scope)
            if (after := rule.form.narrowed(before)) is None:
                self.broken = rule
                return
            for variable, old, new in zip(rule.scope, before, after, strict=True):
                if len(new) < len(old):
                    self.domains[variable] = new
                    self._narrowed_by[variable].append(rule)
                    woken = [user for user in self._users[variable] if user.place not in waiting]
                    waiting.update(user.place for user in woken)
                    queue += woken

    def culprits(self) -> list[Rule]:
        """Return the broken rule, and each rule that had a part in narrowing its variables."""
        found = {rule.place: rule for rule in [self.broken] if rule}
        pending = [variable for rule in found.values() for variable in rule.scope]
        seen = set(pending)
        while pending:
            for rule in self._narrowed_by[pending.pop()]:
                if rule.place not in found:
                    found[rule.place] = rule
                    pending += (variable for variable in rule.scope if variable not in seen)
                    seen.update(rule.scope)
        return [found[place] for place in sorted(found)]
