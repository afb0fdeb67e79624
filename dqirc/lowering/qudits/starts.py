"""The first state on qudits, and reflections about it."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from math import acos, hypot, pi, sqrt

import numpy as np

from dqirc.lowering.qudits.moves import Moves
from dqirc.lowering.qudits.tables import Condition, Conditions, controlled, turn, under
from dqirc.lowering.qudits.transfers import turn_pairs
from dqirc.lowering.qudits.unitaries import wire_state
from dqirc.lowering.qudits.wires import Word
from dqirc.lowering.starts.feasibility import MOST_EQUAL_STATES, is_dicke
from dqirc.lowering.starts.preparation import METHODS, Preparation, Site
from dqirc.problem.algebra.operator import table_operator
from dqirc.problem.constraints.groups import Arrangement, FixedSum
from dqirc.problem.model.design import Levels, Reflection, SpreadStart
from dqirc.support.diagnostics import CompileError
from dqirc.synthesis.circuit.qudit_gates import QuditGates, around, at_angle, undone


class FirstState:
    """Holds fixed gates for each variable that starts on its own, and for each group."""

    def __init__(self, preparation: Preparation, moves: Moves) -> None:
        self.moves, self.functions, self.wires = moves, moves.functions, moves.functions.wires
        self._parts: dict[tuple[int, ...], QuditGates] = {}
        for variable in preparation.free:
            line = preparation.start.amplitudes(variable, len(moves.codes[variable]))
            sizes: dict[Levels, float] = {(k,): abs(a) for k, a in enumerate(line.tolist()) if a}
            phase = self.functions.evolve(table_operator([variable], -np.angle(line)))
            self._parts[variable,] = self._listed([variable], sizes) + at_angle(phase)
        for site in preparation.sites:
            self._parts[tuple(site.group.sizes)] = self._group(site)
        self._owners = {variable: part for part in self._parts for variable in part}

    @property
    def gates(self) -> QuditGates:
        return [gate for part in self._parts.values() for gate in part]

    def reflection(self, reflection: Reflection) -> QuditGates:
        """Undo the state, turn the phase of the word that it was made from, and make it again."""
        parts = dict.fromkeys(self._owners[variable] for variable in reflection.variables)
        own = (wire for part in parts for variable in part for wire in self.wires.of(variable))
        phase = turn(self.wires, reflection.weight, tuple(Condition(wire, (0,)) for wire in own))
        return around(undone([gate for part in parts for gate in self._parts[part]]), phase)

    def _group(self, site: Site) -> QuditGates:
        group = site.group
        if record := METHODS[site.plan.method].record:
            return self._spread(record(site))
        if isinstance(group, Arrangement):
            return self._arrangements(group)
        if isinstance(group, FixedSum) and is_dicke(group):
            return self._dicke(group)
        if group.count > MOST_EQUAL_STATES:
            raise CompileError(
                f"an equal superposition is made of at most {MOST_EQUAL_STATES:,} solutions",
                "write `by penalty`, or do not ask for an equal start",
                site.plan.location,
            )
        return self._listed(group.variables, dict.fromkeys(map(tuple, group.states.tolist()), 1.0))

    def _listed(self, variables: Sequence[int], amplitudes: Mapping[Levels, float]) -> QuditGates:
        own = [wire for variable in variables for wire in self.wires.of(variable)]
        words = {(*self.wires.digits(variables, k).values(),): a for k, a in amplitudes.items()}
        return self._tree(own, words, ())

    def _tree(self, own: list[int], words: Mapping[Word, float], given: Conditions) -> QuditGates:
        """Prepare the first wire, and then the others under each of its levels that matters."""
        if not any(map(any, words)):
            return []
        branches: dict[int, dict[Word, float]] = defaultdict(dict)
        for word, amplitude in words.items():
            branches[word[0]][word[1:]] = amplitude
        sizes = {level: hypot(*branch.values()) for level, branch in branches.items()}
        shapes = {
            frozenset((word, round(a / sizes[level], 13)) for word, a in branch.items())
            for level, branch in branches.items()
        }

        def body(outer: Conditions) -> QuditGates:
            gates = controlled(self.wires, wire_state(own[0], sizes), outer)
            if len(shapes) == 1:
                return gates + self._tree(own[1:], next(iter(branches.values())), outer)
            for level, branch in branches.items():
                gates += self._tree(own[1:], branch, (*outer, Condition(own[0], (level,))))
            return gates

        return under(self.wires, given, body)

    def _set(self, variables: Iterable[int], levels: Iterable[int]) -> QuditGates:
        digits = self.wires.digits(variables, levels).items()
        return [gate for wire, digit in digits for gate in wire_state(wire, {digit: 1.0})]

    def _arrangements(self, group: Arrangement) -> QuditGates:
        """Use Floyd's way of sampling, as `lowering/starts/arrangements.py` describes."""
        gates, variables = [], group.variables
        for place, variable in enumerate(variables):
            top = group.levels - len(variables) + place
            gates += self._listed([variable], {(level,): 1.0 for level in range(top + 1)})
            for earlier in variables[:place]:
                for level in range(top):
                    pair = (level, level), (top, level)
                    raising = turn_pairs(self.wires, "y", [earlier, variable], [pair])
                    gates += at_angle(raising, pi / 2)
        return gates

    def _dicke(self, group: FixedSum) -> QuditGates:
        """Settle the last variable, then the one before (Bärtschi and Eidenbenz, arXiv:1904.07358).

        The ones of the first `left` variables stand at their end. Either the last stays there, or
        all of them move one place down.
        """
        variables, ladders, count = group.variables, group.ladders, len(group.ladders)
        firsts = (ladder[place >= count - group.total] for place, ladder in enumerate(ladders))
        gates = self._set(variables, firsts)
        for left in range(count, 1, -1):
            for ones in range(max(1, group.total - count + left), min(group.total, left - 1) + 1):
                rungs = {left - ones - 1: (0, 1), left - ones: (1, 1)} | {left - 1: (1, 0)}
                old, new = (tuple(ladders[p][r[end]] for p, r in rungs.items()) for end in (0, 1))
                moving = turn_pairs(self.wires, "y", [variables[p] for p in rungs], [(old, new)])
                gates += at_angle(moving, acos(sqrt(ones / left)))
        return gates

    def _spread(self, start: SpreadStart) -> QuditGates:
        """Follow the levels that each variable may hold, and leave out what no state meets."""
        gates = self._set(start.variables, start.levels)
        known = dict(zip(start.variables, start.levels, strict=True))
        held = {variable: {level} for variable, level in known.items()}
        for move in start.moves:
            own = [held[variable] for variable in move.variables]
            pairs = [
                pair
                for pair in self.moves.pairs(move)
                if any(all(map(set.__contains__, own, end)) for end in pair)
            ]
            gates += at_angle(self.moves.gates(move, pairs, known), start.angle)
            for end in (end for pair in pairs for end in pair):
                for variable, level in zip(move.variables, end, strict=False):
                    held[variable].add(level)
                    if len(held[variable]) > 1:
                        known.pop(variable, None)
        return gates
