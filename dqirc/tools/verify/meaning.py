"""What statements do to assignments, straight from the expressions that the source wrote."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping, Sequence
from functools import reduce
from math import prod

import numpy as np

from dqirc.problem.algebra import expression as tree
from dqirc.problem.algebra.expression import Expr
from dqirc.problem.model import program as model
from dqirc.support.arrays import Array
from dqirc.tools.verify.outcome import Unchecked

# An amplitude for each tuple of levels.
State = dict[tuple[int, ...], complex]
MOST_DIMENSIONS = 512
_WHOLE_ENTRIES = 4096


def dense(
    expr: Expr, moved: dict[int, int], levels: Mapping[int, Array], values: Mapping[str, float]
) -> Array:
    """The matrix on the `moved` variables, whose `levels` list their joint states in order."""
    identity = np.eye(prod(moved.values()))
    if expr.classical:
        return np.asarray(identity * expr.evaluate(levels))
    args = [dense(arg, moved, levels, values) for arg in expr.args]
    match expr:
        case tree.Constant():
            return identity * expr.value
        case tree.Parameter():
            return identity * values[expr.name]
        case tree.Local():
            parts = (
                expr.matrix.array if v == expr.variable else np.eye(n) for v, n in moved.items()
            )
            return np.asarray(reduce(np.kron, parts))
        case tree.Sum():
            return np.asarray(
                sum((w * a for w, a in zip(expr.weights, args, strict=True)), 0 * identity)
            )
        case tree.Product():
            return np.asarray(reduce(np.matmul, args, identity))
        case tree.Adjoint():
            return args[0].conj().T
        case tree.Apply(function="pow"):
            return np.linalg.matrix_power(args[0], int(args[1][0, 0].real))
        case tree.Apply(function="select"):
            return np.asarray(args[0] @ args[1] + (identity - args[0]) @ args[2])
    raise Unchecked("its operator has a form that has no matrix")


def number(expr: Expr, values: Mapping[str, float]) -> float:
    return float(dense(expr, {}, {}, values).item().real)


class Meaning:
    """`slack` grows to the distance from the exact result that product formulas are allowed."""

    def __init__(self, values: Mapping[str, float]) -> None:
        self.values = values
        self.slack = 0.0
        self._unitaries: dict[tuple[model.Evolve, tuple[int, ...]], Array] = {}
        self._bounds: dict[model.Evolve, float] = defaultdict(float)

    def after(self, statement: model.Statement, states: Sequence[State]) -> list[State]:
        if isinstance(statement, model.Evolve) and not statement.operator.classical:
            return [self._evolved(statement, state) for state in states]
        if isinstance(statement, model.If):
            holds = self._each(statement.condition, states)
            parts = []
            for body, taken in ((statement.then, True), (statement.otherwise, False)):
                part = [{k: a for k, a in s.items() if bool(holds[k]) == taken} for s in states]
                parts.append(reduce(lambda done, step: self.after(step, done), body, part))
            return [then | otherwise for then, otherwise in zip(*parts, strict=True)]
        if isinstance(statement, model.Permute):
            times = self._each(statement.times, states)
            return [
                {_permuted(k, statement, round(times[k])): a for k, a in s.items()} for s in states
            ]
        assert isinstance(statement, model.Evolve)
        energies, angle = (
            self._each(statement.operator, states),
            number(statement.angle, self.values),
        )
        return [{k: a * np.exp(-1j * angle * energies[k]) for k, a in s.items()} for s in states]

    def _each(self, function: Expr, states: Sequence[State]) -> dict[tuple[int, ...], float]:
        rows = [levels for state in states for levels in state]
        if not rows:
            return {}
        found = function.evaluate(dict(enumerate(np.array(rows).T)))
        return dict(zip(rows, np.broadcast_to(found, len(rows)).tolist(), strict=True))

    def _evolved(self, statement: model.Evolve, state: State) -> State:
        sizes = statement.operator.sizes
        locals_ = {
            part.variable for part in tree.walk(statement.operator) if isinstance(part, tree.Local)
        }
        moved = {variable: size for variable, size in sizes.items() if variable in locals_}
        if prod(moved.values()) > MOST_DIMENSIONS:
            raise Unchecked(f"it moves more than {MOST_DIMENSIONS} states, too many for a matrix")
        joint = list(np.ndindex(*moved.values()))
        result: State = defaultdict(complex)
        for levels, amplitude in state.items():
            held = {variable: levels[variable] for variable in sizes if variable not in moved}
            unitary = self._unitary(statement, moved, joint, held)
            column = unitary[:, joint.index(tuple(levels[variable] for variable in moved))]
            for row in np.flatnonzero(np.abs(column) > 1e-14).tolist():
                changes = dict(zip(moved, joint[row], strict=True))
                result[tuple(changes.get(v, k) for v, k in enumerate(levels))] += (
                    amplitude * column[row]
                )
        return result

    def _unitary(
        self,
        statement: model.Evolve,
        moved: dict[int, int],
        joint: list[tuple[int, ...]],
        held: dict[int, int],
    ) -> Array:
        from scipy.linalg import expm

        key = statement, tuple(held.values())
        if key not in self._unitaries:
            columns = np.array(joint, int).reshape(len(joint), len(moved))
            levels = {v: np.array(k) for v, k in held.items()} | dict(
                zip(moved, columns.T, strict=True)
            )
            generator = dense(statement.operator, moved, levels, self.values) * number(
                statement.angle, self.values
            )
            self._unitaries[key] = expm(-1j * generator)
            bound = _formula_error(generator, columns, statement)
            self.slack += max(0.0, bound - self._bounds[statement])
            self._bounds[statement] = max(bound, self._bounds[statement])
        return self._unitaries[key]


def _permuted(levels: tuple[int, ...], statement: model.Permute, times: int) -> tuple[int, ...]:
    orbit = [levels[statement.variable]]
    while statement.images[orbit[-1]] != orbit[0]:
        orbit.append(statement.images[orbit[-1]])
    return (
        *levels[: statement.variable],
        orbit[times % len(orbit)],
        *levels[statement.variable + 1 :],
    )


def _formula_error(generator: Array, states: Array, statement: model.Evolve) -> float:
    """A bound for any order of the terms, which are the diagonal and each transfer.

    From Childs et al., arXiv:1912.08854, by the triangle inequality.
    """
    from scipy.sparse import csr_array

    steps, order, operator = statement.steps, statement.order, statement.operator
    # The language lets these turn the real and the imaginary part of a transfer one by one.
    in_halves = operator.entries > _WHOLE_ENTRIES or any(
        isinstance(part, tree.Parameter) for part in tree.walk(operator)
    )
    entries: dict[object, list[tuple[complex, int, int]]] = defaultdict(list)
    for row, column in np.argwhere(np.abs(generator) > 1e-15).tolist():
        changed = np.flatnonzero(states[row] != states[column]).tolist()
        ends = frozenset(tuple(states[end, changed].tolist()) for end in (row, column))
        entry = complex(generator[row, column])
        for kind, part in enumerate((entry.real, 1j * entry.imag) if in_halves else [entry]):
            entries[tuple(changed), ends, kind] += [(part, row, column)] * bool(part)
    parts = (tuple(zip(*found, strict=True)) for found in entries.values() if found)
    terms = [csr_array((data, (r, c)), shape=generator.shape) for data, r, c in parts]
    if len(terms) > 100:
        return np.inf

    def norm(matrix: Array) -> float:
        return float(abs(matrix).sum(axis=0).max())

    inner = [c for i, a in enumerate(terms) for b in terms[:i] if norm(c := a @ b - b @ a)]
    if order == 1:
        return sum(map(norm, inner)) / (2 * steps)
    if len(inner) * len(terms) > 2000:
        return sum(map(norm, inner)) * sum(map(norm, terms)) / (6 * steps**2)
    return sum(norm(a @ c - c @ a) for a in terms for c in inner) / (12 * steps**2)
