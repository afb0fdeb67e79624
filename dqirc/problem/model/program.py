"""The statements of a circuit, and the whole program."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cache
from itertools import accumulate
from typing import Literal, TypeAlias

from dqirc.problem.algebra.expansion import expand
from dqirc.problem.algebra.expression import Cost, Expr, add, mentions_cost, with_args
from dqirc.problem.algebra.scale import energy_scale
from dqirc.problem.model.plan_steps import Plan
from dqirc.problem.model.problem import Problem
from dqirc.support.diagnostics import Location

StartKind: TypeAlias = Literal["uniform", "feasible", "equal"]


@dataclass(frozen=True, eq=False)
class Statement:
    """The fields of a statement say what it does, and its `plan`, once it has one, says how."""

    location: Location | None = field(default=None, kw_only=True)
    plan: Plan | None = field(default=None, kw_only=True)
    # Its place in the source's circuit, if a rewrite may have moved it from there.
    number: int | None = field(default=None, kw_only=True)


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
    """Applies the mixer. With `driver`, that is under its graph's Laplacian, not its adjacency.

    The ground state of that is the equal superposition, on any connected graph.
    """

    angle: Expr
    driver: bool = False


@dataclass(frozen=True, eq=False)
class EvolveEach(Statement):
    """Evolves each block of a function by a new parameter: `prefix`_0, `prefix`_1, ..."""

    operator: Expr
    prefix: str


@dataclass(frozen=True, eq=False)
class MixEach(Statement):
    """Applies each partial mixer by a new parameter: `prefix`_0, `prefix`_1, ..."""

    prefix: str


@dataclass(frozen=True, eq=False)
class ImaginaryTime(Statement):
    """exp(-time cost), normalised; a pass puts rotations in its place."""

    time: float
    steps: int


@dataclass(frozen=True, eq=False)
class Permute(Statement):
    """Level k goes to level `images[k]`, as often as `times` says."""

    variable: int
    images: tuple[int, ...]
    times: Expr


@dataclass(frozen=True, eq=False)
class Recode(Statement):
    """The variables keep their levels, and are in this encoding from here on.

    One that is `added` is the compiler's choice, and is not in the source.
    """

    variables: tuple[int, ...]
    encoding: str
    codewords: tuple[str, ...] | None = None
    added: bool = False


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


def source_numbers(statements: Sequence[Statement]) -> list[int]:
    """Return each statement's place in the source. One that a pass added shares the last's."""
    if all(statement.number is None for statement in statements):
        return list(range(len(statements)))
    return list(accumulate((statement.number or 0 for statement in statements), max))


def mixes(statements: Sequence[Statement]) -> bool:
    return any(isinstance(statement, Mix | MixEach) for statement in statements)


def recoded_variables(statements: Sequence[Statement]) -> set[int]:
    return {v for s in statements if isinstance(s, Recode) for v in s.variables}


def part_of(statement: Statement) -> str | None:
    """Say whether a statement is part of the start, the cost or the mixer, or recodes."""
    if isinstance(statement, Evolve | EvolveEach):
        return "cost" if mentions_cost(statement.operator) else None
    if isinstance(statement, Mix | MixEach):
        return "mixer"
    if isinstance(statement, Recode):
        return "recode"
    return "start" if isinstance(statement, Prepare | PrepareVariable) else None


def with_cost(program: Program) -> Program:
    """The program with the objective and its penalties in the place of each `Cost`."""

    @cache
    def operator(expr: Expr) -> Expr:
        if isinstance(expr, Cost):
            cost = program.problem.cost
            return add([cost], [1 / energy_scale(expand(cost))]) if expr.scaled else cost
        return with_args(expr, [*map(operator, expr.args)]) if mentions_cost(expr) else expr

    def statement(old: Statement) -> Statement:
        if isinstance(old, If):
            then, otherwise = (tuple(map(statement, body)) for body in (old.then, old.otherwise))
            return replace(old, then=then, otherwise=otherwise)
        return (
            replace(old, operator=operator(old.operator))
            if isinstance(old, Evolve | EvolveEach)
            else old
        )

    return replace(program, statements=tuple(map(statement, program.statements)))
