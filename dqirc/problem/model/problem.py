"""Variables, the objective and constraints."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Literal, NamedTuple, TypeAlias

from dqirc.problem.algebra.expression import Constant, Expr, add
from dqirc.support.diagnostics import Location

DomainValue: TypeAlias = int | float | str
Relation: TypeAlias = Literal["eq", "le", "lt", "alldiff", "holds"]
Method: TypeAlias = Literal["mixer", "penalty", "slack", "dropped"]


@dataclass(frozen=True)
class Variable:
    """Level k has the value `values[k]`. A widened variable has `padding` levels with no value.

    With `aliases`, those levels have values after all: the j-th stands for level `aliases[j]`. The
    source can list aliases before they have their levels, and their words then end `codewords`.

    One that presolve has narrowed had `declared` values in the source. A `defined` one takes its
    value from a `Definition`, so a circuit sees one level and no function mentions it.
    `kept` gives the place that each value had among the declared ones, which is its qudit's level.
    """

    name: str
    values: tuple[DomainValue, ...]
    encoding: str | None = None
    codewords: tuple[str, ...] | None = None
    padding: int = 0
    slack: bool = False
    location: Location | None = None
    declared: int | None = None
    defined: bool = False
    aliases: tuple[int, ...] = ()
    kept: tuple[int, ...] | None = None

    @property
    def levels(self) -> int:
        return 1 if self.defined else len(self.values) + self.padding

    @property
    def value_levels(self) -> tuple[int, ...]:
        """Return, for each level that has a value, the place of that value in `values`."""
        return (*range(len(self.values)), *self.aliases[: self.padding])

    @property
    def widened(self) -> bool:
        return bool(self.padding and not self.aliases)


class Definition(NamedTuple):
    """The variable has the value `values[level]`, where `level` is a function of others."""

    variable: int
    level: Expr


class Report(NamedTuple):
    """A function whose value answers list beside the variables. It plays no part in a circuit."""

    name: str
    function: Expr


@dataclass(frozen=True, eq=False)
class Constraint:
    """`function` is zero, at most zero, negative or true; or `variables` all differ.

    The penalty of a `soft` one carries no guarantee, and need not be 0 where it holds.
    """

    name: str
    relation: Relation
    function: Expr | None = None
    variables: tuple[int, ...] = ()
    method: Method | None = None
    weight: float | None = None
    reason: str | None = None
    location: Location | None = None
    soft: bool = False

    @property
    def scope(self) -> tuple[int, ...]:
        return self.variables if self.function is None else tuple(self.function.sizes)


@dataclass(frozen=True, eq=False)
class Problem:
    """`exported` is an operator to write as Pauli strings in the place of the cost."""

    variables: tuple[Variable, ...]
    objective: Expr | None = None
    maximize: bool = False
    constraints: tuple[Constraint, ...] = ()
    penalties: tuple[Expr, ...] = ()
    location: Location | None = None
    exported: Expr | None = None
    definitions: tuple[Definition, ...] = ()
    reports: tuple[Report, ...] = ()

    @cached_property
    def minimand(self) -> Expr:
        """The objective, negated under `maximize`."""
        return add([self.objective or Constant(0)], [-1 if self.maximize else 1])

    @cached_property
    def cost(self) -> Expr:
        return add([self.minimand, *self.penalties])
