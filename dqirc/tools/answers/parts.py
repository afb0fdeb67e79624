"""The parts of a problem that no constraint joins, which can be repaired or guessed one by one."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from functools import cached_property
from math import prod

import numpy as np

from dqirc.problem.constraints.requirement import Requirement, all_hold
from dqirc.problem.model.problem import Problem
from dqirc.support.arrays import Array
from dqirc.support.disjoint import connected

# It takes a few hundredths of a second to judge this many assignments.
MOST_LISTED = 2**18


def level_counts(problem: Problem) -> list[int]:
    """Return how many levels an answer can give each variable: one, if others decide it."""
    return [1 if v.slack or v.defined else len(v.values) for v in problem.variables]


def random_levels(counts: Sequence[int], columns: int, random: np.random.Generator) -> Array:
    """Draw assignments evenly, as a row of levels for each variable."""
    return random.integers(np.array(counts, int)[:, None], size=(len(counts), columns))


class Part:
    """Some constraints, and the level counts of their variables. A state is a column of levels."""

    def __init__(self, requirements: Sequence[Requirement], counts: Sequence[int]) -> None:
        self.requirements = requirements
        self.variables = sorted({variable for r in requirements for variable in r.sizes})
        self.sizes = {variable: counts[variable] for variable in self.variables}

    def holds(self, states: Array) -> Array:
        """Tell exactly which states are feasible."""
        levels, holds = dict(zip(self.variables, states, strict=True)), np.ones((), bool)
        for requirement in self.requirements:
            holds = holds & requirement.holds(levels)
        return np.broadcast_to(holds, states.shape[1]).copy()

    @cached_property
    def states(self) -> Array | None:
        """Return every feasible state, or None if there are too many assignments to try."""
        if prod(self.sizes.values()) > MOST_LISTED or len(self.sizes) > 32:
            return None
        return np.argwhere(all_hold(self.requirements, self.sizes)).T


def parts_of(problem: Problem) -> list[Part]:
    requirements = [Requirement(c, problem.variables) for c in problem.constraints]
    # A constraint that presolve has settled would otherwise hide a lone alldiff.
    requirements = [r for r in requirements if r.constraint.method != "dropped" or not r.verdict]
    users: dict[int, list[int]] = defaultdict(list)
    for place, requirement in enumerate(requirements):
        for variable in requirement.sizes:
            users[variable].append(place)
    counts = level_counts(problem)
    members = connected(range(len(requirements)), users.values())
    return [Part([requirements[place] for place in found], counts) for found in members]
