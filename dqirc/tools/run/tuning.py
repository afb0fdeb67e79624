"""Finding the angles at which a simulated circuit has the highest mean reward."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache
from math import log
from typing import NamedTuple, Protocol

import numpy as np

from dqirc.problem.algebra.expansion import expand
from dqirc.problem.algebra.expression import Expr, Parameter, walk
from dqirc.problem.algebra.scale import energy_scale
from dqirc.problem.model import program as model
from dqirc.support.arrays import Array
from dqirc.support.progress import report

# The heights of the ramps that are tried, for the cost and for the mixer.
_RAMPS = [(gamma, beta) for gamma in (0.5, 1, 2, 3, 5, 8, 14, 25) for beta in (-0.3, -0.6, 0.5)]
_FLOOR = 1e-15
_MOST_EVALUATIONS = 1500
# The evaluations of a trial descent, and of one that finishes a promising trial.
_SHORT, _LONG = 12, 60
# A mean without its gradient costs this share of an evaluation.
_PROBE_COST = 0.25
_DRAWS = 16


class Landscape(Protocol):
    """The mean reward as a function of the parameters, and how often one can afford to ask."""

    evaluations: int

    def mean(self, values: Mapping[str, float]) -> float: ...

    def mean_and_gradient(
        self, values: Mapping[str, float]
    ) -> tuple[float, Mapping[str, float]]: ...


class Role(NamedTuple):
    """Whether a parameter turns a cost, how far along the circuit it is, and its natural unit."""

    turns_cost: bool
    progress: float
    unit: float


def roles_of(program: model.Program, names: Sequence[str]) -> dict[str, Role]:
    first: dict[str, tuple[bool, int, float]] = {}
    unit_of = cache(lambda operator: 1 / energy_scale(expand(operator)))
    layer = 0
    for statement in model.all_statements(program.statements):
        operator: Expr | None = getattr(statement, "operator", None)
        exprs = [e for e in (getattr(statement, "angle", None), operator) if e and not e.classical]
        used = [part.name for expr in exprs for part in walk(expr) if isinstance(part, Parameter)]
        used += (
            [statement.prefix] if isinstance(statement, model.EvolveEach | model.MixEach) else []
        )
        turns_cost = bool(operator and operator.classical)
        for name in used:
            first.setdefault(name, (turns_cost, layer, unit_of(operator) if turns_cost else 1))
        layer += bool(used) and not turns_cost
    found = {n: first.get(n) or first.get(n.rpartition("_")[0], (False, 0, 1)) for n in names}
    return {
        name: Role(cost, min(1, (at + 0.5) / max(layer, 1)), unit)
        for name, (cost, at, unit) in found.items()
    }


def tune(
    landscape: Landscape, fixed: Mapping[str, float], roles: Mapping[str, Role], seed: int
) -> dict[str, float]:
    """Return the values of all parameters, with those that have a role tuned."""
    search = _Search(landscape, fixed, roles, seed)
    search.run()
    report("tuning angles", search.budget, search.budget)
    return search.values(min(search.ends).angles)


@dataclass(order=True)
class _Point:
    """Angles in their natural units, and minus the logarithm of their mean reward."""

    loss: float
    angles: Array = field(compare=False)


class _Search:
    def __init__(
        self, landscape: Landscape, fixed: Mapping[str, float], roles: Mapping[str, Role], seed: int
    ) -> None:
        self.landscape, self.fixed, self.names = landscape, fixed, list(roles)
        self.turns_cost, self.progress, self.units = map(
            np.array, zip(*roles.values(), strict=True)
        )
        self.random = np.random.default_rng(seed)
        self.budget, self.spent = min(landscape.evaluations, _MOST_EVALUATIONS), 0.0
        self.ends: list[_Point] = []

    def run(self) -> None:
        ramps = self.ramps()
        self.descend(ramps[0], _LONG)
        turn = 0
        while self.budget - self.spent > _SHORT and min(self.ends).loss > 1e-4:
            turn += 1
            if self.spent < 0.5 * self.budget:
                start = ramps[turn // 2] if turn % 2 == 0 and turn < 12 else self.fresh()
            else:
                start = self.hop()
            best = min(self.ends)
            end = self.descend(start, _SHORT)
            if end.loss < best.loss + 0.3:
                self.ends.pop()
                self.descend(end, _LONG)

    def values(self, angles: Array) -> dict[str, float]:
        return {**self.fixed, **dict(zip(self.names, (angles * self.units).tolist(), strict=True))}

    def probe(self, angles: Array) -> _Point:
        self.spent += _PROBE_COST
        return _Point(-log(self.landscape.mean(self.values(angles)) + _FLOOR), angles)

    def ramp(self, gamma: float, beta: float) -> Array:
        rising, falling = 0.25 + 0.75 * self.progress, 1 - 0.75 * self.progress
        return np.asarray(np.where(self.turns_cost, gamma * rising, beta * falling))

    def ramps(self) -> list[_Point]:
        return sorted(self.probe(self.ramp(gamma, beta)) for gamma, beta in _RAMPS)

    def height(self) -> float:
        return float(np.exp(self.random.uniform(log(0.5), log(40))))

    def fresh(self) -> _Point:
        def draw() -> Array:
            ramp = self.ramp(self.height(), self.random.uniform(-1.2, 1.2))
            return np.asarray(ramp * self.random.normal(1, self.random.choice([0.3, 1]), len(ramp)))

        return min(self.probe(draw()) for _ in range(_DRAWS))

    def hop(self) -> _Point:
        ranked = sorted(self.ends)
        base = ranked[min(self.random.geometric(0.5), len(ranked)) - 1].angles
        place = self.random.integers(len(base))

        def draw() -> Array:
            angles = base.copy()
            for k in (place, (place + 1) % len(base)):
                angles[k] += self.random.choice([-1, 1]) * (
                    self.height() if self.turns_cost[k] else self.random.uniform(0.4, np.pi)
                )
            return angles

        return min(self.probe(draw()) for _ in range(_DRAWS))

    def descend(self, start: _Point, steps: int) -> _Point:
        from scipy.optimize import minimize

        def loss(angles: Array) -> tuple[float, Array]:
            self.spent += 1
            report("tuning angles", min(int(self.spent), self.budget - 1), self.budget)
            mean, gradient = self.landscape.mean_and_gradient(self.values(angles))
            mean += _FLOOR
            return -log(mean), -np.array(
                [gradient[name] for name in self.names]
            ) * self.units / mean

        options = {"maxfun": int(min(steps, max(self.budget - self.spent, _SHORT))), "ftol": 1e-5}
        k = np.where(self.turns_cost, 1, 0.25)

        def scaled(x: Array) -> tuple[float, Array]:
            f, g = loss(x * k)
            return f, g * k

        found = minimize(scaled, start.angles / k, jac=True, method="L-BFGS-B", options=options)
        self.ends.append(_Point(found.fun, found.x * k))
        return self.ends[-1]
