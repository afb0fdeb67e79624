"""A classical answer to a problem, which shows whether the samples of a circuit are any good."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from math import prod
from typing import Any, Literal, TypeAlias

import numpy as np

from dqirc.problem.algebra.expansion import expand
from dqirc.problem.algebra.operator import Operator
from dqirc.problem.model.problem import DomainValue, Problem
from dqirc.support.arrays import Array
from dqirc.tools.answers.annealing import CHAINS, Chains
from dqirc.tools.answers.guess import feasible_states
from dqirc.tools.answers.linear import solve_linear
from dqirc.tools.answers.parts import Part, level_counts, parts_of, random_levels
from dqirc.tools.answers.repair import make_feasible
from dqirc.tools.run.decoding import evaluate, reported

Method: TypeAlias = Literal["HiGHS", "enumeration", "local search"]


@dataclass(frozen=True)
class Reference:
    """A feasible assignment, by name and as each variable's level, or None if none was found.

    `proved` says that no assignment is better or, if there is none, that nothing is feasible.
    """

    method: Method
    proved: bool
    objective: float | None = None
    assignment: dict[str, DomainValue] | None = None
    levels: tuple[int, ...] | None = None

    def as_json(self) -> dict[str, Any]:
        return {
            "method": self.method,
            "proved": self.proved,
            "feasible": self.assignment is not None,
            "objective": self.objective,
            "assignment": self.assignment,
        }


def classical_reference(problem: Problem, seed: int = 0) -> Reference:
    """Solve by HiGHS if the problem is linear, by a list if it is small, and else by local search.

    The work is counted, and the answer is judged by the same exact evaluator as any sample.
    """
    parts, counts, minimand = parts_of(problem), level_counts(problem), expand(problem.minimand)
    answers = []
    if prod(counts) > 1 and (solution := solve_linear(minimand, parts, counts, seed)):
        if solution.levels is not None:
            answers.append(_best(problem, solution.levels[:, None], "HiGHS", solution.proved))
            if solution.proved and answers[0].assignment is not None:
                return answers[0]
        elif solution.proved:
            return Reference("HiGHS", proved=True)
    if (states := feasible_states(parts, counts)) is not None:
        return _best(problem, states, "enumeration", proved=True)
    searched = _search(problem, parts, minimand, seed)
    answers = [answer for answer in answers if answer.assignment is not None]
    answers.append(_best(problem, searched, "local search", proved=False))
    sign = -1 if problem.maximize else 1
    return min(answers, key=lambda one: (one.assignment is None, sign * (one.objective or 0)))


def _search(problem: Problem, parts: Sequence[Part], minimand: Operator, seed: int) -> Array:
    random, counts = np.random.default_rng(seed), level_counts(problem)
    levels = random_levels(counts, CHAINS, random)
    for part in parts:
        make_feasible(part, levels, random)
    return np.hstack([levels, Chains(problem, parts, minimand, levels, random).anneal()])


def _best(problem: Problem, candidates: Array, method: Method, proved: bool) -> Reference:
    """Judge columns of levels exactly, and return the best that is feasible."""
    judged = evaluate(problem, dict(enumerate(candidates)))
    values, feasible = (np.broadcast_to(part, candidates.shape[1]) for part in judged)
    if not feasible.any():
        return Reference(method, proved)
    column = np.where(feasible, -values if problem.maximize else values, np.inf).argmin()
    levels = candidates[:, column].copy()
    assignment = named_answer(problem, levels)
    objective = float(values[column]) if problem.objective else None
    return Reference(method, proved, objective, assignment, tuple(levels.tolist()))


def named_answer(problem: Problem, levels: Array) -> dict[str, DomainValue]:
    """Fill in the levels of defined variables, and return each variable and report by name."""
    for variable, level in problem.definitions:
        levels[variable] = np.rint(level.evaluate(dict(enumerate(levels))))
    named = zip(problem.variables, levels.tolist(), strict=True)
    assignment = {v.name: v.values[level] for v, level in named if not v.slack}
    reports = reported(problem, dict(enumerate(levels[:, None])), 1)
    return assignment | {name: own[0] for name, own in reports.items()}
