"""Penalties for a linear inequality that grow with its excess, and so lead towards feasibility."""

from __future__ import annotations

from collections import defaultdict
from functools import reduce
from itertools import combinations
from math import sqrt

from dqirc.problem.algebra.expression import is_always_table
from dqirc.problem.algebra.operator import Operator, table_operator, wide_operator
from dqirc.problem.algebra.tabulation import tabulated
from dqirc.problem.constraints.loads import Load
from dqirc.problem.constraints.penalties import Penalty

# These were fitted on the chance of an optimum at three layers, over 24 random knapsacks of 10 to
# 12 items with one or three limits. The linear term is this many times the break-even rate.
_LINEAR = 1.1
# The square equals this share of the linear term at one standard deviation of a random load.
_SQUARE = 0.15
# These take their place where the square is on a core alone, and were fitted on 30 such knapsacks.
_CORE_LINEAR, _CORE_SQUARE = 1.02, 0.12
# These were fitted on six packings of 6 items in 4 bins. A pair pays this share of the safe weight.
_PAIR, _FURTHER_MEMBER = 0.8, 0.15
# Weights with no common unit are rounded to fit a register of at most this many digits.
_ROUNDED_DIGITS = 17


def register_digits(load: Load) -> int:
    """Return the width of a register that holds the excess with its sign."""
    if not load.unit:
        return _ROUNDED_DIGITS
    return int(max(load.room, load.most_excess - 1)).bit_length() + 1


def register_gates(load: Load) -> float:
    """Estimate the two-qubit gates of a function of the load: an adder, or a table if less."""
    count, digits = len(load.lines), register_digits(load)
    return float(min(2 * count * digits + digits**2, 2**count - count - 1))


def cover_count(load: Load, covers: list[tuple[int, ...]]) -> Penalty:
    """Count the least overloading sets that are wholly in use."""
    used = {variable: table_operator([variable], line > 0) for variable, line in load.lines.items()}
    products = (reduce(Operator.__mul__, (used[v] for v in cover)) for cover in covers)
    form = "the number of least overloading sets in use"
    return Penalty(Operator.total(products), 1, form, graded=True)


def cover_pairs(load: Load, covers: list[tuple[int, ...]]) -> Penalty:
    """Charge each pair in use for the least overloading sets that it is part of, up to 1.

    A pair that overloads pays in full, and a longer set counts for less with each further member.
    """
    shares: dict[tuple[int, ...], float] = defaultdict(float)
    for cover in covers:
        for part in combinations(sorted(cover), min(len(cover), 2)):
            shares[part] += _FURTHER_MEMBER ** (len(cover) - len(part))
    charges = (cover_count(load, [part]).function * min(s, 1) for part, s in shares.items())
    return Penalty(Operator.total(charges) * _PAIR, 1, "the pairs in use of least overloading sets")


def stepped_slope(load: Load, slope: float, *, strict: bool) -> Penalty:
    """Return 1 at the least excess, and `slope` more for each unit beyond. One register has both.

    With `strict`, an excess of 0 fails too.
    """
    fails = wide_operator("le" if strict else "lt", Operator({}), load.excess)
    function = fails * (1 - slope * load.unit) + _positive_part(load) * slope
    return Penalty(_settled(function), 1, "a step, and a slope on the excess")


def slope_alone(load: Load) -> Penalty:
    return Penalty(_settled(_positive_part(load) * _LINEAR), 1, "a slope on the excess")


def parabola(load: Load, core: Load) -> Penalty:
    """Return g + c h**2 for the excess g of the load and h of its core.

    That needs no ancillas, but is not 0 within the room.
    """
    deviation = sqrt(sum(float(line.var()) for line in load.lines.values()))
    square = core.excess * core.excess / deviation
    if len(core.lines) == len(load.lines):
        return Penalty(load.excess * _LINEAR + square * _SQUARE, 1, "the excess and its square")
    form = f"the excess, and its square on {len(core.lines)} of {len(load.lines)} variables"
    return Penalty(load.excess * _CORE_LINEAR + square * _CORE_SQUARE, 1, form)


def _positive_part(load: Load) -> Operator:
    return wide_operator("max", Operator({}), load.excess)


def _settled(function: Operator) -> Operator:
    return tabulated(function) if is_always_table(function.sizes) else function
