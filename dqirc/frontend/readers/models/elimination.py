"""Giving each continuous column a formula in the integers, and each integer its bounds.

A column is open while it has neither. These steps close columns, and each keeps the best objective
of every assignment to the integers that stay:

- An equation or a general constraint with one open column defines that column.
- A column that the objective pushes down, or does not mind, is the maximum of what holds it up, if
  all of that is closed. So `min t` with `t >= 3 x` and `t >= 5 - x` gives `t = max(0, 3 x, 5 - x)`.
  That value also suits each row that holds it down. Likewise upwards, with a minimum.
- An equation with several open columns is solved for one, and substituted wherever that stands.

The bounds of an eliminated column stay, as a row. It ends when no step applies, or after a fixed
number of rounds. What is still open then is for the caller to refuse.
"""

from __future__ import annotations

from collections import defaultdict, deque
from math import inf, isfinite, lcm

from dqirc.frontend.readers.models.bounds import (
    bound_by_objective,
    bound_by_rows,
    is_loose,
    round_inwards,
)
from dqirc.frontend.readers.models.integer_program import Argument, Column, Formula, Model, Row
from dqirc.frontend.readers.models.polynomials import (
    columns_of,
    denominator_of,
    meant,
    range_of,
    solved_for,
)
from dqirc.frontend.readers.models.substitution import relax_extremes, substitute_equations
from dqirc.frontend.readers.models.tolerance import TOLERANCE
from dqirc.frontend.readers.models.uses import Uses
from dqirc.support.diagnostics import located

# A round reads the whole model. Chains of definitions take one round, and chains of bounds that
# rest on the objective take one for each link.
_MOST_ROUNDS = 40


def eliminate(model: Model) -> None:
    substituted: dict[int, Formula] = {}
    # An integer that is the result of a general constraint needs no qubits either.
    results = {g.result for g in model.general_constraints if not model.columns[g.result].semi}

    def open_columns() -> set[int]:
        return {
            index
            for index, column in model.columns.items()
            if index not in model.definitions and index not in substituted and _is_open(column)
        }

    for _ in range(_MOST_ROUNDS):
        if not (before := open_columns()) and not results:
            break
        if any(model.columns[index].integer for index in before):
            bound_by_rows(model, before)
        if any(c.low > c.high and not c.semi for c in model.columns.values()):
            break
        _Closing(model, open_columns() | results).run()
        results -= model.definitions.keys()
        left = open_columns()
        if bound_by_objective(model, [i for i in left if model.columns[i].integer]):
            continue
        if left != before or substitute_equations(model, left, substituted, integers=False):
            continue
        if relax_extremes(model, left):
            results.clear()
        elif not substitute_equations(model, left, substituted, integers=True):
            if not results:
                break
            results.clear()
    # A substituted column may rest on those that went after it.
    model.definitions |= dict(reversed(substituted.items()))


def _is_open(column: Column) -> bool:
    return is_loose(column) if column.integer else column.low != column.high or column.semi


class _Closing:
    """Defines open columns by closed ones, and looks again at those that each one was beside."""

    def __init__(self, model: Model, open_columns: set[int]) -> None:
        self.model, self.open, self.uses = model, open_columns, Uses(model)
        self.open_in = [columns_of(row) & open_columns for row in model.rows]
        self.generals = {general.result: general for general in model.general_constraints}
        self.results_of: dict[int, list[int]] = defaultdict(list)
        for general in self.generals.values():
            for index in general.columns:
                self.results_of[index].append(general.result)

    def run(self) -> None:
        queue, spent = deque(sorted(self.open)), set()
        while queue:
            index = queue.popleft()
            column = self.model.columns[index]
            if index not in self.open or column.semi:
                continue
            with located(column.place):
                if self._by_general_constraint(index):
                    spent.add(id(self.generals[index]))
                elif not (
                    self._by_equation(index) or any(self._by_extreme(index, s) for s in (1, -1))
                ):
                    continue
            self.open.remove(index)
            queue += self.results_of[index]
            for number in sorted(self.uses.rows[index]):
                self.open_in[number].discard(index)
                queue += self.open_in[number] if len(self.open_in[number]) == 1 else ()
        generals = self.model.general_constraints
        self.model.general_constraints = [g for g in generals if id(g) not in spent]

    def _by_general_constraint(self, index: int) -> bool:
        general = self.generals.get(index)
        if not general or not self.open.isdisjoint(general.columns):
            return False
        return self._define(index, general.formula())

    def _by_equation(self, index: int) -> bool:
        for number in sorted(self.uses.rows[index]):
            row = self.model.rows[number]
            is_linear = index in row.terms and not any(index in pair for pair in row.products)
            is_equation = row.low == row.high and isfinite(row.low) and row.is_required
            if not (is_linear and is_equation and self.open_in[number] == {index}):
                continue
            if self._define(index, Formula("sum", [Argument(solved_for(index, row, row.low))])):
                row.clear()
                return True
        return False

    def _by_extreme(self, index: int, sign: int) -> bool:
        """Define the column as the maximum of its supports, or for a negative sign the minimum."""
        column, rows = self.model.columns[index], self.model.rows
        if index in self.uses.entangled or index in self.uses.in_sets:
            return False
        bound = column.low if sign > 0 else column.high
        square, slope = self.uses.slope(index, sign)
        if square < 0 or not slope + (2 * square * sign * bound if square else 0) >= 0:
            return False
        supports = self.uses.supports(index, sign)
        if any(self.open_in[number] != {index} for number, _ in supports):
            return False
        arguments = [
            Argument(solved_for(index, rows[n], s), rows[n].indicator) for n, s in supports
        ]
        arguments.sort(key=lambda argument: argument.indicator is not None)
        ranges = [range_of(a.terms, self.model.columns) for a in arguments if not a.indicator]
        if column.integer and (len(ranges) < 2 or not slope):
            return False  # It stands for no maximum, and is better left a variable.
        if isfinite(bound):
            if not any(min(sign * low, sign * high) >= sign * bound for low, high in ranges):
                arguments.insert(0, Argument({(): meant(bound)}))
        elif not ranges:
            if slope or arguments or self.uses.supports(index, -sign):
                return False
            arguments = [Argument({(): meant(min(max(0.0, column.low), column.high))})]
        if not self._define(index, Formula("max" if sign > 0 else "min", arguments), met=sign):
            return False
        for number, _ in supports:
            row = rows[number]
            row.low, row.high = (-inf, row.high) if sign * row.terms[index] > 0 else (row.low, inf)
            if (row.low, row.high) == (-inf, inf):
                row.clear()
        return True

    def _define(self, index: int, formula: Formula, met: int = 0) -> bool:
        """Record a formula, unless it could give an integer a fraction.

        `met` is 1 if the formula is known to meet the lower bound, and -1 for the upper.
        """
        columns, column = self.model.columns, self.model.columns[index]
        low, high = _formula_range(formula, self.model)
        denominator = lcm(*(denominator_of(a.terms, columns) for a in formula.arguments))
        if not isfinite(low - high):
            return False
        if column.integer and denominator > 1:
            if index in self.generals and formula.function != "sum":
                low, high = round_inwards(low, high, TOLERANCE)
                column.low, column.high = max(column.low, low), min(column.high, high)
            return False
        least = column.low if low < column.low and met <= 0 else -inf
        most = column.high if high > column.high and met >= 0 else inf
        if (least, most) != (-inf, inf):
            self.model.rows.append(
                Row(f"{column.name}_bounds", column.place, least, most, {index: 1.0})
            )
        if denominator == 1:
            low, high = round_inwards(low, high, 0.25)
        column.low, column.high = low, high
        column.integer, column.denominator = denominator == 1, denominator
        self.model.definitions[index] = formula
        return True


def _formula_range(formula: Formula, model: Model) -> tuple[float, float]:
    ranges = [range_of(argument.terms, model.columns) for argument in formula.arguments]
    certain = [ends for ends, a in zip(ranges, formula.arguments, strict=True) if not a.indicator]
    match formula.function:
        case "max":
            return max(low for low, _ in certain), max(high for _, high in ranges)
        case "min":
            return min(low for low, _ in ranges), min(high for _, high in certain)
        case "abs":
            low, high = ranges[0]
            return max(0.0, low, -high), max(-low, high)
        case "and" | "or":
            return 0.0, 1.0
    return ranges[0]
