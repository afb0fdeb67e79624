"""Constraints in the forms that moves are found from: small tables, and sums over variables."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from dqirc.problem.algebra.lattice import on_lattice, separated
from dqirc.problem.algebra.operator import ONE, Operator
from dqirc.problem.constraints.requirement import Requirement
from dqirc.support.arrays import Array

# A constraint is tabulated up to this many assignments, or the second number on two variables.
_TABLE_ENTRIES, _PAIR_ENTRIES = 2**12, 2**16


class Step(NamedTuple):
    """The variables go from the levels `before` to `after`, or back.

    With no levels, two variables of one domain exchange whatever values they hold.
    """

    variables: tuple[int, ...]
    before: tuple[int, ...] = ()
    after: tuple[int, ...] = ()

    def images(self, held: Array) -> tuple[Array, Array]:
        """Given rows of its variables' levels, return which rows it changes, and what to."""
        if not self.before:
            return held[:, 0] != held[:, 1], held[:, ::-1]
        forth, back = ((held == end).all(axis=1) for end in (self.before, self.after))
        return forth | back, np.where(forth[:, None], self.after, self.before)


class Total(NamedTuple):
    """The sum of each variable's entry in its line is at most `bound`, or is `equal` to it.

    The entries are whole numbers, and the least of each line is 0.
    """

    lines: dict[int, Array]
    bound: int
    equal: bool


def _comparison(truth: Operator) -> tuple[Operator, str] | None:
    """Return a function and how it compares with 0, if a truth value says just that.

    This is how `any` and `all` of many conditions are written.
    """
    terms = [term for term in truth.terms.items() if term[0] != ONE]
    if len(terms) != 1 or terms[0][0].factors or len(terms[0][0].wide) != 1:
        return None
    (test,), weight = terms[0][0].wide, terms[0][1]
    if (truth.offset, weight) == (0, 1) and test.function in ("le", "lt", "eq"):
        return test.args[0] - test.args[1], test.function
    opposites = {"le": "lt", "lt": "le", "ne": "eq"}
    if (truth.offset, weight) == (1, -1) and test.function in opposites:
        return test.args[1] - test.args[0], opposites[test.function]
    return None


class Condition:
    """A constraint, with each simple form that it has."""

    def __init__(self, requirement: Requirement) -> None:
        self.requirement = requirement
        self.sizes = requirement.sizes
        self.is_alldiff = requirement.relation == "alldiff"

    @cached_property
    def table(self) -> Array | None:
        most = _PAIR_ENTRIES if len(self.sizes) <= 2 else _TABLE_ENTRIES
        small = self.requirement.entries <= most and len(self.sizes) <= 24
        return self.requirement.table() if small else None

    @cached_property
    def total(self) -> Total | None:
        lattice, relation = self.requirement.lattice, str(self.requirement.relation)
        if relation == "holds" and (compared := _comparison(self.requirement.function)):
            lattice, relation = on_lattice(compared[0]), compared[1]
        if not (lattice and (found := separated(lattice.steps))):
            return None
        lines = {v: np.zeros(size, np.int64) for v, size in self.sizes.items()}
        lines |= {v: (line - line.min()).astype(np.int64) for v, line in found.items()}
        lowest = int(lattice.steps.offset + sum(line.min() for line in found.values()))
        if relation != "eq":
            return Total(lines, lattice.last_step(strict=relation == "lt") - lowest, False)
        wanted = lattice.zero_step()
        return Total(lines, -1 if wanted is None else wanted - lowest, True)

    @property
    def is_equation(self) -> bool:
        return self.total is not None and self.total.equal

    def holds(self, levels: Mapping[int, Array]) -> Array:
        if self.total:
            found = sum(line[levels[v]] for v, line in self.total.lines.items())
            test = np.equal if self.total.equal else np.less_equal
            return np.asarray(test(found, self.total.bound))
        if self.table is not None:
            return np.asarray(self.table[tuple(levels[v] for v in self.sizes)])
        return self.requirement.holds(levels)

    def is_symmetric(self, first: int, second: int) -> bool:
        """Say whether exchanging the values of two variables surely changes nothing here."""
        if first not in self.sizes or second not in self.sizes:
            return False
        if self.total:
            return np.array_equal(self.total.lines[first], self.total.lines[second])
        if self.is_alldiff:
            return np.array_equal(self.requirement.labels[first], self.requirement.labels[second])
        axes = (list(self.sizes).index(variable) for variable in (first, second))
        return self.table is not None and np.array_equal(self.table, self.table.swapaxes(*axes))

    def allows_a_run(self, variable: int) -> bool:
        """Say whether the levels that it allows the variable surely have no gap between them."""
        if self.total:
            rises = np.diff(self.total.lines[variable])
            return bool((rises >= 0).all() or (rises <= 0).all())
        if self.table is None:
            return False
        axis = list(self.sizes).index(variable)
        starts = np.diff(self.table.astype(np.int8), axis=axis, prepend=0) > 0
        return bool((starts.sum(axis=axis) <= 1).all())


class System:
    """Conditions, and which of them each variable occurs in."""

    def __init__(self, requirements: Sequence[Requirement]) -> None:
        self.conditions = [Condition(requirement) for requirement in requirements]
        self.sizes = dict(sorted(item for c in self.conditions for item in c.sizes.items()))
        self.column = {variable: column for column, variable in enumerate(self.sizes)}
        self.users: dict[int, list[Condition]] = {variable: [] for variable in self.sizes}
        for condition in self.conditions:
            for variable in condition.sizes:
                self.users[variable].append(condition)

    def touched(self, variables: Iterable[int]) -> list[Condition]:
        return list(dict.fromkeys(c for variable in variables for c in self.users[variable]))

    def hold(self, rows: Array, conditions: Sequence[Condition] | None = None) -> Array:
        """Return which rows of levels meet these conditions, by default all."""
        holds = np.ones(len(rows), bool)
        for condition in self.conditions if conditions is None else conditions:
            holds &= condition.holds({v: rows[:, self.column[v]] for v in condition.sizes})
        return holds

    def moved(self, rows: Array, step: Step) -> tuple[Array, Array]:
        """Return the feasible rows that the step takes to feasible ones, by number, and those."""
        columns = [self.column[variable] for variable in step.variables]
        changes, levels = step.images(rows[:, columns])
        images = rows[changes]
        if not len(images):
            return np.flatnonzero(changes), images
        images[:, columns] = levels[changes]
        kept = self.hold(images, self.touched(step.variables))
        return np.flatnonzero(changes)[kept], images[kept]
