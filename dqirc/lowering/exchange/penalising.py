"""Giving a form and a weight to the penalty of each constraint that has no mixer."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from math import inf
from statistics import fmean
from typing import NamedTuple

from dqirc.lowering.arithmetic.reweighting import shortest_decision
from dqirc.problem.algebra.expansion import as_expression
from dqirc.problem.algebra.lattice import separated
from dqirc.problem.algebra.merging import merged
from dqirc.problem.constraints import excess
from dqirc.problem.constraints.loads import Load
from dqirc.problem.constraints.penalties import INDICATOR, SLOPE_WORTH, Penalty, penalty_for
from dqirc.problem.constraints.requirement import Requirement
from dqirc.problem.constraints.weights import Weigher
from dqirc.problem.model.problem import Problem, Variable
from dqirc.support.diagnostics import located

# Products take more gates for each string than a full table does, by about this factor.
_SPARSE_PRICE = 1.4


class _Weighted(NamedTuple):
    penalty: Penalty
    weight: float
    soft: bool = False


def with_penalties(
    problem: Problem,
    requirements: Sequence[Requirement],
    refusals: Mapping[int, str],
    spare: float | None,
    *,
    soft: bool = False,
) -> Problem:
    """Penalise the constraints at the places of `refusals`, which says why each has no mixer."""
    constraints = list(problem.constraints)
    variables, penalties = list(problem.variables), list(problem.penalties)
    penalised = [requirements[place] for place in refusals]
    forms = _forms_within(penalised, len(variables), spare)
    ancillas = (spare or 0) - sum(form.slack_bits for form in forms)
    designer = _Designer(problem, requirements, penalised, ancillas, soft)
    for (place, refusal), form in zip(refusals.items(), forms, strict=True):
        constraint = constraints[place]
        with located(constraint.location):
            penalty, weight, is_soft = designer.design(requirements[place], form)
            penalties.append(as_expression(merged(penalty.function * weight)))
        variables += (
            Variable(f"slack.{place}.{bit}", (0, 1), "binary", slack=True)
            for bit in range(penalty.slack_bits)
        )
        kind = "soft, with no guarantee: " if is_soft else ""
        constraints[place] = replace(
            constraint,
            method="slack" if penalty.slack_bits else "penalty",
            weight=weight,
            reason=f"{refusal}; the penalty is {kind}{penalty.form}",
            soft=is_soft,
        )
    return replace(
        problem, variables=tuple(variables), constraints=tuple(constraints), penalties=(*penalties,)
    )


class _Designer:
    """Weighs each plain form, or for a linear inequality puts one that guides in its place."""

    def __init__(
        self,
        problem: Problem,
        requirements: Sequence[Requirement],
        penalised: Sequence[Requirement],
        ancillas: float,
        soft: bool,
    ) -> None:
        self.problem, self.requirements = problem, requirements
        self.ancillas, self.soft = ancillas, soft
        self.loads = {r: _load(r) for r in penalised if not r.constraint.weight}
        # Soft penalties share what their variables are worth, and the gates between them.
        limits = [tuple(load.lines) for load in self.loads.values() if load and _has_depth(load)]
        self.limits_on = Counter(variable for scope in limits for variable in scope)

    @cached_property
    def weigher(self) -> Weigher:
        pairs = zip(self.problem.constraints, self.requirements, strict=True)
        return Weigher(self.problem, [r for c, r in pairs if c.method != "dropped"])

    def design(self, requirement: Requirement, plain: Penalty) -> _Weighted:
        if weight := requirement.constraint.weight:
            return _Weighted(plain, weight)
        load = self.loads[requirement]
        is_open = not requirement.constraint.method and (
            plain.form == INDICATOR or plain.slack_bits
        )
        if is_open and load and _has_depth(load) and (guiding := self._guiding(requirement, load)):
            return guiding
        return _Weighted(plain, self.weigher.weight(requirement, plain, load))

    def _guiding(self, requirement: Requirement, load: Load) -> _Weighted | None:
        shortest = _shortest(requirement) or load
        fits = excess.register_digits(shortest) <= self.ancillas
        rise = self.weigher.step_and_slope(requirement, shortest) if fits else None
        gates = excess.register_gates(shortest)
        worth = SLOPE_WORTH if rise else _SPARSE_PRICE
        if load.unit and (covers := load.covers(gates / worth)):
            penalty = excess.cover_count(load, covers)
            return _Weighted(penalty, self.weigher.weight(requirement, penalty, load))
        if self.soft and (found := self._soft(load, shortest, gates if fits else inf)):
            return found
        if rise is None:
            return None
        step, slope = rise
        strict = requirement.relation == "lt" and not shortest.unit
        return _Weighted(excess.stepped_slope(shortest, slope / step, strict=strict), step)

    def _soft(self, load: Load, shortest: Load, register_gates: float) -> _Weighted | None:
        """Return the form with fewer gates, at the rate where the best items fill the room."""
        sharing = fmean(self.limits_on[variable] for variable in load.lines)
        digits = [(len(set(line.tolist())) - 1).bit_length() for line in load.lines.values()]
        pairs = (sum(digits) ** 2 - sum(count**2 for count in digits)) / 2
        squared = pairs / sharing <= register_gates
        chosen = load if squared else shortest
        rate = chosen.cutoff(chosen.rates(self.weigher.prices(chosen, harmless=False)))
        if not 0 < rate < inf:
            return None
        penalty = excess.parabola(chosen) if squared else excess.slope_alone(chosen)
        return _Weighted(penalty, rate / sharing, soft=True)


def _load(requirement: Requirement) -> Load | None:
    if requirement.relation not in ("le", "lt"):
        return None
    if (lattice := requirement.lattice) is None:
        return Load.of(requirement.function, 0)
    return Load.of(lattice.steps - lattice.last_step(strict=requirement.relation == "lt"), 1)


def _has_depth(load: Load) -> bool:
    """Tell whether the load has several variables and overloads, so that a slope can guide."""
    return len(load.lines) > 2 and load.most_excess > load.unit


def _shortest(requirement: Requirement) -> Load | None:
    """Return the same inequality in the smallest whole weights that are found to decide it."""
    decision = shortest_decision(requirement.function, requirement.relation == "le")
    if decision is None or not separated(decision.threshold.steps):
        return None
    steps, first = decision.threshold
    return Load.of(steps * -1 + first if decision.negated else steps - (first - 1), 1)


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
