"""Graphs to colour and to cut."""

from __future__ import annotations

from itertools import combinations
from random import Random
from typing import NamedTuple


class Graph(NamedTuple):
    name: str
    nodes: int
    edges: list[tuple[int, int]]

    def dimacs(self) -> str:
        lines = [f"p edge {self.nodes} {len(self.edges)}"]
        lines += (f"e {u + 1} {v + 1}" for u, v in self.edges)
        return "\n".join([*lines, ""])


def complete_graph(nodes: int) -> Graph:
    return Graph(f"K{nodes}", nodes, list(combinations(range(nodes), 2)))


def cubic_graph(nodes: int, seed: int = 0) -> Graph:
    """Pair off three ends for each node at random, until there is no loop or double edge."""
    random, ends = Random(seed), list(range(nodes)) * 3
    while True:
        random.shuffle(ends)
        edges = {(min(pair), max(pair)) for pair in zip(ends[::2], ends[1::2], strict=True)}
        if 2 * len(edges) == len(ends) and all(u != v for u, v in edges):
            return Graph(f"cubic graph of {nodes}", nodes, sorted(edges))


def random_graph(nodes: int, edges: int, seed: int = 0) -> Graph:
    """A uniform choice among the graphs with this many nodes and edges."""
    chosen = Random(seed).sample(complete_graph(nodes).edges, edges)
    return Graph(f"G({nodes}, {edges})", nodes, sorted(chosen))


def queen_graph(side: int) -> Graph:
    """The squares of a chessboard, joined where a queen moves from one to the other."""

    def attacks(u: int, v: int) -> bool:
        ranks, files = abs(u // side - v // side), abs(u % side - v % side)
        return ranks == 0 or files in (0, ranks)

    edges = [pair for pair in complete_graph(side**2).edges if attacks(*pair)]
    return Graph(f"{side}×{side} queen graph", side**2, edges)
