"""Choosing how the first state of each variable and each group is prepared.

A group can start in all its solutions alike, or cheaply in one that is then spread. The cheap state
lacks some bits of the equal one's entropy, and `auto` takes it if each of those bits saves more
than `GATES_PER_BIT` two-qubit gates. For example, choosing 4 of 14 takes 133 CX or 14, and the
cheap state lacks 3.5 bits, so the start is equal. Choosing 16 of 50 takes 2,473 CX or 50 and
lacks 18 bits, so the start is cheap.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from math import inf, log2, pi

from dqirc.encodings.code import Code
from dqirc.lowering.decisions import StartPlan
from dqirc.lowering.mixers.guarded import guarded_sweep
from dqirc.lowering.mixers.partial import registers_for
from dqirc.lowering.mixers.reflections import OVER_GROUPS
from dqirc.lowering.mixers.swaps import swap_needs_ancilla
from dqirc.lowering.options import LoweringOptions, StartChoice
from dqirc.lowering.starts.arrangements import gains_from_flag
from dqirc.lowering.starts.dicke import dicke_size
from dqirc.lowering.starts.feasibility import has_equal_start, is_dicke
from dqirc.lowering.starts.permutations import can_permute
from dqirc.lowering.starts.preparation import METHODS, PRODUCT, Site, sweep_of
from dqirc.lowering.starts.request import Start
from dqirc.problem.constraints.groups import Arrangement, FixedSum, Group, Guarded
from dqirc.synthesis.circuit.gates import Resources

# Where one gate in a thousand fails, this prices a bit at a tenth of the chance of an optimum. With
# three tuned layers a bit was worth 50 gates on an assignment of 5, and 280 on choosing 4 of 14.
GATES_PER_BIT = 100
# On rosters of 4 people, three tuned layers did no better from the equal state than from the cheap.
_GATES_PER_GUARDED_BIT = 10
_SPREADING_ANGLE = pi / 4
# Listing the solutions of a larger alldiff never beats building them up.
_LISTED_ARRANGEMENTS = 64


def plan_start(
    start: Start,
    groups: Sequence[Group],
    codes: Sequence[Code],
    options: LoweringOptions,
    decided: Sequence[StartPlan] = (),
) -> list[StartPlan]:
    """Return plans for the variables that those in `decided` leave out."""
    taken = {variable for plan in decided for variable in plan.variables}
    groups = [
        g for g in groups if start.is_left_to_constraints(g.sizes) and taken.isdisjoint(g.sizes)
    ]
    taken.update(*(group.sizes for group in groups))
    free = tuple(variable for variable in range(len(codes)) if variable not in taken)
    plans = [StartPlan(free, PRODUCT)] if free else []
    wanted: StartChoice = "equal" if start.kind == "equal" else options.start
    return plans + [_Candidates(group, codes, options).choose(wanted) for group in groups]


def spread_from(
    levels: tuple[int, ...], group: Group, codes: Sequence[Code], options: LoweringOptions
) -> StartPlan:
    """Return the plan that starts the group in this solution, and spreads it."""
    return _Candidates(group, codes, options).spread(levels)


class _Candidates:
    """The ways to start one group."""

    def __init__(self, group: Group, codes: Sequence[Code], options: LoweringOptions) -> None:
        self.group, self.codes, self.options = group, codes, options
        self.own = [codes[variable] for variable in group.sizes]
        location = group.requirements[0].constraint.location
        self.listed = StartPlan(tuple(group.sizes), "superposition", location=location)

    def choose(self, wanted: StartChoice) -> StartPlan:
        if len(self.own) == 1 and not isinstance(self.group, Guarded):
            return self.listed
        # A Grover mixer never reaches a solution that the start lacks.
        needs_all = wanted == "auto" and self.options.mixer in OVER_GROUPS
        if wanted == "equal" or (needs_all and has_equal_start(self.group)):
            return self._equal()
        cheap = self.spread(tuple(self.group.one_state()))
        affordable: float = self._resources(cheap).two_qubit
        if wanted == "auto":
            lost = log2(self.group.count) - sweep_of(self._site(cheap)).bits
            price = _GATES_PER_GUARDED_BIT if isinstance(self.group, Guarded) else GATES_PER_BIT
            affordable += price * max(lost, 0)
        if self._least_equal_gates() > affordable:
            return cheap
        equal = self._equal()
        return equal if self._resources(equal).two_qubit <= affordable else cheap

    def _least_equal_gates(self) -> float:
        """Guess low at the equal start's gates, so that a hopeless one is never built."""
        if isinstance(self.group, FixedSum) and is_dicke(self.group):
            return dicke_size(self.group)
        if isinstance(self.group, Arrangement):
            pairs = len(self.own) * (len(self.own) - 1) // 2
            return pairs * min(code.width for code in self.own)
        return self.group.count - 2 if has_equal_start(self.group) else inf

    def _equal(self) -> StartPlan:
        if is_dicke(self.group):
            return replace(self.listed, method="dicke")
        if not isinstance(self.group, Arrangement):
            return self.listed
        if can_permute(self.own):
            built = replace(self.listed, method="permutations")
        else:
            flags = self._ancillas() if gains_from_flag(self.own) else 0
            built = replace(self.listed, method="arrangements", ancillas=flags)
        if self.group.count > _LISTED_ARRANGEMENTS:
            return built
        objective, gate_set = self.options.optimize, self.options.gates
        return min(built, self.listed, key=lambda p: self._resources(p).rank(objective, gate_set))

    def spread(self, levels: tuple[int, ...]) -> StartPlan:
        plan = replace(self.listed, method="spread", levels=levels, angle=_SPREADING_ANGLE)
        if isinstance(self.group, Guarded):
            spare, codes = self.options.spare_qubits(self.codes), tuple(self.codes)
            sweep = guarded_sweep(self.group.moves, codes, self.options.gates, spare, levels)
            return replace(plan, ancillas=sweep.ancillas)
        alike = isinstance(self.group, Arrangement) and len({c.codewords for c in self.own}) == 1
        if alike and len(self.own) > 2 and swap_needs_ancilla(self.own[0]):
            return replace(plan, ancillas=self._ancillas())
        return plan

    def _ancillas(self) -> int:
        """Return one for each pair of variables, so that they run side by side, or one for all."""
        wanted = len(self.own) // 2 if self.options.favours_depth else 1
        spare = self.options.spare_qubits(self.codes)
        return wanted if spare is None else min(wanted, spare)

    def _site(self, plan: StartPlan) -> Site:
        return Site(plan, self.group, self.codes, self.options.gates)

    def _resources(self, plan: StartPlan) -> Resources:
        """Build the plan on qubits from 0, so that the work is that of this group alone."""
        own, ancillas = registers_for(self.own, plan.ancillas)
        registers = [range(0)] * len(self.codes)
        for variable, register in zip(plan.variables, own, strict=True):
            registers[variable] = register
        return METHODS[plan.method].build(self._site(plan), registers, ancillas).resources()
