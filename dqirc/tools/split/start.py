"""A first assignment, found without the objective, and a measure of how infeasible one is."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from math import isfinite

import numpy as np

from dqirc.problem.algebra.expansion import as_expression
from dqirc.problem.algebra.expression import Constant, Expr, add, apply
from dqirc.problem.constraints.requirement import Requirement
from dqirc.problem.model.problem import Problem
from dqirc.problem.warm.guess import guessed_chances
from dqirc.support.arrays import Array
from dqirc.tools.answers.parts import level_counts, parts_of, random_levels
from dqirc.tools.answers.ranges import ranges_of
from dqirc.tools.answers.repair import make_feasible

# Repair takes about as long for this many random assignments as for one.
_ATTEMPTS = 8


def first_levels(
    problem: Problem, guess: Mapping[str, object], random: np.random.Generator
) -> tuple[Array, list[Requirement]]:
    """Repair an assignment that is random where the user has no guess.

    Also return each set of joined constraints that stays broken.
    """
    attempts = random_levels(level_counts(problem), _ATTEMPTS, random)
    for variable, chances in guessed_chances(guess, problem.variables).items():
        attempts[variable] = chances.argmax()
    levels, unmet = attempts[:, 0].copy(), list[Requirement]()
    for part in parts_of(problem):
        holds = make_feasible(part, attempts, random)
        levels[part.variables] = attempts[part.variables, holds.argmax()]
        if not holds.any():
            unmet += part.requirements
    return levels, unmet


def violation_problem(problem: Problem, unmet: Sequence[Requirement]) -> Problem:
    """Return a problem without constraints, which minimises by how much these are missed."""
    misses = [miss for requirement in unmet for miss in _misses(requirement)]
    return Problem(problem.variables, add([Constant(0), *misses]), location=problem.location)


def _misses(requirement: Requirement) -> Iterator[Expr]:
    for function, low, high in ranges_of(requirement):
        value = as_expression(function)
        if low == high:
            yield apply("abs", [add([value, Constant(-low)])])
            continue
        for bound, sign in ((low, -1), (high, 1)):
            if isfinite(bound):
                yield apply("max", [add([value, Constant(bound)], [sign, -sign]), Constant(0)])
