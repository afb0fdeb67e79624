"""Proving which states a circuit never holds, so that operators may take any value on them."""

from __future__ import annotations

from collections.abc import Callable, Sequence

from dqirc.lowering.mixers.plan import is_approximate
from dqirc.lowering.options import LoweringOptions
from dqirc.lowering.starts.feasibility import starts_feasible
from dqirc.lowering.starts.request import Start
from dqirc.lowering.zstrings.diagonal import Freedom
from dqirc.problem.algebra.expression import Expr
from dqirc.problem.algebra.operator import Operator
from dqirc.problem.algebra.transitions import commute, moved_variables
from dqirc.problem.constraints.groups import Arrangement, Group
from dqirc.problem.constraints.requirement import Requirement
from dqirc.problem.model import program as model
from dqirc.support.diagnostics import Diagnostic, located

_MOST_COMMUTED_TERMS = 20_000


def breaches(
    program: model.Program,
    start: Start | None,
    groups: Sequence[Group],
    expanded: Callable[[Expr], Operator],
) -> dict[Group, Diagnostic]:
    """For each group whose constraints the circuit may leave, a warning of the first way it can."""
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


def freedom_of(
    program: model.Program,
    groups: Sequence[Group],
    unsafe: Sequence[Group],
    options: LoweringOptions,
) -> Freedom:
    """It holds for the whole circuit or not at all, so a subroutine can also be repeated."""
    mixes = model.mixes(program.statements)
    variables = len(program.problem.variables)
    if options.exact or (mixes and is_approximate(options.mixer_choice(None), groups, variables)):
        return Freedom(valid=False)
    distinct = [g for g in groups if isinstance(g, Arrangement) and g not in unsafe]
    return Freedom(True, {v: number for number, group in enumerate(distinct) for v in group.sizes})
