"""Proving which states a circuit never holds, so that operators may take any value on them."""

from __future__ import annotations

from collections.abc import Callable, Sequence

from dqirc.algebra.expression import Expr
from dqirc.algebra.operator import Operator
from dqirc.algebra.transitions import commute, moved_variables
from dqirc.constraints.groups import Arrangement, Group
from dqirc.constraints.requirement import Requirement
from dqirc.constraints.starts import starts_feasible
from dqirc.diagnostics import Diagnostic, located
from dqirc.lowering.options import LoweringOptions
from dqirc.mixers.plan import is_approximate
from dqirc.model import program as model
from dqirc.model.start import Start
from dqirc.pauli.diagonal import Freedom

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
