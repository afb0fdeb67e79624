"""A quick guess at the two-qubit gates that rotations will take, without synthesising them."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Sequence
from functools import lru_cache

from dqirc.support.bits import gray_rank
from dqirc.support.effort import GateSet
from dqirc.synthesis.circuit.pauli_terms import Parts, PauliTerms, joined

# A parity is priced by its distance from the nearest of this many before it in Gray-code order.
_NEIGHBOURS = 8


def ladder_gates(weight: int, gate_set: GateSet) -> int:
    """Return the two-qubit gates of a rotation about one string on `weight` qubits, by itself."""
    return max(0, 2 * weight - (3 if gate_set == "zz" else 2))


def parity_gates(parities: Iterable[int], gate_set: GateSet) -> int:
    """Estimate the two-qubit gates for Z strings, each given as the bit set of its qubits.

    A string costs its own ladder, or a CX for each qubit in which it differs from a like string
    before it, whichever is less. A dense table thus costs about one gate a string.
    """
    heavy = sorted({parity for parity in parities if parity.bit_count() > 1}, key=gray_rank)
    total = 0
    for index, parity in enumerate(heavy):
        before = heavy[max(0, index - _NEIGHBOURS) : index]
        steps = [(parity ^ other).bit_count() for other in before]
        total += min([ladder_gates(parity.bit_count(), gate_set), *steps])
    return total


def estimated_two_qubit(sums: Iterable[PauliTerms], gate_set: GateSet) -> float:
    """Estimate the two-qubit gates of rotations about all these sums, in the gate set.

    Z strings between two registers have a second way with `rzz`: one gate each, and CX gates that
    bring their halves onto wires, which all the blocks on a register share.
    """
    total, in_blocks, in_frames = 0.0, 0.0, 0.0
    halves: dict[int, set[int]] = defaultdict(set)
    for terms in sums:
        gates = len(terms.rows) * _block_gates(terms.strings, gate_set)
        if gate_set == "cx" or not terms.diagonal or terms.rows.shape[1] > 2:
            total += gates
            continue
        in_blocks += gates
        joining = sum(len(parts) == 2 and all(p.z for p in parts) for parts in terms.strings)
        in_frames += len(terms.rows) * joining
        for axis, column in enumerate(terms.rows.T.tolist()):
            masks = {parts[axis].z for parts in terms.strings}
            for register in set(column):
                halves[register] |= masks
    in_frames += sum(_frame_gates(frozenset(masks)) for masks in halves.values())
    return total + min(in_blocks, in_frames)


@lru_cache(maxsize=1024)
def _frame_gates(masks: frozenset[int]) -> int:
    """Estimate the CX gates that bring each of a register's parities onto a wire, and undo that."""
    return 2 * parity_gates(masks, "zz")


@lru_cache(maxsize=1024)
def _block_gates(strings: Sequence[Parts], gate_set: GateSet) -> int:
    """Estimate the gates of one row. Strings that flip the same qubits share a change of frame."""
    widths = [max(p.support for p in axis).bit_length() for axis in zip(*strings, strict=True)]
    by_flips: dict[int, list[tuple[int, int]]] = defaultdict(list)
    for parts in strings:
        string = joined(parts, widths)
        by_flips[string.x].append((string.z, string.support.bit_count()))
    total = parity_gates((z for z, _ in by_flips.pop(0, [])), gate_set)
    for flips, alike in by_flips.items():
        pivot = flips & -flips
        shared = 2 * (flips.bit_count() - 1) + parity_gates((z | pivot for z, _ in alike), gate_set)
        total += min(shared, sum(ladder_gates(weight, gate_set) for _, weight in alike))
    return total
