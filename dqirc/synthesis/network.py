"""Parity networks: CX circuits that bring each wanted parity onto a wire and end where they began.

A wire is a qubit, numbered within the network. After any CX gates, a wire holds a parity: the XOR
of some of the wires' first values, written as a bit set. The parities on all the wires are the
frame, and at the start it is the identity. An RZ on a wire rotates about the Z string of the parity
that the wire holds. For example, [(0, 1), (0, 1)] is a network for the parity 0b11, and an RZ on
wire 1 between the two gates rotates about Z0 Z1.

A network is just its CX gates, as (control, target); `place` adds the rotations. A network for a
machine with `rzz` has less to do, as `rzz_placement` explains.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from types import MappingProxyType
from typing import NamedTuple

from dqirc.synthesis.circuit.angle import Angle
from dqirc.synthesis.circuit.gates import Gate, Resources, cx, resources_of, rotation, rzz

CX = tuple[int, int]
Network = list[CX]
# This gives the sort key of a circuit under the objective.
Rank = Callable[[Resources], tuple[int, int]]


class GateOrder(NamedTuple):
    """A network with its rotations placed, and what it costs.

    Gates are (control, target). A negative control ~k stands for the rotation of parity k. That
    is an `rzz` with the wire `partners[k]` if there is one, and otherwise an RZ.
    """

    gates: list[tuple[int, int]]
    resources: Resources
    partners: Mapping[int, int] = MappingProxyType({})

    @property
    def network(self) -> Network:
        return [gate for gate in self.gates if gate[0] >= 0]

    def spelled(self, rotations: Sequence[Sequence[tuple[float, Angle]]]) -> Iterator[Gate]:
        """Yield the gates, with a rotation of parity k for each factor and angle listed at k."""
        for control, target in self.gates:
            if control >= 0:
                yield cx(control, target)
            elif ~control in self.partners:
                yield from (rzz(self.partners[~control], target, *by) for by in rotations[~control])
            else:
                yield from (rotation("z", target, *by) for by in rotations[~control])


def place(network: Network, parities: Sequence[int], wires: int) -> GateOrder:
    """Rotate each parity when it first appears, and assert that the network is right."""
    waiting = {parity: ~k for k, parity in enumerate(parities)}
    frame = [1 << wire for wire in range(wires)]
    gates = [(waiting.pop(value), wire) for wire, value in enumerate(frame) if value in waiting]
    for gate in network:
        control, target = gate
        value = frame[target] = frame[target] ^ frame[control]
        gates.append(gate)
        if value in waiting:
            gates.append((waiting.pop(value), target))
    assert not waiting, "a parity network misses a parity"
    assert all(value == 1 << wire for wire, value in enumerate(frame)), "a frame is left open"
    return GateOrder(gates, resources_of(gates, wires))


def without_pairs(schedule: GateOrder, wires: int) -> Network:
    """Return the network without the pairs of equal CX gates that cancel.

    A pair cancels if nothing between the two reads their target or writes their control.
    """
    gates = schedule.gates
    dropped: set[int] = set()
    unread: list[dict[int, int]] = [{} for _ in range(wires)]
    written = [-1] * wires
    for index, (control, target) in enumerate(gates):
        if control < 0:
            unread[target] = {}
            continue
        twin = unread[target].pop(control, -1)
        if twin > written[control]:
            dropped.update((twin, index))
        else:
            unread[target][control] = index
            unread[control] = {}
        written[target] = index
    return [gate for i, gate in enumerate(gates) if gate[0] >= 0 and i not in dropped]


def compact(network: Network, parities: Sequence[int], wires: int) -> GateOrder:
    """Seek low depth by moving each gate, in one pass, to the first free layer it can reach.

    CX gates that share only a control, or only a target, commute: in [(0, 1), (1, 2), (3, 2)] the
    last gate moves to the first layer. A rotation takes an idle moment while its parity passes by,
    and holds up a CX only at the parity's last appearance.
    """
    waiting = {parity: ~k for k, parity in enumerate(parities)}
    frame = [1 << wire for wire in range(wires)]
    overwritten, last_seen = [], {}
    for index, (control, target) in enumerate(network):
        value = frame[target]
        overwritten.append(value)
        last_seen[value] = index
        frame[target] = value ^ frame[control]
    last_seen.update(dict.fromkeys(frame, -1))
    # For each wire, these are the bit set of layers in use, the first layer at which it can be a
    # control, and the first at which it can be a target.
    busy, readable, writable = [0] * wires, [0] * wires, [0] * wires
    timed: list[tuple[int, int, int]] = []

    def first_free(taken: int, earliest: int) -> int:
        taken >>= earliest
        return earliest + (~taken & (taken + 1)).bit_length() - 1

    def rotate(value: int, wire: int, time: int) -> None:
        timed.append((time, waiting.pop(value), wire))
        busy[wire] |= 1 << time
        writable[wire] = max(writable[wire], time + 1)

    for index, (control, target) in enumerate(network):
        value = overwritten[index]
        time = first_free(busy[control] | busy[target], max(readable[control], writable[target]))
        if value in waiting:
            idle = first_free(busy[target], readable[target])
            if idle < time:
                rotate(value, target, idle)
            elif last_seen[value] == index:
                rotate(value, target, idle)
                time = first_free(busy[control] | busy[target], idle + 1)
        timed.append((time, control, target))
        busy[control] |= 1 << time
        busy[target] |= 1 << time
        if time >= writable[control]:
            writable[control] = time + 1
        if time >= readable[target]:
            readable[target] = time + 1
    for wire, value in enumerate(frame):
        if value in waiting:
            rotate(value, wire, first_free(busy[wire], readable[wire]))
    timed.sort()
    gates = [(control, target) for _, control, target in timed]
    return GateOrder(gates, resources_of(gates, wires))


def polish(
    network: Network, parities: Sequence[int], wires: int, rank: Rank, rounds: int
) -> GateOrder:
    """Return the best order found for a network's gates, by `rank`.

    It cancels pairs until none is left, and then compacts towards each end in turn, since a network
    read backwards is one too. It stops after `rounds` compactions, or sooner if several in a row
    bring no gain. With no rounds it only places the rotations.
    """
    best = place(network, parities, wires)
    while rounds and len(shorter := without_pairs(best, wires)) < len(network):
        network, best = shorter, place(shorter, parities, wires)
    stale = 0
    for _ in range(rounds):
        schedule = compact(network, parities, wires)
        network = schedule.network[::-1]
        stale += 1
        if rank(schedule.resources) < rank(best.resources):
            best, stale = schedule, 0
        if stale > max(1, rounds // 4):
            break
    return best


def relabelled(network: Network, wires: Sequence[int]) -> Network:
    """Return the network with each wire w replaced by `wires[w]`."""
    return [(wires[control], wires[target]) for control, target in network]
