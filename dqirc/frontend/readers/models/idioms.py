"""What writers put for a range, `!=`, a maximum, a minimum or an absolute value, read back as such.

Each idiom is known by its shape, and only if its helper columns are used nowhere else.
"""

from __future__ import annotations

import re
from collections import Counter
from math import inf

from dqirc.frontend.readers.models.integer_program import (
    GeneralConstraint,
    Indicator,
    Model,
    OrderedSet,
    Row,
    add_decimals,
)
from dqirc.frontend.readers.models.uses import Uses

_SLACK = re.compile(r"Rg.|~r_[0-9]")  # This is how CPLEX, Gurobi and GLPK write a range.


def restore_idioms(model: Model) -> None:
    uses = Uses(model)
    _fold_ranges(model, uses)
    if model.ordered_sets:
        members = Counter(index for ordered in model.ordered_sets for index in ordered.columns)
        model.ordered_sets = [
            ordered
            for ordered in model.ordered_sets
            if any(members[i] > 1 for i in ordered.columns) or not _fold_abs(model, uses, ordered)
        ]
    _fold_extremes(model, Uses(model))
    _fold_negations(model, Uses(model))


def _fold_ranges(model: Model, uses: Uses) -> None:
    """Turn each column that only stands for a row's range back into the bounds of that row."""
    for row in model.rows:
        for index, weight in list(row.terms.items()):
            column = model.columns[index]
            is_slack = _SLACK.match(column.name) and not (column.integer or column.semi)
            is_alone = len(uses.rows[index]) == 1 and not uses.costs[index]
            is_plain = index not in uses.entangled and index not in uses.in_sets
            if is_slack and is_alone and is_plain and column.low <= column.high:
                least, most = sorted((weight * column.low, weight * column.high))
                row.low = add_decimals(row.low, -most) if row.low > -inf else -inf
                row.high = add_decimals(row.high, -least) if row.high < inf else inf
                del row.terms[index], model.columns[index]


def _fold_negations(model: Model, uses: Uses) -> None:
    """Read docplex's `_bool = 0` with `_bool = 1 <-> x - y = 0` as an equation that must fail."""
    taken = uses.in_sets | {i for g in model.general_constraints for i in (g.result, *g.columns)}
    for number, row in enumerate(model.rows):
        if not row.indicator or row.indicator[1:] != (1, True) or row.low != row.high:
            continue
        index = row.indicator.column
        column, others = model.columns[index], uses.rows[index] - {number}
        is_alone = len(others) == 1 and not uses.costs[index] and index not in taken
        if is_alone and column.name.startswith("_bool") and column.low <= 0 <= column.high:
            other = model.rows[others.pop()]
            says_zero = (other.terms, other.low, other.high) == ({index: 1}, 0, 0)
            is_plain = not (other.products or other.indicator or row.products)
            if says_zero and is_plain and index not in row.terms:
                row.indicator, row.negated = None, True
                other.clear()
                del model.columns[index]


def _fold_abs(model: Model, uses: Uses, ordered: OrderedSet) -> bool:
    """Read an SOS1 of p, n >= 0, used only as p - n and p + n, as p + n = abs(p - n).

    The two columns become that difference and that sum.
    """
    if ordered.kind != 1 or len(ordered.columns) != 2:
        return False
    first, second = ordered.columns
    for index in ordered.columns:
        column = model.columns[index]
        is_plain = (column.low, column.high) == (0, inf) and not (column.integer or column.semi)
        if not is_plain or uses.costs[index] or index in uses.entangled:
            return False
    rows = [model.rows[number] for number in uses.rows[first] | uses.rows[second]]
    if any(abs(row.terms.get(first, 0)) != abs(row.terms.get(second, 0)) for row in rows):
        return False
    for row in rows:
        del row.terms[first if row.terms[first] == row.terms[second] else second]
    difference, total = model.columns[first], model.columns[second]
    difference.name, total.name = (f"{difference.name}_{w}_{total.name}" for w in ("minus", "plus"))
    difference.low = -inf
    general = GeneralConstraint(ordered.name, ordered.place, second, "abs", [first])
    model.general_constraints.append(general)
    return True


def _fold_extremes(model: Model, uses: Uses) -> None:
    """Read `t >= a` for each a, with binaries that choose one a to have `t <= a`, as a maximum.

    The binaries go. A minimum is the same with each comparison reversed.
    """
    orders = {_order(row): n for n, row in enumerate(model.rows) if not row.indicator}
    orders.pop(None, None)
    taken = uses.in_sets | {i for g in model.general_constraints for i in (g.result, *g.columns)}
    spent: set[int] = set()
    for number, choice in enumerate(model.rows):
        if not (links := _selected_rows(model, uses, number)) or taken & choice.terms.keys():
            continue
        pairs = [pair for link in links if (pair := _order(model.rows[link]))]
        if len(pairs) < len(links) or any(pair[::-1] not in orders for pair in pairs):
            continue
        lesser, greater = ([pair[side] for pair in pairs] for side in (0, 1))
        if len(set(lesser)) == 1:
            general = GeneralConstraint(choice.name, choice.place, lesser[0], "max", greater)
        elif len(set(greater)) == 1:
            general = GeneralConstraint(choice.name, choice.place, greater[0], "min", lesser)
        else:
            continue
        model.general_constraints.append(general)
        spent.update([number, *links, *(orders[pair[1], pair[0]] for pair in pairs)])
        for index in choice.terms:
            del model.columns[index]
    model.rows = [row for number, row in enumerate(model.rows) if number not in spent]


def _selected_rows(model: Model, uses: Uses, number: int) -> list[int]:
    """Return the rows that a row "exactly one of these binaries" chooses from, if it is one."""
    choice, links = model.rows[number], []
    if choice.indicator or choice.products or (choice.low, choice.high) != (1, 1):
        return []
    for index, weight in choice.terms.items():
        column = model.columns[index]
        is_bit = column.integer and (column.low, column.high) == (0, 1)
        if not is_bit or weight != 1 or uses.costs[index] or len(uses.rows[index]) != 2:
            return []
        (link,) = uses.rows[index] - {number}
        if model.rows[link].indicator != Indicator(index) or index in model.rows[link].terms:
            return []
        links.append(link)
    return links


def _order(row: Row) -> tuple[int, ...] | None:
    """Return (a, b) if the row says a <= b of two columns."""
    if len(row.terms) != 2 or row.products or sum(row.terms.values()):
        return None
    rising = tuple(sorted(row.terms, key=row.terms.__getitem__))
    return {(0, inf): rising, (-inf, 0): rising[::-1]}.get((row.low, row.high))
