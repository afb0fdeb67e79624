"""Choosing the conversion between two codes."""

from __future__ import annotations

from functools import lru_cache

from dqirc.encodings.code import Code
from dqirc.lowering.recoding.bit_by_bit import are_affine, in_place, out_of_place
from dqirc.lowering.recoding.conversion import Conversion
from dqirc.lowering.recoding.through_onehot import through_onehot

# As between encodings, r times the qubits must cut the gates by more than r**1.5.
_QUBIT_EXPONENT = 1.5
# A rotation by cases can take a gate for every bit string of its controls. These bound the widths
# for which such circuits are even built: in place it may read both words, and otherwise one.
_WIDEST_IN_PLACE = 6
_WIDEST_OUT_OF_PLACE = 12
# This bounds the search for XORs, and is the width of the largest compact code.
_WIDEST_AFFINE = 16


def conversion_for(old: Code, new: Code, room: int | None) -> Conversion:
    """Return the cheapest conversion on at most `room` wires, or else the narrowest.

    The way back is the inverse of the way there, so a round trip ends on the qubits it began on.
    """
    found = _candidates(old, new)
    most = None if room is None else max(room, min(len(own.wires) for own in found))
    return min(
        (own for own in found if most is None or len(own.wires) <= most),
        key=lambda own: (own.two_qubit + 1) * len(own.wires) ** _QUBIT_EXPONENT,
    )


@lru_cache(maxsize=64)
def _candidates(old: Code, new: Code) -> list[Conversion]:
    if (old.width, old.words) == (new.width, new.words):
        return [Conversion((), tuple(range(old.width)), tuple(range(old.width)))]
    if (old.width, old.words) > (new.width, new.words):
        return [conversion.inverted() for conversion in _candidates(new, old)]
    found = []
    is_affine = new.width <= _WIDEST_AFFINE and are_affine(old, new)
    if is_affine or new.width <= _WIDEST_IN_PLACE:
        found += [in_place(old, new), in_place(new, old).inverted()]
    if not is_affine and new.width <= _WIDEST_OUT_OF_PLACE:
        found.append(out_of_place(old, new))
    # One-hot takes about a gate and a wire for each level, so it cannot beat fewer gates in place.
    if not any(own.two_qubit < len(new) - 2 and len(own.wires) == new.width for own in found):
        found.append(through_onehot(old, new))
    return found
