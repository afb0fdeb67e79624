"""Writing wide functions as tables, where a table is cheaper or nothing else will do."""

from __future__ import annotations

from collections.abc import Callable
from functools import lru_cache, reduce
from math import inf

from dqirc.problem.algebra.expression import SMALL_TABLE
from dqirc.problem.algebra.operator import Operator, Wide, table_operator, wide_operator


def substituted(operator: Operator, value_of: Callable[[Wide], Operator]) -> Operator:
    """Return the operator with `value_of` each wide function in its place."""
    return Operator.total(
        reduce(Operator.__mul__, map(value_of, m.wide), Operator({m._replace(wide=()): c}))
        for m, c in operator.terms.items()
    )


def as_table(wide: Wide) -> Operator:
    return _remembered_table(wide) if wide.alone.entries <= SMALL_TABLE else _table(wide)


def _table(wide: Wide) -> Operator:
    return table_operator(wide.alone.sizes, wide.alone.tabulate())


# Each encoding that is tried asks for the same tables, once to price them and once to lower them.
_remembered_table = lru_cache(maxsize=4096)(_table)


def tabulated(operator: Operator, most_entries: float = inf) -> Operator:
    """Return the operator with a table for each wide function of at most so many assignments."""

    def value_of(wide: Wide) -> Operator:
        if wide.alone.entries <= most_entries:
            return as_table(wide)
        args = (tabulated(arg, most_entries) for arg in wide.args)
        return wide_operator(wide.function, *args, table=wide.table)

    return substituted(operator, value_of) if operator.has_wide else operator
