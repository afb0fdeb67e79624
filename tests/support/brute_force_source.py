"""Brute force over the problem of a source file."""

from itertools import product
from pathlib import Path

import numpy as np

from dqirc.frontend.source_file import evaluate_source
from dqirc.problem.algebra.table import fill_grid, grid

HOLDS = {
    "eq": lambda value: abs(value) < 1e-12,
    "le": lambda value: value < 1e-12,
    "lt": lambda value: value < -1e-12,
    "holds": lambda value: value != 0,
}


def feasible_objectives(source):
    """Return the objective at each feasible assignment, which is a tuple in declared order."""
    problem = evaluate_source(source, Path(), {}).program.problem
    sizes = {index: variable.levels for index, variable in enumerate(problem.variables)}

    def table(function):
        return np.real(fill_grid(function.evaluate(grid(sizes)) if function else 0, sizes)).ravel()

    feasible = table(None) == 0
    for constraint in problem.constraints:
        feasible &= HOLDS[constraint.relation](table(constraint.function))
    points = product(*(variable.values for variable in problem.variables))
    triples = zip(points, table(problem.objective).tolist(), feasible, strict=True)
    return {point: objective for point, objective, holds in triples if holds}
