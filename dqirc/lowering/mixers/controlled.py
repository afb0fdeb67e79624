"""Rotations of one qubit by an amount that depends on the others."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping, Sequence
from functools import lru_cache
from itertools import pairwise
from math import pi

import numpy as np

from dqirc.lowering.zstrings.bases import filled, walsh
from dqirc.support.bits import gather, gray_rank, mask_of, ones
from dqirc.support.effort import GateSet
from dqirc.synthesis.circuit.angle import UNIT, Angle
from dqirc.synthesis.circuit.gates import (
    Gate,
    cx,
    inverse,
    rotation,
    rzz,
    two_qubit_count,
)

# With more controls than this, splitting them in halves takes fewer than 2**controls CX.
_GRAY_CODE_CONTROLS = 4
_MULTIPLEXED_CONTROLS = 12


def controlled_hadamard(control: int, target: int) -> list[Gate]:
    return [rotation("y", target, pi / 4), cx(control, target), rotation("y", target, -pi / 4)]


def toffoli_up_to_phase(first: int, second: int, target: int) -> list[Gate]:
    """In three CX. It also negates the state with `first` 1, `second` 0 and `target` 1."""
    up, down = rotation("y", target, pi / 4), rotation("y", target, -pi / 4)
    return [up, cx(second, target), up, cx(first, target), down, cx(second, target), down]


def controlled_rotation(
    axis: str,
    target: int,
    controls: Sequence[int],
    word: int,
    factor: float,
    angle: Angle = UNIT,
    gate_set: GateSet = "cx",
) -> list[Gate]:
    """Rotate where the bits of `word` are on the qubits `controls`, with no ancilla."""
    if len(controls) <= _GRAY_CODE_CONTROLS:
        factors = factor * (np.arange(2 ** len(controls)) == gather(word, controls))
        return _multiplexed(axis, target, controls, walsh(factors).tolist(), angle, gate_set)
    if axis == "x":
        about_z = controlled_rotation("z", target, controls, word, factor, angle, gate_set)
        return _about_x(target, about_z)
    # Each half flips the target up to a phase, which its inverse then takes back.
    halves = controls[: len(controls) // 2], controls[len(controls) // 2 :]
    (first, unfirst), (second, unsecond) = (
        _flip_and_inverse(target, tuple(half), word & mask_of(half)) for half in halves
    )
    forth, back = (rotation(axis, target, sign * factor / 4, angle) for sign in (1, -1))
    return [forth, *first, back, *second, forth, *unfirst, back, *unsecond]


@lru_cache(maxsize=1024)
def _flip_and_inverse(
    target: int, controls: tuple[int, ...], word: int
) -> tuple[Sequence[Gate], Sequence[Gate]]:
    """Keep these, since the many cases of one rotation share few halves of their words."""
    flip = controlled_rotation("x", target, controls, word, pi)
    return flip, inverse(flip)


def _about_x(target: int, about_z: list[Gate]) -> list[Gate]:
    return [Gate("h", target), *about_z, Gate("h", target)]


def _multiplexed(
    axis: str,
    target: int,
    controls: Sequence[int],
    spectrum: Sequence[float],
    angle: Angle,
    gate_set: GateSet,
) -> list[Gate]:
    """Rotate by `spectrum[m]`, negated where the controls under mask m have odd parity.

    CX gates bring each parity onto the target in Gray order. A control that would join for one
    rotation and then leave again takes one `rzz` instead, if the machine has it.
    """
    noise = 2.0**-50 * max(map(abs, spectrum))
    masks = sorted((m for m, factor in enumerate(spectrum) if abs(factor) > noise), key=gray_rank)
    if axis == "x" and any(masks):
        return _about_x(target, _multiplexed("z", target, controls, spectrum, angle, gate_set))
    gates, held = [], 0
    for mask, following in pairwise([*masks, 0]):
        passing = (held ^ mask) & (mask ^ following) if gate_set == "zz" else 0
        passing &= -passing
        gates += [cx(controls[i], target) for i in ones(held ^ mask ^ passing)]
        held = mask ^ passing
        if passing:
            upright = [rotation("x", target, pi / 2)] * (axis == "y")
            turn = rzz(controls[passing.bit_length() - 1], target, spectrum[mask], angle)
            gates += [*upright, turn, *inverse(upright)]
        else:
            gates.append(rotation(axis, target, spectrum[mask], angle))
    return gates + [cx(controls[i], target) for i in ones(held)]


def deciding_qubits(cases: Mapping[int, float], near: int) -> list[int]:
    """A few qubits whose bits fix the value of every case."""

    def clashes(mask: int) -> list[int]:
        seen: dict[int, int] = {}
        pairs = ((word, seen.setdefault(word & mask, word)) for word in cases)
        return [word ^ first for word, first in pairs if cases[word] != cases[first]]

    chosen = 0
    while differences := clashes(chosen):
        candidates = ones(min(differences, key=int.bit_count))
        closest = sorted(candidates, key=lambda qubit: abs(qubit - near))[:4]
        chosen |= 1 << min(closest, key=lambda qubit: len(clashes(chosen | 1 << qubit)))
    for qubit in ones(chosen):
        if not clashes(chosen ^ 1 << qubit):
            chosen ^= 1 << qubit
    return ones(chosen)


def rotation_by_cases(
    axis: str,
    target: int,
    cases: Mapping[int, float],
    angle: Angle = UNIT,
    gate_set: GateSet = "cx",
) -> list[Gate]:
    """Rotate by `cases[word]` where the other qubits hold `word`, and anyhow where they do not."""
    controls = deciding_qubits(cases, target)
    mask = mask_of(controls)
    cases = {word & mask: factor for word, factor in cases.items()}
    usual = Counter(cases.values()).most_common(1)[0][0]
    options = []
    if len(controls) <= _MULTIPLEXED_CONTROLS:
        table, known = np.zeros(2 ** len(controls)), np.zeros(2 ** len(controls), bool)
        places = [gather(word, controls) for word in cases]
        table[places], known[places] = list(cases.values()), True
        spectrum = walsh(filled(table, known)).tolist()
        options.append(_multiplexed(axis, target, controls, spectrum, angle, gate_set))
    unusual = [(word, factor) for word, factor in cases.items() if factor != usual]
    if not options or len(unusual) * 4 * len(controls) < len(options[0]):
        options.append([rotation(axis, target, usual, angle)] if usual else [])
        for word, factor in unusual:
            options[-1] += controlled_rotation(
                axis, target, controls, word, factor - usual, angle, gate_set
            )
    return min(options, key=two_qubit_count)
