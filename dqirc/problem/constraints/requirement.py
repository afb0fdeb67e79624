"""A constraint, analysed: where it holds, and whether that is everywhere or nowhere."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import cached_property
from itertools import combinations
from math import prod

import numpy as np

from dqirc.problem.algebra import rational
from dqirc.problem.algebra.expansion import expand
from dqirc.problem.algebra.functions import exact_call
from dqirc.problem.algebra.lattice import Lattice, on_lattice, separated
from dqirc.problem.algebra.operator import Operator, table_operator, wide_operator
from dqirc.problem.algebra.table import fill_grid, grid
from dqirc.problem.model.problem import Constraint, DomainValue, Variable
from dqirc.support import limits
from dqirc.support.arrays import Array
from dqirc.support.diagnostics import located

ENUMERATED = 2**16
_TRACKED_SUMS = 2**22


class Requirement:
    def __init__(self, constraint: Constraint, variables: Sequence[Variable]) -> None:
        self.constraint = constraint
        self.relation = constraint.relation
        self.variables = variables

    @cached_property
    def function(self) -> Operator:
        """Return the constraint's function; for alldiff, the number of equal pairs."""
        with located(self.constraint.location):
            if self.constraint.function:
                return expand(self.constraint.function)
            limits.TERMS.check(len(self.sizes) ** 2 / 2, "this alldiff")
            limits.TABLE_ENTRIES.check(max(self.sizes.values()) ** 2, "this alldiff")
            return Operator.total(
                table_operator((u, v), np.equal.outer(self.labels[u], self.labels[v]))
                for u, v in combinations(self.sizes, 2)
            )

    @cached_property
    def sizes(self) -> dict[int, int]:
        scope = self.constraint.variables or self.function.sizes
        return {variable: self.variables[variable].levels for variable in sorted(scope)}

    @property
    def entries(self) -> int:
        return prod(self.sizes.values())

    @cached_property
    def labels(self) -> dict[int, Array]:
        """Number each level's value, for alldiff. Levels with no value repeat the last number."""
        numbers: dict[DomainValue, int] = {}
        labels = {}
        for index in self.sizes:
            variable = self.variables[index]
            values = (variable.values[level] for level in variable.value_levels)
            own = [numbers.setdefault(value, len(numbers)) for value in values]
            labels[index] = np.pad(own, (0, variable.padding if variable.widened else 0), "edge")
        return labels

    @cached_property
    def lattice(self) -> Lattice | None:
        return on_lattice(self.function) if self.relation in ("eq", "le", "lt") else None

    def holds(self, levels: Mapping[int, Array]) -> Array:
        if self.relation == "alldiff":
            labels = np.broadcast_arrays(*(found[levels[v]] for v, found in self.labels.items()))
            return np.asarray(np.diff(np.sort(labels, axis=0), axis=0).all(axis=0))
        if self.lattice:
            steps = self.lattice.steps.evaluate(levels)
            if self.relation == "eq":
                return np.asarray(steps == self.lattice.zero_step())
            return np.asarray(steps <= self.lattice.last_step(strict=self.relation == "lt"))
        test = "ne" if self.relation == "holds" else self.relation
        sides = [self.function.exact(levels), rational.constant(0)]
        return np.asarray(exact_call(test, sides).floats() != 0)

    @property
    def failure(self) -> Operator:
        """Return the function that is 1 where the constraint fails, and 0 where it holds."""
        if self.relation == "holds":
            return Operator.constant(1) - self.function
        test = {"eq": "ne", "lt": "le"}.get(self.relation, "lt")
        return wide_operator(test, Operator({}), self.function)

    def table(self) -> Array:
        return fill_grid(self.holds(grid(self.sizes)), self.sizes)

    @cached_property
    def verdict(self) -> bool | None:
        """True if it always holds, False if it never can, and None otherwise or if unknown."""
        if self.relation == "alldiff":
            return self._alldiff_verdict()
        if self.entries <= ENUMERATED and len(self.sizes) <= 32:
            holds = self.table()
            return True if holds.all() else None if holds.any() else False
        low, high = (self.lattice.steps if self.lattice else self.function).bounds
        if self.relation == "holds":
            return True if low > 0 else False if low == high == 0 else None
        if self.relation == "eq":
            return None if self._can_be_zero(low, high) else False
        last = self.lattice.last_step(strict=self.relation == "lt") if self.lattice else 0
        return True if high < last + bool(self.lattice) else False if low > last else None

    def _can_be_zero(self, low: float, high: float) -> bool:
        wanted = self.lattice.zero_step() if self.lattice else 0
        if wanted is None or not low <= wanted <= high:
            return False
        lines = separated(self.lattice.steps) if self.lattice else None
        if not lines or high * sum(map(len, lines.values())) > _TRACKED_SUMS * 2**10:
            return True
        sums = 1
        for line in lines.values():
            before, sums = sums, 0
            for step in set(line.tolist()):
                sums |= before << int(step)
        return bool(sums >> wanted & 1)

    def _alldiff_verdict(self) -> bool | None:
        domains = [set(labels.tolist()) for labels in self.labels.values()]
        if sum(map(len, domains)) == len(set().union(*domains)):
            return True
        if all(domain == domains[0] for domain in domains):
            return None if len(domains[0]) >= len(domains) else False
        from networkx import Graph, bipartite

        graph = Graph((~i, label) for i, domain in enumerate(domains) for label in domain)
        matching = bipartite.maximum_matching(graph, [~i for i in range(len(domains))])
        return None if len(matching) == 2 * len(domains) else False


def all_hold(requirements: Sequence[Requirement], sizes: dict[int, int]) -> Array:
    """Tabulate where all the requirements hold, with one axis per variable of `sizes`."""
    levels, holds = grid(sizes), np.ones((), bool)
    for requirement in requirements:
        holds = holds & requirement.holds(levels)
    return fill_grid(holds, sizes)
