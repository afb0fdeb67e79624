"""Finding angles: scaled annealing ramps to start from, then local ascent of the mean reward."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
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
_RAMPS = [(gamma, beta) for gamma in (0.5, 1, 2, 4, 10, 25) for beta in (-0.35, -0.7, 0.5)]
_FLOOR = 1e-15
_MOST_DESCENTS = 24
_STEPS_A_DESCENT = 60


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
    landscape: Landscape,
    fixed: Mapping[str, float],
    roles: Mapping[str, Role],
    seed: int,
) -> dict[str, float]:
    """The values of all parameters, with those that have a role tuned."""
    from scipy.optimize import minimize

    names, units = list(roles), np.array([role.unit for role in roles.values()])
    spent = 0

    def values(point: Array) -> dict[str, float]:
        return {**fixed, **dict(zip(names, (point * units).tolist(), strict=True))}

    def objective(point: Array) -> tuple[float, Array]:
        nonlocal spent
        spent += 1
        report("tuning angles", min(spent, total - 1), total)
        mean, gradient = landscape.mean_and_gradient(values(point))
        mean += _FLOOR
        return -log(mean), -np.array([gradient[name] for name in names]) * units / mean

    total = min(landscape.evaluations, _MOST_DESCENTS * _STEPS_A_DESCENT)
    ramps = [
        np.array([g * r.progress if r.turns_cost else b * (1 - r.progress) for r in roles.values()])
        for g, b in _RAMPS
    ]
    ramps.sort(key=lambda point: -landscape.mean(values(point)))
    random, best = np.random.default_rng(seed), (np.inf, ramps[0])
    for attempt in range(_MOST_DESCENTS):
        if total - spent < _STEPS_A_DESCENT // 3 and attempt:
            break
        start = ramps[attempt] if attempt < 8 else best[1] + random.normal(0, 0.6, len(names))
        limit = min(2 * _STEPS_A_DESCENT, total - spent)
        found = minimize(
            objective, start, jac=True, method="L-BFGS-B", options={"maxfun": limit, "ftol": 1e-7}
        )
        if found.fun < best[0] - 1e-9:
            best = found.fun, found.x
    report("tuning angles", total, total)
    return values(best[1])
