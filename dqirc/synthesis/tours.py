"""A parity network for a sparse sum, in which one wire visits several terms before it is restored.

It minimises CX gates. A wire steps from one of its terms to another with a CX for each wire in
which they differ, so the terms on a wire are the cities of a travelling salesman. For example, a
visits ab, abc and ac with four CX gates, where the three would take eight apart.

The wire with the most terms of three or more wires takes all its terms, and the others follow in
the same way until no term is left. Each term is inserted, longest first, where it adds the fewest
gates. The route is then cut wherever a return to the wire's first value is free, so that tours
stay short and many can run side by side.
"""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Sequence
from heapq import heapify, heappop, heappush
from itertools import pairwise

from dqirc.support.bits import ones
from dqirc.support.effort import Budget
from dqirc.support.rounds import rounds_of
from dqirc.synthesis.network import Network


def by_tours(parities: Sequence[int], budget: Budget) -> Network | None:
    """Return a network for the parities, or None if the budget is too small for it."""
    shares = _shares(parities)
    if not budget.spend(sum(len(share) ** 2 for share in shares.values()) // 2):
        return None
    tours = [
        [(control, wire) for here, there in pairwise(tour) for control in ones(here ^ there)]
        for wire, share in shares.items()
        for tour in _tours(share, 1 << wire)
    ]
    rounds = rounds_of([sorted({wire for gate in tour for wire in gate}) for tour in tours])
    return [gate for _, tour in sorted(zip(rounds, tours, strict=True)) for gate in tour]


def _shares(parities: Sequence[int]) -> dict[int, list[int]]:
    """Give each parity of several wires to the one of them that will visit it."""
    left = {parity: ones(parity) for parity in parities if parity.bit_count() > 1}
    on_wire: dict[int, list[int]] = defaultdict(list)
    for parity, wires in left.items():
        for wire in wires:
            on_wire[wire].append(parity)
    loads = Counter(wire for wires in left.values() if len(wires) > 2 for wire in wires)
    queue = [(-loads[wire], wire) for wire in on_wire]
    heapify(queue)
    shares = {}
    while left:
        load, wire = heappop(queue)
        if loads[wire] != -load:
            heappush(queue, (-loads[wire], wire))
            continue
        shares[wire] = [parity for parity in on_wire[wire] if parity in left]
        for parity in shares[wire]:
            if len(wires := left.pop(parity)) > 2:
                loads.subtract(wires)
    return shares


def _tours(parities: list[int], home: int) -> list[list[int]]:
    """Return tours that start and end at the parity `home`, and between them visit all."""
    route = [home, home]
    for parity in sorted(parities, key=lambda parity: -parity.bit_count()):
        distances = [(parity ^ stop).bit_count() for stop in route]
        detours = [
            before + after - (here ^ there).bit_count()
            for (before, after), (here, there) in zip(
                pairwise(distances), pairwise(route), strict=True
            )
        ]
        route.insert(detours.index(min(detours)) + 1, parity)
    tours = [[home]]
    for here, there in pairwise(route):
        if home not in (here, there) and here & there == home:
            tours[-1].append(home)
            tours.append([home])
        tours[-1].append(there)
    return tours
