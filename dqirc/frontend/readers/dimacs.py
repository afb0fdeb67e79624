"""Graphs in the DIMACS colouring format."""

from __future__ import annotations

from math import isfinite

from dqirc.frontend.readers.lines import filled_lines
from dqirc.support.diagnostics import CompileError, Location, Source, warn

_UNREAD = {
    "n": "node weights",
    "d": "dimension and metric",
    "v": "node coordinates",
    "x": "generator's parameters",
}


def read_dimacs(source: Source) -> dict[str, object]:
    """Read a graph as `n`, `edges` and `weights`.

    The edges are pairs u < v counted from 0, each once, in the file's order.
    """
    nodes: int | None = None
    stated: list[str] = []
    heading = source.at(0)
    edges: dict[tuple[int, int], float] = {}
    loops: list[Location] = []
    unread: dict[str, Location] = {}
    listed = 0
    for place, line in filled_lines(source):
        kind, *words = line.lower().split(maxsplit=5)
        if kind == "e" and nodes is not None and _are_counts(words[:2], 2):
            u, v = _ends(words, nodes, place)
            weight = _weight(words[2:], place)
            listed += 1
            if u == v:
                loops.append(place)
            elif edges.setdefault((u, v), weight) != weight:
                message = f"this edge is listed before, with the weight {edges[u, v]}"
                raise CompileError(message, "give each edge one weight", place)
        elif kind == "p" and nodes is None and _are_counts(words[1:2], 1):
            nodes, stated, heading = int(words[1]), words[2:3], place
        elif kind in _UNREAD:
            unread.setdefault(kind, place)
        elif kind[0] not in "c#%":
            wanted = "`p edge NODES EDGES`" if nodes is None else "`e U V`"
            raise CompileError(
                "this is not a line of a DIMACS graph",
                f"expected {wanted}, or a comment that starts with `c`",
                place,
            )
    if nodes is None:
        raise CompileError("this graph has no `p` line", "add `p edge NODES EDGES`", heading)
    for kind, place in unread.items():
        message = f"the `{kind}` lines, with the {_UNREAD[kind]}, are not read"
        warn(message, "remove them, and give what you need of them in a CSV file", place)
    if loops:
        message = f"{len(loops)} self-loop{'s' * (len(loops) > 1)} left out of the graph"
        warn(message, "no colouring could satisfy one", loops[0])
    # Published files count an edge once or twice, however often they list it.
    counts = (listed, 2 * listed, len(edges), 2 * len(edges), len(edges) + len(loops))
    if _are_counts(stated, 1) and int(stated[0]) not in counts:
        message = f"the `p` line counts {stated[0]} edges, and the file lists {listed}"
        warn(message, "check that the file is complete", heading)
    return {"n": nodes, "edges": list(edges), "weights": list(edges.values())}


def _are_counts(words: list[str], wanted: int) -> bool:
    return len(words) == wanted and all(word.isdecimal() and len(word) < 16 for word in words)


def _ends(words: list[str], nodes: int, place: Location) -> tuple[int, int]:
    u, v = sorted(map(int, words[:2]))
    if u < 1 or v > nodes:
        raise CompileError(
            f"this edge names node {u if u < 1 else v}, in a graph of {nodes}",
            f"number the nodes from 1 to {nodes}, or correct the `p` line",
            place,
        )
    return u - 1, v - 1


def _weight(rest: list[str], place: Location) -> float:
    if not rest or rest[0][0] in "c#%":
        return 1
    try:
        weight = float(rest[0])
        if isfinite(weight) and (len(rest) == 1 or rest[1][0] in "c#%"):
            return int(weight) if weight.is_integer() else weight
    except ValueError:
        pass
    mend = "write `e U V` or `e U V WEIGHT`, one edge a line"
    raise CompileError(f"`{' '.join(rest)[:40]}` is not an edge's weight", mend, place)
