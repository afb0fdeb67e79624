"""The way from rotations to gates. Each distinct sum is synthesised once, whatever its angles."""

from __future__ import annotations

from dataclasses import replace
from itertools import groupby

from dqirc.support.effort import Effort, GateSet, Objective
from dqirc.synthesis.circuit.angle import Angle
from dqirc.synthesis.circuit.encoded import Rotations
from dqirc.synthesis.circuit.gates import Gates
from dqirc.synthesis.circuit.pauli_terms import PauliTerms, Registers
from dqirc.synthesis.diagonal import diagonal_gates
from dqirc.synthesis.ordered import OrderedSolver
from dqirc.synthesis.patterns import PatternSolver


class Scheduler:
    """Turns the steps of one circuit into gates, with one search budget for them all."""

    def __init__(
        self, registers: Registers, objective: Objective, effort: Effort, gate_set: GateSet = "cx"
    ) -> None:
        self.registers = registers
        self.patterns = PatternSolver(objective, effort, gate_set)
        self.ordered = OrderedSolver(self.patterns)
        self._known: dict[tuple[tuple[PauliTerms, Angle], ...], Gates] = {}

    def gates(self, action: Gates | Rotations) -> Gates:
        """Return the gates of a step. Adjacent sums of Z strings are synthesised together."""
        if isinstance(action, Gates):
            return action.in_gate_set(self.patterns.gate_set)
        parts = []
        for diagonal, run in groupby(action.sums, key=lambda pair: pair[0].diagonal):
            if diagonal:
                parts.append(self._diagonal(list(run)))
            else:
                parts += (self.ordered.gates(terms, angle, self.registers) for terms, angle in run)
        return Gates.join(parts)

    def _diagonal(self, sums: list[tuple[PauliTerms, Angle]]) -> Gates:
        """Synthesise with numbered stand-ins for the angles, so that layers share their gates."""
        angles = list(dict.fromkeys(angle for _, angle in sums))
        stand_ins = {angle: Angle(slot) for slot, angle in enumerate(angles)}
        slots = tuple((terms, stand_ins[angle]) for terms, angle in sums)
        if slots not in self._known:
            self._known[slots] = diagonal_gates(slots, self.registers, self.patterns)
        gates = self._known[slots]
        return replace(gates, angles=tuple(angles[int(slot.offset)] for slot in gates.angles))
