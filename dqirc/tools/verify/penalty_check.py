"""Checking the penalties that a file records against the constraints of its source."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cache, partial
from itertools import product
from math import isfinite, prod

import numpy as np

from dqirc.problem.algebra.expansion import as_expression, expand
from dqirc.problem.algebra.expression import Expr
from dqirc.problem.constraints.requirement import Requirement
from dqirc.problem.model.problem import Problem
from dqirc.problem.presolve.implication import implications
from dqirc.problem.presolve.rewriting import unpadded
from dqirc.problem.presolve.rules import Rule, rules_of
from dqirc.support.arrays import Array
from dqirc.tools.verify.outcome import Unchecked, Wrong
from dqirc.tools.verify.registers import graded_levels

_LISTED_STATES = 4096
_SAMPLES = 512
_LISTED_SLACK_BITS = 4


def check_penalties(problem: Problem) -> str:
    """At its best slack, each must be zero where its constraint holds and positive elsewhere.

    The penalties come in the order of their constraints. Any after those are for the new levels of
    widened variables. A constraint that was dropped must always hold, or follow from another. A
    soft penalty promises nothing, so the result only counts those.
    """
    waiting, sampled = list(problem.penalties), False
    implied = cache(partial(_implied_places, problem))
    for place, constraint in enumerate(problem.constraints):
        if constraint.method == "mixer":
            continue
        if constraint.soft and constraint.method == "penalty":
            if not waiting or not set(waiting.pop(0).sizes) <= set(constraint.scope):
                raise Wrong(f"no penalty is on the variables of `{constraint.name}`")
            continue
        levels, count, whole = assignments(problem, constraint.scope)
        sampled |= not whole
        holds = np.broadcast_to(Requirement(constraint, problem.variables).holds(levels), count)
        if constraint.method not in ("penalty", "slack"):
            if not holds.all() and place not in implied():
                raise Wrong(f"nothing enforces `{constraint.name}`")
            continue
        fitting = (p for p in waiting if _is_sound(p, problem, levels, holds))
        if (penalty := next(fitting, None)) is None:
            raise Wrong(f"no penalty is zero just where `{constraint.name}` holds")
        waiting.remove(penalty)
    for penalty in waiting:
        levels, count, whole = assignments(problem, list(penalty.sizes))
        sampled |= not whole
        if np.any(penalty.evaluate(levels)):
            raise Wrong("the file has a penalty that no constraint accounts for")
    scope = "sampled states" if sampled else "every state"
    sound = f"zero just where their constraints hold, on {scope}"
    if not (soft := sum(constraint.soft for constraint in problem.constraints)):
        return sound
    others = f"; the others are {sound}" * (len(problem.penalties) > soft)
    return f"{soft} soft, with no guarantee to check{others}"


def _implied_places(problem: Problem) -> set[int]:
    """Return the places of the constraints that are enforced, or follow from one that is."""
    canonical = canonical_rules(unpadded(problem))
    places = {r.place for r in canonical if r.constraint.method in ("mixer", "penalty", "slack")}
    pairs = [(strong.place, weak.place) for strong, weak in implications(canonical)]
    while more := {weak for strong, weak in pairs if strong in places} - places:
        places |= more
    return places


def canonical_rules(problem: Problem) -> list[Rule]:
    """Return the source's constraints as presolve saw them, which is after `canonicalize`."""
    constraints = tuple(
        replace(c, function=c.function and as_expression(expand(c.function)))
        for c in problem.constraints
    )
    return rules_of(replace(problem, constraints=constraints))


def assignments(problem: Problem, scope: Sequence[int]) -> tuple[dict[int, Array], int, bool]:
    """Return levels for these variables, how many assignments they are, and whether that is all."""
    sizes = [len(problem.variables[variable].value_levels) for variable in scope]
    if whole := prod(sizes) <= _LISTED_STATES:
        rows = np.array(list(product(*map(range, sizes))), int)
    else:
        random = np.random.default_rng(0)
        # Even samples seldom have all their values different, so some are drawn that way.
        count = max(len(sizes), *sizes)
        distinct = [random.permutation(count)[: len(sizes)] % sizes for _ in range(32)]
        even = random.integers(sizes, size=(_SAMPLES // 2, len(sizes)))
        rows = np.vstack([graded_levels(sizes, _SAMPLES, random), even, distinct])
    return dict(zip(scope, rows.T, strict=True)), len(rows), whole


def _is_sound(penalty: Expr, problem: Problem, levels: Mapping[int, Array], holds: Array) -> bool:
    slack = [variable for variable in penalty.sizes if variable not in levels]
    if not all(problem.variables[variable].slack for variable in slack):
        return False
    slack.sort(key=lambda v: (len(name := problem.variables[v].name), name))
    least = np.broadcast_to(_least(penalty, levels, slack), len(holds))
    size = max(filter(isfinite, [*map(abs, penalty.bounds), np.abs(least).max()]), default=0.0)
    noise = 1e-13 * size
    # Where rounding is as large as a small penalty, only a negative one is evidence of a fault.
    floor = noise if noise < 1e-6 else -noise
    return bool(np.where(holds, np.abs(least) <= noise, least > floor).all())


def _least(penalty: Expr, levels: Mapping[int, Array], slack: Sequence[int]) -> Array:
    """Return the penalty at its best slack.

    Many slack bits are searched by bisection. All but the last spell a binary number, in which a
    squared difference is convex.
    """

    def at(number: Array) -> Array:
        return penalty.evaluate({**levels, **{v: number >> j & 1 for j, v in enumerate(slack)}})

    if not slack:
        return penalty.evaluate(levels)
    if len(slack) <= _LISTED_SLACK_BITS:
        return np.asarray(at(np.arange(2 ** len(slack))[:, None]).min(axis=0))
    if len(slack) > 40:
        raise Unchecked("a penalty has too many slack qubits to search")
    best = np.array([[0], [1 << len(slack) - 1]])
    for bit in reversed(range(len(slack) - 1)):
        upper = best + (1 << bit)
        best = np.where(at(upper) < at(upper - 1), upper, best)
    return np.asarray(at(best).min(axis=0))
