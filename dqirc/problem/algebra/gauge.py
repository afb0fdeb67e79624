"""Transfers with complex coefficients, as real transfers between two diagonal phases.

The real and the imaginary part of c |k><l| + h.c. do not commute. But with c = r exp(i p), the
whole is V r T V† for V = exp(i p |k><k|), which needs no product formula. V is a gauge
transformation: it changes only the phase of a basis state.
"""

from __future__ import annotations

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from dqirc.problem.algebra.operator import Monomial, Operator, table_operator
from dqirc.problem.algebra.table import NOISE
from dqirc.problem.algebra.transitions import (
    Transition,
    by_parameters,
    put_together,
    real_part,
    reverse,
    transitions,
)
from dqirc.support.rounds import rounds_of

_MOST_ENTRIES = 4096


class PhasedTransfers(NamedTuple):
    """The operator exp(i phase) transfers exp(-i phase), where `phase` is classical."""

    phase: Operator
    transfers: Operator


def polar(coefficient: Operator) -> tuple[Operator, Operator] | None:
    """Return real r and p such that the coefficient is r exp(i p).

    The result is None if the coefficient is real or imaginary, or too wide to tabulate.
    """
    if not (real_part(coefficient) and real_part(coefficient * 1j)):
        return None
    first = next(iter(coefficient.terms.values()))
    rotated = coefficient * (abs(first) / first)
    if all(abs(c.imag) <= NOISE * abs(c) for c in rotated.terms.values()):
        return real_part(rotated), Operator.constant(float(np.angle(first)))
    if coefficient.entries > _MOST_ENTRIES:
        return None
    values = coefficient.tabulate()
    scope = coefficient.sizes
    return table_operator(scope, np.abs(values)), table_operator(scope, np.angle(values))


def gauge_away_phases(moving: Operator) -> tuple[Operator, list[PhasedTransfers]]:
    """Split a Hermitian sum of transitions by whether they need a phase around them.

    It returns the sum of those that need none, and the others in rounds that share no variable.
    """
    plain: dict[Transition, Operator] = defaultdict(lambda: Operator({}))
    phased: list[PhasedTransfers] = []
    for moves, coefficient in transitions(moving).items():
        for parameters, part in (
            by_parameters(coefficient).items() if moves > reverse(moves) else ()
        ):
            factor = Operator({Monomial(parameters=parameters): 1.0})
            if (found := polar(part)) is None:
                plain[moves] += part * factor
                continue
            variable, new, _ = moves[0]
            arrived = table_operator([variable], np.arange(moving.sizes[variable]) == new)
            forth = put_together({moves: found[0] * factor}, moving.sizes)
            phased.append(PhasedTransfers(found[1] * arrived, forth + forth.adjoint()))
    if not phased:
        return moving, []
    rounds: dict[int, list[PhasedTransfers]] = defaultdict(list)
    scopes = [list(term.phase.sizes | term.transfers.sizes) for term in phased]
    for index, term in zip(rounds_of(scopes), phased, strict=True):
        rounds[index].append(term)
    rest = put_together(plain, moving.sizes)
    return rest + rest.adjoint(), [
        PhasedTransfers(*map(Operator.total, zip(*rounds[index], strict=True)))
        for index in sorted(rounds)
    ]
