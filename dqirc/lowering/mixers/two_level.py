"""Rotations within pairs of basis states that leave all other reachable states alone."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from math import pi

from dqirc.lowering.mixers.controlled import rotation_by_cases
from dqirc.support.bits import ones, parity
from dqirc.synthesis.circuit.angle import UNIT, Angle
from dqirc.synthesis.circuit.gates import Gate, cx, resources, rotation

Pair = tuple[int, int]
_PIVOTS_TRIED = 4


def two_level(
    axis: str, pairs: Sequence[Pair], reachable: Collection[int], factor: float, angle: Angle = UNIT
) -> list[Gate]:
    """Rotate each pair, whose words all differ in the same bits, as a qubit with states 0 and 1."""
    flipped = pairs[0][0] ^ pairs[0][1]
    if axis == "x" and flipped.bit_count() == 2:
        sector = parity(pairs[0][0] & flipped)
        paired = {word for pair in pairs for word in pair}
        if all((parity(word & flipped) == sector) == (word in paired) for word in reachable):
            a, b = ones(flipped)
            return _exchange(a, b, 1 if sector else -1, factor, angle)
    options = (
        _about_pivot(axis, pairs, reachable, factor, angle, pivot)
        for pivot in ones(flipped)[:_PIVOTS_TRIED]
    )
    return min(options, key=lambda gates: resources(gates).two_qubit)


def folded(word: int, flipped: int, pivot: int) -> int:
    """The word, less its pivot bit, once CX from the pivot has made each pair differ only there."""
    return word ^ flipped if word >> pivot & 1 else word


def _about_pivot(
    axis: str,
    pairs: Sequence[Pair],
    reachable: Collection[int],
    factor: float,
    angle: Angle,
    pivot: int,
) -> list[Gate]:
    flipped = pairs[0][0] ^ pairs[0][1]
    cases = dict.fromkeys((folded(word, flipped, pivot) for word in reachable), 0.0)
    for first, _ in pairs:
        upside_down = axis != "x" and first >> pivot & 1
        cases[folded(first, flipped, pivot)] = -factor if upside_down else factor
    fan = [cx(pivot, qubit) for qubit in ones(flipped) if qubit != pivot]
    return [*fan, *rotation_by_cases(axis, pivot, cases, angle), *reversed(fan)]


def _exchange(a: int, b: int, sign: int, factor: float, angle: Angle) -> list[Gate]:
    """A rotation about (XX + sign YY) / 2, in two CX."""
    return [
        *(rotation("x", qubit, pi / 2) for qubit in (a, b)),
        cx(a, b),
        rotation("x", a, factor / 2, angle),
        rotation("z", b, sign * factor / 2, angle),
        cx(a, b),
        *(rotation("x", qubit, -pi / 2) for qubit in (a, b)),
    ]
