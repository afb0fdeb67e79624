"""Functions that are 0 where a constraint holds and positive elsewhere (paper, section 3.2)."""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from dqirc.problem.algebra.expansion import as_expression
from dqirc.problem.algebra.expression import SMALL_TABLE, is_always_table
from dqirc.problem.algebra.lattice import Lattice, separated
from dqirc.problem.algebra.operator import Operator, table_operator, wide_operator
from dqirc.problem.algebra.tabulation import tabulated
from dqirc.problem.constraints.requirement import Requirement
from dqirc.support.arrays import Array
from dqirc.support.diagnostics import CompileError

# Without ancillas, an indicator has a string for each assignment. Past this many, slack takes over.
INDICATOR_ENTRIES = 256
# A polynomial slopes towards the feasible states, which is worth this many times the gates.
SLOPE_WORTH = 2
INDICATOR = "1 wherever it fails"


class Penalty(NamedTuple):
    """`least` bounds the function from below where the constraint fails, whatever the slack.

    A `graded` penalty on a linear inequality falls by `least` or more as any variable in an
    overload gets lighter.
    """

    function: Operator
    least: float
    form: str
    slack_bits: int = 0
    graded: bool = False


def penalty_for(requirement: Requirement, next_variable: int, ancillas: float) -> Penalty:
    """Choose the form of a penalty, which may be computed in so many ancillas.

    Slack bits are new variables from `next_variable` on. They multiply the space to be searched, so
    an inequality gets them only if it asks, or if there is no room to compute its indicator.
    """
    if requirement.relation == "alldiff":
        return Penalty(requirement.function, 1, "the number of equal pairs")
    if requirement.relation == "holds":
        return _indicator(requirement)
    asked, weight = requirement.constraint.method, requirement.constraint.weight
    if requirement.function.has_wide and (weight or asked == "slack" or not ancillas):
        requirement = _with_small_tables(requirement)
    function, lattice = requirement.function, requirement.lattice
    if requirement.relation == "eq":
        if (
            lattice
            and not function.has_wide
            and (separated(function) or not _is_small(requirement))
        ):
            return Penalty(function * function, lattice.unit**2, "the squared difference")
        return _indicator(requirement)
    if lattice is None:
        if asked == "slack":
            raise CompileError(
                "slack needs coefficients that are whole multiples of one unit",
                "round the coefficients, or write `by penalty`",
            )
        return _indicator(requirement)
    room = lattice.last_step(strict=requirement.relation == "lt") - int(lattice.steps.bounds[0])
    if asked == "slack":
        return _with_slack(lattice, room, next_variable)
    if asked == "penalty" and (_is_small(requirement) or function.has_wide or (ancillas and room)):
        return _indicator(requirement)
    # A weight means something only beside a form that its author can foresee.
    if weight:
        return _by_size(requirement, lattice, room, next_variable)
    fits = _comparison_bits(lattice, room) <= ancillas
    polynomial = _polynomial(requirement, lattice, room)
    if polynomial and not (fits and _is_far_dearer(polynomial, lattice, room)):
        return polynomial
    return _indicator(requirement) if fits else _by_size(requirement, lattice, room, next_variable)


def _with_small_tables(requirement: Requirement) -> Requirement:
    """Tabulate the small functions inside a constraint, so that its sides can be squared."""
    function = as_expression(tabulated(requirement.function, SMALL_TABLE))
    return Requirement(replace(requirement.constraint, function=function), requirement.variables)


def _by_size(requirement: Requirement, lattice: Lattice, room: int, next_variable: int) -> Penalty:
    """Return a penalty for an inequality that adds no wide function of its own."""
    most = INDICATOR_ENTRIES if room > 1 else INDICATOR_ENTRIES // 4
    few = requirement.entries <= most or len(requirement.sizes) <= 2
    if (_is_small(requirement) and few) or requirement.function.has_wide:
        return _indicator(requirement)
    if room <= 1:
        return _without_slack(lattice.steps, room)
    return _with_slack(lattice, room, next_variable)


def _comparison_bits(lattice: Lattice, room: int) -> int:
    """Return the width of a register whose top bit says whether the steps exceed their room."""
    low, high = lattice.steps.bounds
    return max(room, int(high - low) - room - 1).bit_length() + 1


def _is_far_dearer(polynomial: Penalty, lattice: Lattice, room: int) -> bool:
    """Compare the polynomial's terms with those of adding the steps up and clearing the sum."""
    bits = _comparison_bits(lattice, room)
    adder = 2 * len(lattice.steps.terms) * bits + bits**2
    return len(polynomial.function.terms) > SLOPE_WORTH * adder


def _polynomial(requirement: Requirement, lattice: Lattice, room: int) -> Penalty | None:
    """Return a polynomial of low degree that is 0 just where the inequality holds, if any."""
    lines = separated(lattice.steps)
    if len(requirement.sizes) <= 2 and (room or not lines):
        return None
    if room == 0 or (room == 1 and lines):
        return _without_slack(lattice.steps, room)
    return _switched(lines, room) if lines else None


def _switched(lines: dict[int, Array], room: int) -> Penalty | None:
    """Return a penalty for a sum in which one variable either frees the others or forbids them all.

    For example, `x + y + z <= 3 * used` gets `(x + y + z) * (1 - used)`.
    """
    raised = {variable: line - line.min() for variable, line in lines.items()}
    switch = max(raised, key=lambda variable: raised[variable].max())
    left = room - raised.pop(switch)
    if not ((left == 0) | (left >= sum(line.max() for line in raised.values()))).all():
        return None
    used = Operator.total(table_operator([variable], line > 0) for variable, line in raised.items())
    function = used * table_operator([switch], left == 0)
    form = "the number of variables that are in use while switched off"
    two_valued = all(len(set(line.tolist())) <= 2 for line in lines.values())
    return Penalty(function, 1, form, graded=two_valued)


def _is_small(requirement: Requirement) -> bool:
    return requirement.entries <= SMALL_TABLE or len(requirement.sizes) == 1


def _indicator(requirement: Requirement) -> Penalty:
    function, zero = requirement.function, Operator({})
    if is_always_table(requirement.sizes):
        fails = table_operator(requirement.sizes, ~requirement.table())
    elif requirement.relation == "holds":
        fails = Operator.constant(1) - function
    else:
        test = {"eq": "ne", "le": "lt", "lt": "le"}[requirement.relation]
        fails = wide_operator(test, zero, function)
    return Penalty(fails, 1, INDICATOR)


def _without_slack(steps: Operator, room: int) -> Penalty:
    """Return a penalty with no slack bits, for an inequality with one step of room at most.

    "At most one of these" is such an inequality.
    """
    used = steps - steps.bounds[0]
    if room:
        return Penalty(used * (used - 1) * 0.5, 1, "a quadratic with two zeros", graded=True)
    return Penalty(used, 1, "the excess", graded=True)


def _with_slack(lattice: Lattice, room: int, first: int) -> Penalty:
    """Return a penalty with slack bits of weight 1, 2, 4, ... that total exactly `room`.

    The last bit takes whatever weight is left.
    """
    weights = [2**bit for bit in range(room.bit_length() - 1)]
    weights += [room - sum(weights)] * bool(room)
    slack = Operator.total(
        table_operator([first + bit], np.array([0, 1])) * weight
        for bit, weight in enumerate(weights)
    )
    excess = (lattice.steps + slack - (lattice.steps.bounds[0] + room)) * lattice.unit
    form = f"the squared difference, with {len(weights)} slack qubits"
    return Penalty(excess * excess, lattice.unit**2, form, len(weights), graded=True)
