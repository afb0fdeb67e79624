"""Constraints as presolve reads them: each is a form, applied to some variables.

The 50,000 constraints `x[u] + x[v] <= 1` of a graph have one form. Whatever is learnt about a form
is worked out once, and speaks of variables by their place in the scope.
"""

from __future__ import annotations

from collections.abc import Hashable, Mapping, Sequence
from functools import cached_property
from math import inf, prod
from typing import NamedTuple

import numpy as np

from dqirc.problem.algebra import expression as tree
from dqirc.problem.algebra.lattice import separated
from dqirc.problem.algebra.table import fill_grid, grid
from dqirc.problem.constraints.groups import Group, natural_group
from dqirc.problem.constraints.requirement import Requirement
from dqirc.problem.model.problem import Constraint, Problem, Variable
from dqirc.problem.presolve.alldiff import supported_levels
from dqirc.problem.presolve.intervals import Impossible, Intervals
from dqirc.support.arrays import Array

# The levels that a variable can still take, in rising order.
Domain = tuple[int, ...]
# numpy allows few axes, even of length 1.
_MOST_AXES = 24


class Linear(NamedTuple):
    """A sum with a whole number from each line, which is at most `limit`, or equal to it."""

    lines: tuple[Array, ...]
    limit: int


class Form:
    """What constraints share if they differ only in their variables."""

    def __init__(
        self, example: Constraint, scope: tuple[int, ...], variables: Sequence[Variable]
    ) -> None:
        self.requirement = Requirement(example, variables)
        self.relation = example.relation
        self.sizes = {variable: variables[variable].levels for variable in scope}
        self._narrowed: dict[tuple[Domain, ...], tuple[Domain, ...] | None] = {}

    @cached_property
    def truth(self) -> Array | None:
        """Return where it holds, with an axis for each variable, if that table is small."""
        small = len(self.sizes) <= _MOST_AXES and prod(self.sizes.values()) <= tree.SMALL_TABLE
        if self.relation == "alldiff" or not (small or len(self.sizes) == 1):
            return None
        return fill_grid(self.requirement.holds(grid(self.sizes)), self.sizes)

    @cached_property
    def always_holds(self) -> bool:
        return bool(self.requirement.verdict if self.truth is None else self.truth.all())

    @cached_property
    def linear(self) -> Linear | None:
        """Return the constraint in whole steps, if it compares a sum over single variables."""
        lattice = self.requirement.lattice
        lines = separated(lattice.steps) if lattice else None
        if not lattice or not lines or lines.keys() != self.sizes.keys():
            return None
        last = lattice.last_step(strict=self.relation == "lt")
        limit = lattice.zero_step() if self.relation == "eq" else last
        return None if limit is None else Linear(tuple(lines[v] for v in self.sizes), limit)

    @cached_property
    def group(self) -> Group | None:
        """Return the group of a mixer on several variables that can keep the constraint."""
        if self.relation not in ("alldiff", "eq") or len(self.sizes) < 2:
            return None
        group = natural_group(self.requirement)
        return group if group and group.variables == list(self.sizes) else None

    @cached_property
    def work(self) -> int:
        """Return the work of narrowing once, in units of about a microsecond."""
        if self.relation == "alldiff":
            return 30 + sum(self.sizes.values())
        if self.truth is not None:
            return 30 + self.truth.size // 100
        return 100 * len(self.sizes) + sum(self.sizes.values()) // 4

    def holds(self, columns: Sequence[Array]) -> Array:
        """Say where it holds, given an array of levels for each place in the scope."""
        if self.truth is not None:
            return np.asarray(self.truth[tuple(columns)])
        return self.requirement.holds(dict(zip(self.sizes, columns, strict=True)))

    def narrowed(self, domains: tuple[Domain, ...]) -> tuple[Domain, ...] | None:
        """Return the domains without levels that are seen to break it, or None if all do."""
        if domains not in self._narrowed:
            try:
                self._narrowed[domains] = self._narrow(domains)
            except Impossible:
                self._narrowed[domains] = None
        return self._narrowed[domains]

    def _narrow(self, domains: tuple[Domain, ...]) -> tuple[Domain, ...]:
        if self.relation == "alldiff":
            values = [self.requirement.variables[variable].values for variable in self.sizes]
            return supported_levels(values, domains)
        if self.truth is not None or prod(map(len, domains)) <= tree.SMALL_TABLE:
            return self._narrow_by_trying(domains)
        intervals = Intervals(dict(zip(self.sizes, map(np.array, domains), strict=True)))
        function, lattice = self.requirement.function, self.requirement.lattice
        if self.relation == "holds":
            if function.integral and function.bounds[0] >= 0:
                intervals.require(function, 1, inf)
        elif lattice:
            last = lattice.last_step(strict=self.relation == "lt")
            if self.relation == "eq" and lattice.zero_step() is None:
                raise Impossible
            intervals.require(lattice.steps, last if self.relation == "eq" else -inf, last)
        else:
            intervals.require(function, 0 if self.relation == "eq" else -inf, 0)
        return tuple(tuple(levels.tolist()) for levels in intervals.levels.values())

    def _narrow_by_trying(self, domains: tuple[Domain, ...]) -> tuple[Domain, ...]:
        sizes = dict(enumerate(map(len, domains)))
        columns = [np.array(domains[place])[axis] for place, axis in grid(sizes).items()]
        holds = np.broadcast_to(self.holds(columns), [n for n in sizes.values() if n > 1])
        if not holds.any():
            raise Impossible
        return tuple(
            tuple(np.unique(np.broadcast_to(column, holds.shape)[holds]).tolist())
            for column in columns
        )


class Rule(NamedTuple):
    """The constraint at this `place` in the problem. Its `scope` rises."""

    place: int
    constraint: Constraint
    scope: tuple[int, ...]
    form: Form


def rules_of(problem: Problem) -> list[Rule]:
    forms: dict[Hashable, Form] = {}
    rules = []
    for place, constraint in enumerate(problem.constraints):
        scope = tuple(sorted(constraint.scope))
        shape: Hashable
        if constraint.function is None:
            shape = tuple(problem.variables[variable].values for variable in scope)
        else:
            shape = _shape(constraint.function, {v: axis for axis, v in enumerate(scope)})
        if (key := (constraint.relation, shape)) not in forms:
            forms[key] = Form(constraint, scope, problem.variables)
        rules.append(Rule(place, constraint, scope, forms[key]))
    return rules


def _shape(function: tree.Expr, axes: Mapping[int, int]) -> Hashable:
    """Return a key that is equal for functions that differ only in their variables."""
    numbers = {node: number for number, node in enumerate(tree.walk(function))}

    def part(node: tree.Expr) -> Hashable:
        if isinstance(node, tree.Tabulated):
            return node.table, *(axes[variable] for variable in node.scope)
        if isinstance(node, tree.Constant):
            return node.value
        if isinstance(node, tree.Terms):
            scopes = tuple(axes[variable] for variable in node.scopes.ravel().tolist())
            return node.tables, scopes, tuple(node.weights.tolist())
        args = tuple(numbers[arg] for arg in node.args)
        if isinstance(node, tree.Apply):
            return node.function, node.table, args
        return node.weights if isinstance(node, tree.Sum) else None, args

    return tuple(map(part, numbers))
