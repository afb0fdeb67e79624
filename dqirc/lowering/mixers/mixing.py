"""The `mix` statement."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import count, cycle, islice

import numpy as np

from dqirc.lowering.allocation import Action, QubitAllocator
from dqirc.lowering.mixers.approximate import LEAKAGE_ANGLE, leakage
from dqirc.lowering.mixers.partial import Placed, placed_gates
from dqirc.lowering.mixers.plan import MixerPlan
from dqirc.lowering.mixers.reflecting import Reflector
from dqirc.problem.algebra.merging import merged
from dqirc.problem.algebra.operator import Operator
from dqirc.support.diagnostics import CompileError
from dqirc.synthesis.circuit.angle import UNIT, Angle
from dqirc.synthesis.circuit.encoded import Rotations
from dqirc.synthesis.circuit.gates import Gates
from dqirc.synthesis.circuit.pauli_terms import PauliTerms


class Mixer:
    """Writes the gates of a plan at any angle."""

    def __init__(
        self, plan: MixerPlan, target: QubitAllocator, reflector: Reflector | None = None
    ) -> None:
        self.reflector = reflector
        self.plan = plan
        self.target = target

    def gates(self, placed: Sequence[Placed]) -> Gates:
        with self.target.ancillas(self.plan.ancillas) as borrowed:
            return placed_gates(placed, self.target.registers, self.target.qubits(borrowed))

    @cached_property
    def _strict(self) -> Gates:
        return self.gates(self.plan.strict)

    @cached_property
    def _formulas(self) -> list[PauliTerms]:
        return [formula.terms(np.array(rows)) for _, formula, rows in self.plan.formulas]

    def actions(self, angle: Angle) -> Iterator[Action]:
        yield self._strict.at_angle(angle)
        if self._formulas:
            yield Rotations(tuple((terms, angle) for terms in self._formulas))
        if self.reflector:
            yield from self.reflector.actions([angle] * len(self.plan.reflections))

    def _turns(self, prefix: str) -> list[tuple[Placed, Angle]]:
        """Each strict partial mixer with a parameter of its own. Changes of code need none."""
        numbers = count()
        return [
            (
                p,
                Angle.of(f"{prefix}_{next(numbers)}")
                if p.partial.pairs or p.partial.swaps
                else UNIT,
            )
            for p in self.plan.strict
        ]

    def separately(self, prefix: str) -> Iterator[Action]:
        turns = self._turns(prefix)
        with self.target.ancillas(self.plan.ancillas) as borrowed:
            ancillas = self.target.qubits(borrowed)
            supply = cycle(ancillas)
            yield Gates.join(
                [
                    placed_gates(
                        [p],
                        self.target.registers,
                        [*islice(supply, p.partial.ancillas)]
                        if p.partial.moving is None
                        else ancillas,
                    ).at_angle(angle)
                    for p, angle in turns
                ]
            )
        numbers = count(sum(angle != UNIT for _, angle in turns))
        for _, formula, rows in self.plan.formulas:
            terms = (formula.terms(np.array([row])) for row in rows)
            yield Rotations(tuple((one, Angle.of(f"{prefix}_{next(numbers)}")) for one in terms))
        if self.reflector:
            angles = [Angle.of(f"{prefix}_{next(numbers)}") for _ in self.plan.reflections]
            yield from self.reflector.actions(angles)

    @cached_property
    def degree(self) -> Operator:
        """How many edges of the mixer's graph each state has. A swap counts the same on all."""
        if self.plan.formulas or any(p.partial.axis == "y" for p in self.plan.strict):
            raise CompileError("annealing needs the strict mixers", "leave out --mixer and `sppm`")
        return merged(
            Operator.total(placed.degree(self.target.codes) for placed in self.plan.strict)
        )

    def notes(self) -> dict[str, str]:
        notes = self.plan.notes | (self.reflector.notes if self.reflector else {})
        for name, formula in dict.fromkeys(entry[:2] for entry in self.plan.formulas):
            leaked = leakage(formula.gates(), formula.codes)
            amount = "an unmeasured amount" if leaked is None else f"up to {leaked:.3g}"
            subject = f"{name} mixer of {len(formula.codes[0])} {formula.codes[0].name} values"
            notes[subject] = f"leaks {amount} at angle {LEAKAGE_ANGLE:.3f}"
        return notes
