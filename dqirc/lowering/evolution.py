"""exp(-i angle operator): exact where the terms commute, and otherwise by a product formula."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import cache, partial

from dqirc.lowering.allocation import Action, QubitAllocator
from dqirc.lowering.arithmetic.computer import Computer, by_wide_part, needs_ancillas, with_computed
from dqirc.lowering.zstrings.transfers import hermitian_terms
from dqirc.problem.algebra.merging import merged
from dqirc.problem.algebra.operator import Monomial, Operator
from dqirc.problem.algebra.transitions import (
    Transition,
    by_parameters,
    commute,
    first_difference,
    moved_variables,
    put_together,
    real_part,
    reverse,
    transitions,
)
from dqirc.problem.algebra.twists import polar, untwisted
from dqirc.problem.model.problem import Variable
from dqirc.support import limits
from dqirc.support.diagnostics import CompileError
from dqirc.synthesis.circuit.angle import UNIT, Angle
from dqirc.synthesis.circuit.encoded import Rotations
from dqirc.synthesis.circuit.pauli_terms import PauliTerms

# Sums in the order of a product formula, each with the parameters that multiply it.
Sums = list[tuple[PauliTerms, tuple[str, ...]]]
_MOST_COMMUTATORS = 2000


def require_hermitian(operator: Operator, variables: Sequence[Variable]) -> None:
    if operator.classical or (moves := first_difference(operator, operator.adjoint())) is None:
        return
    found = transitions(operator)
    if not moves:
        imaginary = next(m for m, c in found[()].terms.items() if c.imag)
        names = ", ".join(variables[v].name for v in imaginary.sizes) or "no variable"
        raise CompileError(
            f"this operator is not Hermitian: its diagonal term on {names} is complex",
            "make the coefficient real",
        )

    def spelled(moves: Transition) -> str:
        values = ((variables[v].name, variables[v].values, new, old) for v, new, old in moves)
        term = " * ".join(f"ketbra({n}, {d[new]!r}, {d[old]!r})" for n, d, new, old in values)
        weight = found[moves].terms.get(Monomial()) if len(found[moves].terms) == 1 else None
        return term if weight == 1 else f"{'(...)' if weight is None else weight} * {term}"

    moves = moves if moves in found else reverse(moves)
    partner = f"is {spelled(reverse(moves))}" if reverse(moves) in found else "is missing"
    raise CompileError(
        f"this operator is not Hermitian: it has {spelled(moves)}, whose conjugate term {partner}",
        "evolve `A + adjoint(A)`, or export it with --emit pauli",
    )


def times_parameters(angle: Angle, parameters: tuple[str, ...]) -> Angle:
    if not parameters:
        return angle
    if len(parameters) > 1 or angle.weights:
        names = " * ".join([*parameters, *(name for name, _ in angle.weights[:1])])
        raise CompileError(
            f"this needs the product {names}, but an angle is a sum of multiples of parameters",
            "evolve by a number, or fix a parameter with --bind",
        )
    return Angle.of(parameters[0]).scaled(angle.offset)


class Evolver:
    def __init__(self, target: QubitAllocator) -> None:
        self.target = target
        self._split = cache(self._diagonal_and_moving)
        self._sums = cache(self._lowered)
        self._untwisted = cache(untwisted)
        self._backwards = cache(_backwards)

    def evolve(
        self, operator: Operator, angle: Angle, steps: int = 1, order: int = 1
    ) -> list[Action]:
        """For a Hermitian operator."""
        diagonal, moving = self._split(operator)
        if not moving or (steps, order) == (1, 1) or _all_commute(diagonal, moving):
            steps = order = 1
        angle = angle.scaled(1 / steps)
        middle = [action for part in by_wide_part(diagonal) for action in self._turn(part, angle)]
        outer = partial(self._moving, moving, angle.scaled(1 / order))
        step = [*outer(False), *middle, *(outer(True) if order == 2 else [])]
        limits.STATEMENTS.check(len(step) * steps, "this product formula")
        return step * steps

    def _diagonal_and_moving(self, operator: Operator) -> tuple[Operator, Operator]:
        if operator.classical:
            return operator, Operator({})
        found = transitions(operator)
        diagonal = merged(real_part(found.pop((), Operator({}))), exact=self.target.options.exact)
        return diagonal, put_together(found, operator.sizes)

    def _moving(self, moving: Operator, angle: Angle, backwards: bool) -> list[Action]:
        plain, twisted = self._untwisted(moving)
        parts = [self._transfers(plain, angle, backwards)]
        for phase, transfers in twisted:
            turn = self._transfers(transfers, angle, backwards)
            parts.append([*self._turn(phase, UNIT), *turn, *self._turn(phase, UNIT.scaled(-1))])
        return [action for part in parts[:: -1 if backwards else 1] for action in part]

    def _transfers(self, moving: Operator, angle: Angle, backwards: bool) -> list[Action]:
        parts = [moving] if moving else []
        if needs_ancillas(moving):
            parts = by_wide_part(moving)[:: -1 if backwards else 1]
        return [action for part in parts for action in self._turn(part, angle, backwards)]

    def _turn(self, operator: Operator, angle: Angle, backwards: bool = False) -> list[Action]:
        def rotations(computer: Computer) -> Iterator[Action]:
            sums = self._sums(computer.narrow(operator))
            if backwards:
                sums = [(self._backwards(terms), names) for terms, names in reversed(sums)]
            if sums:
                yield Rotations(tuple((t, times_parameters(angle, names)) for t, names in sums))

        return with_computed(self.target, rotations)

    def _lowered(self, operator: Operator) -> Sums:
        """For an operator that is wholly diagonal, or has no diagonal."""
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


def _backwards(terms: PauliTerms) -> PauliTerms:
    return PauliTerms(terms.strings[::-1], terms.rows[::-1], terms.coefficients[::-1, ::-1])


def _all_commute(diagonal: Operator, moving: Operator) -> bool:
    """Whether one step is exact. The terms are the diagonal, and each transfer with its adjoint."""
    found = transitions(moving)
    if diagonal.has_wide or moving.has_wide or len(found) > _MOST_COMMUTATORS:
        return False
    terms = []
    for moves, coefficient in found.items():
        for part in by_parameters(coefficient).values() if moves > reverse(moves) else ():
            for half in [part] if polar(part) else (real_part(part), real_part(part * -1j) * 1j):
                forth = put_together({moves: half}, moving.sizes)
                terms += [forth + forth.adjoint()] * bool(half)
    for place, term in enumerate(terms):
        moved = moved_variables(term)
        near = Operator({m: c for m, c in diagonal.terms.items() if not moved.isdisjoint(m.sizes)})
        others = [other for other in terms[:place] if not term.sizes.keys().isdisjoint(other.sizes)]
        if not all(commute(term, other) for other in [near, *others]):
            return False
    return True
