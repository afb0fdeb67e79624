"""The choices that no other beats on every count."""

from __future__ import annotations

from collections.abc import Collection
from operator import le
from typing import TypeVar

Counts = TypeVar("Counts", bound=tuple[int, ...])


def pareto_front(costs: Collection[Counts]) -> set[Counts]:
    """Smaller is better. Equal costs do not beat each other."""
    return {
        cost
        for cost in costs
        if not any(other != cost and all(map(le, other, cost)) for other in costs)
    }
