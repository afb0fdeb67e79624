"""Finding the variables that a constraint defines, and that are worth substituting.

A constraint defines y if, whatever the other variables are, exactly one level of y meets it. With y
replaced by that function the constraint always holds, so it needs neither a penalty nor a mixer.
`total == x[0] + x[1]` defines a `total` of 0..2. `sum(x) == 2` on four bits defines none of them,
and keeps its mixer.

The constraints are taken in order. A substitution is made if the terms that mention y are estimated
to cost no more after it than they, the constraint's penalty and y's own qubits did before.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from functools import cached_property, lru_cache
from math import ceil, floor, prod

import numpy as np

from dqirc.problem.algebra.expansion import as_expression, expand
from dqirc.problem.algebra.expression import SMALL_TABLE, Expr, Tabulated
from dqirc.problem.algebra.factors import Factor, joint_table
from dqirc.problem.algebra.operator import Monomial, Operator
from dqirc.problem.algebra.table import Table
from dqirc.problem.constraints.requirement import ENUMERATED, Requirement
from dqirc.problem.model.problem import Problem
from dqirc.problem.presolve.rewriting import substituted
from dqirc.problem.presolve.rules import Form, Rule
from dqirc.support.arrays import Array
from dqirc.support.diagnostics import located
from dqirc.support.limits import LimitError

# A term inside a wide function is added into a register of about this many qubits, and taken out.
_ADDER_WIDTH = 5


class Definitions:
    """`levels` gives each defined variable's level, and `sources` its constraint's place.

    None of the `pinned` variables is defined.
    """

    def __init__(self, problem: Problem, rules: Sequence[Rule], pinned: Collection[int]) -> None:
        self.levels: dict[int, Expr] = {}
        self.sources: dict[int, int] = {}
        self._problem, self._rules = problem, rules
        # A variable that a definition uses stays, so that no definition rests on another.
        self._kept = {*pinned, *(v for d in problem.definitions for v in d.level.sizes)}
        for rule in rules:
            for axis in _definable_axes(rule.form):
                if self._try(rule, axis):
                    break

    def _try(self, rule: Rule, axis: int) -> bool:
        variable = rule.scope[axis]
        if variable in self._kept or variable in self.levels:
            return False
        if any(other is not rule and _needs_variables(other) for other in self._users[variable]):
            return False
        try:
            written = _level_function(rule, axis, self._problem)
            level = written and expand(substituted(written, self.levels))
            if not level or not _is_sum_of_tables(level):
                return False
            if not self._pays(rule, variable, function := as_expression(level)):
                return False
        except LimitError:
            return False
        self.levels[variable], self.sources[variable] = function, rule.place
        self._kept.update(level.sizes)
        return True

    def _pays(self, rule: Rule, variable: int, level: Expr) -> bool:
        size = self._problem.variables[variable].levels
        if len(level.sizes) <= 1 and level.entries <= size:
            return True
        terms = as_expression(Operator(self._objective_terms[variable]))
        others = [r.constraint.function for r in self._users[variable] if r is not rule]

        def cost(levels: Mapping[int, Expr]) -> float:
            penalties = (expand(substituted(other, levels)) for other in others if other)
            return _gates(expand(substituted(terms, levels))) + sum(map(_penalty_gates, penalties))

        assert rule.constraint.function
        saved = size + _penalty_gates(expand(substituted(rule.constraint.function, self.levels)))
        return cost({**self.levels, variable: level}) <= cost(self.levels) + saved

    @cached_property
    def _users(self) -> dict[int, list[Rule]]:
        users = defaultdict(list)
        for rule in self._rules:
            for variable in rule.scope:
                users[variable].append(rule)
        return users

    @cached_property
    def _objective_terms(self) -> dict[int, dict[Monomial, complex]]:
        terms: dict[int, dict[Monomial, complex]] = defaultdict(dict)
        with located(self._problem.location):
            for monomial, coefficient in expand(self._problem.minimand).terms.items():
                for variable in monomial.sizes:
                    terms[variable][monomial] = coefficient
        return terms


def _needs_variables(rule: Rule) -> bool:
    """Say whether a function in the place of one of its variables would cost it its mixer."""
    return bool(rule.form.group and not _definable_axes(rule.form))


@lru_cache(maxsize=256)
def _definable_axes(form: Form) -> list[int]:
    """Return the places in the scope that the form defines: larger domains first, then later."""
    sizes = list(form.sizes.values())
    if len(sizes) < 2:
        return []
    if form.truth is not None:
        axes = [a for a in range(len(sizes)) if (form.truth.sum(axis=a) == 1).all()]
    elif form.relation == "eq":
        # A variable can match every value of the rest only if its range is as wide as theirs.
        widths = {v: float(np.ptp(line)) for v, line in _lines(form.requirement).items()}
        total = sum(widths.values())
        axes = [
            axis
            for axis, variable in enumerate(form.sizes)
            if 2 * widths.get(variable, -1) >= total and _covers(form.requirement, variable)
        ]
    else:
        return []
    return sorted(axes, key=lambda axis: (-sizes[axis], -axis))


def _lines(requirement: Requirement) -> dict[int, Array]:
    """Return the steps of each variable that occurs only in one term of its own."""
    terms = requirement.lattice.steps.terms if requirement.lattice else {}
    own: dict[int, list[Array | None]] = defaultdict(list)
    for monomial, coefficient in terms.items():
        alone = len(monomial.sizes) == 1 and not monomial.wide
        for variable in monomial.sizes:
            line = coefficient.real * monomial.factors[0].table.array if alone else None
            own[variable].append(line)
    return {v: found[0] for v, found in own.items() if len(found) == 1 and found[0] is not None}


def _solved(requirement: Requirement, variable: int) -> tuple[Operator, int] | None:
    """Return the level of an evenly spaced variable, as a whole function and its divisor."""
    lattice, line = requirement.lattice, _lines(requirement).get(variable)
    if requirement.relation != "eq" or not lattice or line is None or np.ptp(np.diff(line)):
        return None
    rest = Operator({m: c for m, c in lattice.steps.terms.items() if variable not in m.sizes})
    total = lattice.zero_step()
    return None if total is None else (rest + float(line[0] - total), int(line[0] - line[1]))


def _covers(requirement: Requirement, variable: int) -> bool:
    """Say whether the equation gives the variable one of its levels, whatever the others are."""
    solved = _solved(requirement, variable)
    if not solved or not _is_sum_of_tables(solved[0]):
        return False
    function, divisor = solved
    last = requirement.sizes[variable] - 1
    if (function / divisor).integral:
        low, high = _centred_bounds(function / divisor)
        if low >= 0 and high <= last:
            return True
    if function.entries > ENUMERATED or len(function.sizes) > 16:
        return False
    values = function.tabulate() / divisor
    return bool(((values % 1 == 0) & (values >= 0) & (values <= last)).all())


def _centred_bounds(function: Operator) -> tuple[int, int]:
    """Bound a whole function, after moving what each pair's table says of one variable to that.

    This is exact for a sum of products of spins, in whichever way it was multiplied out.
    """
    low = high = 0.0
    lines: dict[int, Array] = defaultdict(lambda: np.zeros(()))
    for monomial, coefficient in function.terms.items():
        table = coefficient.real * joint_table(monomial.factors)
        if table.ndim in (1, 2):
            for axis, variable in enumerate(monomial.sizes):
                mean = table.mean(axis=1 - axis, keepdims=True) if table.ndim == 2 else table
                lines[variable], table = lines[variable] + mean.ravel(), table - mean
        low, high = low + table.min(), high + table.max()
    low += sum(line.min() for line in lines.values())
    high += sum(line.max() for line in lines.values())
    return ceil(low - 0.25), floor(high + 0.25)


def _level_function(rule: Rule, axis: int, problem: Problem) -> Expr | None:
    if solved := _solved(Requirement(rule.constraint, problem.variables), rule.scope[axis]):
        level = solved[0] / solved[1]
        if level.integral and not level.has_wide:
            return as_expression(level)
        if level.entries <= SMALL_TABLE:
            return Tabulated(tuple(level.sizes), Table.of(solved[0].tabulate() / solved[1]))
    if rule.form.truth is None:
        return None
    others = rule.scope[:axis] + rule.scope[axis + 1 :]
    return Tabulated(others, Table.of(rule.form.truth.argmax(axis=axis)))


def _is_sum_of_tables(function: Operator) -> bool:
    """Say whether a layout can spell the function out."""
    return all(not m.wide and prod(m.sizes.values()) <= SMALL_TABLE for m in function.terms)


def _strings(factor: Factor) -> int:
    """Estimate the Z strings of a table in a compact code, where an even slope has one a bit."""
    array = factor.table.array
    if array.ndim == 1 and len(array) > 2 and np.allclose(np.diff(array, 2), 0):
        return (len(array) - 1).bit_length()
    # What a table of two variables says of just one of them costs no two-qubit gate.
    return array.size if array.ndim > 2 else prod(size - 1 for size in array.shape)


def _gates(function: Operator, beside: int = 0) -> float:
    """Estimate the two-qubit gates of a function, if each string has `beside` more qubits."""
    total = 0.0
    for monomial in function.terms:
        qubits = sum(len(factor.scope) for factor in monomial.factors) + len(monomial.wide)
        total += prod(map(_strings, monomial.factors)) * max(0, qubits + beside - 1)
        for wide in monomial.wide:
            total += sum(2 * _ADDER_WIDTH * _gates(argument, 1) for argument in wide.args)
            total += wide.table.array.size if wide.table else 0
    return total


def _penalty_gates(function: Operator) -> float:
    """Estimate the gates of a constraint's penalty: the less of its table and its square."""
    return min(function.entries, _gates(function, 1) ** 2 / 2)
