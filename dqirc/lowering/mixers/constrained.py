"""Mixers that keep a sum, or any constraints on a few variables."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import lru_cache
from itertools import pairwise, product

import numpy as np

from dqirc.encodings.code import Code
from dqirc.lowering.mixers.partial import Partial, Placed, pair_mixer, pair_mixers
from dqirc.problem.constraints.groups import FixedSum, Group
from dqirc.problem.constraints.requirement import all_hold
from dqirc.support.arrays import Array
from dqirc.support.disjoint import merged_roots
from dqirc.support.effort import GateSet
from dqirc.support.rounds import chain_links

Ladder = tuple[int, ...]
# For some columns of a group's states, the levels that they change between.
Move = dict[int, tuple[int, int]]


def sum_mixer(
    group: FixedSum, chain: Sequence[int], codes: Sequence[Code], gate_set: GateSet
) -> list[Placed]:
    """Neighbours in `chain` trade one unit. On two-valued variables this is the XY mixer."""
    ladders = dict(zip(group.variables, group.ladders, strict=True))
    return [
        Placed(partial, (u, v))
        for u, v in chain_links(chain)
        for partial in _trades((codes[u], codes[v]), ladders[u], ladders[v], gate_set)
    ]


@lru_cache(maxsize=256)
def _trades(
    codes: tuple[Code, Code], first: Ladder, second: Ladder, gate_set: GateSet
) -> list[Partial]:
    steps = product(pairwise(first), pairwise(second))
    return pair_mixers(
        codes, [((up, low), (down, high)) for (down, up), (low, high) in steps], gate_set
    )


def searched_mixer(group: Group, codes: Sequence[Code], gate_set: GateSet) -> Iterator[Placed]:
    """Moves that change few variables, each made only where the constraints hold on both sides."""
    for move in _connecting_moves(group.states, list(group.sizes.values())):
        changes = {group.variables[column]: levels for column, levels in move.items()}
        touched = [r for r in group.requirements if not changes.keys().isdisjoint(r.sizes)]
        sizes = dict(sorted(item for r in touched for item in r.sizes.items()))
        states = np.argwhere(all_hold(touched, sizes))
        local = {axis: changes[v] for axis, v in enumerate(sizes) if v in changes}
        ends = states[_ends(states, list(sizes.values()), local)]
        pairs = [(tuple(u), tuple(v)) for u, v in ends.tolist()]
        yield Placed(pair_mixer([codes[v] for v in sizes], pairs, gate_set), tuple(sizes))


def _ends(states: Array, sizes: Sequence[int], move: Move) -> Array:
    """The pairs of rows of `states` that the move joins."""
    columns = list(move)
    before, after = np.array(list(move.values())).T
    row_of = np.full(sizes, -1)
    row_of[tuple(states.T)] = np.arange(len(states))
    sources = np.flatnonzero((states[:, columns] == before).all(axis=1))
    images = states[sources]
    images[:, columns] = after
    targets = row_of[tuple(images.T)]
    return np.column_stack([sources, targets]).compress(targets >= 0, axis=0)


def _connecting_moves(states: Array, sizes: Sequence[int]) -> Iterator[Move]:
    steps = [
        {column: pair}
        for column in range(len(sizes))
        for pair in pairwise(np.unique(states[:, column]).tolist())
    ]
    roots = np.arange(len(states))
    while roots.any():
        move = steps.pop(0) if steps else _shortest_way_out(states, roots)
        edges = _ends(states, sizes, move)
        if (roots[edges[:, 0]] != roots[edges[:, 1]]).any():
            roots = merged_roots(roots, edges)
            yield move


def _shortest_way_out(states: Array, roots: Array) -> Move:
    """From the smallest component to another, changing the fewest variables."""
    inside = np.flatnonzero(roots == roots[np.bincount(roots)[roots].argmin()])[:32]
    outside = np.flatnonzero(roots != roots[inside[0]])
    distances = (states[inside, None] != states[outside]).sum(axis=2)
    near, far = np.unravel_index(distances.argmin(), distances.shape)
    pairs = zip(states[inside[near]].tolist(), states[outside[far]].tolist(), strict=True)
    return {column: pair for column, pair in enumerate(pairs) if pair[0] != pair[1]}
