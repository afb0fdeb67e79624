"""Sums over the indices of products of small arrays, planned once and then run on many values."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from math import prod
from typing import NamedTuple

import numpy as np

from dqirc.support.arrays import Array

# Calling numpy costs about as much as this many products.
CALL_WORK = 1000
# From this many products on, a sum is worth handing to a matrix product, which is about this much
# quicker for each.
_LARGE, _SPEED_UP = 8192, 8
_MOST_ENTRIES = 2**20


class Node(NamedTuple):
    """The array with this `key`, and the name of the index on each of its axes."""

    key: int
    indices: tuple[int, ...]


class _Step(NamedTuple):
    """The product of two arrays, in the terms of `numpy.einsum`."""

    left: int
    left_axes: tuple[int, ...]
    right: int
    right_axes: tuple[int, ...]
    axes: tuple[int, ...]
    large: bool


class Contractions:
    """Sums that share their equal steps. Inputs have keys from 0 up, and steps from -1 down."""

    def __init__(self) -> None:
        self.steps: dict[_Step, int] = {}
        self.work = 0

    def plan(self, nodes: Sequence[Node], sizes: Mapping[int, int], most_work: int) -> int | None:
        """Plan the sum of a connected product over all its indices, and return its key.

        The search keeps the work small by summing next over the index that leaves the smallest
        array. It ends since each round removes an index. A chain is thus summed from its ends. If
        `work` would pass `most_work`, nothing is added, and the result is None.
        """
        known, work = len(self.steps), self.work
        holders = {index: [node for node in nodes if index in node.indices] for index in sizes}

        def left_by(index: int) -> int:
            return prod(sizes[i] for i in {i for n in holders[index] for i in n.indices} - {index})

        entries = {index: left_by(index) for index in holders}
        while entries:
            index = min(entries, key=entries.__getitem__)
            taken = sorted(
                holders[index], key=lambda n: (prod(map(sizes.__getitem__, n.indices)), n)
            )
            node, largest = taken[0], entries.pop(index)
            for place, other in enumerate(taken[1:] or [Node(0, ())], 2):
                largest = max(largest, prod(map(sizes.__getitem__, node.indices)))
                node = self._step(node, other, index if place >= len(taken) else None, sizes)
            if largest > _MOST_ENTRIES or self.work > most_work:
                while len(self.steps) > known:
                    self.steps.popitem()
                self.work = work
                return None
            for other_index in node.indices:
                kept = [other for other in holders[other_index] if index not in other.indices]
                holders[other_index] = [*kept, node]
                entries[other_index] = left_by(other_index)
        return node.key

    def _step(self, left: Node, right: Node, summed: int | None, sizes: Mapping[int, int]) -> Node:
        axis = {index: n for n, index in enumerate(dict.fromkeys(left.indices + right.indices))}
        kept = tuple(index for index in axis if index != summed)
        work = prod(sizes[index] for index in axis)
        large = summed is not None and work >= _LARGE
        lefts, rights, axes = (tuple(axis[i] for i in s) for s in (left[1], right[1], kept))
        step = _Step(left.key, lefts, right.key, rights, axes, large)
        if step not in self.steps:
            self.steps[step] = -1 - len(self.steps)
            arrays = sum(prod(sizes[i] for i in s) for s in (left[1], right[1], kept))
            self.work += CALL_WORK + (_LARGE + arrays + work // _SPEED_UP if large else work)
        return Node(self.steps[step], kept)

    def run(self, inputs: Sequence[Array]) -> dict[int, Array]:
        """Return the arrays that no step uses, by their keys. Input 0 must be the number 1."""
        arrays = dict(enumerate(inputs))
        last_use = {used: key for step, key in self.steps.items() for used in (step[0], step[2])}
        for (left, left_axes, right, right_axes, axes, large), key in self.steps.items():
            operands = arrays[left], left_axes, arrays[right], right_axes, axes
            arrays[key] = np.einsum(*operands, optimize=large)
            for used in {left, right}:
                if last_use[used] == key:
                    del arrays[used]
        return arrays
