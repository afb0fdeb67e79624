"""Where each column of a model is used, and so whether moving it one way can do harm."""

from __future__ import annotations

from collections import defaultdict
from math import isfinite

from dqirc.frontend.readers.models.integer_program import Model, Row
from dqirc.frontend.readers.models.polynomials import columns_of, term_range


class Uses:
    """An index of a model, by column.

    `rows` has the numbers of the rows that mention a column in any way, and `costs` the keys of
    its terms in the objective. A column is `entangled` if a constraint may break whichever way it
    moves: it is in a row's product, an equivalence, a negated row or a general constraint, or is
    an indicator.
    """

    def __init__(self, model: Model) -> None:
        self.model = model
        self.rows: dict[int, set[int]] = defaultdict(set)
        self.costs: dict[int, set[tuple[int, ...]]] = defaultdict(set)
        self.in_sets = {index for ordered in model.ordered_sets for index in ordered.columns}
        self.entangled = {i for g in model.general_constraints for i in (g.result, *g.columns)}
        for number, row in enumerate(model.rows):
            self.add(number, row)
        for key in model.terms:
            for index in key:
                self.costs[index].add(key)

    def add(self, number: int, row: Row) -> None:
        for index in columns_of(row):
            self.rows[index].add(number)
        self.entangled.update(index for pair in row.products for index in pair)
        self.entangled.update(row.terms if row.negated else ())
        if row.indicator:
            self.entangled.add(row.indicator.column)
            self.entangled.update(row.terms if row.indicator.both_ways else ())

    def supports(self, index: int, sign: int) -> list[tuple[int, float]]:
        """Return the rows that stop sign * column from falling, each with the side that does."""
        found = []
        for number in sorted(self.rows[index]):
            row = self.model.rows[number]
            if weight := row.terms.get(index):
                side = row.low if sign * weight > 0 else row.high
                found += [(number, side)] * isfinite(side)
        return found

    def slope(self, index: int, sign: int) -> tuple[float, float]:
        """Return a and the least b, where the cost has a u**2 + b u for u = sign * column."""
        sense = -1 if self.model.maximize else 1
        square = least = 0.0
        for key in sorted(self.costs[index]):
            weight = sense * self.model.terms.get(key, 0.0)
            if key == (index, index):
                square = weight
            else:
                others = tuple(other for other in key if other != index)
                least += term_range(others, sign * weight, self.model.columns)[0]
        return square, least
