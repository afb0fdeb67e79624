"""Graphs in the DIMACS colouring format."""

from __future__ import annotations

from dqirc.diagnostics import CompileError, Source, warn


def read_dimacs(source: Source) -> dict[str, object]:
    """`n`, and `edges`: pairs u < v counted from 0, each once, in the order of the file."""
    nodes: int | None = None
    edges: dict[tuple[int, int], None] = {}
    loops: list[int] = []
    for number, line in enumerate(source.text.split("\n"), 1):
        words = line.split()
        kind = words[0].lower() if words else "c"
        if kind == "e" and nodes is not None and _are_counts(words[1:3], 2):
            u, v = sorted(map(int, words[1:3]))
            if u < 1 or v > nodes:
                raise CompileError(
                    f"this edge names node {u if u < 1 else v}, in a graph of {nodes}",
                    f"number the nodes from 1 to {nodes}, or correct the `p` line",
                    source.at_line(number),
                )
            if u == v:
                loops.append(number)
            else:
                edges[u - 1, v - 1] = None
        elif kind == "p" and nodes is None and _are_counts(words[2:3], 1):
            nodes = int(words[2])
        elif kind[0] not in "c#%" and kind != "n":
            wanted = "`p edge NODES EDGES`" if nodes is None else "`e U V`"
            raise CompileError(
                "this is not a line of a DIMACS graph",
                f"expected {wanted}, or a comment that starts with `c`",
                source.at_line(number),
            )
    if nodes is None:
        raise CompileError("this graph has no `p` line", "add `p edge NODES EDGES`", source.at(0))
    if loops:
        message = f"{len(loops)} self-loop{'s' * (len(loops) > 1)} left out of the graph"
        warn(message, "no colouring could satisfy one", source.at_line(loops[0]))
    return {"n": nodes, "edges": list(edges)}


def _are_counts(words: list[str], wanted: int) -> bool:
    return len(words) == wanted and all(word.isdecimal() and len(word) < 16 for word in words)
