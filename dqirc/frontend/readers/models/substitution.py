"""Substituting in a model whose columns depend on each other, so that each can get a formula."""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection
from dataclasses import replace
from fractions import Fraction
from math import isfinite

from dqirc.frontend.readers.models.integer_program import Argument, Formula, Model, Polynomial
from dqirc.frontend.readers.models.polynomials import (
    as_float,
    columns_of,
    denominator_of,
    meant,
    range_of,
    solved_for,
)
from dqirc.frontend.readers.models.uses import Uses
from dqirc.support.diagnostics import located

# Substitution fills rows in, so one sweep stops after it has written this many terms.
_MOST_WRITTEN = 20_000


def substitute_equations(
    model: Model, open_columns: Collection[int], found: dict[int, Formula], *, integers: bool
) -> bool:
    """Solve equations for open columns, which leave the model for `found`, and say if any did.

    With `x + under - over = 5`, `under` becomes `5 - x + over`, and its bound a row that holds
    `over` up. An integer goes only if its formula is whole.
    """
    uses, count, written = Uses(model), len(found), 0
    for row in model.rows:
        if (
            row.low != row.high
            or not row.is_required
            or not isfinite(row.low)
            or written > _MOST_WRITTEN
        ):
            continue
        if integers and not all(model.columns[i].integer for i in columns_of(row)):
            continue
        for index in sorted(row.terms, key=lambda index: abs(row.terms[index])):
            column = model.columns[index]
            is_linear = index not in uses.entangled and uses.costs[index] <= {(index,)}
            is_plain = is_linear and not column.semi and index not in uses.in_sets
            if index not in open_columns or column.integer != integers or not is_plain:
                continue
            value = solved_for(index, row, row.low)
            if integers and denominator_of(value, model.columns) > 1:
                break  # A larger coefficient divides the others no better.
            found[index] = Formula("sum", [Argument(value)])
            # The equation's place goes to the column's bounds.
            row.name, row.low, row.high = f"{column.name}_bounds", column.low, column.high
            row.terms, row.products = {index: 1.0}, {}
            with located(column.place):
                _substitute(model, uses, index, value)
            written += len(value) * len(uses.rows[index])
            break
    return len(found) > count


def _substitute(model: Model, uses: Uses, index: int, value: Polynomial) -> None:
    def plus(old: float, change: Fraction) -> float:
        return as_float(meant(old) + change) if isfinite(old) else old

    for number in sorted(uses.rows[index]):
        row = model.rows[number]
        weight = meant(row.terms.pop(index, 0.0))
        for key, part in value.items():
            if not key:
                row.low, row.high = plus(row.low, -weight * part), plus(row.high, -weight * part)
            elif len(key) == 1:
                row.terms[key[0]] = plus(row.terms.get(key[0], 0.0), weight * part)
            else:
                row.products[key] = plus(row.products.get(key, 0.0), weight * part)
        row.drop_zeros()
        uses.add(number, row)
    if weight := meant(model.terms.pop((index,), 0.0)):
        for key, part in value.items():
            model.terms[key] = plus(model.terms.get(key, 0.0), weight * part)
            for other in key:
                uses.costs[other].add(key)


def relax_extremes(model: Model, open_columns: Collection[int]) -> bool:
    """Put `t >= a` and `t >= b` for `t = max(a, b)` where nothing else holds t up.

    Then t still takes that value, and the rows let the objective bound a and b. The same goes for
    a minimum and an absolute value. Returns whether any general constraint went.
    """
    uses, generals = Uses(model), model.general_constraints
    mentions = Counter(
        index for general in generals for index in (general.result, *general.columns)
    )
    entangled = Uses(replace(model, general_constraints=[])).entangled | uses.in_sets
    model.general_constraints = []
    for general in generals:
        index, column = general.result, model.columns[general.result]
        sign = {"max": 1, "abs": 1, "min": -1}.get(general.function, 0)
        arguments = [argument.terms for argument in general.formula().arguments]
        ends = [sorted(sign * end for end in range_of(terms, model.columns)) for terms in arguments]
        least = 0 if general.function == "abs" else max(low for low, _ in ends)
        square, slope = uses.slope(index, sign)
        is_free = index in open_columns and mentions[index] == 1 and index not in entangled
        is_free &= not (column.integer or column.semi or uses.supports(index, sign))
        is_free &= min(sign * column.low, sign * column.high) <= least
        if not (sign and is_free and not square and slope > 0):
            model.general_constraints.append(general)
            continue
        model.rows += general.implied_rows()
    return len(model.general_constraints) < len(generals)
