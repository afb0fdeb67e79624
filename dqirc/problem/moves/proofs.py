"""Proofs that changing one variable at a time connects all the solutions of some constraints."""

from __future__ import annotations

from collections import deque

import numpy as np

from dqirc.problem.moves.conditions import Condition, System
from dqirc.support.arrays import Array


def common_end(system: System) -> list[int] | None:
    """Return a solution that every other can reach by single changes, if one is evident.

    A level is safe if changing to it breaks nothing, whatever the open variables hold. Every
    solution can take that level, so the variable is settled there, which may make levels of its
    neighbours safe. For example, opening a facility is safe, and once all are open so is any choice
    of facility. Sets that are closed downwards or upwards are the simplest case.
    """
    possible = {variable: np.arange(size) for variable, size in system.sizes.items()}
    waiting, stuck = deque(system.sizes), set[int]()
    while waiting:
        variable = waiting.popleft()
        users = system.users[variable]
        for condition in users:
            possible[variable] = possible[variable][_supported(condition, variable, possible)]
        if not len(possible[variable]):
            return None
        safe = np.logical_and.reduce([_safe(c, variable, possible) for c in users])
        if not safe.any():
            stuck.add(variable)
            continue
        possible[variable] = possible[variable][safe][:1]
        freed = sorted({v for c in users if stuck for v in c.sizes if v in stuck})
        stuck.difference_update(freed)
        waiting += freed
    row = [int(levels[0]) for levels in possible.values()]
    return row if not stuck and system.hold(np.array([row]))[0] else None


def _by_level(condition: Condition, variable: int, possible: dict[int, Array]) -> Array:
    """Return the table on the possible levels, with a row for each of this variable's."""
    assert condition.table is not None
    table = condition.table[np.ix_(*(possible[v] for v in condition.sizes))]
    rows = np.moveaxis(table, list(condition.sizes).index(variable), 0)
    return rows.reshape(len(rows), -1 if len(rows) else 0)


def _supported(condition: Condition, variable: int, possible: dict[int, Array]) -> Array:
    if condition.table is None:
        return np.ones(len(possible[variable]), bool)
    return np.asarray(_by_level(condition, variable, possible).any(axis=1))


def _safe(condition: Condition, variable: int, possible: dict[int, Array]) -> Array:
    if condition.table is not None:
        rows = _by_level(condition, variable, possible)
        return np.asarray((rows == rows.any(axis=0)).all(axis=1))
    if not (total := condition.total) or total.equal:
        return np.zeros(len(possible[variable]), bool)
    own = total.lines[variable][possible[variable]]
    rest = sum(line[possible[v]].max() for v, line in total.lines.items() if v != variable)
    return np.asarray((own == own.min()) | (own + rest <= total.bound))


def has_spare_colours(system: System) -> bool:
    """Say whether the constraints are those of a colouring, with two colours to spare.

    A variable with two more levels than neighbours can always step out of a neighbour's way, so the
    rest is connected with it if it is connected without. Such variables are removed until none is
    left. For proper colourings that needs two colours more than the graph's degeneracy.
    """
    for condition in system.conditions:
        if condition.table is None or condition.table.ndim != 2:
            return False
        if max((~condition.table).sum(axis=axis).max() for axis in (0, 1)) > 1:
            return False
    degrees = {variable: len(users) for variable, users in system.users.items()}
    removed = [v for v, degree in degrees.items() if system.sizes[v] >= degree + 2]
    for variable in removed:
        for other in (v for c in system.users[variable] for v in c.sizes if v != variable):
            degrees[other] -= 1
            if system.sizes[other] == degrees[other] + 2:
                removed.append(other)
    return len(removed) == len(degrees)
