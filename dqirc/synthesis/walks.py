"""A parity network in linear time, for blocks too large to search."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from itertools import islice, zip_longest

from dqirc.support.bits import gray_rank, ones
from dqirc.synthesis.frame import Frame, independent
from dqirc.synthesis.network import Network

_LOOKAHEAD = 8


def by_walks(parities: Sequence[int], wires: int, split: int) -> Network:
    """The wires from `split` up take their parities a frame at a time.

    Each then walks through its terms' lower parts in Gray-code order, and all walk at once, each
    with the lower wires rotated so that they seldom want the same control.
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
    return gates + [(split + control, split + target) for control, target in frame.way_home()]


def _walk(parities: list[int], target: int, width: int, turn: int) -> Network:
    def rank(parity: int) -> int:
        return gray_rank((parity >> turn | parity << width - turn) & (1 << width) - 1)

    gates, held = [], 0
    for parity in [*sorted(parities, key=rank), 0]:
        gates += [(control, target) for control in ones(held ^ parity)]
        held = parity
    return gates
