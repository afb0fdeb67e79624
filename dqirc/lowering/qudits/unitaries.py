"""Unitaries and states of one wire, as rotations between two levels."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import lru_cache
from math import atan2, hypot, pi

import numpy as np

from dqirc.synthesis.circuit.qudit_gates import QuditGate, QuditGates, phases, undone

_TINY = 1e-14


def wire_state(wire: int, amplitudes: Mapping[int, float]) -> QuditGates:
    """Return the gates that take level 0 to real amplitudes, which need not be normalised."""
    gates, rest = [], amplitudes.get(0, 0.0)
    for level in sorted(amplitudes.keys() - {0}):
        gates.append(QuditGate("y", wire, (0, level), (atan2(amplitudes[level], rest),)))
        rest = hypot(rest, amplitudes[level])
    return gates[::-1]


def inverse_fourier(wire: int, levels: Sequence[int]) -> QuditGates:
    """Take the sum of exp(2 pi i j k / n) |levels[j]> over j to |levels[k]>, up to a phase."""
    return [
        gate._replace(target=wire, levels=tuple(levels[k] for k in gate.levels))
        for gate in _inverse_fourier(len(levels))
    ]


@lru_cache(maxsize=64)
def _inverse_fourier(size: int) -> QuditGates:
    """Make the Fourier matrix diagonal by Givens rotations. What is left is a phase for each k."""
    matrix = np.exp(2j * pi * np.outer(range(size), range(size)) / size) / size**0.5
    gates = []
    for column in range(size - 1):
        # One gate makes the column real, and real rotations then gather it in one entry.
        aligning = phases(0, [0.0] * column + np.angle(matrix[column:, column]).tolist())
        step = [aligning] if aligning.levels else []
        sizes = np.abs(matrix[column:, column]).tolist()
        gathering = undone(wire_state(0, {k: a for k, a in enumerate(sizes) if a > _TINY}))
        step += (g._replace(levels=(column, column + g.levels[1])) for g in gathering)
        for gate in step:
            matrix = gate.matrix(size) @ matrix
        gates += step
    return gates
