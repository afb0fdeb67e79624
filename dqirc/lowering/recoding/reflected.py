"""The first state in other codes than it was prepared in, for a mixer that reflects about it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from dqirc.encodings.code import Code
from dqirc.lowering.allocation import QubitAllocator
from dqirc.lowering.decisions import StartPlan
from dqirc.lowering.starts.preparation import Preparation
from dqirc.lowering.starts.request import Start
from dqirc.problem.constraints.groups import Group
from dqirc.support.diagnostics import CompileError


def recoded_preparation(
    start: Start,
    plans: Sequence[StartPlan],
    groups: Sequence[Group],
    first: Sequence[Code],
    target: QubitAllocator,
) -> Preparation:
    """Return a preparation in the target's codes of the state that the plans make in `first`."""

    def adapted(plan: StartPlan) -> StartPlan:
        if all(first[v] is target.codes[v] for v in plan.variables):
            return plan
        if plan.method == "spread":
            raise CompileError(
                "this reflects about a cheap start, which is another state in each encoding",
                "recode its variables back before `mix`, or use --start equal",
            )
        # This method makes the same state in any codes.
        is_arrangement = plan.method in ("permutations", "arrangements")
        return replace(plan, method="arrangements", ancillas=0) if is_arrangement else plan

    return Preparation(start, [*map(adapted, plans)], groups, target)
