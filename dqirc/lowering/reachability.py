"""Proving which states a circuit never holds, so that operators may take any value on them."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace

from dqirc.lowering.decisions import Assumptions, FeasibleGroup, MixerDesign, by_variables
from dqirc.lowering.mixers.plan import first_approximate
from dqirc.lowering.starts.feasibility import starts_feasible
from dqirc.lowering.starts.request import Start
from dqirc.lowering.zstrings.diagonal import Freedom
from dqirc.problem.algebra.expression import Expr
from dqirc.problem.algebra.operator import Operator
from dqirc.problem.algebra.transitions import commute, moved_variables
from dqirc.problem.constraints.groups import Arrangement, Group
from dqirc.problem.constraints.requirement import Requirement
from dqirc.problem.model import program as model
from dqirc.support.diagnostics import CompileError, Diagnostic, Location, located

_MOST_COMMUTED_TERMS = 20_000


def breaches(
    program: model.Program,
    start: Start | None,
    groups: Sequence[Group],
    expanded: Callable[[Expr], Operator],
) -> dict[Group, Diagnostic]:
    """Map each group whose constraints the circuit may leave to a warning of the first way."""
    statements = [
        statement
        for statement in model.all_statements(program.statements)
        if isinstance(statement, model.Permute)
        or (isinstance(statement, model.Evolve) and not statement.operator.classical)
    ]
    found = {}
    for group in groups:
        for requirement in group.requirements:
            name = requirement.constraint.name
            mend = f"enforce `{name}` `by penalty`, or keep to it"
            if not starts_feasible(start, requirement):
                message = f"the circuit starts outside `{name}`, which only its mixer enforces"
                place = program.statements[0].location
                found[group] = Diagnostic(message, "write `prepare feasible`", place, "warning")
            elif culprit := next(
                (s for s in statements if _breaks(s, requirement, expanded)), None
            ):
                message = f"this may leak out of `{name}`, which only its mixer enforces"
                found[group] = Diagnostic(message, mend, culprit.location, "warning")
    return found


def _breaks(
    statement: model.Evolve | model.Permute,
    requirement: Requirement,
    expanded: Callable[[Expr], Operator],
) -> bool:
    if isinstance(statement, model.Permute):
        return statement.variable in requirement.sizes
    with located(statement.location):
        operator = expanded(statement.operator)
    if moved_variables(operator).isdisjoint(requirement.sizes):
        return False
    kept = requirement.function
    too_large = len(operator.terms) * len(kept.terms) > _MOST_COMMUTED_TERMS
    return too_large or kept.has_wide or not commute(operator, kept)


def provable(mixers: Sequence[MixerDesign], kept: Sequence[Group], *, exact: bool) -> Assumptions:
    """Return all that may be assumed of a circuit that has these mixers and keeps these groups.

    An assumption holds for the whole circuit or not at all, so a subroutine can also be repeated.
    """
    if exact or first_approximate(mixers):
        return Assumptions(valid=False, exact=exact)
    feasible = (FeasibleGroup((*g.sizes,), g.requirements[0].constraint.location) for g in kept)
    return Assumptions(valid=True, feasible=tuple(feasible))


def supported(
    claimed: Assumptions, mixers: Sequence[MixerDesign], kept: Sequence[Group]
) -> tuple[Assumptions, list[tuple[str, Location | None]]]:
    """Return the part of the claim that can be proved, and why and where the rest cannot."""
    if not claimed.valid:
        return replace(claimed, feasible=()), []
    if leaky := first_approximate(mixers):
        message = f"the IR assumes valid codewords, but the `{leaky.design}` mixer leaks"
        return Assumptions(valid=False), [(message, claimed.location)]
    proved = by_variables(kept)
    held = tuple(claim for claim in claimed.feasible if frozenset(claim.variables) in proved)
    message = "the IR assumes that a mixer keeps these variables feasible, which cannot be proved"
    faults = [
        (message, c.location) for c in claimed.feasible if frozenset(c.variables) not in proved
    ]
    return replace(claimed, feasible=held), faults


def freedom_of(
    claimed: Assumptions, mixers: Sequence[MixerDesign], kept: Sequence[Group]
) -> Freedom:
    """Turn the claim into free entries. It is proved again, as the circuit may have changed."""
    claimed, faults = supported(claimed, mixers, kept)
    for message, location in faults:
        raise CompileError(message, "run `prove-assumptions` again after the change", location)
    proved = by_variables(kept)
    groups = (proved[frozenset(claim.variables)] for claim in claimed.feasible)
    distinct = [group for group in groups if isinstance(group, Arrangement)]
    return Freedom(claimed.valid, {v: n for n, group in enumerate(distinct) for v in group.sizes})
