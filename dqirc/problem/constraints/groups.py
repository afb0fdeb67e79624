"""Sets of variables that one mixer moves together, so that their constraints keep holding."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from math import perm

import numpy as np

from dqirc.problem.algebra.lattice import separated
from dqirc.problem.constraints.requirement import Requirement, all_hold
from dqirc.problem.moves.move_set import LISTED_SOLUTIONS, MoveSet, move_set
from dqirc.problem.moves.solutions import list_solutions
from dqirc.support.arrays import Array
from dqirc.support.diagnostics import CompileError
from dqirc.support.disjoint import connected

# A mixer for constraints of no special form is found among at most this many assignments.
SEARCHED_ENTRIES = 2**13
# The mixer of a sum has a rotation for each pair of levels.
MOST_SUM_LEVELS = 32
# A list of all solutions has at most this many levels in all its rows.
_MOST_LEVELS = 2**27


@dataclass(frozen=True, eq=False)
class Group:
    """Any constraints on few variables."""

    requirements: tuple[Requirement, ...]

    @cached_property
    def sizes(self) -> dict[int, int]:
        return dict(sorted(item for r in self.requirements for item in r.sizes.items()))

    @property
    def variables(self) -> list[int]:
        return list(self.sizes)

    @cached_property
    def count(self) -> int:
        """Return the number of feasible assignments."""
        return len(self.states)

    @cached_property
    def states(self) -> Array:
        """Return each feasible assignment as a row of levels."""
        return np.argwhere(all_hold(self.requirements, self.sizes))

    def one_state(self) -> list[int]:
        return list(self.states[len(self.states) // 2].tolist())


@dataclass(frozen=True, eq=False)
class Arrangement(Group):
    """alldiff over one domain: a permutation, or a choice in order if values are to spare."""

    @property
    def levels(self) -> int:
        return max(self.sizes.values())

    @cached_property
    def count(self) -> int:
        return perm(self.levels, len(self.sizes))

    @cached_property
    def states(self) -> Array:
        rows = np.zeros((1, 0), int)
        for _ in self.sizes:
            unused = (rows[:, :, None] != np.arange(self.levels)).all(axis=1)
            parents, levels = np.nonzero(unused)
            rows = np.column_stack([rows[parents], levels])
        return rows

    def one_state(self) -> list[int]:
        """Return rising levels, evenly spaced."""
        return [place * self.levels // len(self.sizes) for place in range(len(self.sizes))]


@dataclass(frozen=True, eq=False)
class FixedSum(Group):
    """Each variable counts 0, 1, 2, ... along its ladder of levels; the counts make `total`."""

    ladders: tuple[tuple[int, ...], ...]
    total: int

    @cached_property
    def count(self) -> int:
        ways = np.ones(1, object)
        for ladder in self.ladders:
            ways = np.convolve(ways, np.ones(len(ladder), object))[: self.total + 1]
        return int(ways[self.total])

    @cached_property
    def states(self) -> Array:
        rows, owed = np.zeros((1, 0), int), np.array([self.total])
        room = sum(len(ladder) - 1 for ladder in self.ladders)
        for ladder in self.ladders:
            room -= len(ladder) - 1
            after = owed[:, None] - np.arange(len(ladder))
            parents, rungs = np.nonzero((after >= 0) & (after <= room))
            rows = np.column_stack([rows[parents], np.array(ladder)[rungs]])
            owed = after[parents, rungs]
        return rows

    def one_state(self) -> list[int]:
        """Return a state with the total spread evenly, so that every neighbour can trade."""
        ends = np.cumsum([0, *(len(ladder) - 1 for ladder in self.ladders)])
        shares = np.diff(ends * self.total // ends[-1]).tolist()
        return [ladder[share] for ladder, share in zip(self.ladders, shares, strict=True)]


@dataclass(frozen=True, eq=False)
class Guarded(Group):
    """Any constraints on any number of variables, kept by steps that look before they move."""

    @cached_property
    def moves(self) -> MoveSet:
        return move_set(self.requirements)

    @cached_property
    def count(self) -> int:
        """Return the number of feasible assignments, or an estimate if they are many."""
        rows, complete, bits = self.moves.listing
        if complete:
            return len(rows)
        return max(int(2 ** (bits % 1) * 1024) << int(bits) >> 10, LISTED_SOLUTIONS + 1)

    @cached_property
    def states(self) -> Array:
        listing = self.moves.listing
        if not listing.complete:
            listing = list_solutions(self.moves.system, _MOST_LEVELS // len(self.sizes))
        if not listing.complete:
            constraint = self.requirements[0].constraint
            message = f"`{constraint.name}` has too many solutions to list"
            raise CompileError(message, "try a smaller instance", constraint.location)
        return listing.rows.astype(np.result_type(listing.rows, np.int16))

    def one_state(self) -> list[int]:
        assert self.moves.solution is not None
        return self.moves.solution


def natural_group(requirement: Requirement) -> Group | None:
    """Return the group of a constraint that has a mixer of its own kind, if it does."""
    if len(requirement.sizes) == 1 and requirement.entries <= MOST_SUM_LEVELS**2:
        return Group((requirement,))
    if requirement.relation == "alldiff":
        domains = {requirement.variables[index].values for index in requirement.sizes}
        return Arrangement((requirement,)) if len(domains) == 1 else None
    lattice = requirement.lattice if requirement.relation == "eq" else None
    lines = separated(lattice.steps) if lattice else None
    if not lattice or not lines or lines.keys() != requirement.sizes.keys():
        return None
    ordered = [lines[variable] for variable in requirement.sizes]
    if any(len(s) > MOST_SUM_LEVELS or sorted(s) != list(range(len(s))) for s in ordered):
        return None
    ladders = tuple(tuple(np.argsort(line).tolist()) for line in ordered)
    return FixedSum((requirement,), ladders, lattice.zero_step() or 0)


def groups_of(requirements: Sequence[Requirement]) -> list[Group]:
    """Group the constraints that mixers enforce: those that share variables share a mixer."""
    users: dict[int, list[int]] = {}
    for place, requirement in enumerate(requirements):
        for variable in requirement.sizes:
            users.setdefault(variable, []).append(place)
    members = connected(range(len(requirements)), users.values())
    return [_group([requirements[place] for place in found]) for found in members]


def _group(requirements: list[Requirement]) -> Group:
    if len(requirements) == 1 and (natural := natural_group(requirements[0])):
        return natural
    group, last = Guarded(tuple(requirements)), requirements[-1].constraint
    if len(group.sizes) == 1 and max(group.sizes.values()) <= SEARCHED_ENTRIES:
        if (alone := Group(group.requirements)).count:
            return alone
    elif group.moves.solution is not None:
        return group
    names = ", ".join(f"`{requirement.constraint.name}`" for requirement in requirements[:3])
    names += f" and {len(requirements) - 3} more" * (len(requirements) > 3)
    if group.moves.listing.complete:
        raise CompileError(f"{names} cannot all hold at once", "relax one", last.location)
    raise CompileError(
        f"a mixer needs a solution to start from, and none was found for {names}",
        "relax one, or write `by penalty`",
        last.location,
    )
