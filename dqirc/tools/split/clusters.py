"""Which variables are freed together, and which of their levels they may take."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from dqirc.problem.algebra.operator import Operator
from dqirc.problem.model.problem import Constraint, DomainValue, Problem
from dqirc.problem.presolve.rules import Domain
from dqirc.support.arrays import Array

# The spread of the logarithm of the noise on each variable's ties, which makes clusters differ.
_NOISE = 0.7
# A variable with no tie to a cluster is taken only once its component is used up.
_NO_TIE = 1e-9


class _Link(NamedTuple):
    """The variables of one constraint, or of one term of the objective."""

    variables: Array
    constrains: bool


class InteractionGraph:
    """Variables interact if they share a constraint or a term. `variables` are those in any."""

    def __init__(self, size: int, minimand: Operator, constraints: Iterable[Constraint]) -> None:
        scopes = {tuple(sorted(monomial.sizes)): False for monomial in minimand.terms}
        scopes |= {tuple(sorted(constraint.scope)): True for constraint in constraints}
        self.links: dict[int, list[_Link]] = defaultdict(list)
        for scope, constrains in scopes.items():
            link = _Link(np.array(scope, int), constrains)
            for variable in scope:
                self.links[variable].append(link)
        self.variables = np.array(sorted(self.links), int)
        self.size = size

    def nearest(
        self, first: int, count: int, levels: Array, random: np.random.Generator
    ) -> list[int]:
        """Return `first`, and then each time the variable most tied to those before it.

        Within a constraint, the variables at another level than a member's are tied to it more
        strongly, since a change must be traded with them: under `sum(x) == 3`, a 0 draws in a 1.
        How much less a wide link counts than a narrow one is drawn anew for each cluster. So some
        clusters of a tour are stretches of it, and others are stops far apart.
        """
        ties = np.full(self.size, -np.inf)
        ties[self.variables] = _NO_TIE
        noise, dilution = random.lognormal(0, _NOISE, self.size), random.random()
        found = [first]
        while len(found) < min(count, len(self.variables)):
            ties[found[-1]] = -np.inf
            for variables, constrains in self.links[found[-1]]:
                differs = (levels[variables] != levels[found[-1]]) & constrains
                for group, weight in ((variables[differs], 2), (variables[~differs], 1)):
                    ties[group] += weight / max(len(group), 1) ** dilution
            found.append(int((ties * noise).argmax()))
        return found


def open_levels(
    problem: Problem,
    cluster: Sequence[int],
    levels: Array,
    alldiffs: Iterable[Constraint],
    most: int,
    seed: int,
) -> dict[int, Domain]:
    """Return the levels that each variable may take, which include its own. Some have no other.

    The members of an alldiff share their own values, and a few that nobody holds. Any other
    variable keeps `most` levels at the most, with those near its own the likeliest.
    """
    random = np.random.default_rng(seed)
    values = {v: problem.variables[v].values for v in cluster}
    pools: dict[int, set[DomainValue]] = {}
    for constraint in alldiffs:
        if members := [v for v in constraint.variables if v in values]:
            held = {problem.variables[v].values[levels[v]] for v in constraint.variables}
            unused = [*dict.fromkeys(x for v in members for x in values[v] if x not in held)]
            extra = random.permutation(len(unused))[: max(1, most - len(members))]
            pool = {values[v][levels[v]] for v in members} | {unused[i] for i in extra}
            pools |= {v: pool & pools.get(v, pool) for v in members}
    domains = {}
    for variable, own in values.items():
        if variable in pools:
            kept = [level for level, value in enumerate(own) if value in pools[variable]]
        else:
            distances = np.abs(np.arange(len(own)) - levels[variable])
            kept = sorted(np.argsort(distances * (1 - random.random(len(own))))[:most].tolist())
        domains[variable] = tuple(kept)
    return domains
