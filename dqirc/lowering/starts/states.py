"""Circuits that take all zeros to given magnitudes on given words."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from functools import lru_cache
from itertools import groupby, pairwise
from math import atan2, pi, sqrt

from dqirc.encodings.code import Code
from dqirc.encodings.named import BlockCode
from dqirc.lowering.mixers.controlled import controlled_rotation, deciding_qubits, rotation_by_cases
from dqirc.lowering.mixers.two_level import two_level
from dqirc.support.bits import gray, ones
from dqirc.support.effort import GateSet
from dqirc.synthesis.circuit.gates import Gate, cx, rotation, two_qubit_count


@lru_cache(maxsize=1024)
def level_state(code: Code, chances: tuple[float, ...], gate_set: GateSet) -> tuple[Gate, ...]:
    """The state whose levels have real, positive amplitudes and chances in these proportions."""
    weights = {word: chance for word, chance in zip(code.words, chances, strict=True) if chance}
    if len(weights) > 1 and isinstance(code, BlockCode):
        blocks = groupby(range(len(code)), key=code.masks.__getitem__)
        return tuple(
            _by_halves([[(code.words[k], chances[k]) for k in b] for _, b in blocks], gate_set)
        )
    options = [word_state(weights, gate_set)]
    levels = range(len(code))
    if (
        len(set(chances)) == 1
        and len(code) > 2
        and code.words in (tuple(levels), tuple(map(gray, levels)))
    ):
        to_gray = [cx(q + 1, q) for q in range(code.width - 1) if code.words[2] == gray(2)]
        options.append(_counting(len(code), gate_set) + to_gray)
    return tuple(min(options, key=two_qubit_count))


def _counting(count: int, gate_set: GateSet) -> list[Gate]:
    """0 to `count` - 1 alike, in binary, as one aligned block of numbers per set bit of `count`."""
    bits = ones(count)
    gates = [Gate("h", qubit) for qubit in range(bits[0])]
    for low, high in pairwise(bits):
        # The block of `low` has ones in all higher bits of `count`; the larger blocks go on.
        split = split_angle(count >> high << high, 1 << low)
        gates += from_zero(high, {0: split} if low == bits[0] else {0: split, 1 << low: pi})
        for qubit in range(low, high):
            gates += controlled_rotation("y", qubit, [high], 0, pi / 2, gate_set=gate_set)
    return gates


def word_state(weights: Mapping[int, float], gate_set: GateSet) -> list[Gate]:
    """Prepare a superposition of any bit strings with these weights, a qubit at a time."""
    if len(weights) == 1:
        return [Gate("x", qubit) for qubit in ones(next(iter(weights)))]
    qubits = range(max(weights).bit_length())
    orders = (qubits, reversed(qubits)) if len(qubits) <= 12 else (qubits,)
    return min(
        (_by_qubits(weights, order, gate_set) for order in orders),
        key=two_qubit_count,
    )


def split_angle(stays: float, moves: float) -> float:
    """Return the Y rotation that shares the state 0 between 0 and 1 in these proportions."""
    # Rounding lets equal ratios share one rotation.
    return round(2 * atan2(sqrt(moves), sqrt(stays)) / pi, 14) * pi


def _by_qubits(weights: Mapping[int, float], order: Iterable[int], gate_set: GateSet) -> list[Gate]:
    gates, settled = [], 0
    for qubit in order:
        halves: dict[int, list[float]] = defaultdict(lambda: [0.0, 0.0])
        for word, weight in weights.items():
            halves[word & settled][word >> qubit & 1] += weight
        gates += from_zero(
            qubit, {word: split_angle(*pair) for word, pair in halves.items()}, gate_set
        )
        settled |= 1 << qubit
    return gates


def from_zero(target: int, cases: Mapping[int, float], gate_set: GateSet = "cx") -> list[Gate]:
    """A Y rotation by cases, which saves a CX by knowing that the target starts in 0."""
    controls = deciding_qubits(cases, target)
    if len(controls) > 1:
        return rotation_by_cases("y", target, cases, gate_set=gate_set)
    if not controls:
        factor = next(iter(cases.values()))
        named = {0.0: [], pi / 2: [Gate("h", target)], pi: [Gate("x", target)]}
        return named.get(factor, [rotation("y", target, factor)])
    by_bit = {word >> controls[0] & 1: factor for word, factor in cases.items()}
    before, after = (pi + by_bit[0] - by_bit[1]) / 2, (by_bit[0] + by_bit[1] - pi) / 2
    gates = [rotation("y", target, before), cx(controls[0], target), rotation("y", target, after)]
    return [gate for gate in gates if gate.name == "cx" or gate.factor]


def _by_halves(blocks: Sequence[Sequence[tuple[int, float]]], gate_set: GateSet) -> list[Gate]:
    """Spread one set bit over the blocks' first words by halving, then within each block."""
    totals = [sum(chance for _, chance in block) for block in blocks]
    firsts = [block[0][0].bit_length() - 1 for block in blocks]

    def spread(used: list[int]) -> list[Gate]:
        if len(used) == 1:
            return _within(blocks[used[0]], gate_set)
        low, high = used[: len(used) // 2], used[len(used) // 2 :]
        source, target = firsts[low[0]], firsts[high[0]]
        angle = split_angle(*(sum(totals[b] for b in half) for half in (low, high)))
        # The source of the very first split is surely set.
        cases = {0: angle} if used is every else {0: 0.0, 1 << source: angle}
        step = [*from_zero(target, cases), cx(target, source)]
        return step + spread(low) + spread(high)

    every = [block for block, total in enumerate(totals) if total]
    return [Gate("x", firsts[every[0]]), *spread(every)]


def _within(block: Sequence[tuple[int, float]], gate_set: GateSet) -> list[Gate]:
    gates = []
    for place in range(1, len(block)):
        if rest := sum(chance for _, chance in block[place:]):
            words = [word for word, _ in block[: place + 1]]
            angle = split_angle(block[place - 1][1], rest)
            gates += two_level("y", [(words[-2], words[-1])], [0, *words], angle, gate_set=gate_set)
    return gates
