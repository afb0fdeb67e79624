"""Bounds for integers that have none, or have ones too wide for a domain.

The rows give bounds that every feasible point meets. The objective gives bounds that at least one
optimum meets: under `min 3 x + 5 y` with `2 x + 3 y >= 7`, an x above 4 can be lowered to 4 at no
cost, whatever y is. Neither looks for a feasible point.
"""

from __future__ import annotations

from collections import defaultdict, deque
from collections.abc import Collection
from functools import cache
from math import ceil, floor, inf, isfinite, sqrt

from dqirc.frontend.readers.models.integer_program import Column, Model, Row
from dqirc.frontend.readers.models.polynomials import columns_of, term_range, terms_of
from dqirc.frontend.readers.models.tolerance import tolerance_of
from dqirc.frontend.readers.models.uses import Uses
from dqirc.support import limits

# Rows can push each other's bounds along for ever, so each is looked at only this often.
_MOST_VISITS = 12


def is_loose(column: Column) -> bool:
    return column.high - column.low >= limits.LEVELS.most


def round_inwards(low: float, high: float, slack: float) -> tuple[float, float]:
    low, high = low - slack, high + slack
    return (
        float(ceil(low)) if isfinite(low) else low,
        float(floor(high)) if isfinite(high) else high,
    )


def bound_by_rows(model: Model, unbounded: Collection[int]) -> None:
    """Tighten the integers among these columns, by what the rows imply one at a time.

    The continuous ones pass bounds along, and then get back their own.
    """
    columns, loose = model.columns, set(unbounded)
    written = {i: (columns[i].low, columns[i].high) for i in loose if not columns[i].integer}
    rows_of: dict[int, list[int]] = defaultdict(list)
    rows = model.rows + [row for g in model.general_constraints for row in g.implied_rows()]
    for number, row in enumerate(rows):
        for index in loose & columns_of(row) if row.is_required else ():
            rows_of[index].append(number)
    waiting = {number for numbers in rows_of.values() for number in numbers}
    queue, visits = deque(sorted(waiting)), [0] * len(rows)
    changes: dict[int, int] = defaultdict(int)
    while queue:
        number = queue.popleft()
        waiting.remove(number)
        visits[number] += 1
        row = rows[number]
        for index in _tighten(model, row, 1, loose) + _tighten(model, row, -1, loose):
            if columns[index].low > columns[index].high and not columns[index].semi:
                queue.clear()
                break
            changes[index] += 1
            for other in rows_of[index] if changes[index] <= _MOST_VISITS else ():
                if other not in waiting and visits[other] < _MOST_VISITS:
                    waiting.add(other)
                    queue.append(other)
    for index, ends in written.items():
        columns[index].low, columns[index].high = ends


def _least_terms(model: Model, row: Row, sign: int) -> dict[tuple[int, ...], float]:
    return {key: term_range(key, sign * w, model.columns)[0] for key, w in terms_of(row).items()}


def _tighten(model: Model, row: Row, sign: int, loose: set[int]) -> list[int]:
    """Narrow the loose columns by the row's upper side, or its lower, and list those that moved."""
    limit = row.high if sign > 0 else -row.low
    if not isfinite(limit):
        return []
    least, weights = _least_terms(model, row, sign), terms_of(row)
    unbounded = [key for key, value in least.items() if not isfinite(value)]
    if len(unbounded) > 1:
        return []
    finite = [value for value in least.values() if isfinite(value)]
    # An implied bound errs outwards, which is safe since its row stays in the model.
    slack = 1e-13 * (abs(limit) + sum(map(abs, finite))) + tolerance_of(row)
    room = limit - sum(finite) + slack
    moved = []
    for key in unbounded or least:
        column, weight = model.columns[key[0]], sign * weights[key]
        bound = (room + (0 if unbounded else least[key])) / weight
        if key[0] not in loose or not isfinite(bound):
            continue
        if len(key) == 1:
            low, high = (-inf, bound) if weight > 0 else (bound, inf)
        elif key[0] == key[1] and weight > 0:
            low, high = -sqrt(max(bound, 0)), sqrt(max(bound, 0))
        else:
            continue
        if column.integer:
            low, high = round_inwards(low, high, 0)
        if low > column.low or high < column.high:
            column.low, column.high = max(low, column.low), min(high, column.high)
            moved.append(key[0])
    return moved


def bound_by_objective(model: Model, integers: Collection[int]) -> bool:
    """Cut off the values that no row needs and the objective does not favour, and say if any were.

    For u = x and for u = -x, it finds a value from which on every row that u supports holds and
    the cost does not fall, whatever the other columns are. A greater u can be lowered to that.
    """
    uses, has_moved = Uses(model), False

    @cache
    def least_sum(number: int, sign: int) -> tuple[dict[tuple[int, ...], float], float, int]:
        """This may be out of date, but bounds only narrow, so it is never too high."""
        least = _least_terms(model, model.rows[number], sign)
        finite = [value for value in least.values() if isfinite(value)]
        total = sum(finite) - 1e-15 * sum(map(abs, finite))
        return least, total, len(least) - len(finite)

    def needed(index: int, number: int, side: float, sign: int) -> float:
        row = model.rows[number]
        weight = sign * row.terms[index]
        direction = 1 if weight > 0 else -1
        least, total, unbounded = least_sum(number, direction)
        own = least[index,]
        if unbounded > (not isfinite(own)):
            return inf
        others = total - own if isfinite(own) else total
        return (direction * side - others - tolerance_of(row) / 2) / abs(weight)

    for index in sorted(set(integers) - uses.entangled):
        column = model.columns[index]
        for sign in (1, -1):
            low, high = (column.low, column.high) if sign > 0 else (-column.high, -column.low)
            square, slope = uses.slope(index, sign)
            if low > high or square < 0 or not (square or slope >= 0):
                continue
            floors = [needed(index, n, side, sign) for n, side in uses.supports(index, sign)]
            floors += [low, -slope / (2 * square) - 0.5 if square else -inf]
            # Zero is special to these, so they are not moved away from it.
            floors += [0] * (column.semi or index in uses.in_sets or max(floors) == -inf)
            if (cap := round_inwards(max(floors), inf, 0)[0]) < high:
                column.low, column.high = (low, cap) if sign > 0 else (-cap, -low)
                has_moved = True
    return has_moved
