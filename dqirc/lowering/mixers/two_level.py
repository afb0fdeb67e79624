"""Rotations within pairs of basis states that leave all other reachable states alone."""

from __future__ import annotations

from collections.abc import Callable, Collection, Sequence
from math import pi

from dqirc.lowering.mixers.controlled import rotation_by_cases
from dqirc.support.bits import ones, parity
from dqirc.support.effort import GateSet
from dqirc.synthesis.circuit.angle import UNIT, Angle
from dqirc.synthesis.circuit.gates import Gate, cx, inverse, rotation, two_qubit_count

Pair = tuple[int, int]
Cases = dict[int, float]
# This rotates a qubit about an axis by cases, at the caller's angle and in its gate set.
ByCases = Callable[[str, int, Cases], list[Gate]]
_PIVOTS_TRIED = 4


def two_level(
    axis: str,
    pairs: Sequence[Pair],
    reachable: Collection[int],
    factor: float,
    angle: Angle = UNIT,
    gate_set: GateSet = "cx",
) -> list[Gate]:
    """Rotate each pair, whose words all differ in the same bits, as a qubit with states 0 and 1."""
    flipped = pairs[0][0] ^ pairs[0][1]

    def by_cases(axis: str, qubit: int, cases: Cases) -> list[Gate]:
        return rotation_by_cases(axis, qubit, cases, angle, gate_set)

    exchanges = []
    if flipped.bit_count() == 2 and len({parity(first & flipped) for first, _ in pairs}) == 1:
        exchanges.append(_exchange(axis, pairs, reachable, factor, by_cases))
        # It has no controls, and nothing is cheaper.
        if two_qubit_count(exchanges[0]) == 2:
            return exchanges[0]
    options = [
        _about_pivot(axis, pairs, reachable, factor, by_cases, pivot)
        for pivot in ones(flipped)[:_PIVOTS_TRIED]
    ]
    return min(options + exchanges, key=two_qubit_count)


def folded(word: int, flipped: int, pivot: int) -> int:
    """The word, less its pivot bit, once CX from the pivot has made each pair differ only there."""
    return word ^ flipped if word >> pivot & 1 else word


def _about_pivot(
    axis: str,
    pairs: Sequence[Pair],
    reachable: Collection[int],
    factor: float,
    by_cases: ByCases,
    pivot: int,
) -> list[Gate]:
    flipped = pairs[0][0] ^ pairs[0][1]
    cases = dict.fromkeys((folded(word, flipped, pivot) for word in reachable), 0.0)
    for first, _ in pairs:
        upside_down = axis != "x" and first >> pivot & 1
        cases[folded(first, flipped, pivot)] = -factor if upside_down else factor
    fan = [cx(pivot, qubit) for qubit in ones(flipped) if qubit != pivot]
    return [*fan, *by_cases(axis, pivot, cases), *reversed(fan)]


def _exchange(
    axis: str, pairs: Sequence[Pair], reachable: Collection[int], factor: float, by_cases: ByCases
) -> list[Gate]:
    """Rotate pairs that differ in two bits, and are either all 01 and 10 there or all 00 and 11.

    The generator is half of XX ± YY, or of XY ± YX about the axis y. One CX turns its two strings
    into one qubit each, so the XY gate takes two gates, and with one control two `rzz` more.
    """
    flipped = pairs[0][0] ^ pairs[0][1]
    a, b = ones(flipped)
    odd = parity(pairs[0][0] & flipped)
    cases = {word & ~flipped: 0.0 for word in reachable if parity(word & flipped) == odd}
    for first, _ in pairs:
        upside_down = axis != "x" and first >> b & 1
        cases[first & ~flipped] = -factor / 2 if upside_down else factor / 2
    signed = cases if odd else {word: -value for word, value in cases.items()}
    if axis == "x":
        frame = [rotation("x", a, pi / 2), rotation("x", b, pi / 2), cx(a, b)]
        turns = by_cases("x", a, cases) + by_cases("z", b, signed)
    else:
        frame = [Gate("h", a), cx(a, b)]
        turns = by_cases("y", a, signed) + by_cases("y", b, cases)
    return [*frame, *turns, *inverse(frame)]
