"""Small constrained problems, each as a dqirc program and as the model that a QUBO comes from."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from itertools import product
from random import Random
from typing import Any

from benchmarks import problems
from benchmarks.graphs import Graph
from benchmarks.problems import Problem


@dataclass(frozen=True)
class Limit:
    """The constraint that the sum of `weights[i] * x[i]` is at most, or exactly, `bound`."""

    weights: list[int]
    bound: int
    exact: bool = False

    def holds(self, x: Sequence[Any]) -> Any:
        """True or false of numbers, and a constraint of a model's variables."""
        total = dot(self.weights, x)
        return total == self.bound if self.exact else total <= self.bound

    def __str__(self) -> str:
        total = " + ".join(f"{weight} * x[{i}]" for i, weight in enumerate(self.weights))
        return f"{total} {'==' if self.exact else '<='} {self.bound}"


@dataclass(frozen=True)
class Instance:
    """`quadratic` is the cost in a model's variables: integers x[i] or one-hot bits x[i][value]."""

    problem: Problem
    quadratic: Callable[[Sequence[Any]], Any]
    onehot: bool = False
    permutation: bool = False
    limits: list[Limit] = field(default_factory=list)

    @property
    def program(self) -> str:
        constraints = [*self.limits, *["alldiff(x)"] * self.permutation]
        return self.problem.program + "".join(f"subject to {each}\n" for each in constraints)

    def feasible_costs(self) -> dict[tuple[int, ...], float]:
        """By brute force."""
        return {
            x: self.problem.cost(x)
            for x in product(self.problem.values, repeat=self.problem.size)
            if not self.permutation or len(set(x)) == len(x)
            if all(limit.holds(x) for limit in self.limits)
        }


def dot(left: Sequence[Any], right: Sequence[Any]) -> Any:
    return sum(a * b for a, b in zip(left, right, strict=True))


def colouring(graph: Graph, colours: int) -> Instance:
    def clashes(x: Sequence[Any]) -> Any:
        return sum(dot(x[u], x[v]) for u, v in graph.edges)

    return Instance(problems.colouring(graph, colours), clashes, onehot=True)


def tour(distance: list[list[int]]) -> Instance:
    def length(x: Sequence[Any]) -> Any:
        return sum(dot(x[i - 1], [dot(row, x[i]) for row in distance]) for i in range(len(x)))

    return Instance(problems.round_trip(distance), length, onehot=True, permutation=True)


def scheduling(jobs: int) -> Instance:
    problem = problems.lateness(jobs)
    length, deadline, priority = (problem.constants[n] for n in ("length", "deadline", "priority"))

    def lateness(x: Sequence[Any]) -> Any:
        own = [p * (t - due) for p, t, due in zip(priority, length, deadline, strict=True)]
        starts = [sum(dot(length, earlier) for earlier in x[:i]) for i in range(jobs)]
        return sum(dot(own, slot) + dot(priority, slot) * starts[i] for i, slot in enumerate(x))

    return Instance(problem, lateness, onehot=True, permutation=True)


def portfolio(assets: int, budget: int) -> Instance:
    problem = problems.portfolio(assets)
    cov, mean, before, fee = (problem.constants[n] for n in ("cov", "mean", "before", "fee"))

    def cost(x: Sequence[Any]) -> Any:
        # On -1, 0 and 1, `z != held` is a quadratic in z.
        trades = sum(
            1 - (z * z + held * z) / 2 if held else z * z for z, held in zip(x, before, strict=True)
        )
        return dot(x, [dot(row, x) for row in cov]) - dot(mean, x) + fee * trades

    return Instance(problem, cost, limits=[Limit([1] * assets, budget, exact=True)])


def packing(name: str, items: int, most: int, resources: int, seed: int = 0) -> Instance:
    """Take up to `most` of each item for the greatest value, with 40% of what all would need."""
    random = Random(seed)
    value = [random.randint(2, 9) for _ in range(items)]
    needs = [[random.randint(1, 5) for _ in range(items)] for _ in range(resources)]
    problem = Problem(
        name=name,
        size=items,
        values=range(most + 1),
        constants={"value": value},
        objective="-sum(v * n for (v, n) in zip(value, x))",
        cost=lambda x: -dot(value, x),
    )
    limits = [Limit(weights, 2 * most * sum(weights) // 5) for weights in needs]
    return Instance(problem, problem.cost, limits=limits)
