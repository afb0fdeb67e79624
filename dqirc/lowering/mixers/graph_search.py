"""The paper's algorithm 1, with costs: the cheapest gates whose graphs together are connected."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from dqirc.encodings.code import Code
from dqirc.lowering.mixers.two_level import folded
from dqirc.support.bits import ones, submasks
from dqirc.support.effort import GateSet

Edges = tuple[tuple[int, int], ...]
# For each level, the lowest level that it is connected to.
Partition = tuple[int, ...]

_KEPT_PER_COST = 24


class Entry(NamedTuple):
    """A gate of the library: its count of two-qubit gates, and its graph on the levels."""

    cost: int
    edges: Edges


def library(code: Code, most_flips: int, gate_set: GateSet) -> list[Entry]:
    """Each rotation, with any controls, that never joins a codeword to an invalid word.

    A rotation flips one qubit, or up to `most_flips` together between two layers of CX.
    """
    level_of = {word: level for level, word in enumerate(code.words)}
    cheapest: dict[Edges, int] = {}
    for flipped in sorted({a ^ b for a in code.words for b in code.words} - {0}):
        if flipped.bit_count() > most_flips:
            continue
        pivot = ones(flipped)[0]
        for controls in submasks((2**code.width - 1) ^ 1 << pivot):
            cubes: dict[int, list[int]] = defaultdict(list)
            for word in code.words:
                cubes[folded(word, flipped, pivot) & controls].append(word)
            for words in cubes.values():
                if all(word ^ flipped in level_of for word in words):
                    pairs = ((level_of[word], level_of[word ^ flipped]) for word in words)
                    edges = tuple(pair for pair in pairs if pair[0] < pair[1])
                    cost = _cost(flipped, controls, gate_set)
                    cheapest[edges] = min(cost, cheapest.get(edges, cost))
    entries = sorted(Entry(cost, edges) for edges, cost in cheapest.items())
    covering: dict[tuple[int, int], list[Entry]] = defaultdict(list)
    for entry in entries:
        for edge in entry.edges:
            covering[edge].append(entry)
    return [e for e in entries if not any(_beats(other, e) for other in covering[e.edges[0]])]


def _cost(flipped: int, controls: int, gate_set: GateSet) -> int:
    def of_rotation(count: int) -> int:
        return count if count <= (gate_set == "zz") else 1 << count

    if flipped.bit_count() == 2 and controls & flipped:
        # An XY gate is two rotations, each under the other controls.
        return 2 + 2 * of_rotation(controls.bit_count() - 1)
    return of_rotation(controls.bit_count()) + 2 * (flipped.bit_count() - 1)


def _beats(better: Entry, entry: Entry) -> bool:
    return better.cost <= entry.cost and set(better.edges) > set(entry.edges)


def joined(partition: Partition, edges: Iterable[tuple[int, int]]) -> Partition:
    roots = list(partition)
    for u, v in edges:
        if roots[u] != roots[v]:
            low, high = sorted((roots[u], roots[v]))
            roots = [low if root == high else root for root in roots]
    return tuple(roots)


def connected_designs(entries: list[Entry], levels: int) -> list[tuple[Entry, ...]]:
    """The cheapest sets of entries found that connect all levels; none if the library cannot."""
    frontier: dict[int, dict[Partition, list[tuple[Entry, ...]]]] = defaultdict(dict)
    frontier[0][tuple(range(levels))] = [()]
    seen: set[Partition] = set()
    while frontier:
        cost = min(frontier)
        states = {p: designs for p, designs in frontier.pop(cost).items() if p not in seen}
        if (0,) * levels in states:
            return states[(0,) * levels]
        for partition in sorted(states, key=lambda p: len(set(p)))[:_KEPT_PER_COST]:
            seen.add(partition)
            for entry in _leaving_smallest(entries, partition):
                grown = frontier[cost + entry.cost].setdefault(joined(partition, entry.edges), [])
                grown.append((*states[partition][0], entry))
    return []


def _leaving_smallest(entries: list[Entry], partition: Partition) -> Iterator[Entry]:
    """Some gate must join the smallest component to another, so it may as well come next."""
    sizes = Counter(partition)
    root = min(sizes, key=lambda root: (sizes[root], -root))
    for entry in entries:
        if any((partition[u] == root) != (partition[v] == root) for u, v in entry.edges):
            yield entry
