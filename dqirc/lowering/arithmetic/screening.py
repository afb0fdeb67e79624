"""Telling that an operator needs no ancillas, without the work of multiplying it out."""

from __future__ import annotations

from functools import cache
from math import inf, log2
from typing import NamedTuple

from dqirc.lowering.arithmetic.wide_parts import MOST_CONDITIONS
from dqirc.problem.algebra import expression as tree
from dqirc.problem.algebra.expansion import JOINT_TABLE
from dqirc.problem.algebra.expression import SHORT_PRODUCT, Expr


class _TermSize(NamedTuple):
    """Bounds on any one term: factors, their variables, the log2 of their entries, conditions."""

    factors: float = 0
    variables: float = 0
    bits: float = 0
    conditions: float = 0


def may_need_ancillas(operator: Expr, cost: Expr) -> bool:
    """Return False only if no term can have a wide function, many factors or a large table."""

    @cache
    def size(expr: Expr) -> _TermSize:
        match expr:
            case tree.Cost():
                return size(cost)
            case tree.Tabulated():
                return _TermSize(1, len(expr.scope), log2(expr.table.array.size), expr.boolean)
            case tree.Local():
                return _TermSize(1, 1, log2(expr.matrix.array.size))
            case tree.Terms():
                bits = sum(log2(table.array.size) for table in expr.tables)
                conditions = sum(table.boolean for table in expr.tables)
                return _TermSize(len(expr.tables), expr.scopes.shape[1], bits, conditions)
            case tree.Apply() if not expr.polynomial:
                return _TermSize(inf, inf, inf, inf)
            case tree.Apply(function="pow"):
                exponent = max(expr.args[1].bounds[1], 1)
                return _TermSize(*(exponent * bound for bound in size(expr.args[0])))
        combine = max if isinstance(expr, tree.Sum) else sum
        return _TermSize(*map(combine, zip(*map(size, expr.args), strict=True)))

    factors, variables, bits, conditions = size(operator)
    most_entries = SHORT_PRODUCT if variables > 2 or conditions > 1 else JOINT_TABLE
    return factors > MOST_CONDITIONS or (factors > 1 and bits > log2(most_entries))
