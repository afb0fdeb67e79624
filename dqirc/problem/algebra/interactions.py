"""Which variables meet in a term, and how to line them up so that those lie close."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from itertools import combinations, pairwise
from typing import Any, Literal, TypeAlias

import numpy as np

ArrangementMethod: TypeAlias = Literal["best", "spectral", "cuthill-mckee"]
# More variables than this in one term are joined in a chain, not pair by pair.
_CLIQUE = 32
# The spectral order diagonalises a dense matrix, so a larger component gets Cuthill-McKee.
_SPECTRAL_NODES = 2000


def interaction_graph(count: int, scopes: Iterable[Sequence[int]]) -> Any:
    """Return a networkx graph on the variables, with an edge wherever two share a scope."""
    import networkx

    graph = networkx.empty_graph(count)
    for scope in scopes:
        graph.add_edges_from(combinations(scope, 2) if len(scope) <= _CLIQUE else pairwise(scope))
    return graph


def total_distance(graph: Any, order: Sequence[int]) -> int:
    place = {variable: index for index, variable in enumerate(order)}
    return sum(abs(place[u] - place[v]) for u, v in graph.edges)


def shortest_arrangement(graph: Any, method: ArrangementMethod) -> list[int]:
    """Return an order of the nodes with a small total distance between neighbours.

    Each connected component takes the best of its present order and those that `method` allows:
    reverse Cuthill-McKee, and sorting by the Fiedler vector. The present order of the whole graph
    stays unless the result is shorter. For example, the path 0-2-1 has a total distance of 3 in the
    order 0, 1, 2, and of 2 in the order 0, 2, 1.
    """
    import networkx

    order: list[int] = []
    for nodes in networkx.connected_components(graph):
        part = networkx.Graph()
        part.add_nodes_from(sorted(nodes))
        part.add_edges_from(sorted(graph.edges(nodes)))
        options = [list(part)]
        if method != "spectral" or len(part) > _SPECTRAL_NODES:
            options.append(list(networkx.utils.reverse_cuthill_mckee_ordering(part)))
        if method != "cuthill-mckee" and 2 < len(part) <= _SPECTRAL_NODES:
            options.append(_by_fiedler_vector(list(part), networkx.to_numpy_array(part)))
        order += min(options, key=lambda option: total_distance(part, option))
    return min(list(graph), order, key=lambda option: total_distance(graph, option))


def _by_fiedler_vector(nodes: list[int], adjacency: Any) -> list[int]:
    values, vectors = np.linalg.eigh(np.diag(adjacency.sum(axis=0)) - adjacency)
    # On a square grid the eigenvalue is double; projecting a fixed vector makes the choice unique.
    space = vectors[:, np.abs(values - values[1]) < 1e-9]
    fiedler = space @ (space.T @ np.random.default_rng(0).random(len(nodes)))
    return [nodes[i] for i in np.argsort(np.round(fiedler, 9), kind="stable")]
