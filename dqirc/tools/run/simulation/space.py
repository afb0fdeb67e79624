"""The assignments that a circuit can reach, as the entries of a tensor."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property
from math import prod

import numpy as np

from dqirc.problem.constraints.groups import Group
from dqirc.support.arrays import Array

# Free variables share an axis up to this length, so that their mixers become one matrix.
FUSED_LENGTH = 16


def count_states(sizes: Sequence[int], groups: Sequence[Group]) -> int:
    grouped = {variable for group in groups for variable in group.sizes}
    free = (size for variable, size in enumerate(sizes) if variable not in grouped)
    return prod(free) * prod(group.count for group in groups)


class Space:
    """Each axis runs over the feasible states of a group, or all those of a few free variables."""

    def __init__(self, sizes: Sequence[int], groups: Sequence[Group]) -> None:
        self.members = [group.variables for group in groups]
        self.states = [group.states for group in groups]
        grouped = {variable for members in self.members for variable in members}
        runs: list[list[int]] = []
        # The run that is left short comes first, as matrix products are slow before a short axis.
        for variable, size in reversed(list(enumerate(sizes))):
            if variable not in grouped:
                if not runs or (
                    size > 1 and size * prod(sizes[v] for v in runs[-1]) > FUSED_LENGTH
                ):
                    runs.append([])
                runs[-1].insert(0, variable)
        for members in reversed(runs):
            spread = [place for place, variable in enumerate(members) if sizes[variable] > 1]
            shape = [sizes[members[place]] for place in spread]
            states = np.zeros((prod(shape), len(members)), int)
            states[:, spread] = np.argwhere(np.ones(shape))
            self.members.append(members)
            self.states.append(states)
        self.shape = tuple(map(len, self.states))
        self.axis_of = {v: axis for axis, members in enumerate(self.members) for v in members}

    def along(self, axis: int, values: Array) -> Array:
        return values.reshape([-1 if other == axis else 1 for other in range(len(self.shape))])

    def columns(self, variables: Sequence[int]) -> list[int]:
        """Where variables of one axis stand in its states."""
        return [self.members[self.axis_of[variable]].index(variable) for variable in variables]

    @cached_property
    def levels(self) -> dict[int, Array]:
        """Each variable's level, broadcasting over the tensor."""
        return {
            variable: self.along(axis, self.states[axis][:, column])
            for axis, members in enumerate(self.members)
            for column, variable in enumerate(members)
        }

    def find(self, axis: int, rows: Array) -> Array:
        """The place of each row among the axis's states."""
        known = _keys(self.states[axis])
        order = np.argsort(known)
        return np.asarray(order[np.searchsorted(known[order], _keys(rows))])


def _keys(rows: Array) -> Array:
    return np.ascontiguousarray(rows, np.uint16).view(f"V{2 * rows.shape[1]}").ravel()
