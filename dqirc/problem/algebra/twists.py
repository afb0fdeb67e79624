"""Transfers with complex coefficients, as real transfers between two diagonal phases.

The real and the imaginary part of c |k><l| + h.c. do not commute. But with c = r exp(i p), the
whole is V r T V† for V = exp(i p |k><k|), which needs no product formula.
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


class Twisted(NamedTuple):
    """exp(i phase) transfers exp(-i phase), where `phase` is classical."""

    phase: Operator
    transfers: Operator


def polar(coefficient: Operator) -> tuple[Operator, Operator] | None:
    """Real r and p with coefficient = r exp(i p). None if it is real, imaginary or too wide."""
    if not (real_part(coefficient) and real_part(coefficient * 1j)):
        return None
    first = next(iter(coefficient.terms.values()))
    turned = coefficient * (abs(first) / first)
    if all(abs(c.imag) <= NOISE * abs(c) for c in turned.terms.values()):
        return real_part(turned), Operator.constant(float(np.angle(first)))
    if coefficient.entries > _MOST_ENTRIES:
        return None
    values = coefficient.tabulate()
    scope = coefficient.sizes
    return table_operator(scope, np.abs(values)), table_operator(scope, np.angle(values))


def untwisted(moving: Operator) -> tuple[Operator, list[Twisted]]:
    """A Hermitian sum of transitions as those that need no phase, and rounds of those that do."""
    plain: dict[Transition, Operator] = defaultdict(lambda: Operator({}))
    twisted: list[Twisted] = []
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
            twisted.append(Twisted(found[1] * arrived, forth + forth.adjoint()))
    if not twisted:
        return moving, []
    rounds: dict[int, list[Twisted]] = defaultdict(list)
    scopes = [list(term.phase.sizes | term.transfers.sizes) for term in twisted]
    for turn, term in zip(rounds_of(scopes), twisted, strict=True):
        rounds[turn].append(term)
    rest = put_together(plain, moving.sizes)
    return rest + rest.adjoint(), [
        Twisted(*map(Operator.total, zip(*rounds[turn], strict=True))) for turn in sorted(rounds)
    ]
