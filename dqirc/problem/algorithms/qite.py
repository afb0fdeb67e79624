"""Imaginary-time evolution, with each step fitted by rotations on a simulated state.

As in Motta et al. (arXiv:1901.07653), a unitary on few variables stands in for the step. Here it
is a sweep of real rotations between two levels of a variable, by an angle that depends on the
level of one neighbour. The best such angles have a closed form, and the rotations stay valid.
"""

from __future__ import annotations

from collections.abc import Iterator
from itertools import combinations, pairwise
from math import prod

import numpy as np

from dqirc.problem.algebra import expression as tree
from dqirc.problem.algebra.expansion import expand
from dqirc.problem.algebra.operator import Operator
from dqirc.problem.algebra.scale import energy_scale
from dqirc.problem.algebra.table import Table
from dqirc.problem.model import program as model
from dqirc.problem.model.problem import Problem
from dqirc.support import limits
from dqirc.support.arrays import Array
from dqirc.support.diagnostics import CompileError
from dqirc.support.progress import tracked

MOST_STATES = 2**18
_ALL_PAIRS_LEVELS = 6
# A rotation is left out unless it closes this much of the distance to the step's target.
_LEAST_GAIN = 1e-3


def fitted_steps(
    problem: Problem, time: float, steps: int
) -> tuple[list[model.Evolve], list[float]]:
    """The rotations from the uniform state, and the mean cost before and after each step."""
    sizes = {index: variable.levels for index, variable in enumerate(problem.variables)}
    sizes = {index: size for index, size in sizes.items() if size > 1}
    if prod(sizes.values()) > MOST_STATES:
        raise CompileError(
            f"qite simulates all assignments, slack included, and fits at most {MOST_STATES:,}",
            "use a smaller problem, or --algorithm anneal",
        )
    cost = expand(problem.cost)
    work = (
        steps
        * (prod(sizes.values()) + 2000)
        * (len(cost.terms) + 1)
        * max(sizes.values(), default=1)
    )
    limits.FITTING_WORK.check(work, f"fitting {steps} steps")
    energies = cost.tabulate(sizes)
    damping = np.exp((energies.min() - energies) / energy_scale(cost) * time / steps)
    state = np.full(energies.shape, energies.size**-0.5)
    statements: list[model.Evolve] = []
    means = [float((state**2 * energies).sum())]
    for _ in tracked(range(steps), "fitting imaginary time"):
        target = state * damping
        moved = state.copy()
        found = list(_sweep(moved, target / (np.linalg.norm(target) or 1), cost, sizes))
        mean = float((moved**2 * energies).sum())
        if not found or mean >= means[-1]:
            break
        state, statements, means = moved, statements + found, [*means, mean]
    return statements, means


def _sweep(
    state: Array, target: Array, cost: Operator, sizes: dict[int, int]
) -> Iterator[model.Evolve]:
    """Rotate `state` towards `target` in place."""
    variables = list(sizes)
    least = max(_LEAST_GAIN * (1 - float((state * target).sum())), 1e-10)
    joined = sorted({pair for m in cost.terms for pair in combinations(sorted(m.sizes), 2)})
    scopes = [(v,) for v in variables] + [s for u, v in joined for s in ((u, v), (v, u))]
    for scope in scopes:
        axes = [variables.index(variable) for variable in scope]
        now, goal = (np.moveaxis(array, axes, range(len(axes))) for array in (state, target))
        rest = tuple(range(len(axes) - 1, state.ndim - 1))
        levels = range(sizes[scope[0]])
        for k, other in (
            combinations(levels, 2) if len(levels) <= _ALL_PAIRS_LEVELS else pairwise(levels)
        ):
            along = np.sum(goal[k] * now[k] + goal[other] * now[other], axis=rest, keepdims=True)
            across = np.sum(goal[other] * now[k] - goal[k] * now[other], axis=rest, keepdims=True)
            if (np.hypot(along, across) - along).sum() > least:
                angles = np.arctan2(across, along)
                cos, sin = np.cos(angles), np.sin(angles)
                now[k], now[other] = (
                    cos * now[k] - sin * now[other],
                    sin * now[k] + cos * now[other],
                )
                yield _rotation(scope, len(levels), k, other, np.ravel(angles))


def _rotation(
    scope: tuple[int, ...], levels: int, k: int, other: int, angles: Array
) -> model.Evolve:
    matrix = np.zeros((levels, levels), complex)
    matrix[other, k], matrix[k, other] = 1j, -1j
    generator = tree.Local(scope[0], Table.of(matrix))
    if len(scope) == 1:
        return model.Evolve(generator, tree.Constant(float(angles[0])))
    by_neighbour = tree.Tabulated(scope[1:], Table.of(angles))
    return model.Evolve(tree.Product([generator, by_neighbour]), tree.Constant(1.0))
