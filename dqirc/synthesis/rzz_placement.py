"""Placing the rotations of a parity network on a machine that has `rzz`.

There a network meets a parity that is on one wire or is the XOR of two. The first takes an RZ, and
the second one `rzz` and no CX. So the empty network serves any graph of two-wire terms, and
[(0, 1), (0, 1)] serves a^b^c with an `rzz` on wires 1 and 2 between its gates.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence

from dqirc.support.bits import ones
from dqirc.support.rounds import rounds_of
from dqirc.synthesis.circuit.gates import resources_of
from dqirc.synthesis.network import GateOrder, Network, Rank

# A sighting is a parity's index, a wire, and a second wire or else the first again.
Sighting = tuple[int, int, int]
# Each round of polishing pays for placing this many rotations again, after pairs are dropped.
_ROTATIONS_A_ROUND = 3_000


def polish_with_rzz(
    network: Network, parities: Sequence[int], wires: int, rank: Rank, rounds: int
) -> GateOrder:
    """Return the best order found for the gates of a network, without those that it can spare.

    It drops pairs of CX gates until none is left to drop, or its `rounds` allow no more passes.
    With several rounds to spend, it tries the network backwards too.
    """
    best = place_with_rzz(network, parities, wires)
    for _ in range(1 + (rounds + 1) * _ROTATIONS_A_ROUND // (len(parities) + 1)):
        if len(shorter := _without_pairs(best, wires)) == len(network):
            break
        network, best = shorter, place_with_rzz(shorter, parities, wires)
    if rounds > 1 and network:
        backwards = place_with_rzz(best.network[::-1], parities, wires)
        best = min(best, backwards, key=lambda order: rank(order.resources))
    return best


def missed(network: Network, parities: Sequence[int], wires: int) -> set[int]:
    """Return the indices of the parities that the network does not meet."""
    met = {k for seen in _sightings(network, parities, wires) for k, _, _ in seen}
    return set(range(len(parities))) - met


def place_with_rzz(network: Network, parities: Sequence[int], wires: int) -> GateOrder:
    """Give every gate the first free layer that it can reach, and assert that the network is right.

    A parity that is ever on a wire gets an RZ. Rotations wait until a CX is about to take one's
    last chance away. Then all that are in sight go together, so that their graph can be coloured.
    """
    sightings = list(_sightings(network, parities, wires))
    on_a_wire = {k for seen in sightings for k, first, second in seen if first == second}
    sightings = [[s for s in seen if s[1] == s[2] or s[0] not in on_a_wire] for seen in sightings]
    last_chance = {k: step for step, seen in enumerate(sightings) for k, _, _ in seen}
    assert len(last_chance) == len(parities), "a parity network misses a parity"
    timetable = _Timetable(wires)
    in_sight: dict[int, tuple[int, int]] = {}
    on_wire: dict[int, dict[int, int]] = defaultdict(dict)
    for step, seen in enumerate(sightings):
        for k, first, second in seen:
            if k in last_chance:
                in_sight[k] = first, second
                on_wire[first][k], on_wire[second][k] = second, first
        lost = on_wire[network[step][1]] if step < len(network) else in_sight
        if any(last_chance[k] <= step for k in lost):
            timetable.rotate(in_sight)
            for k in in_sight:
                del last_chance[k]
            in_sight.clear()
            on_wire.clear()
        else:
            for k in list(lost):
                for wire in set(in_sight.pop(k)):
                    del on_wire[wire][k]
        if step < len(network):
            timetable.entangle(*network[step])
    return timetable.order()


def _sightings(network: Network, parities: Sequence[int], wires: int) -> Iterator[list[Sighting]]:
    """Yield the parities that need at most two wires: at first, and then those that each CX alters.

    Bit k of `needs[w]` says that parity k needs wire w. Bit k of `digits[d]` is binary digit d of
    the number of wires that it needs, so that one CX updates all the counts at once.
    """
    needs, digits = [0] * wires, [0] * (wires.bit_length() + 1)
    first = []
    for k, parity in enumerate(parities):
        used = ones(parity)
        for wire in used:
            needs[wire] |= 1 << k
        for digit in ones(len(used)):
            digits[digit] |= 1 << k
        if len(used) <= 2:
            first.append((k, used[0], used[-1]))
    yield first
    frame = [1 << wire for wire in range(wires)]
    holder = {value: wire for wire, value in enumerate(frame)}
    for control, target in network:
        del holder[frame[target]]
        value = frame[target] = frame[target] ^ frame[control]
        holder[value] = target
        carry, falling, heavy = needs[target], needs[control], 0
        needs[control] ^= carry
        for digit, bits in enumerate(digits):
            digits[digit], carry = bits ^ carry, carry & (bits ^ falling)
        for bits in digits[2:]:
            heavy |= bits
        light = needs[target] & ~(heavy | digits[0] & digits[1])
        yield [(k, target, holder.get(parities[k] ^ value, target)) for k in ones(light)]
    assert all(value == 1 << wire for wire, value in enumerate(frame)), "a frame is left open"


class _Timetable:
    """The layer of each gate. Gates that only read a wire commute, and fill each other's gaps."""

    def __init__(self, wires: int) -> None:
        # For each wire, these are the bit set of layers in use, the first layer at which it can be
        # read, and the first at which it can be the target of a CX.
        self.busy, self.readable, self.writable = [0] * wires, [0] * wires, [0] * wires
        self.timed: list[tuple[int, int, int]] = []
        self.partners: dict[int, int] = {}

    def entangle(self, control: int, target: int) -> None:
        time = self._book(control, target, max(self.readable[control], self.writable[target]))
        self.writable[control] = max(self.writable[control], time + 1)
        self.readable[target] = max(self.readable[target], time + 1)
        self.timed.append((time, control, target))

    def rotate(self, rotations: dict[int, tuple[int, int]]) -> None:
        """Book the `rzz` gates colour by colour, and then each RZ in a gap."""
        edges = {k: pair for k, pair in rotations.items() if pair[0] != pair[1]}
        colours = rounds_of(list(edges.values())) if len(edges) > 2 else range(len(edges))
        coloured = [k for _, k in sorted(zip(colours, edges, strict=True))]
        for k in coloured + [k for k in rotations if k not in edges]:
            first, second = rotations[k]
            time = self._book(first, second, max(self.readable[first], self.readable[second]))
            for wire in first, second:
                self.writable[wire] = max(self.writable[wire], time + 1)
            self.timed.append((time, ~k, second))
            if first != second:
                self.partners[k] = first

    def _book(self, first: int, second: int, earliest: int) -> int:
        taken = (self.busy[first] | self.busy[second]) >> earliest
        time = earliest + (~taken & (taken + 1)).bit_length() - 1
        self.busy[first] |= 1 << time
        self.busy[second] |= 1 << time
        return time

    def order(self) -> GateOrder:
        gates = [(control, target) for _, control, target in sorted(self.timed)]
        pairs = [(self.partners.get(~control, control), target) for control, target in gates]
        return GateOrder(gates, resources_of(pairs, len(self.busy)), self.partners)


def _without_pairs(order: GateOrder, wires: int) -> Network:
    """Return the network without the pairs of equal CX gates that it does not need.

    A pair cancels if nothing between the two reads their target or writes their control. An RZ on
    the target does not count as reading, if no other CX writes there: an `rzz` can take its place.
    """
    dropped: set[int] = set()
    unread: list[dict[int, int]] = [{} for _ in range(wires)]
    written, rotated = [-1] * wires, [-1] * wires
    for index, (control, target) in enumerate(order.gates):
        if ~control in order.partners:
            unread[target], unread[order.partners[~control]] = {}, {}
        elif control < 0:
            rotated[target] = index
        else:
            twin = unread[target].pop(control, -1)
            if twin > written[control] and (twin > rotated[target] or twin == written[target]):
                dropped.update((twin, index))
                unread[target] = {} if twin < rotated[target] else unread[target]
            else:
                unread[target][control] = index
            unread[control] = {}
            written[target] = index
    return [gate for i, gate in enumerate(order.gates) if gate[0] >= 0 and i not in dropped]
