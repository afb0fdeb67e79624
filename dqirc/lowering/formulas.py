"""exp(-i angle operator): exact where the terms commute, and otherwise by a product formula."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial

from dqirc.problem.algebra.gauge import gauge_away_phases, polar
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
from dqirc.problem.model.plan_steps import Plan, Repeat, Rotate
from dqirc.problem.model.problem import Variable
from dqirc.support.diagnostics import CompileError

RADIAN = Operator.constant(1)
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


def product_formula(
    operator: Operator, steps: int, order: int, exact: bool, angle: Operator | None = None
) -> Plan:
    """Plan the evolution of a Hermitian operator by `angle`, or else by the statement's angle.

    A step turns the transfers and then the diagonal. At order 2, half of the transfers' turn comes
    before the diagonal and half after it, backwards. Where all terms commute, one step is exact.
    """
    if operator.classical:
        return (Rotate(operator, angle),) if operator else ()
    found = transitions(operator)
    diagonal = merged(real_part(found.pop((), Operator({}))), exact=exact)
    moving = put_together(found, operator.sizes)
    if not moving or (steps, order) == (1, 1) or _all_commute(diagonal, moving):
        steps = order = 1
    plain, gauged = gauge_away_phases(moving)

    def transfers(backwards: bool) -> list[Rotate]:
        turn = partial(Rotate, angle=angle, share=1 / steps / order, backwards=backwards)
        parts = [[turn(plain)]] + [
            [Rotate(phase, RADIAN), turn(real), Rotate(phase, RADIAN, -1.0)]
            for phase, real in gauged
        ]
        return [rotation for part in parts[:: -1 if backwards else 1] for rotation in part]

    rotations = [*transfers(False), Rotate(diagonal, angle, 1 / steps)]
    rotations += transfers(True) if order == 2 else []
    step = tuple(rotation for rotation in rotations if rotation.operator)
    return step if steps == 1 else (Repeat(steps, step),)


def terms_commute(operator: Operator) -> bool:
    """Say whether one step of a product formula is exact for this Hermitian operator."""
    found = transitions(operator)
    diagonal = real_part(found.pop((), Operator({})))
    return _all_commute(diagonal, put_together(found, operator.sizes))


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
