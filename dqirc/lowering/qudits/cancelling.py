"""Merging gates that meet, and dropping those that then do nothing.

Phases commute with each other and with controls, so they meet across all but a rotation of one of
their qudits. One pass is enough, since a pair that cancels uncovers the gates around it. That is
what turns the sums of successive guards into one running sum: each takes back only what differs.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable
from math import remainder, tau

from dqirc.synthesis.circuit.qudit_gates import QuditGate, QuditGates

_NOISE = 1e-12


def cancelled(gates: Iterable[QuditGate]) -> QuditGates:
    kept: list[QuditGate | None] = []
    # The places in `kept` of the gates on each qudit, of the rotations of it, and of like gates.
    touching, rotating = defaultdict[int, list[int]](list), defaultdict[int, list[int]](list)
    alike: dict[object, list[int]] = defaultdict(list)

    def last(places: list[int]) -> int:
        while places and kept[places[-1]] is None:
            places.pop()
        return places[-1] if places else -1

    for gate in gates:
        is_phase = gate.kind == "phase"
        own = alike[gate.kind, gate.target, is_phase or gate.levels, gate.control, gate.scaled]
        barrier = last((rotating if is_phase else touching)[gate.target])
        if gate.control:
            barrier = max(barrier, last(rotating[gate.control[0]]))
        if (place := last(own)) >= max(barrier, 0):
            kept[place] = _sum(kept[place], gate)
        elif plain := _sum(None, gate):
            turned = [] if is_phase else [rotating[gate.target]]
            for places in (own, *turned, *(touching[qudit] for qudit in gate.qudits)):
                places.append(len(kept))
            kept.append(plain)
    return [gate for gate in kept if gate]


def _sum(first: QuditGate | None, second: QuditGate) -> QuditGate | None:
    """Return one gate for two of a kind, or None if it does nothing."""
    totals = dict(zip(first.levels, first.amounts, strict=False)) if first else {}
    for level, amount in zip(second.levels, second.amounts, strict=False):
        total = totals.pop(level, 0.0) + amount
        total = total if second.scaled else remainder(total, tau)
        if abs(total) > _NOISE * (abs(amount) if second.scaled else 1):
            totals[level] = total
    if not totals:
        return None
    if second.kind != "phase":
        return second._replace(amounts=(*totals.values(),))
    levels = tuple(sorted(totals))
    return second._replace(levels=levels, amounts=tuple(totals[level] for level in levels))
