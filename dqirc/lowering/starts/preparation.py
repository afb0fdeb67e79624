"""The methods of preparing a first state that the IR can name, and the gates of each.

To add a method, give it an entry in `METHODS`, and say in choice.py when it is taken.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from dqirc.encodings.code import Code
from dqirc.lowering.allocation import Action, QubitAllocator
from dqirc.lowering.decisions import StartPlan, by_variables
from dqirc.lowering.mixers.constrained import searched_mixer, sum_mixer
from dqirc.lowering.mixers.partial import Placed, joint_word, moves_of, placed_gates
from dqirc.lowering.mixers.plan import is_searchable
from dqirc.lowering.starts.arrangements import arrangement_state, gains_from_flag
from dqirc.lowering.starts.feasibility import MOST_EQUAL_STATES
from dqirc.lowering.starts.request import Start
from dqirc.lowering.starts.states import level_state, word_state
from dqirc.problem.algebra.operator import Operator, table_operator
from dqirc.problem.constraints.groups import Arrangement, FixedSum, Group
from dqirc.problem.model.design import SpreadStart
from dqirc.support.diagnostics import CompileError
from dqirc.synthesis.circuit.angle import UNIT, Angle
from dqirc.synthesis.circuit.encoded import Rotations
from dqirc.synthesis.circuit.gates import Gate, Gates
from dqirc.synthesis.circuit.pauli_terms import Registers

# The method for variables that start each on its own. Those in `METHODS` prepare a group.
PRODUCT = "product"
_MEND = "change this `dqir.start`, or delete it so that `plan-start` chooses again"


class Site(NamedTuple):
    """A plan, the group that it prepares, and the codes of all variables."""

    plan: StartPlan
    group: Group
    codes: Sequence[Code]


class StartMethod(NamedTuple):
    """`build` takes a site that `fits`, all registers and the ancillas. `needs` is for the user.

    A method that gives anything but the equal superposition of the feasible states has a `record`,
    from which `verify` and `run` learn the state.
    """

    build: Callable[[Site, Registers, Sequence[int]], Gates]
    fits: Callable[[Site], bool]
    needs: str
    record: Callable[[Site], SpreadStart] | None = None


def _arrangements(site: Site, registers: Registers, ancillas: Sequence[int]) -> Gates:
    variables = site.plan.variables
    codes = [site.codes[variable] for variable in variables]
    return arrangement_state(codes, [registers[variable] for variable in variables], ancillas)


def _can_arrange(site: Site) -> bool:
    flagged = gains_from_flag([site.codes[variable] for variable in site.plan.variables])
    return isinstance(site.group, Arrangement) and (flagged or not site.plan.ancillas)


def _superposition(site: Site, registers: Registers, ancillas: Sequence[int]) -> Gates:
    if site.group.count > MOST_EQUAL_STATES:
        raise CompileError(
            f"an equal superposition is made of at most {MOST_EQUAL_STATES:,} solutions",
            "write `by penalty`",
            site.plan.location,
        )
    return _equally(site.group.states.tolist(), site, registers)


def _equally(states: Sequence[Sequence[int]], site: Site, registers: Registers) -> Gates:
    codes = [site.codes[variable] for variable in site.group.sizes]
    gates = word_state({joint_word(codes, tuple(state)): 1.0 for state in states})
    qubits = [qubit for variable in site.group.sizes for qubit in registers[variable]]
    return Gates.of(gates).tiled(np.array([qubits]))


def _spread(site: Site, registers: Registers, ancillas: Sequence[int]) -> Gates:
    spreading = placed_gates(_spreading_mixer(site), registers, ())
    one = _equally([_first_levels(site)], site, registers)
    return Gates.join([one, spreading.at_angle(Angle(site.plan.angle))])


def _first_levels(site: Site) -> tuple[int, ...]:
    """Return the plan's levels in the order of the group's variables."""
    pairs = zip(site.plan.variables, site.plan.levels, strict=True)
    return tuple(level for _, level in sorted(pairs))


def _spreading_mixer(site: Site) -> list[Placed]:
    if isinstance(site.group, FixedSum):
        return sum_mixer(site.group, site.plan.variables, site.codes, "cx")
    return searched_mixer(site.group, site.codes, "cx")


def _can_spread(site: Site) -> bool:
    levels = dict(zip(site.plan.variables, map(np.array, site.plan.levels), strict=True))
    has_mixer = isinstance(site.group, FixedSum) or is_searchable(site.group)
    return has_mixer and all(r.holds(levels).all() for r in site.group.requirements)


def _spread_record(site: Site) -> SpreadStart:
    moves = moves_of(_spreading_mixer(site))
    return SpreadStart((*site.group.sizes,), _first_levels(site), site.plan.angle, moves)


METHODS = {
    "superposition": StartMethod(_superposition, lambda site: True, ""),
    "arrangements": StartMethod(
        _arrangements,
        _can_arrange,
        "an alldiff, and for ancillas one compact encoding of 5 values or more",
    ),
    "spread": StartMethod(
        _spread,
        _can_spread,
        "feasible `levels`, and a fixed sum or constraints on few assignments",
        _spread_record,
    ),
}


class Preparation:
    """The first state by these plans, which are refused unless they give what `start` asks."""

    def __init__(
        self,
        start: Start,
        plans: Sequence[StartPlan],
        groups: Sequence[Group],
        target: QubitAllocator,
    ) -> None:
        self.start = start
        self.target = target
        self.free: list[int] = []
        self.sites: list[Site] = []
        owners = by_variables([g for g in groups if start.is_left_to_constraints(g.sizes)])
        tied = frozenset[int]().union(*owners)
        for plan in plans:
            needs = None
            if plan.method == PRODUCT:
                self.free += plan.variables
                if not tied.isdisjoint(plan.variables):
                    needs = "variables that `prepare` does not leave to a constraint"
            elif group := owners.get(frozenset(plan.variables)):
                self.sites.append(Site(plan, group, target.variable_codes))
                if not METHODS[plan.method].fits(self.sites[-1]):
                    needs = METHODS[plan.method].needs
                elif METHODS[plan.method].record and start.kind == "equal":
                    needs = "a `prepare` that does not ask for equal amplitudes"
            else:
                needs = "`prepare feasible`, and the variables of constraints with one mixer"
            if needs:
                raise CompileError(f"the `{plan.method}` start needs {needs}", _MEND, plan.location)

    def actions(self) -> Iterator[Action]:
        target, phases = self.target, []
        alike: dict[tuple[Code, tuple[Gate, ...]], list[tuple[int, ...]]] = defaultdict(list)
        for variable in self.free:
            code = target.codes[variable]
            amplitudes = self.start.amplitudes(variable, len(code))
            gates = level_state(code, tuple((np.abs(amplitudes) ** 2).tolist()))
            alike[code, gates].append(target.registers[variable])
            if variable in self.start.given:
                phases.append(table_operator([variable], -np.angle(amplitudes)))
        parts = [Gates.of(g).tiled(np.array(rows)) for (_, g), rows in alike.items() if g]
        for site in self.sites:
            with target.ancillas(site.plan.ancillas) as borrowed:
                build = METHODS[site.plan.method].build
                parts.append(build(site, target.registers, target.qubits(borrowed)))
        yield Gates.join(parts)
        if phase := Operator.total(phases):
            yield Rotations(tuple((terms, UNIT) for terms in target.z_strings(phase).terms))

    def records(self) -> tuple[SpreadStart, ...]:
        """Describe each group that does not start in an equal superposition."""
        return tuple(
            record(site) for site in self.sites if (record := METHODS[site.plan.method].record)
        )
