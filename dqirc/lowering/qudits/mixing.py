"""The `mix` statement on qudits."""

from __future__ import annotations

from functools import cached_property
from itertools import pairwise

from dqirc.lowering.mixers.partial import moves_of
from dqirc.lowering.mixers.plan import MixerPlan
from dqirc.lowering.qudits.cancelling import cancelled
from dqirc.lowering.qudits.moves import Moves
from dqirc.lowering.qudits.starts import FirstState
from dqirc.lowering.qudits.transfers import Pair, turn_pairs
from dqirc.support import limits
from dqirc.synthesis.circuit.qudit_gates import QuditGates


class QuditMixer:
    """Makes the moves that the plan makes on qubits, so the two circuits have the same samples."""

    def __init__(self, plan: MixerPlan, moves: Moves, first: FirstState | None) -> None:
        self.plan, self.moves, self.first = plan, moves, first

    @cached_property
    def parts(self) -> list[QuditGates]:
        """Return scaled gates for each partial mixer, in the order that an ansatz numbers them."""
        parts, size = [], 0
        for move in moves_of(self.plan.strict):
            parts.append(cancelled(self.moves.gates(move, self.moves.pairs(move))))
            limits.QUDIT_GATES.check(size := size + len(parts[-1]), "the mixer")
        for name, _, rows in self.plan.formulas:
            parts += (self._neighbours(name, row) for row in rows)
        if self.first:
            parts += map(self.first.reflection, self.plan.reflections)
        return parts

    @cached_property
    def whole(self) -> QuditGates:
        return cancelled(gate for part in self.parts for gate in part)

    def _neighbours(self, name: str, variables: tuple[int, ...]) -> QuditGates:
        """Turn each term of a shift, ring or SPPM mixer whole, which on qudits cannot leak."""
        size = len(self.moves.codes[variables[0]])
        steps = list(pairwise(range(size)))
        steps = steps[::2] + steps[1::2] + [(0, size - 1)] * (name == "ring" and size > 2)
        pairs: list[Pair] = [(s[: len(variables)], s[::-1][: len(variables)]) for s in steps]
        wires = self.moves.functions.wires
        return [gate for pair in pairs for gate in turn_pairs(wires, "x", variables, [pair])]
