"""A problem as a linear program over the chances of levels.

Each variable has a column for each level, and its columns sum to 1. A function of one variable is
linear in those. A term on several variables gets a column for each of their joint levels, whose
marginals must be the variables' own chances. Every assignment is a corner with its true cost, so
the least value is a lower bound. For `x * y` on bits, this is McCormick's linearisation.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from math import inf, prod

import numpy as np

from dqirc.problem.algebra.expansion import expand
from dqirc.problem.algebra.operator import Operator
from dqirc.problem.algebra.table import fill_grid, grid
from dqirc.problem.constraints.requirement import Requirement
from dqirc.problem.model.problem import DomainValue, Problem, Variable
from dqirc.support.arrays import Array
from dqirc.support.diagnostics import CompileError, located

_MOST_JOINT_LEVELS = 4096
_MOST_COLUMNS = 200_000
# The search for a solution near the chances is counted, so that it repeats and always ends.
_MOST_NODES = 200
# The chances are only a hint, so a solution within this share of the best agreement will do.
_GAP = 0.02
_MEND = "give an assignment instead, with --warm-start FILE"

# The columns of a linear form, and the coefficient of each.
Form = tuple[Array, Array]


class Relaxation:
    """The linear constraints on the chances of these variables, of which `sizes` has the levels."""

    def __init__(
        self,
        variables: Sequence[Variable],
        sizes: Mapping[int, int],
        requirements: Sequence[Requirement],
    ) -> None:
        self.variables = variables
        self.width = 0
        self.rows: list[tuple[Form, float, float]] = []
        self.columns = {variable: self._new_columns((size,)) for variable, size in sizes.items()}
        self._joint: dict[tuple[int, ...], Array] = {
            (variable,): own for variable, own in self.columns.items()
        }
        # The variables that something depends on in other ways than through their mean.
        self.nonlinear: set[int] = set()
        for variable, own in self.columns.items():
            self._require_sum(own, 1, 1)
            if variables[variable].padding:
                self._require_sum(own[-variables[variable].padding :], 0, 0)
        for requirement in requirements:
            with located(requirement.constraint.location):
                self._require(requirement)

    def _new_columns(self, shape: tuple[int, ...]) -> Array:
        first, self.width = self.width, self.width + prod(shape)
        if self.width > _MOST_COLUMNS:
            raise CompileError(f"the linear relaxation has over {_MOST_COLUMNS:,} columns", _MEND)
        return np.arange(first, self.width).reshape(shape)

    def _require_sum(self, columns: Array, low: float, high: float) -> None:
        self.rows.append(((columns.ravel(), np.ones(columns.size)), low, high))

    def _joint_columns(self, sizes: Mapping[int, int]) -> Array:
        scope = tuple(sizes)
        if scope not in self._joint:
            if prod(sizes.values()) > _MOST_JOINT_LEVELS:
                message = f"this is not linear, and joins over {_MOST_JOINT_LEVELS:,} assignments"
                raise CompileError(f"{message}, so it has no linear relaxation", _MEND)
            joint = self._joint[scope] = self._new_columns((*sizes.values(),))
            self.nonlinear.update(scope)
            for axis, variable in enumerate(scope):
                for level, own in enumerate(self.columns[variable]):
                    parts = joint.take(level, axis).ravel()
                    self.rows.append(((np.r_[own, parts], np.r_[-1, np.ones(len(parts))]), 0, 0))
        return self._joint[scope]

    def linear(self, function: Operator) -> tuple[Form, float]:
        """Return the function's mean, as a linear form and a constant."""
        tables: dict[tuple[int, ...], Array] = defaultdict(lambda: np.zeros(()))
        for monomial, coefficient in function.terms.items():
            if sizes := dict(sorted(monomial.sizes.items())):
                self._joint_columns(sizes)
            values = fill_grid(monomial.evaluate(grid(sizes)), sizes)
            tables[(*sizes,)] = tables[(*sizes,)] + coefficient.real * values
        constant = float(tables.pop((), 0.0))
        for (variable, *others), table in tables.items():
            if not (others or _is_affine(table, self.variables[variable].values)):
                self.nonlinear.add(variable)
        columns = np.concatenate([np.zeros(0, int), *(self._joint[s].ravel() for s in tables)])
        return (columns, np.concatenate([[], *map(np.ravel, tables.values())])), constant

    def _require(self, requirement: Requirement) -> None:
        relation, sizes = requirement.relation, requirement.sizes
        if relation == "alldiff":
            self.nonlinear.update(sizes)
            takers: dict[DomainValue, list[int]] = defaultdict(list)
            for variable in sizes:
                values = self.variables[variable].values
                for value, column in zip(values, self.columns[variable].tolist(), strict=False):
                    takers[value].append(column)
            for columns in takers.values():
                self._require_sum(np.array(columns), 0, 1)
            return
        is_linear = all(len(monomial.sizes) < 2 for monomial in requirement.function.terms)
        is_small = requirement.entries <= _MOST_JOINT_LEVELS
        if sizes and (relation == "holds" or (is_small and not is_linear)):
            self.nonlinear.update(sizes)
            self._require_sum(self._joint_columns(sizes)[~requirement.table()], 0, 0)
        elif sizes:
            form, constant = self.linear(requirement.function)
            self.rows.append((form, -constant if relation == "eq" else -inf, -constant))

    def least(self, form: Form, *, whole: bool = False) -> dict[int, Array] | None:
        """Return the chances that minimise the form, or None if HiGHS finds none that are allowed.

        If `whole`, each chance is 0 or 1.
        """
        from scipy.optimize import Bounds, LinearConstraint, milp
        from scipy.sparse import csr_matrix

        forms, lows, highs = zip(*self.rows, strict=True)
        columns, coefficients = (np.concatenate(part) for part in zip(*forms, strict=True))
        rows = np.repeat(np.arange(len(forms)), [len(own) for own, _ in forms])
        matrix = csr_matrix((coefficients, (rows, columns)), (len(forms), self.width))
        costs = np.bincount(*form, minlength=self.width)
        found = milp(
            costs / (np.abs(costs).max() or 1),
            constraints=LinearConstraint(matrix, lows, highs),
            integrality=np.full(self.width, int(whole)),
            bounds=Bounds(0, 1),
            options={"node_limit": _MOST_NODES, "mip_rel_gap": _GAP},
        )
        if found.x is None:
            return None
        return {v: found.x[own].clip(0, 1).round(6) for v, own in self.columns.items()}


def _is_affine(table: Array, values: Sequence[DomainValue]) -> bool:
    if len(table) != len(values) or any(isinstance(value, str) for value in values):
        return False
    rises, runs = np.diff(table), np.diff(np.array(values, float))
    return len(table) < 3 or bool(np.allclose(rises * runs[0], runs * rises[0], rtol=1e-9, atol=0))


def _around_mean(chances: Array, values: Sequence[DomainValue]) -> Array:
    """Return chances with the same mean, on the two values next to it."""
    numbers = np.array(values, float)
    order = np.argsort(numbers)
    place = np.interp(chances @ numbers / chances.sum(), numbers[order], np.arange(len(order)))
    return np.asarray(np.maximum(0, 1 - np.abs(np.argsort(order) - place)).round(6))


def relaxed_chances(problem: Problem) -> dict[int, Array]:
    """Return the chances at the relaxation's optimum, for the variables that the problem uses."""
    variables = problem.variables
    requirements = [Requirement(c, variables) for c in problem.constraints if c.method != "dropped"]
    objective = expand(problem.minimand)
    used = sorted({*objective.sizes, *(v for r in requirements for v in r.sizes)})
    if not used:
        return {}
    relaxation = Relaxation(variables, {v: variables[v].levels for v in used}, requirements)
    with located(problem.location):
        if (chances := relaxation.least(relaxation.linear(objective)[0])) is None:
            raise CompileError("the constraints cannot all hold, even when relaxed", "relax one")
    for variable, own in chances.items():
        values = variables[variable].values
        is_numeric = len(own) == len(values) and not any(isinstance(v, str) for v in values)
        if is_numeric and variable not in relaxation.nonlinear:
            chances[variable] = _around_mean(own, values)
    return chances


def likeliest_solution(
    requirements: Sequence[Requirement], scope: Collection[int], chances: Mapping[int, Array]
) -> tuple[int, ...] | None:
    """Return levels that meet the requirements and agree most with the chances, or None."""

    def checked(lines: Mapping[int, Array]) -> tuple[int, ...] | None:
        levels = {variable: np.array(lines[variable].argmax()) for variable in scope}
        holds = all(requirement.holds(levels).all() for requirement in requirements)
        return (*map(int, levels.values()),) if holds else None

    variables = requirements[0].variables
    lines = {v: chances.get(v, np.zeros(variables[v].levels)) for v in scope}
    if rounded := checked(lines):
        return rounded
    try:
        relaxation = Relaxation(variables, {v: len(own) for v, own in lines.items()}, requirements)
    except CompileError:
        return None
    columns = np.concatenate(list(relaxation.columns.values()))
    found = relaxation.least((columns, -np.concatenate(list(lines.values()))), whole=True)
    return checked(found) if found else None
