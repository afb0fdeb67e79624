"""The equal superposition of all permutations, in binary or Gray and with no ancilla.

Registers join one by one. When m - 1 of them hold the values below m - 1 in every order, the next
takes any value v below m, and one permutation of the values that sends the unused m - 1 to v is
applied to all the earlier ones. Any such permutation will do, so a cheap one is taken. If m is a
power of 2 it is an XOR, at one CX a bit: for m = 4 and v = 1, the values 0, 1, 2 become 2, 3, 0.

An XOR also serves for the low bits of any even m. The other bits count up to an odd number, and are
seen as a `row` bit over a `column`: row 0 is full, and row 1 has only its first few columns. The
unused value moves down to row 0, along that row by an XOR, and up again if v is in row 1.

Every value but one occurs exactly once among the registers. So the phases of cheap Toffoli gates
multiply to a function of v alone, which is mended once a step.
"""

from __future__ import annotations

from collections.abc import Collection, Sequence
from functools import lru_cache
from math import pi
from typing import NamedTuple

import numpy as np

from dqirc.encodings.code import Code
from dqirc.encodings.named import code_for
from dqirc.lowering.mixers.controlled import (
    controlled_hadamard,
    rotation_by_cases,
    toffoli_up_to_phase,
)
from dqirc.lowering.starts.states import level_state
from dqirc.support import limits
from dqirc.support.bits import ones, scatter
from dqirc.support.effort import GateSet
from dqirc.synthesis.circuit.gates import Gate, Gates, cx
from dqirc.synthesis.circuit.pauli_terms import Registers

# This many earlier registers take a step's gates in turn, which cuts the depth. Each doubles the
# amplitudes that a simulator holds in the middle of a Toffoli gate.
_INTERLEAVED = 4


class _Step(NamedTuple):
    """`before` and `after` act on the new register, and `each` on an earlier one and the new."""

    before: Gates
    each: Gates
    after: Gates


def can_permute(codes: Sequence[Code]) -> bool:
    """Say whether these variables, which are all different, use every value in binary or Gray."""
    known = [code_for(name, len(codes)).words for name in ("binary", "gray")]
    return all(code.words in known for code in codes)


def permutation_state(codes: Sequence[Code], registers: Registers, gate_set: GateSet) -> Gates:
    count, width = len(codes), codes[0].width
    limits.GATES.check(count**2 * width, "the superposition of all arrangements")
    qubits, parts = np.array(registers, int), []
    for place in range(1, count):
        before, each, after = _step(place + 1, width, gate_set)
        parts.append(before.tiled(qubits[place, None]))
        rows = np.hstack([qubits[:place], np.tile(qubits[place], (place, 1))])
        for first in range(0, place, _INTERLEAVED):
            gates = each.tiled(rows[first : first + _INTERLEAVED])
            parts.append(gates.taken(np.arange(len(gates)).reshape(-1, len(each)).T.ravel()))
        parts.append(after.tiled(qubits[place, None]))
    in_gray = [code.words != tuple(range(count)) for code in codes]
    parts.append(Gates.of(cx(q + 1, q) for q in range(width - 1)).tiled(qubits[in_gray]))
    return Gates.join(parts)


@lru_cache(maxsize=256)
def _step(size: int, width: int, gate_set: GateSet) -> _Step:
    low, row = ones(size)[0], ones(size)[-1]
    before = list(level_state(code_for("binary", size), (1.0,) * size, gate_set))
    each = [gate for q in range(low) for gate in (cx(width + q, q), Gate("x", q))]
    if low == row:
        return _Step(Gates.of(before), Gates.of(each), Gates.of([]))
    column, filled = range(low, row), range((size ^ 1 << row) >> low)
    # The unused value begins in row 1, in the last of the `filled` columns.
    unused = filled[-1] << low
    along = [gate for q in column for gate in toffoli_up_to_phase(width + q, row, q)]
    along = [Gate("x", row), *along, Gate("x", row)]
    across = _flip(row, width + row, column, filled, gate_set)
    mending = [Gate("z", row)] * (low > 0)
    if len(filled) == 1:
        # Row 1 has no other column to reach, so the value moves down only if v is in row 0.
        negated = [Gate("x", row)]
        each += across + along
    else:
        negated = [Gate("x", q) for q in ones(unused)]
        each += _flip_where_clear(row, [q for q in column if not unused >> q & 1], gate_set)
        each += along + across
        mending += _half_turn(row, column, filled, gate_set)
        if not low:
            mending += [Gate("z", q) for q in column if sum(k >> q & 1 for k in filled) % 2]
    return _Step(Gates.of(before + negated), Gates.of(each), Gates.of(negated + mending))


def _half_turn(
    target: int, qubits: Sequence[int], numbers: Collection[int], gate_set: GateSet
) -> list[Gate]:
    """Apply -iZ to the target where the `qubits` hold one of the `numbers`."""
    cases = {scatter(k, qubits): pi * (k in numbers) for k in range(1 << len(qubits))}
    return rotation_by_cases("z", target, cases, gate_set=gate_set)


def _flip(
    target: int, guard: int, qubits: Sequence[int], numbers: range, gate_set: GateSet
) -> list[Gate]:
    """Where the `qubits` hold one of the `numbers`, apply X if the guard is set and Z if it is not.

    With more than one qubit, both come with a factor of -i.
    """
    if len(qubits) == 1:
        negation = Gate("x", qubits[0])
        return [negation, *toffoli_up_to_phase(qubits[0], guard, target), negation]
    frame = controlled_hadamard(guard, target)
    return [*frame, *_half_turn(target, qubits, numbers, gate_set), *frame]


def _flip_where_clear(target: int, qubits: Sequence[int], gate_set: GateSet) -> list[Gate]:
    """Flip the target, up to phases, where all these qubits are 0."""
    guard, *others = qubits
    flip = _flip(target, guard, others, range(1), gate_set) if others else [cx(guard, target)]
    return [Gate("x", guard), *flip, Gate("x", guard)]
