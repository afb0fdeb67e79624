"""The statements of a circuit, and the whole program."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cache
from typing import Literal, TypeAlias

from dqirc.algebra.expression import Cost, Expr, mentions_cost, with_args
from dqirc.diagnostics import Location
from dqirc.model.problem import Problem

StartKind: TypeAlias = Literal["uniform", "feasible", "equal"]


@dataclass(frozen=True, eq=False)
class Statement:
    location: Location | None = field(default=None, kw_only=True)


@dataclass(frozen=True, eq=False)
class Prepare(Statement):
    """The start of each variable that has no `PrepareVariable`.

    `feasible` is any state within the constraints that mixers enforce, and `equal` is the one with
    the same amplitude on each such assignment.
    """

    kind: StartKind


@dataclass(frozen=True, eq=False)
class PrepareVariable(Statement):
    """One variable starts with these amplitudes on its levels, up to a positive factor."""

    variable: int
    amplitudes: tuple[complex, ...]


@dataclass(frozen=True, eq=False)
class Evolve(Statement):
    """exp(-i angle operator)."""

    operator: Expr
    angle: Expr
    steps: int = 1
    order: int = 1


@dataclass(frozen=True, eq=False)
class Mix(Statement):
    angle: Expr


@dataclass(frozen=True, eq=False)
class Permute(Statement):
    """Level k goes to level `images[k]`, as often as `times` says."""

    variable: int
    images: tuple[int, ...]
    times: Expr


@dataclass(frozen=True, eq=False)
class If(Statement):
    condition: Expr
    then: tuple[Statement, ...]
    otherwise: tuple[Statement, ...] = ()


@dataclass(frozen=True, eq=False)
class Measure(Statement):
    pass


@dataclass(frozen=True, eq=False)
class Program:
    problem: Problem
    parameters: tuple[str, ...]
    statements: tuple[Statement, ...]
    location: Location | None = None


def all_statements(statements: Sequence[Statement]) -> Iterator[Statement]:
    """The statements and those inside them, in order."""
    for statement in statements:
        yield statement
        if isinstance(statement, If):
            yield from all_statements(statement.then + statement.otherwise)


def with_cost(program: Program) -> Program:
    """The program with the objective and its penalties in the place of each `Cost`."""

    @cache
    def operator(expr: Expr) -> Expr:
        if isinstance(expr, Cost):
            return program.problem.cost
        return with_args(expr, [*map(operator, expr.args)]) if mentions_cost(expr) else expr

    def statement(old: Statement) -> Statement:
        if isinstance(old, If):
            then, otherwise = (tuple(map(statement, body)) for body in (old.then, old.otherwise))
            return replace(old, then=then, otherwise=otherwise)
        return replace(old, operator=operator(old.operator)) if isinstance(old, Evolve) else old

    return replace(program, statements=tuple(map(statement, program.statements)))
