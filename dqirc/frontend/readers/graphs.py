"""Graphs in the DIMACS colouring format, and in the format of Gset and Biq Mac.

Each is read as `n`, `edges` and `weights`. The edges are pairs u < v counted from 0, each once,
in the file's order.
"""

from __future__ import annotations

from dqirc.frontend.readers.lines import filled_lines, parse_number
from dqirc.support.diagnostics import CompileError, Location, Source, warn

_UNREAD = {
    "n": "node weights",
    "d": "dimension and metric",
    "v": "node coordinates",
    "x": "generator's parameters",
}


class _Graph:
    def __init__(self, nodes: int, edge_form: str) -> None:
        self.nodes = nodes
        self.edge_form = edge_form
        self.edges: dict[tuple[int, int], float] = {}
        self.loops: list[Location] = []
        self.first_repeat: Location | None = None
        self.listed = 0

    def add_edge(self, words: list[str], place: Location) -> None:
        u, v = _ends(words, self.nodes, place)
        weight = self._weight(words[2:], place)
        self.listed += 1
        if u == v:
            self.loops.append(place)
        elif (u, v) not in self.edges:
            self.edges[u, v] = weight
        elif self.edges[u, v] == weight:
            self.first_repeat = self.first_repeat or place
        else:
            message = f"this edge is listed before, with the weight {self.edges[u, v]}"
            raise CompileError(message, "give each edge one weight", place)

    def _weight(self, rest: list[str], place: Location) -> float:
        if not rest or rest[0][0] in "c#%":
            return 1
        weight = parse_number(rest[0])
        if weight is not None and (len(rest) == 1 or rest[1][0] in "c#%"):
            return weight
        mend = f"write `{self.edge_form}` or `{self.edge_form} WEIGHT`, one edge a line"
        raise CompileError(f"`{' '.join(rest)[:40]}` is not an edge's weight", mend, place)

    def finish(self, loop_advice: str) -> dict[str, object]:
        if loops := len(self.loops):
            message = f"{loops} self-loop{'s' * (loops > 1)} left out of the graph"
            warn(message, loop_advice, self.loops[0])
        return {"n": self.nodes, "edges": list(self.edges), "weights": list(self.edges.values())}


def read_dimacs_graph(source: Source) -> dict[str, object]:
    """Read a line `p edge NODES EDGES`, and then a line `e U V` for each edge."""
    graph: _Graph | None = None
    stated: list[str] = []
    heading = source.at(0)
    unread: dict[str, Location] = {}
    for place, line in filled_lines(source):
        kind, *words = line.lower().split(maxsplit=5)
        if kind == "e" and graph and _are_counts(words[:2], 2):
            graph.add_edge(words, place)
        elif kind == "p" and not graph and _are_counts(words[1:2], 1) and not words[0].isdecimal():
            graph, stated, heading = _Graph(int(words[1]), "e U V"), words[2:3], place
        elif kind in _UNREAD:
            unread.setdefault(kind, place)
        elif kind[0] not in "c#%":
            wanted = "`e U V`" if graph else "`p edge NODES EDGES`, `p cnf VARIABLES CLAUSES`"
            raise CompileError(
                "this is not a line of a DIMACS graph",
                f"expected {wanted}, or a comment that starts with `c`",
                place,
            )
    if graph is None:
        raise CompileError("this graph has no `p` line", "add `p edge NODES EDGES`", heading)
    for kind, place in unread.items():
        message = f"the `{kind}` lines, with the {_UNREAD[kind]}, are not read"
        warn(message, "remove them, and give what you need of them in a CSV file", place)
    # Published files count an edge once or twice, however often they list it.
    listed, distinct = graph.listed, len(graph.edges)
    counts = (listed, 2 * listed, distinct, 2 * distinct, distinct + len(graph.loops))
    if _are_counts(stated, 1) and int(stated[0]) not in counts:
        message = f"the `p` line counts {stated[0]} edges, and the file lists {listed}"
        warn(message, "check that the file is complete", heading)
    return graph.finish("no colouring could satisfy one")


def read_gset(source: Source) -> dict[str, object]:
    """Read a line `NODES EDGES`, and then a line `U V WEIGHT` for each edge.

    Only the count of edges tells this from other tables of numbers, so it must be right.
    """
    lines = [(place, line) for place, line in filled_lines(source) if line[0] not in "cC#%"]
    heading, first = lines[0]
    counts = _before_comment(first)
    mend = (
        "start a Gset graph with `NODES EDGES` and a formula with its `p` line; "
        "`numbers(...)` reads any other table"
    )
    if not _are_counts(counts, 2):
        raise CompileError("this is not the first line of a graph or a formula", mend, heading)
    if int(counts[1]) != len(lines) - 1:
        message = f"this line counts {counts[1]} edges, and {len(lines) - 1} lines follow it"
        raise CompileError(message, f"check that the file is complete, or {mend}", heading)
    graph = _Graph(int(counts[0]), "U V")
    width = 0
    for place, line in lines[1:]:
        words = _before_comment(line)
        width = width or len(words)
        if not _are_counts(words[:2], 2) or len(words) != width:
            mend = "write every edge as `U V WEIGHT`, or every edge as `U V`"
            raise CompileError("this is not an edge of a Gset graph", mend, place)
        graph.add_edge(words, place)
    if graph.first_repeat:
        mend = "list it once, with the sum of its weights if both should count"
        warn("this edge is listed before, and counts once", mend, graph.first_repeat)
    return graph.finish("no cut has one; read the diagonal of a QUBO with `numbers(...)`")


def _before_comment(line: str) -> list[str]:
    return line.partition("#")[0].split(maxsplit=4)


def _are_counts(words: list[str], wanted: int) -> bool:
    return len(words) == wanted and all(word.isdecimal() and len(word) < 16 for word in words)


def _ends(words: list[str], nodes: int, place: Location) -> tuple[int, int]:
    u, v = sorted(map(int, words[:2]))
    if u < 1 or v > nodes:
        raise CompileError(
            f"this edge names node {u if u < 1 else v}, in a graph of {nodes}",
            f"number the nodes from 1 to {nodes}, or correct the count of nodes",
            place,
        )
    return u - 1, v - 1
