"""Finding the equations that together fix how many variables have each value, as a roster's do.

Exchanges keep them all, and need no guard. They get that mixer if it costs few gates for the share
of assignments that a penalty would leave infeasible. For example, 2 of 6 people on each of two
shifts is one assignment in 8, and the mixer takes 70 gates a layer where the penalties take 30.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Sequence
from math import log2, pi

from dqirc.problem.constraints.requirement import Requirement
from dqirc.problem.moves.conditions import Condition, Total
from dqirc.problem.moves.move_set import fixes_counts

# The gates of one layer that halving the assignments is worth. It is a third of the price that the
# choice of a start puts on a bit, since that was fitted on circuits of three layers.
_GATES_PER_BIT = 33


def count_bundles(
    requirements: Sequence[Requirement], places: Iterable[int]
) -> dict[int, list[int]]:
    """Map the place of each equation that should share such a mixer to the places of them all."""
    by_scope: dict[tuple[int, ...], dict[int, Total]] = defaultdict(dict)
    for place in places:
        requirement = requirements[place]
        if requirement.relation == "eq" and len(requirement.sizes) > 1:
            total = Condition(requirement).total if min(requirement.sizes.values()) > 2 else None
            if total:
                by_scope[tuple(requirement.sizes)][place] = total
    return {
        place: list(bundle)
        for bundle in by_scope.values()
        if len(bundle) > 1 and fixes_counts(equations := [*bundle.values()]) and _pays(equations)
        for place in bundle
    }


def _pays(equations: Sequence[Total]) -> bool:
    count = len(equations[0].lines)
    lines = [next(iter(equation.lines.values())) for equation in equations]
    mixer = (count - 1) * (8 * (len(lines[0]) - 1).bit_length() - 2)
    penalty = len(equations) * count * (count - 1) // 2
    # A sum of many variables is nearly normal, and even its likeliest value has only this chance.
    bits = sum(log2(max(1, 2 * pi * count * line.var())) / 2 for line in lines)
    return mixer <= penalty + _GATES_PER_BIT * bits
