"""Functions that are 0 where a constraint holds and positive elsewhere (paper, section 3.2)."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from dqirc.problem.algebra.expression import SMALL_TABLE, is_always_table
from dqirc.problem.algebra.lattice import Lattice, separated
from dqirc.problem.algebra.operator import Operator, table_operator, wide_operator
from dqirc.problem.constraints.requirement import Requirement
from dqirc.support.diagnostics import CompileError

# An indicator takes no qubits and tunes better than slack, but has a string for each assignment.
INDICATOR_ENTRIES = 256


class Penalty(NamedTuple):
    """`least` bounds the function from below where the constraint fails, whatever the slack."""

    function: Operator
    least: float
    form: str
    slack_bits: int = 0


def penalty_for(requirement: Requirement, next_variable: int, *, ancillas: bool) -> Penalty:
    """Slack bits are new variables from `next_variable` on. `ancillas` allows wide indicators."""
    function, lattice = requirement.function, requirement.lattice
    if requirement.relation == "alldiff":
        return Penalty(function, 1, "the number of equal pairs")
    if requirement.relation == "holds":
        return _indicator(requirement)
    if requirement.relation == "eq":
        if (
            lattice
            and not function.has_wide
            and (separated(function) or not _is_small(requirement))
        ):
            return Penalty(function * function, lattice.unit**2, "the squared difference")
        return _indicator(requirement)
    asked = requirement.constraint.method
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
    most = INDICATOR_ENTRIES if room > 1 else INDICATOR_ENTRIES // 4
    few = requirement.entries <= most or len(requirement.sizes) <= 2
    if (_is_small(requirement) and (few or asked == "penalty")) or function.has_wide:
        return _indicator(requirement)
    if asked == "penalty" and ancillas and room:
        return _indicator(requirement)
    return _without_slack(lattice, room) if room <= 1 else _with_slack(lattice, room, next_variable)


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
    return Penalty(fails, 1, "1 wherever it fails")


def _without_slack(lattice: Lattice, room: int) -> Penalty:
    """Return a penalty with no slack bits, for an inequality with one step of room at most.

    "At most one of these" is such an inequality.
    """
    used = lattice.steps - lattice.steps.bounds[0]
    if room:
        return Penalty(used * (used - 1) * 0.5, 1, "a quadratic with two zeros")
    return Penalty(used, 1, "the excess")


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
    return Penalty(excess * excess, lattice.unit**2, form, len(weights))
