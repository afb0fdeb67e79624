"""Each kind of step in a plan as gates and rotations. Nothing is chosen here."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import cache, partial
from itertools import groupby

import numpy as np

from dqirc.lowering.allocation import Action, QubitAllocator
from dqirc.lowering.angles import as_angle, times_parameters
from dqirc.lowering.arithmetic.fourier import ancilla_addition, fourier_transform
from dqirc.lowering.arithmetic.logic import logic_rotation
from dqirc.lowering.arithmetic.toffolis import TooFewAncillas
from dqirc.lowering.zstrings.transfers import hermitian_terms
from dqirc.problem.algebra.operator import Operator
from dqirc.problem.algebra.transitions import by_parameters, transitions
from dqirc.problem.model import plan_steps as steps
from dqirc.support import limits
from dqirc.support.diagnostics import CompileError
from dqirc.synthesis.circuit.angle import Angle
from dqirc.synthesis.circuit.encoded import Rotations
from dqirc.synthesis.circuit.gates import Gate, Gates, inverse
from dqirc.synthesis.circuit.pauli_terms import PauliTerms

# Sums in the order of a product formula, each with the parameters that multiply it.
Sums = list[tuple[PauliTerms, tuple[str, ...]]]
# Gives the statement's angle for a block of an ansatz, or for None its only angle.
AngleOf = Callable[[int | None], Angle]


class StepLowering:
    """Lowers plans, and remembers the strings of each operator, which layers share."""

    def __init__(self, target: QubitAllocator) -> None:
        self.target = target
        self._sums = cache(self._strings)
        self._reversed = cache(_reversed)
        self._addition = cache(partial(ancilla_addition, target=target))

    def lower(self, plan: steps.Plan, angle_of: AngleOf) -> list[Action]:
        computes = (step for step in steps.all_steps(plan) if isinstance(step, steps.Compute))
        borrowed = [ancilla for step in computes for ancilla in step.ancillas]
        count = max(borrowed) + 1 - len(self.target.variable_codes) if borrowed else 0
        with self.target.ancillas(count):
            return self._sequence(plan, angle_of)

    def _sequence(self, plan: steps.Plan, angle_of: AngleOf) -> list[Action]:
        actions: list[Action] = []
        for are_blocks, run in groupby(plan, _is_block):
            lowered = [action for step in run for action in self._step(step, angle_of)]
            if are_blocks:
                # As one action, the blocks of an ansatz can be scheduled side by side.
                sums = (s for a in lowered if isinstance(a, Rotations) for s in a.sums)
                lowered = [Rotations(tuple(sums))]
            actions += lowered
        return actions

    def _step(self, step: steps.PlanStep, angle_of: AngleOf) -> list[Action]:
        match step:
            case steps.Rotate(operator, own, share, block, backwards):
                angle = angle_of(block) if own is None else as_angle(own)
                return self._rotations(operator, angle.scaled(share), backwards)
            case steps.RotateByLogic(operator, own, share, block, ancillas):
                angle = angle_of(block) if own is None else as_angle(own)
                return [self._logic(operator, ancillas).at_angle(angle.scaled(share))]
            case steps.Repeat(count, body):
                once = self._sequence(body, angle_of)
                limits.STATEMENTS.check(len(once) * count, "this product formula")
                return once * count
            case steps.Compute(_, compute, apply):
                computing = self._sequence(compute, angle_of)
                return [*computing, *self._sequence(apply, angle_of), *_undone(computing)]
            case steps.Hadamard(ancillas):
                return [Gates.of(Gate("h", qubit) for qubit in self.target.qubits(ancillas))]
            case steps.FourierAdd(amount):
                _require_tables(amount)
                return self._addition(step)
            case steps.FourierTransform(register, encoding, is_inverse):
                codes = [self.target.codes[variable] for variable in register]
                qubits, gate_set = self.target.qubits(register), self.target.options.gates
                return [fourier_transform(codes, qubits, encoding, is_inverse, gate_set)]
        raise TypeError(f"{type(step).__name__} has no lowering")

    def _logic(self, function: Operator, ancillas: steps.Variables) -> Gates:
        codes = tuple(self.target.codes[variable] for variable in function.sizes)
        if rotation := logic_rotation(function, codes):
            with suppress(TooFewAncillas):
                qubits = self.target.qubits([*function.sizes, *ancillas])
                return rotation.gates(len(ancillas)).tiled(np.array([qubits]))
        raise CompileError(
            "a `plan.rotate_by_logic` in this statement's plan needs a sum of conditions, and "
            "enough ancillas for them",
            "take the statement out of its `dqir.planned`, and it will be planned anew",
        )

    def _rotations(self, operator: Operator, angle: Angle, backwards: bool = False) -> list[Action]:
        sums = self._sums(operator)
        if backwards:
            sums = [(self._reversed(terms), names) for terms, names in reversed(sums)]
        turned = tuple((terms, times_parameters(angle, names)) for terms, names in sums)
        return [Rotations(turned)] if turned else []

    def _strings(self, operator: Operator) -> Sums:
        _require_tables(operator)
        if operator.classical:
            return [(terms, ()) for terms in self.target.z_strings(operator).terms]
        return [
            (terms, parameters)
            for parameters, part in by_parameters(operator).items()
            for terms in (
                self.target.z_strings(part).terms
                if part.diagonal
                else hermitian_terms(transitions(part), self.target.codes, self.target.z_strings)
            )
        ]


def _require_tables(operator: Operator) -> None:
    if operator.has_wide:
        raise CompileError(
            "a step of this statement's plan has a function of too many variables for a table",
            "compute it into ancillas, or move the step out of `plan.compute`",
        )


def _is_block(step: steps.PlanStep) -> bool:
    return isinstance(step, steps.Rotate) and step.block is not None


def _reversed(terms: PauliTerms) -> PauliTerms:
    return PauliTerms(terms.strings[::-1], terms.rows[::-1], terms.coefficients[::-1, ::-1])


def _undone(actions: Sequence[Action]) -> list[Action]:
    return [_inverse(action) for action in reversed(actions)]


def _inverse(action: Action) -> Action:
    if isinstance(action, Gates):
        return Gates.of(inverse(list(action)))
    sums = [(terms, angle.scaled(-1)) for terms, angle in action.sums]
    # Diagonal strings commute, and in their first order they share one synthesis with `action`.
    if not all(terms.diagonal for terms, _ in sums):
        sums = [(_reversed(terms), angle) for terms, angle in reversed(sums)]
    return Rotations(tuple(sums))
