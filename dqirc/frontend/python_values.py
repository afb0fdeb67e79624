"""Constants that come from Python."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from numbers import Complex, Integral, Real
from typing import Any

import numpy as np

from dqirc.frontend.indexing import hashable
from dqirc.frontend.python_operators import checked
from dqirc.frontend.values import Record, SetValue, SourceValue
from dqirc.support import limits
from dqirc.support.diagnostics import CompileError


def from_python(name: str, value: Any) -> SourceValue:
    try:
        return _converted(value, 0)
    except CompileError as error:
        fault = error.diagnostics[0]
        raise CompileError(f"in the constant `{name}`: {fault.message}", fault.mend) from None


def _converted(value: Any, depth: int) -> SourceValue:
    limits.NESTING.check(depth, "this list")
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, str | range):
        return value
    if isinstance(value, Integral):
        return checked(int(value))
    if isinstance(value, Complex):
        return checked(float(value) if isinstance(value, Real) else complex(value))
    if hasattr(value, "nodes") and hasattr(value, "edges"):
        return _graph(value)
    if isinstance(value, Mapping):
        return {
            hashable(_converted(k, depth + 1)): _converted(v, depth + 1) for k, v in value.items()
        }
    if isinstance(value, set | frozenset):
        members = [hashable(_converted(member, depth + 1)) for member in value]
        return SetValue(sorted(members, key=lambda member: (type(member) is str, _order(member))))
    if hasattr(value, "__array__"):
        return _converted(np.asarray(value), depth + 1)
    if isinstance(value, Iterable):
        return [_converted(entry, depth + 1) for entry in value]
    raise CompileError(
        f"a {type(value).__name__} cannot be used", "give numbers, strings, lists, arrays or graphs"
    )


def _order(member: SourceValue) -> tuple[float, str]:
    return (member, "") if isinstance(member, int | float) else (0, repr(member))


def _graph(graph: Any) -> Record:
    """Convert a networkx graph to a record of `n`, `edges` and `weights`.

    Nodes are numbered in the graph's order, unless they are 0 to n - 1 already.
    """
    nodes = list(graph.nodes)
    nodes = sorted(nodes) if set(nodes) == set(range(len(nodes))) else nodes
    number = {node: place for place, node in enumerate(nodes)}
    edges = list(graph.edges(data="weight", default=1))
    fields = {
        "n": len(nodes),
        "edges": [(number[u], number[v]) for u, v, _ in edges],
        "weights": [_converted(weight, 0) for _, _, weight in edges],
    }
    return Record("graph", fields)
