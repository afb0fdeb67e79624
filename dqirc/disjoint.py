"""Connected components of things that overlap."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Sequence


def connected(members: Iterable[int], links: Iterable[Sequence[int]]) -> list[list[int]]:
    """The members in groups, where those of one link share a group. Order is kept."""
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
