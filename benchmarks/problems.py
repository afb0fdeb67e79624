"""Seeded problems, each with its .dqir text and a cost function that owes nothing to dqirc."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import accumulate, pairwise
from random import Random
from typing import Any

from benchmarks.graphs import Graph

COST_LAYER = "param gamma\ncircuit {\n  evolve cost by gamma\n}\n"


@dataclass(frozen=True)
class Problem:
    """Minimise `cost` over `size` variables x[0], x[1], ... that each take one of `values`."""

    name: str
    size: int
    values: range
    constants: dict[str, Any]
    objective: str
    cost: Callable[[Sequence[int]], float]

    @property
    def program(self) -> str:
        """The problem with no circuit block, which compiles to QAOA."""
        lines = [f"const {name} = {value}" for name, value in self.constants.items()]
        lines.append(f"var x[{self.size}]: {self.values[0]}..{self.values[-1]}")
        return "\n".join([*lines, f"minimize {self.objective}", ""])

    @property
    def cost_layer(self) -> str:
        """The problem with exp(-i gamma cost) as its whole circuit."""
        return self.program + COST_LAYER


def equality(levels: int) -> Problem:
    return Problem(
        name=f"x == y, {levels} values",
        size=2,
        values=range(levels),
        constants={},
        objective="x[0] == x[1]",
        cost=lambda x: x[0] == x[1],
    )


def colouring(graph: Graph, colours: int) -> Problem:
    """The number of edges whose ends have one colour."""
    return Problem(
        name=f"{graph.name}, {colours} colours",
        size=graph.nodes,
        values=range(colours),
        constants={"edges": graph.edges},
        objective="sum(x[u] == x[v] for (u, v) in edges)",
        cost=lambda x: sum(x[u] == x[v] for u, v in graph.edges),
    )


def tour(cities: int, seed: int = 0) -> Problem:
    """The length of a round trip through points of a square; x[i] is the city at stop i."""
    random = Random(seed)
    points = [(random.randrange(200), random.randrange(200)) for _ in range(cities)]
    return _round_trip([[round(math.dist(p, q)) for q in points] for p in points])


def _round_trip(distance: list[list[int]]) -> Problem:
    cities = len(distance)
    return Problem(
        name=f"tour, {cities} cities",
        size=cities,
        values=range(cities),
        constants={"n": cities, "distance": distance},
        objective="sum(distance[x[i]][x[(i + 1) % n]] for i in range(n))",
        cost=lambda x: sum(distance[a][b] for a, b in pairwise([*x, x[0]])),
    )


def lateness(jobs: int, seed: int = 0) -> Problem:
    """Weighted lateness on one machine; x[i] is the job that runs in slot i."""
    random = Random(seed)
    length = [random.randint(2, 12) for _ in range(jobs)]
    deadline = [random.randint(min(length), sum(length)) for _ in range(jobs)]
    priority = [random.randint(1, 6) for _ in range(jobs)]

    def cost(x: Sequence[int]) -> float:
        ends = accumulate(length[job] for job in x)
        return sum(priority[job] * (end - deadline[job]) for job, end in zip(x, ends, strict=True))

    return Problem(
        name=f"lateness, {jobs} jobs",
        size=jobs,
        values=range(jobs),
        constants={"n": jobs, "length": length, "deadline": deadline, "priority": priority},
        objective="sum(priority[x[i]] * (sum(length[x[j]] for j in range(i + 1)) - deadline[x[i]])"
        " for i in range(n))",
        cost=cost,
    )


def portfolio(assets: int, seed: int = 0) -> Problem:
    """Risk less return, plus a fee for each trade; x[i] is short (-1), out (0) or long (1)."""
    random = Random(seed)
    every = range(assets)
    exposure = [[random.gauss(0, 0.5) for _ in range(3)] for _ in every]
    covariance = [
        [round(sum(a * b for a, b in zip(p, q, strict=True)), 4) for q in exposure]
        for p in exposure
    ]
    mean = [round(random.gauss(0.3, 0.3), 4) for _ in every]
    before = [random.randint(-1, 1) for _ in every]
    fee = 0.05

    def cost(x: Sequence[int]) -> float:
        risk = sum(covariance[i][j] * x[i] * x[j] for i in every for j in every)
        return risk + sum(fee * (x[i] != before[i]) - mean[i] * x[i] for i in every)

    return Problem(
        name=f"portfolio, {assets} assets",
        size=assets,
        values=range(-1, 2),
        constants={"n": assets, "cov": covariance, "mean": mean, "before": before, "fee": fee},
        objective="sum(cov[i][j] * x[i] * x[j] for i in range(n) for j in range(n))"
        " + sum(fee * (x[i] != before[i]) - mean[i] * x[i] for i in range(n))",
        cost=cost,
    )


def squared_sum(terms: int, levels: int) -> Problem:
    """The penalty of a constraint that fixes a sum, at a third of its greatest value."""
    total = terms * (levels - 1) // 3
    return Problem(
        name=f"squared sum of {terms}, {levels} values",
        size=terms,
        values=range(levels),
        constants={"total": total},
        objective="(sum(x) - total) ** 2",
        cost=lambda x: (sum(x) - total) ** 2,
    )
