"""The equal superposition of all arrangements, in any encoding and polynomial size.

Floyd's way of sampling: each variable in turn takes any value up to a rising `top`, and an earlier
variable that held the same value gets `top` instead. The step is reversible, since afterwards
that variable is the one at `top`.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import lru_cache
from math import pi

import numpy as np

from dqirc.encodings.code import Code
from dqirc.lowering.mixers.controlled import (
    controlled_rotation,
    rotation_by_cases,
    toffoli_up_to_phase,
)
from dqirc.lowering.mixers.partial import pair_mixer
from dqirc.lowering.starts.states import level_state
from dqirc.support import limits
from dqirc.support.bits import ones
from dqirc.support.effort import GateSet
from dqirc.synthesis.circuit.angle import Angle
from dqirc.synthesis.circuit.gates import Gate, Gates, cx
from dqirc.synthesis.circuit.pauli_terms import Registers

_FEW_LEVELS = 4


def gains_from_flag(codes: Sequence[Code]) -> bool:
    """Whether an ancilla pays: it handles all values at once, where rotations take one each."""
    return len(set(codes)) == 1 and codes[0].compact and len(codes[0]) > _FEW_LEVELS


def arrangement_state(
    codes: Sequence[Code], registers: Registers, flags: Sequence[int], gate_set: GateSet
) -> Gates:
    """With several ancillas as `flags`, a variable can begin before the last has finished."""
    # A step takes at least a few gates for each bit of a level.
    least = len(codes) ** 2 // 2 * 25 * (len(codes[0]) - 1).bit_length()
    limits.GATES.check(least, "the superposition of all arrangements")
    parts = []
    for place, (code, register) in enumerate(zip(codes, registers, strict=True)):
        flag = [flags[place % len(flags)]] if flags else []
        top = len(code) - len(codes) + place
        spread = level_state(
            code, tuple(float(level <= top) for level in range(len(code))), gate_set
        )
        parts.append(Gates.of(spread).tiled(np.array([register])))
        for other, earlier in zip(codes[:place], registers, strict=False):
            step = (
                _by_flag(code, top, gate_set)
                if flag
                else _by_rotations((other, code), top, gate_set)
            )
            parts.append(step.tiled(np.array([[*earlier, *register, *flag]])))
    return Gates.join(parts)


@lru_cache(maxsize=256)
def _by_rotations(codes: tuple[Code, Code], top: int, gate_set: GateSet) -> Gates:
    turns = (
        pair_mixer(codes, [((level, level), (top, level))], gate_set, "y") for level in range(top)
    )
    return Gates.join([turn.gates.at_angle(Angle(pi / 2)) for turn in turns])


@lru_cache(maxsize=256)
def _by_flag(code: Code, top: int, gate_set: GateSet) -> Gates:
    width, flag, wanted = code.width, 2 * code.width, code.words[top]
    used = sorted({q for word in code.words[: top + 1] for q in ones(word ^ wanted)})
    difference = [cx(width + qubit, qubit) for qubit in used]
    gates: list[Gate] = [
        *difference,
        *controlled_rotation("y", flag, used, 0, pi, gate_set=gate_set),
    ]
    for qubit in used:
        # Under the flag the target is 0, so the Toffoli's one phase never arises.
        gates += toffoli_up_to_phase(flag, width + qubit, qubit)
        gates += [cx(flag, qubit)] * (wanted >> qubit & 1)
    lowering = dict.fromkeys(code.words[:top], 0.0) | {wanted: -pi}
    return Gates.of(
        [*gates, *difference, *rotation_by_cases("y", flag, lowering, gate_set=gate_set)]
    )
