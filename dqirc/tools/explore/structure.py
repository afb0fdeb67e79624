"""The interaction graph: its degrees, components and clusters."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from itertools import combinations, pairwise
from math import comb
from typing import Any

from dqirc.problem.algebra.interactions import interaction_graph

# A set of variables with more pairs than are left of this is joined in a chain instead.
_MOST_PAIRS = 300_000
# Past this many edges, label propagation stands in for the slower Louvain method.
_LOUVAIN_EDGES = 100_000


def describe_graph(names: Sequence[str], scopes: Iterable[tuple[int, ...]]) -> dict[str, Any]:
    """Variables are joined where they share a scope. The largest groups come first."""
    import networkx

    pairs, chained = _pairs(scopes)
    graph = interaction_graph(len(names), pairs)
    degrees = [degree for _, degree in graph.degree]
    clusters = _clusters(graph)

    def named(groups: Iterable[set[int]]) -> list[list[str]]:
        ordered = sorted(map(sorted, groups), key=lambda group: (-len(group), group))
        return [[names[variable] for variable in group] for group in ordered]

    return {
        "edges": len(pairs),
        "chained": chained,
        "degree": {"least": min(degrees), "mean": sum(degrees) / len(names), "most": max(degrees)},
        "degrees": dict(zip(names, degrees, strict=True)),
        "components": named(networkx.connected_components(graph)),
        "clusters": named(clusters),
        "modularity": round(networkx.community.modularity(graph, clusters), 9) + 0.0
        if pairs
        else None,
    }


def _pairs(scopes: Iterable[tuple[int, ...]]) -> tuple[list[tuple[int, int]], int]:
    pairs: set[tuple[int, int]] = set()
    left, chained = _MOST_PAIRS, 0
    for scope in sorted({tuple(sorted(scope)) for scope in scopes}, key=lambda s: (len(s), s)):
        if len(scope) > 2:
            left -= comb(len(scope), 2)
            chained += left < 0
        pairs.update(combinations(scope, 2) if left >= 0 else pairwise(scope))
    return sorted(pairs), chained


def _clusters(graph: Any) -> list[set[int]]:
    from networkx import community

    if graph.number_of_edges() > _LOUVAIN_EDGES:
        return list(community.asyn_lpa_communities(graph, seed=0))
    return list(community.louvain_communities(graph, seed=0))
