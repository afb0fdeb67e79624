"""The rotation exp(-i b SWAP) of two registers in one code.

SWAP is a product over the bits, and the factor of each is -1 on just one state of its two qubits.
Both circuits make that sign a matter of basis states, gather the signs, turn, and undo the rest.
"""

from __future__ import annotations

from functools import lru_cache

from dqirc.encodings.code import Code
from dqirc.lowering.mixers.controlled import (
    controlled_hadamard,
    rotation_by_cases,
    toffoli_up_to_phase,
)
from dqirc.lowering.mixers.partial import Partial
from dqirc.support.effort import GateSet
from dqirc.synthesis.circuit.angle import OPEN
from dqirc.synthesis.circuit.gates import Gate, cx, inverse, rotation, rzz


def swap_needs_ancilla(code: Code) -> bool:
    """Say whether the code is anything but one-hot on two values or more."""
    return len(code) < 2 or sorted(code.words) != [1 << qubit for qubit in range(code.width)]


@lru_cache(maxsize=64)
def register_swap(code: Code, gate_set: GateSet) -> Partial:
    if swap_needs_ancilla(code):
        return Partial((), tuple(swap_by_ancilla(code.width)), swaps=True, ancillas=1)
    return Partial((), tuple(_of_one_hot(code.width, gate_set)), swaps=True)


def swap_by_ancilla(width: int) -> list[Gate]:
    """In the Bell basis each sign is an AND. An ancilla gathers all but the last, in 3 CX each."""
    if not width:
        return []
    ancilla, last = 2 * width, width - 1
    there = [g for a in range(width) for g in (cx(a, width + a), Gate("h", a))]
    there += [g for a in range(last) for g in toffoli_up_to_phase(a, width + a, ancilla)]
    low, high = 1 << last, 1 << width + last
    signs = {0: 2.0, low: 2.0, high: 2.0, low | high: -2.0}
    return [*there, *rotation_by_cases("z", ancilla, signs, OPEN), *inverse(there)]


def _of_one_hot(width: int, gate_set: GateSet) -> list[Gate]:
    """Only the two places where the registers differ have a sign, so no AND is needed.

    A Hadamard gate at just those places leaves each sign in the first register, whose parity is
    then SWAP. Equal registers get the wrong sign. They alone differ nowhere, so a phase on each
    difference mends that with no further CX.
    """
    there = [
        g for a in range(width) for g in (cx(a, width + a), *controlled_hadamard(width + a, a))
    ]
    holders = list(range(width))
    while len(holders) > (2 if gate_set == "zz" else 1):
        there.append(cx(holders[0], holders[1]))
        holders = [*holders[2:], holders[1]]
    turn = (
        rzz(holders[0], holders[1], 2, OPEN) if holders[1:] else rotation("z", holders[0], 2, OPEN)
    )
    mending = [rotation("z", width + a, 1, OPEN) for a in range(width)]
    return [*there, turn, *mending, *inverse(there)]
