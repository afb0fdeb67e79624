"""The sets of variables that a program makes act together."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from dqirc.problem.algebra.expansion import expand
from dqirc.problem.algebra.expression import Expr
from dqirc.problem.model import program as model
from dqirc.support.diagnostics import located


def interaction_scopes(program: model.Program) -> Iterator[tuple[int, ...]]:
    with located(program.problem.location):
        yield from _term_scopes(program.problem.cost, ())
    yield from (constraint.scope for constraint in program.problem.constraints)
    yield from _statement_scopes(program.statements, (), {program.problem.cost})


def _term_scopes(expr: Expr, others: tuple[int, ...]) -> Iterator[tuple[int, ...]]:
    return (tuple(sorted({*monomial.sizes, *others})) for monomial in expand(expr).terms)


def _statement_scopes(
    statements: Sequence[model.Statement], controls: tuple[int, ...], seen: set[Expr]
) -> Iterator[tuple[int, ...]]:
    for statement in statements:
        with located(statement.location):
            match statement:
                case model.Evolve(operator) | model.EvolveEach(operator) if (
                    controls or operator not in seen
                ):
                    seen.add(operator)
                    yield from _term_scopes(operator, controls)
                case model.Permute(variable, _, times):
                    yield from _term_scopes(times, (variable, *controls))
                case model.If(condition, then, otherwise):
                    yield from _statement_scopes(
                        then + otherwise, (*controls, *condition.sizes), seen
                    )
