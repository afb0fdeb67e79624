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
from dqirc.problem.constraints.knapsack_core import core_of, settled_levels
from dqirc.problem.constraints.loads import Load, load_of
from dqirc.problem.constraints.penalties import INDICATOR, SLOPE_WORTH, Penalty, penalty_for
from dqirc.problem.constraints.requirement import Requirement
from dqirc.problem.constraints.weights import Weigher
from dqirc.problem.model.problem import Problem, Variable
from dqirc.support.arrays import Array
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
        self.loads = {r: load_of(r) for r in penalised if not r.constraint.weight}
        self.limits = {r: load for r, load in self.loads.items() if load and _can_guide(r, load)}
        # Soft penalties share what their variables are worth, and the gates between them.
        self.limits_on = Counter(v for load in self.limits.values() for v in load.lines)

    @cached_property
    def weigher(self) -> Weigher:
        pairs = zip(self.problem.constraints, self.requirements, strict=True)
        return Weigher(self.problem, [r for c, r in pairs if c.method != "dropped"])

    def design(self, requirement: Requirement, plain: Penalty) -> _Weighted:
        if weight := requirement.constraint.weight:
            return _Weighted(plain, weight)
        load = self.loads[requirement]
        limit = (
            self.limits.get(requirement) if plain.form == INDICATOR or plain.slack_bits else None
        )
        if limit and (found := self._guiding(requirement, limit)):
            return found
        return _Weighted(plain, self.weigher.weight(requirement, plain, load))

    def _guiding(self, requirement: Requirement, load: Load) -> _Weighted | None:
        shortest = _shortest(requirement) or load
        fits = excess.register_digits(shortest) <= self.ancillas
        rise = self.weigher.step_and_slope(requirement, shortest) if fits else None
        gates = excess.register_gates(shortest)
        worth = SLOPE_WORTH if rise else _SPARSE_PRICE
        if load.unit and (covers := load.covers(gates / worth)):
            penalty = excess.cover_count(load, covers)
            weight = self.weigher.weight(requirement, penalty, load)
            if self.soft and _is_packing(load) and any(len(cover) > 2 for cover in covers):
                return _Weighted(excess.cover_pairs(load, covers), weight, soft=True)
            return _Weighted(penalty, weight)
        if self.soft and (rate := self._rate(load)):
            core = self._core(load)
            if not fits or self._square_gates(core) <= gates:
                return _Weighted(excess.parabola(load, core), rate, soft=True)
            # Once there is a register, a step takes no more gates, and it helps.
            if not rise and (rate := self._rate(shortest)):
                return _Weighted(excess.slope_alone(shortest), rate, soft=True)
        if rise is None:
            return None
        step, slope = rise
        strict = requirement.relation == "lt" and not shortest.unit
        return _Weighted(excess.stepped_slope(shortest, slope / step, strict=strict), step)

    def _sharing(self, load: Load) -> float:
        return fmean(self.limits_on[variable] for variable in load.lines)

    def _square_gates(self, load: Load) -> float:
        digits = [(len(set(line.tolist())) - 1).bit_length() for line in load.lines.values()]
        pairs = (sum(digits) ** 2 - sum(count**2 for count in digits)) / 2
        return pairs / self._sharing(load)

    def _rate(self, load: Load) -> float:
        """Return this limit's share of the rate at which the best items fill its room, or 0."""
        rate = load.cutoff(load.rates(self.weigher.prices(load, harmless=False)))
        return rate / self._sharing(load) if 0 < rate < inf else 0.0

    @cached_property
    def _charges(self) -> dict[int, Array]:
        """What the loads of each level cost, for variables that nothing but limits constrains."""
        charges: dict[int, Array] = {}
        for load in self.limits.values():
            rate = self._rate(load)
            for variable, line in load.lines.items():
                charges[variable] = charges.get(variable, 0) + rate * line
        tied = {v for r in self.weigher.enforced if r not in self.limits for v in r.sizes}
        return {variable: own for variable, own in charges.items() if variable not in tied}

    def _core(self, load: Load) -> Load:
        if not load.lines.keys() <= self._charges.keys():
            return load
        prices = self.weigher.prices(load, harmless=False)
        return core_of(load, settled_levels(prices, self._charges, self._sharing(load)))


def _can_guide(requirement: Requirement, load: Load) -> bool:
    """Tell whether this inequality is open to any form, and has several degrees of overload."""
    is_open = requirement.relation in ("le", "lt") and not requirement.constraint.method
    return is_open and len(load.lines) > 2 and load.most_excess > load.unit


def _is_packing(load: Load) -> bool:
    """Tell whether each variable adds its load at under half of its levels, as in a bin."""
    return all(2 * (line > 0).sum() < len(line) for line in load.lines.values())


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
