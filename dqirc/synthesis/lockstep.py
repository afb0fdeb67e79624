"""A network for a machine with `rzz`, in which every register tours its own parities.

A term on two registers is one `rzz` whenever both its halves are on wires. So each register takes
the shortest known tour of its halves, and all tours advance together, one CX at a time. The CX
gates are then paid once a register, however many terms it has.

This meets every term if the halves are alike, as in x == y, or if one side is always on a wire, as
in a bit times a table. For example, x == y on three qubits each takes seven `rzz` an edge, and six
CX a register.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Sequence
from itertools import zip_longest

from dqirc.synthesis.circuit.pauli_terms import Registers
from dqirc.synthesis.frame_series import Half
from dqirc.synthesis.network import Network, relabelled


def in_lockstep(
    terms: Sequence[Sequence[Half]],
    registers: Registers,
    tour: Callable[[int, frozenset[int]], Network],
) -> Network:
    """Return the tours side by side. The caller must check which terms they meet.

    `tour` gives a network that brings some parities onto the wires of a register of some width.
    """
    halves: dict[int, set[int]] = defaultdict(set)
    for term in terms:
        for register, parity in term:
            if parity.bit_count() > 1:
                halves[register].add(parity)
    tours = [
        relabelled(tour(len(registers[register]), frozenset(parities)), registers[register])
        for register, parities in halves.items()
    ]
    return [gate for step in zip_longest(*tours) for gate in step if gate]
