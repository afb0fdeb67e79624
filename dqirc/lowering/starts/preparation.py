"""The methods of preparing a first state that the IR can name, and the gates of each.

To add a method, give it an entry in `METHODS`, and say in choice.py when it is taken.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from dqirc.encodings.code import Code
from dqirc.lowering.allocation import Action, QubitAllocator
from dqirc.lowering.decisions import StartPlan, by_variables
from dqirc.lowering.mixers.constrained import searched_mixer, sum_mixer
from dqirc.lowering.mixers.guarded import guarded_sweep
from dqirc.lowering.mixers.partial import joint_word, moves_of
from dqirc.lowering.mixers.permutations import design, designs
from dqirc.lowering.mixers.plan import is_searchable
from dqirc.lowering.starts.arrangements import arrangement_state, gains_from_flag
from dqirc.lowering.starts.dicke import sum_state
from dqirc.lowering.starts.feasibility import MOST_EQUAL_STATES, is_dicke
from dqirc.lowering.starts.permutations import can_permute, permutation_state
from dqirc.lowering.starts.request import Start
from dqirc.lowering.starts.spreading import Sweep, spread_state, sweep_from
from dqirc.lowering.starts.states import level_state, word_state
from dqirc.problem.algebra.operator import Operator, table_operator
from dqirc.problem.constraints.groups import Arrangement, FixedSum, Group, Guarded
from dqirc.problem.model.design import Bias, SpreadStart
from dqirc.support.diagnostics import CompileError
from dqirc.support.effort import GateSet
from dqirc.synthesis.circuit.angle import UNIT
from dqirc.synthesis.circuit.encoded import Rotations
from dqirc.synthesis.circuit.gates import Gate, Gates
from dqirc.synthesis.circuit.pauli_terms import Registers

# The method for variables that start each on its own. Those in `METHODS` prepare a group.
PRODUCT = "product"
# The same, with chances that the plan gives and `prepare` has left open.
BIASED = "biased"
_MEND = "change this `dqir.start`, or delete it so that `plan-start` chooses again"


class Site(NamedTuple):
    """A plan, the group that it prepares, the codes of all variables, and the machine's gates."""

    plan: StartPlan
    group: Group
    codes: Sequence[Code]
    gate_set: GateSet

    @property
    def own_codes(self) -> list[Code]:
        return [self.codes[variable] for variable in self.plan.variables]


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
    own = [registers[variable] for variable in site.plan.variables]
    return arrangement_state(site.own_codes, own, ancillas, site.gate_set)


def _can_arrange(site: Site) -> bool:
    flagged = gains_from_flag(site.own_codes)
    return isinstance(site.group, Arrangement) and (flagged or not site.plan.ancillas)


def _permutations(site: Site, registers: Registers, ancillas: Sequence[int]) -> Gates:
    own = [registers[variable] for variable in site.plan.variables]
    return permutation_state(site.own_codes, own, site.gate_set)


def _dicke(site: Site, registers: Registers, ancillas: Sequence[int]) -> Gates:
    assert isinstance(site.group, FixedSum)
    return sum_state(site.group, site.codes, registers, site.gate_set)


def _superposition(site: Site, registers: Registers, ancillas: Sequence[int]) -> Gates:
    if site.group.count > MOST_EQUAL_STATES:
        raise CompileError(
            f"an equal superposition is made of at most {MOST_EQUAL_STATES:,} solutions",
            "write `by penalty`, or do not ask for an equal start",
            site.plan.location,
        )
    codes = [site.codes[variable] for variable in site.group.sizes]
    words = tuple(joint_word(codes, tuple(state)) for state in site.group.states.tolist())
    qubits = [qubit for variable in site.group.sizes for qubit in registers[variable]]
    return _equally(words, site.gate_set).tiled(np.array([qubits]))


@lru_cache(maxsize=64)
def _equally(words: tuple[int, ...], gate_set: GateSet) -> Gates:
    return Gates.of(word_state(dict.fromkeys(words, 1.0), gate_set))


def sweep_of(site: Site) -> Sweep:
    """Return the moves of a spread start."""
    plan, group, codes, gate_set = site
    levels = dict(zip(plan.variables, plan.levels, strict=True))
    if isinstance(group, Guarded):
        first = tuple(levels[variable] for variable in group.sizes)
        parts = guarded_sweep(group.moves, tuple(codes), gate_set, plan.ancillas, first).parts
        # A move that reads other variables is let through about half of the time.
        bits = sum(1 if len(read) == p.moving else 0.5 for p, read in parts if p.pairs)
        return Sweep(levels, [], parts, bits)
    if isinstance(group, FixedSum):
        mixer = sum_mixer(group, plan.variables, codes, gate_set)
    elif isinstance(group, Arrangement):
        can_swap = "swap" in designs(plan.variables, codes, plan.ancillas)
        mixer = design("swap" if can_swap else "values", plan.variables, codes, gate_set)
    else:
        mixer = list(searched_mixer(group, codes, gate_set))
    return sweep_from(levels, mixer, codes, gate_set)


def _spread(site: Site, registers: Registers, ancillas: Sequence[int]) -> Gates:
    return spread_state(sweep_of(site), site.plan.angle, site.codes, registers, ancillas)


def _can_spread(site: Site) -> bool:
    levels = dict(zip(site.plan.variables, map(np.array, site.plan.levels), strict=True))
    has_mixer = isinstance(site.group, Arrangement | Guarded) or (
        not site.plan.ancillas and (isinstance(site.group, FixedSum) or is_searchable(site.group))
    )
    return has_mixer and all(r.holds(levels).all() for r in site.group.requirements)


def _spread_record(site: Site) -> SpreadStart:
    sweep, variables = sweep_of(site), tuple(site.group.sizes)
    levels = tuple(sweep.levels[variable] for variable in variables)
    return SpreadStart(variables, levels, site.plan.angle, moves_of(sweep.moves))


METHODS = {
    "superposition": StartMethod(_superposition, lambda site: True, ""),
    "permutations": StartMethod(
        _permutations,
        lambda site: isinstance(site.group, Arrangement) and can_permute(site.own_codes),
        "an alldiff with as many values as variables, in the binary or gray encoding",
    ),
    "arrangements": StartMethod(
        _arrangements,
        _can_arrange,
        "an alldiff, and for ancillas one compact encoding of 5 values or more",
    ),
    "dicke": StartMethod(
        _dicke, lambda site: is_dicke(site.group), "a fixed sum of two-valued variables"
    ),
    "spread": StartMethod(
        _spread,
        _can_spread,
        "feasible `levels`, with no ancillas for a fixed sum or a single variable",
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
        self.biases = tuple(Bias(p.variables, p.chances) for p in plans if p.method == BIASED)
        self.start = start.with_biases(self.biases)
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
            elif plan.method == BIASED:
                self.free += plan.variables
                if not (
                    start.is_left_to_constraints(plan.variables) and tied.isdisjoint(plan.variables)
                ):
                    needs = "`prepare feasible`, and variables in no constraint with a mixer"
            elif group := owners.get(frozenset(plan.variables)):
                self.sites.append(Site(plan, group, target.variable_codes, target.options.gates))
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
            gates = level_state(
                code, tuple((np.abs(amplitudes) ** 2).tolist()), target.options.gates
            )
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

    def notes(self) -> dict[str, str]:
        """Tell the user of each group that does not start in an equal superposition."""
        spread = (site.group for site in self.sites if METHODS[site.plan.method].record)
        names = (group.requirements[0].constraint.name for group in spread)
        return {f"start of {name}": "one solution, spread by partial mixers" for name in names}
