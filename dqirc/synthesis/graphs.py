"""Parity networks for terms that each join two wires: the edges of a graph."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Sequence
from itertools import islice, pairwise
from random import Random

from dqirc.support.disjoint import connected
from dqirc.support.rounds import rounds_of
from dqirc.synthesis.network import Network

Edge = tuple[int, int]
Neighbours = dict[int, dict[int, None]]
# `by_stars` seeks its next centre around this many neighbours of the last one. More would give it a
# wider choice, and take longer for each star.
_CANDIDATES = 6


def neighbours_of(edges: Sequence[Edge]) -> Neighbours:
    found: Neighbours = defaultdict(dict)
    for u, v in edges:
        found[u][v] = found[v][u] = None
    return found


def components(edges: Sequence[Edge]) -> list[list[Edge]]:
    """Split the edges by connected component."""
    groups = connected((wire for edge in edges for wire in edge), edges)
    group_of = {wire: index for index, group in enumerate(groups) for wire in group}
    found: list[list[Edge]] = [[] for _ in groups]
    for edge in edges:
        found[group_of[edge[0]]].append(edge)
    return found


def by_rounds(edges: Sequence[Edge]) -> Network:
    """Colour the edges into few rounds, and give each edge CX, rotation, CX.

    A round takes three layers, so a ring of four wires takes six. The wire with more edges is the
    control.
    """
    degrees = Counter(wire for edge in edges for wire in edge)
    ordered = (edge for _, edge in sorted(zip(rounds_of(edges), edges, strict=True)))
    return [(u, v) if degrees[u] >= degrees[v] else (v, u) for u, v in ordered for _ in range(2)]


def by_layers(edges: Sequence[Edge], seed: int) -> Network:
    """Seek few layers at two CX an edge, by filling one layer after another greedily.

    An edge opens with a CX, rotates its target, and closes with the same CX. Its control is idle
    during the rotation, and can open another edge then: the edges a-b and a-c take four layers, and
    not six. Wires with the most edges left go first. Open edges close as soon as they can, and an
    edge can always open when none is open, so the edges run out.

    The overlap needs free targets at odd times, so some wires sit out the first layer. The seed
    picks how many, and breaks ties.
    """
    random = Random(seed)
    left = neighbours_of(edges)
    spare = int(len(left) * (0, 0.34, 0.2, 0.1)[seed % 4])
    gates: Network = []
    rotating: list[Edge] = []
    closable: list[Edge] = []
    while left or rotating or closable:
        used: set[int] = set()
        opened, still_open = [], []
        for control, target in closable:
            if control in used:
                still_open.append((control, target))
            else:
                gates.append((control, target))
                used.update((control, target))
        closable = still_open + rotating
        used.update(target for _, target in closable)
        controls = {control for control, _ in closable}
        urgency = {wire: len(others) + random.random() for wire, others in left.items()}
        for wire in sorted(left, key=lambda w: -urgency[w] - 2 * (w in controls)):
            if wire in used or (not gates and len(left) - len(used) <= spare):
                continue
            if free := [w for w in left[wire] if w not in used and w not in controls]:
                target = max(free, key=urgency.__getitem__)
                del left[wire][target], left[target][wire]
                used.update((wire, target))
                opened.append((wire, target))
        gates += opened
        rotating = opened
        left = {wire: others for wire, others in left.items() if others}
    return gates


def by_stars(edges: Sequence[Edge]) -> Network:
    """Seek few CX gates: near one an edge on dense graphs, and never more than two.

    Each wire in turn is the centre of a star, which is all its remaining edges. A neighbour still
    carries the last centre that it met, so a centre that carries the same one reaches it with a
    single CX. The next centre is a nearby wire for which that saves the most per edge. Each star
    removes at least one edge, so the loop ends.

    For example, a triangle takes five CX gates, and not six.
    """
    left = neighbours_of(edges)
    by_degree = sorted(left, key=lambda wire: len(left[wire]))
    carried: dict[int, int] = {}
    gates: Network = []

    def carry(wire: int, other: int | None) -> None:
        """Make `wire` hold its own bit plus that of `other`, or its own alone for None."""
        if carried.get(wire) != other:
            if wire in carried:
                gates.append((carried.pop(wire), wire))
            if other is not None:
                gates.append((other, wire))
                carried[wire] = other

    def saving(wire: int) -> float:
        groups = Counter(carried[w] for w in left[wire] if w in carried)
        own = groups.pop(carried.get(wire, -1), 0)
        saved = own + sum(max(0, size - 2) for size in groups.values())
        return saved / len(left[wire]) + len(left[wire]) / len(edges)

    nearby: list[int] = []
    while True:
        while by_degree and not left[by_degree[-1]]:
            by_degree.pop()
        if not by_degree:
            break
        further = (other for wire in nearby for other in islice(left[wire], _CANDIDATES // 2))
        centre = max((w for w in [*nearby, *further, by_degree[-1]] if left[w]), key=saving)
        star, left[centre] = list(left[centre]), {}
        groups: dict[int | None, list[int]] = {carried.get(centre): []}
        for wire in star:
            del left[wire][centre]
            groups.setdefault(carried.get(wire), []).append(wire)
        plain = groups.pop(None, [])
        for other, wires in groups.items():
            if len(wires) > 2 or other == carried.get(centre):
                carry(centre, other)
                gates += [(centre, wire) for wire in wires]
                carried.update(dict.fromkeys(wires, centre))
            else:
                plain += wires
        carry(centre, None)
        for wire in plain:
            carry(wire, centre)
        nearby = [wire for wire in star if left[wire]][:_CANDIDATES]
    for wire in list(carried):
        carry(wire, None)
    return gates


def by_procession(edges: Sequence[Edge]) -> Network | None:
    """Seek one CX an edge at low depth, where a few wires each meet many of the others.

    That is the shape of an adder. The few are walkers, and pass the others, the stops, in one
    order. While a stop's wire holds its own bit plus the next stop's, one CX moves a walker on from
    carrying the one to carrying the other. The stops with the most edges go first, so that walkers
    seldom have to leave and come back. Joining and parting stops is serial, so the first half is
    parted while the second is walked, and the second is joined while the first is.

    It returns None unless the graph is bipartite.
    """
    neighbours = neighbours_of(edges)
    sides, queue = {edges[0][0]: True}, [edges[0][0]]
    for wire in queue:
        fresh = [other for other in neighbours[wire] if other not in sides]
        sides |= dict.fromkeys(fresh, not sides[wire])
        queue += fresh
    if len(sides) < len(neighbours) or any(sides[u] == sides[v] for u, v in edges):
        return None
    larger = 2 * sum(sides.values()) > len(sides)
    stops = sorted((w for w in sides if sides[w] == larger), key=lambda w: -len(neighbours[w]))
    walkers = [sorted(neighbours[stop], key=lambda w: (-len(neighbours[w]), w)) for stop in stops]
    # These go on from each stop to the next. Joining two stops and parting them takes two CX, and
    # saves one for each walker.
    onward = [[w for w in here if w in there] for here, there in pairwise(walkers)]
    onward = [going if len(going) > 2 else [] for going in onward] + [[]]
    middle = len(stops) // 2
    joins = {
        place: (following, stop) if place < middle else (stop, following)
        for place, (stop, following) in enumerate(pairwise(stops))
        if onward[place]
    }
    gates = [join for place, join in reversed(joins.items()) if place >= middle]
    for place, stop in enumerate(stops):
        if place == middle:
            gates += [join for before, join in reversed(joins.items()) if before < middle]
        gates += [(stop, walker) for walker in walkers[place] if walker not in onward[place - 1]]
        gates += [(stop, walker) for walker in walkers[place] if walker not in onward[place]]
        if join := joins.get(place):
            steps = [(join[1], walker) for walker in onward[place]]
            gates += [join, *steps] if place < middle else [*steps, join]
    return gates if joins else None
