"""Connected components of things that overlap."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Sequence

import numpy as np

from dqirc.support.arrays import Array


def connected(members: Iterable[int], links: Iterable[Sequence[int]]) -> list[list[int]]:
    """Return the members in groups, where those of one link share a group. Order is kept."""
    parents = {member: member for member in members}

    def root(member: int) -> int:
        while parents[member] != member:
            parents[member] = member = parents[parents[member]]
        return member

    for link in links:
        for member in link[1:]:
            parents[root(member)] = root(link[0])
    groups: dict[int, list[int]] = defaultdict(list)
    for member in parents:
        groups[root(member)].append(member)
    return list(groups.values())


def merged_roots(roots: Array, edges: Array) -> Array:
    """Return the lowest member of each member's group, once `edges` join groups of `roots`."""
    while (roots[edges[:, 0]] != roots[edges[:, 1]]).any():
        ends = np.sort(roots[edges], axis=1)
        parents = np.arange(len(roots))
        np.minimum.at(parents, ends[:, 1], ends[:, 0])
        roots = parents[roots]
    return roots
