"""Giving a form and a weight to the penalty of each constraint that has no mixer."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cache
from math import inf

from dqirc.problem.algebra.expansion import as_expression
from dqirc.problem.algebra.merging import merged
from dqirc.problem.constraints.penalties import Penalty, penalty_for
from dqirc.problem.constraints.requirement import Requirement
from dqirc.problem.constraints.weights import above, most_to_gain
from dqirc.problem.model.problem import Problem, Variable
from dqirc.support.diagnostics import located


def with_penalties(
    problem: Problem,
    requirements: Sequence[Requirement],
    refusals: Mapping[int, str],
    spare: float | None,
) -> Problem:
    """Penalise the constraints at the places of `refusals`, which says why each has no mixer."""
    constraints = list(problem.constraints)
    variables, penalties = list(problem.variables), list(problem.penalties)
    gain = cache(lambda: most_to_gain(problem, requirements))
    forms = _forms_within([requirements[place] for place in refusals], len(variables), spare)
    for (place, refusal), penalty in zip(refusals.items(), forms, strict=True):
        constraint = constraints[place]
        with located(constraint.location):
            weight = constraint.weight or above(gain()) / penalty.least
            penalties.append(as_expression(merged(penalty.function * weight)))
        variables += (
            Variable(f"slack.{place}.{bit}", (0, 1), "binary", slack=True)
            for bit in range(penalty.slack_bits)
        )
        constraints[place] = replace(
            constraint,
            method="slack" if penalty.slack_bits else "penalty",
            weight=weight,
            reason=f"{refusal}; the penalty is {penalty.form}",
        )
    return replace(
        problem, variables=tuple(variables), constraints=tuple(constraints), penalties=(*penalties,)
    )


def _forms_within(
    requirements: Sequence[Requirement], first_slack: int, spare: float | None
) -> list[Penalty]:
    """Choose the penalties so that each has room for its ancillas beside the slack of all."""
    ancillas, forms = spare or 0, _forms(requirements, first_slack, spare or 0)
    while spare is not None and (left := spare - sum(f.slack_bits for f in forms)) < ancillas:
        if left < 0:
            # Slack does not fit either, so the indicators will have to be tables.
            return _forms(requirements, first_slack, inf)
        ancillas, forms = left, _forms(requirements, first_slack, left)
    return forms


def _forms(requirements: Sequence[Requirement], next_slack: int, ancillas: float) -> list[Penalty]:
    forms = []
    for requirement in requirements:
        with located(requirement.constraint.location):
            forms.append(penalty_for(requirement, next_slack, ancillas))
        next_slack += forms[-1].slack_bits
    return forms
