"""A parity network built without a search, which suits blocks of any size."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from itertools import islice, zip_longest

from dqirc.support.bits import gray_rank, ones
from dqirc.synthesis.frame import Frame, independent
from dqirc.synthesis.network import Network

# Each frame is filled from the next this many waiting parities per wire. Looking further fills more
# wires, but takes longer and strays from the Gray-code order.
_LOOKAHEAD = 8


def by_walks(parities: Sequence[int], wires: int, split: int) -> Network:
    """Seek few CX gates by visiting the parities in Gray-code order, where neighbours are alike.

    Each parity has an upper part, on the wires from `split` up, and a lower part. The upper wires
    take the upper parts a frame at a time. Each then walks through the lower parts of its terms,
    with a CX for each bit that changes. All walk at once, each with the order of the lower wires
    rotated, so that they seldom want the same control.

    Every frame finishes at least one upper part. Parities that have none are solved in the same way
    on the lower wires alone, with `split` halved. For example, with c as the upper wire, a^c, a^b^c
    and b^c take four CX gates onto c: from a, b, a and b.
    """
    parities = [parity for parity in parities if parity.bit_count() > 1]
    if not parities:
        return []
    lower: dict[int, list[int]] = defaultdict(list)
    for parity in parities:
        lower[parity >> split].append(parity & (1 << split) - 1)
    gates = by_walks(lower.pop(0, []), split, split // 2)
    frame = Frame(wires - split)
    waiting = dict.fromkeys(sorted(lower, key=gray_rank))
    while waiting:
        wanted = independent(islice(waiting, _LOOKAHEAD * (wires - split)))
        gates += [(split + control, split + target) for control, target in frame.expose(wanted)]
        walks = [
            _walk(lower[parity], split + wire, split, wire % max(split, 1))
            for wire, parity in enumerate(frame.parities)
            if waiting.pop(parity, True) is None
        ]
        gates += (gate for layer in zip_longest(*walks) for gate in layer if gate)
    return gates + [
        (split + control, split + target) for control, target in frame.back_to_identity()
    ]


def _walk(parities: list[int], target: int, width: int, offset: int) -> Network:
    """Return CX gates that add each parity to `target` in turn, and then restore it."""

    def rank(parity: int) -> int:
        return gray_rank((parity >> offset | parity << width - offset) & (1 << width) - 1)

    gates, held = [], 0
    for parity in [*sorted(parities, key=rank), 0]:
        gates += [(control, target) for control in ones(held ^ parity)]
        held = parity
    return gates
