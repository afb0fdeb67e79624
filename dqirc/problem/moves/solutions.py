"""Listing, counting and finding the assignments that meet some constraints."""

from __future__ import annotations

from math import log2
from typing import NamedTuple

import numpy as np

from dqirc.problem.moves.conditions import Condition, System
from dqirc.support.arrays import Array

# The search for one solution gives up after this many branch-and-bound nodes, or local changes.
_MOST_NODES, _MOST_REPAIRS = 20_000, 3_000


class Listing(NamedTuple):
    """Rows of levels. Unless they are `complete`, they are a sample of about 2**`bits`."""

    rows: Array
    complete: bool
    bits: float


def list_solutions(system: System, most: int) -> Listing:
    """Extend partial assignments by one variable at a time, and drop those that must fail.

    Whenever more than `most` are left, a random `most` stand for them all, so the work is bounded.
    For example, with x + y <= 1 the rows (0) and (1) grow to (0, 0), (0, 1) and (1, 0).
    """
    random = np.random.default_rng(0)
    rows = np.zeros((1, 0), np.min_scalar_type(-max(system.sizes.values())))
    sums: dict[Condition, Array] = {}
    complete, bits = True, 0.0
    for variable, size in system.sizes.items():
        allowed = np.ones((len(rows), size), bool)
        for condition in system.users[variable]:
            if total := condition.total:
                so_far = sums.setdefault(condition, np.zeros(len(rows), np.int64))
                room = total.bound - so_far[:, None] - total.lines[variable]
                allowed &= room >= 0
                if total.equal:
                    allowed &= room <= sum(n.max() for v, n in total.lines.items() if v > variable)
            else:
                allowed &= _may_hold(system, condition, rows, variable)
        parents, levels = np.nonzero(allowed)
        if len(parents) > most:
            complete, bits = False, bits + log2(len(parents) / most)
            kept = np.sort(random.choice(len(parents), most, replace=False))
            parents, levels = parents[kept], levels[kept]
        rows = np.column_stack([rows[parents], levels.astype(rows.dtype)])
        sums = {
            c: so_far[parents] + (c.total.lines[variable][levels] if variable in c.sizes else 0)
            for c, so_far in sums.items()
            if c.total and next(reversed(c.sizes)) > variable
        }
    return Listing(rows, complete, bits + log2(max(len(rows), 1)))


def _may_hold(system: System, condition: Condition, rows: Array, variable: int) -> Array:
    """Return, for each row and each level of the next variable, whether there is still hope."""
    levels = {v: rows[:, system.column[v], None] for v in condition.sizes if v < variable}
    levels[variable] = np.arange(system.sizes[variable])[None]
    if condition.table is not None:
        later = tuple(range(len(levels), len(condition.sizes)))
        return np.asarray(np.asarray(condition.table.any(axis=later))[tuple(levels.values())])
    if condition.is_alldiff:
        *earlier, own = (condition.requirement.labels[v][held] for v, held in levels.items())
        free = np.ones((len(rows), own.size), bool)
        for labels in earlier:
            free &= labels != own
        return free
    if len(levels) < len(condition.sizes) or not len(rows):
        return np.ones((), bool)
    return condition.holds(levels)


def find_solution(system: System) -> Array | None:
    """Return one feasible row, for constraints that a sample of partial assignments dies on."""
    tops = np.array(list(system.sizes.values())) - 1
    flat = np.minimum(np.arange(min(tops.max() + 1, 64))[:, None], tops)
    if (holds := system.hold(flat)).any():
        return np.asarray(flat[holds.argmax()])
    row = _by_integer_programming(system)
    return None if row is None else _repaired(system, row)


def _by_integer_programming(system: System) -> Array | None:
    """Meet the conditions that are sums, tables or alldiff, with a bit for each level."""
    from scipy.optimize import Bounds, LinearConstraint, milp
    from scipy.sparse import coo_array

    ends = np.cumsum([0, *system.sizes.values()])
    bits = {v: np.arange(ends[i], ends[i + 1]) for i, v in enumerate(system.sizes)}
    # Each row has its bits, their weights, and the least and the most that they may make.
    rows: list[tuple[Array, Array | int, int, int]] = [(own, 1, 1, 1) for own in bits.values()]
    for condition in system.conditions:
        own = np.concatenate([bits[variable] for variable in condition.sizes])
        if total := condition.total:
            weights = np.concatenate(list(total.lines.values()))
            rows.append((own, weights, total.bound * total.equal, total.bound))
        elif condition.is_alldiff:
            labels = np.concatenate(list(condition.requirement.labels.values()))
            rows += [(own[labels == label], 1, 0, 1) for label in np.unique(labels)]
        elif condition.table is not None:
            # Each assignment of all but the last variable rules out some levels of the last.
            *firsts, last = condition.sizes
            for levels in np.argwhere(~condition.table.all(axis=-1)).tolist():
                held = np.array([bits[v][k] for v, k in zip(firsts, levels, strict=True)], int)
                banned = bits[last][~condition.table[tuple(levels)]]
                rows.append((np.concatenate([held, banned]), 1, 0, len(firsts)))
    places, factors, least, most = zip(*rows, strict=True)
    entries = np.concatenate([np.ones(len(p)) * f for p, f in zip(places, factors, strict=True)])
    numbers = np.repeat(np.arange(len(rows)), list(map(len, places)))
    matrix = coo_array((entries, (numbers, np.concatenate(places))), (len(rows), ends[-1]))
    found = milp(
        np.zeros(ends[-1]),
        constraints=LinearConstraint(matrix, least, most),
        integrality=1,
        bounds=Bounds(0, 1),
        options={"node_limit": _MOST_NODES},
    ).x
    return None if found is None else np.array([found[own].argmax() for own in bits.values()])


def _repaired(system: System, row: Array) -> Array | None:
    """Give a variable of a broken condition its least bad level, until none is broken.

    One change in ten is random, which leaves local minima. It ends after `_MOST_REPAIRS` changes.
    """
    random = np.random.default_rng(0)
    broken = [c for c in system.conditions if not system.hold(row[None], [c])[0]]
    for _ in range(_MOST_REPAIRS):
        if not broken:
            return row
        variable = int(random.choice(list(broken[random.integers(len(broken))].sizes)))
        levels = {v: row[system.column[v]] for c in system.users[variable] for v in c.sizes}
        levels[variable] = np.arange(system.sizes[variable])
        faults = {c: _fault(c, levels) for c in system.users[variable]}
        scores = np.sum([*faults.values()], axis=0) * (random.random() > 0.1)
        level = np.lexsort([random.random(len(scores)), scores])[0]
        row[system.column[variable]] = level
        broken = [c for c in broken if c not in faults] + [c for c in faults if faults[c][level]]
    return None


def _fault(condition: Condition, levels: dict[int, Array]) -> Array:
    """Return 0 where the condition holds, and elsewhere a measure of how far it is from that."""
    distance = np.abs(condition.requirement.function.evaluate(levels))
    return np.where(condition.holds(levels), 0, 1 + distance)
