"""The gates of a reflection: undo the first state, turn one bit string, and make the state again.

If U takes the string w to the state s, then U exp(-i b |w><w|) U^-1 is exp(-i b |s><s|), whatever U
does to other strings. So the mixer is exactly as strict as the first state is feasible.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import lru_cache
from math import atan2, sqrt
from typing import NamedTuple

import numpy as np

from dqirc.encodings.code import Code
from dqirc.lowering.allocation import Action
from dqirc.lowering.mixers.partial import pair_mixer
from dqirc.lowering.mixers.word_phase import MOST_ANCILLAS, word_phase
from dqirc.lowering.starts.preparation import METHODS, Preparation
from dqirc.lowering.starts.states import level_state
from dqirc.problem.algebra.operator import Operator, table_operator
from dqirc.problem.model.design import Reflection
from dqirc.problem.model.problem import Variable
from dqirc.support.bits import ones
from dqirc.support.diagnostics import CompileError
from dqirc.support.effort import GateSet
from dqirc.synthesis.circuit.angle import UNIT, Angle
from dqirc.synthesis.circuit.encoded import Rotations
from dqirc.synthesis.circuit.gates import Gate, Gates, inverse, moved, two_qubit_count

# What one more qubit adds to the phase on a bit string, in two-qubit gates.
_GATES_PER_CONTROL = 6


class Route(NamedTuple):
    """The `gates` make a state from the string whose qubits hold these `bits`.

    Undone, they take any valid state that is orthogonal to it to strings that differ in those bits.
    """

    gates: Sequence[Gate]
    bits: dict[int, int]


@lru_cache(maxsize=1024)
def variable_route(code: Code, chances: tuple[float, ...], gate_set: GateSet) -> Route:
    """Return the cheaper way to one variable's state: from all zeros, or from its first level.

    The second passes amplitude up the levels and never leaves the codewords, so that in a one-hot
    or a domain-wall code a single qubit shows whether the state is the first.
    """
    routes = [Route(level_state(code, chances, gate_set), dict.fromkeys(range(code.width), 0))]
    if not code.compact:
        gates: list[Gate] = []
        for level in range(len(code) - 1):
            if rest := sum(chances[level + 1 :]):
                step = pair_mixer([code], [((level,), (level + 1,))], gate_set, "y").gates
                turn = Angle(atan2(sqrt(rest), sqrt(chances[level])))
                gates += (
                    gate._replace(factor=gate.factor * gate.angle.value({}), angle=UNIT)
                    for gate in step.at_angle(turn)
                )
        routes.append(Route(gates, {q: code.words[0] >> q & 1 for q in ones(code.masks[0])}))

    def price(route: Route) -> int:
        spelled = Gates.of(route.gates).in_gate_set(gate_set)
        return 2 * two_qubit_count(spelled) + _GATES_PER_CONTROL * len(route.bits)

    return min(routes, key=price)


def reflection_gates(route: Route, ancillas: Sequence[int], gate_set: GateSet) -> Gates:
    """Return exp(-i OPEN |s><s|), which may use these clean ancillas."""
    word = sum(bit << place for place, bit in enumerate(route.bits.values()))
    phase = word_phase(word, len(route.bits), len(ancillas), gate_set)
    placed = phase.tiled(np.array([[*route.bits, *ancillas]]))
    return Gates.join([Gates.of(inverse(route.gates)), placed, Gates.of(route.gates)])


class Reflector:
    """Writes the reflections about the state of a preparation, at any angles."""

    def __init__(
        self,
        reflections: Sequence[Reflection],
        preparation: Preparation,
        variables: Sequence[Variable],
    ) -> None:
        self.reflections = reflections
        self.start, self.target = preparation.start, preparation.target
        self.free = set(preparation.free)
        self.sites = {site.plan.variables[0]: site for site in preparation.sites}
        for reflection in reflections:
            self._require_superposition(reflection, variables)
        self.gates = [self._gates(reflection) for reflection in reflections]
        given = (v for r in reflections for v in r.variables if v in self.start.given)
        phase = Operator.total(table_operator([v], -np.angle(self.start.given[v])) for v in given)
        self.phases = self.target.z_strings(phase).terms if phase else ()
        spread = (site for site in self.sites.values() if METHODS[site.plan.method].record)
        reflected = {variable for reflection in reflections for variable in reflection.variables}
        self.notes = {
            f"mixer of {site.group.requirements[0].constraint.name}": (
                "a reflection, which reaches only the solutions that the start holds"
            )
            for site in spread
            if site.plan.variables[0] in reflected
        }

    def actions(self, angles: Sequence[Angle]) -> Iterator[Action]:
        turns = zip(self.gates, self.reflections, angles, strict=True)
        gates = Gates.join([own.at_angle(angle.scaled(r.weight)) for own, r, angle in turns])
        if not self.phases:
            yield gates
            return
        yield Rotations(tuple((terms, UNIT.scaled(-1)) for terms in self.phases))
        yield gates
        yield Rotations(tuple((terms, UNIT) for terms in self.phases))

    def _chances(self, variable: int) -> tuple[float, ...]:
        amplitudes = self.start.amplitudes(variable, len(self.target.codes[variable]))
        return tuple((np.abs(amplitudes) ** 2).tolist())

    def _require_superposition(self, reflection: Reflection, variables: Sequence[Variable]) -> None:
        own = [v for v in reflection.variables if variables[v].levels > 1]
        if own and all(v in self.free and np.count_nonzero(self._chances(v)) == 1 for v in own):
            first = variables[own[0]]
            raise CompileError(
                f"`{first.name}` starts in one value, which a mixer about that start never leaves",
                "give other values some amplitude in `prepare`, or use --mixer strict",
                first.location,
            )

    def _gates(self, reflection: Reflection) -> Gates:
        target, gate_set = self.target, self.target.options.gates
        gates: list[Gate] = []
        bits: dict[int, int] = {}
        for variable in filter(self.free.__contains__, reflection.variables):
            own = variable_route(target.codes[variable], self._chances(variable), gate_set)
            register = target.registers[variable]
            gates += moved(own.gates, register)
            bits |= {register[qubit]: bit for qubit, bit in own.bits.items()}
        sites = [self.sites[v] for v in reflection.variables if v in self.sites]
        with target.ancillas(max((site.plan.ancillas for site in sites), default=0)) as borrowed:
            scratch = target.qubits(borrowed)
            for site in sites:
                build = METHODS[site.plan.method].build
                gates += build(site, target.registers, scratch[: site.plan.ancillas])
                bits |= dict.fromkeys(target.qubits(site.plan.variables), 0)
            # Undoing the start leaves its ancillas clean only on the first state itself.
            bits |= dict.fromkeys(scratch, 0)
            if not bits:
                return Gates.of([])
            spare = MOST_ANCILLAS if target.spare is None else min(target.spare, MOST_ANCILLAS)
            needed = max(word_phase(0, len(bits), spare, gate_set).qubits - len(bits), 0)
            with target.ancillas(needed) as flags:
                return reflection_gates(Route(gates, bits), target.qubits(flags), gate_set)
