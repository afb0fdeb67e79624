"""Packing blocks into rounds in which no two share a member: edge colouring."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Sequence
from itertools import pairwise
from random import Random

from dqirc.support.bits import ones

_REPAIRS = 24


def chain_links(chain: Sequence[int]) -> list[tuple[int, int]]:
    """Return the links of a chain: the even ones, which can run together, then the odd."""
    links = list(pairwise(chain))
    return links[::2] + links[1::2]


def rounds_of(blocks: Sequence[Sequence[int]]) -> list[int]:
    """Give each block a round, so that there are few and none uses a member twice.

    The member in the most blocks sets the least number of rounds. Blocks go in busiest first, each
    to its first free round. A pair that finds none gets up to `_REPAIRS` tries at moving others
    aside, and then a round is added, so every block is placed. Pairs nearly always get the fewest
    rounds possible. For example, the chain (0, 1), (1, 2), (2, 3) takes two.
    """
    loads = Counter(member for block in blocks for member in block)
    colouring = _Colouring(blocks, max(loads.values(), default=0))
    for index in sorted(range(len(blocks)), key=lambda i: -sum(loads[m] for m in blocks[i])):
        colouring.insert(index)
    return colouring.colours


class _Colouring:
    def __init__(self, blocks: Sequence[Sequence[int]], palette: int) -> None:
        self.blocks = blocks
        self.palette = (1 << palette) - 1
        self.colours = [0] * len(blocks)
        self.taken: dict[int, int] = defaultdict(int)
        self.holder: dict[tuple[int, int], int] = {}
        self.random = Random(0)

    def paint(self, index: int, colour: int) -> None:
        self.colours[index] = colour
        for member in self.blocks[index]:
            self.taken[member] |= 1 << colour
            self.holder[member, colour] = index

    def strip(self, index: int) -> None:
        for member in self.blocks[index]:
            self.taken[member] ^= 1 << self.colours[index]
            del self.holder[member, self.colours[index]]

    def insert(self, index: int) -> None:
        for repair in range(_REPAIRS + 1):
            free = self.palette
            for member in self.blocks[index]:
                free &= ~self.taken[member]
            if free:
                self.paint(index, (free & -free).bit_length() - 1)
                return
            if len(self.blocks[index]) != 2 or repair == _REPAIRS:
                break
            index = self.make_room(index)
        self.paint(index, self.palette.bit_length())
        self.palette = 2 * self.palette + 1

    def make_room(self, index: int) -> int:
        """Swap two colours along a path, or else evict a neighbour; return the block left to do."""
        u, v = self.random.sample(list(self.blocks[index]), 2)
        a, b = (self.random.choice(ones(self.palette & ~self.taken[m])) for m in (u, v))
        path, end, colour = [], v, a
        while (step := self.holder.get((end, colour))) is not None:
            if len(self.blocks[step]) != 2:
                end = u
                break
            path.append(step)
            end, colour = sum(self.blocks[step]) - end, a + b - colour
        if end == u:
            evicted = self.holder[v, a]
            self.strip(evicted)
            self.paint(index, a)
            return evicted
        for step in path:
            self.strip(step)
        for step in path:
            self.paint(step, a + b - self.colours[step])
        return index
