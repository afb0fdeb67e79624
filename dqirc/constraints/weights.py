"""Penalty weights that provably keep the optimum."""

from __future__ import annotations

# How far a weight goes past its bound, so that no penalised state ties with the optimum.
MARGIN = 1 / 16


def above(bound: float) -> float:
    return bound * (1 + MARGIN) if bound > 0 else 1.0
