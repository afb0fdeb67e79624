"""Parity networks for terms on one or two registers, as a series of rounds.

A term on two registers has two halves, which are its parities on each. In a round every register
holds a frame of its own parities. The terms whose halves are both on wires are then the edges of a
graph, which `graphs` can solve.

The aim is few rounds, so each round greedily picks frames that cover many of the remaining terms.
Finished terms are struck off, and the search gives up at a fixed number of rounds.

For example, x == y on two qubits each has the terms x0^y0, x1^y1 and (x0^x1)^(y0^y1). One round
does the first two in the identity frame. A second puts x0^x1 and y0^y1 on wires, and does the
third.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Sequence

from dqirc.support.rounds import rounds_of
from dqirc.synthesis.circuit.pauli_terms import Registers
from dqirc.synthesis.frame import Frame, independent
from dqirc.synthesis.graphs import Edge
from dqirc.synthesis.network import Network, relabelled

# A half is a register and one of its parities.
Half = tuple[int, int]
# Each register revises its frame this many times a round. Each sweep reads all remaining terms.
_SWEEPS = 2


def by_frame_series(
    terms: Sequence[Sequence[Half]],
    registers: Registers,
    solve: Callable[[list[Edge]], Network],
    most_rounds: int,
    shifts: int = 1,
) -> Network | None:
    """Return a network for the terms, or None if they need `most_rounds` rounds or more.

    `solve` gives the network for one round's graph. With several `shifts`, the pairs of registers
    are dealt into that many groups, and a pair of parities serves only one group in a round. Seven
    parities on three wires then keep all wires busy, where otherwise the last runs alone.
    """
    state = _RemainingTerms(terms, registers, shifts)
    rounds: list[tuple[Network, list[Edge]]] = []
    while any(state.partners.values()):
        if len(rounds) + 1 >= most_rounds:
            return None
        entry: Network = []
        for register, wanted in state.choose().items():
            entry += relabelled(state.frames[register].expose(wanted), registers[register])
        rounds.append((entry, state.take_edges()))
    # Solving the graphs is the slow part, so it waits until the rounds are known to be enough.
    gates = [gate for entry, edges in rounds for gate in entry + solve(edges)]
    for register, frame in state.frames.items():
        gates += relabelled(frame.back_to_identity(), registers[register])
    return gates


class _RemainingTerms:
    """The terms that no round has done yet, and the frame that each register holds."""

    def __init__(self, terms: Sequence[Sequence[Half]], registers: Registers, shifts: int) -> None:
        self.registers = registers
        pairs = sorted({(t[0][0], t[1][0]) for t in terms if len(t) == 2}) if shifts > 1 else []
        self.shift = {
            pair: turn % shifts for pair, turn in zip(pairs, rounds_of(pairs), strict=True)
        }
        # For each register and parity, this holds the other halves that it has still to meet. A
        # term on one register is its own partner.
        self.partners: dict[int, dict[int, dict[Half, None]]] = defaultdict(dict)
        for term in terms:
            for (register, parity), other in zip(term, reversed(term), strict=True):
                if len(term) == 2 or parity.bit_count() > 1:
                    self.partners[register].setdefault(parity, {})[other] = None
        self.frames = {register: Frame(len(registers[register])) for register in self.partners}

    def choose(self) -> dict[int, list[int]]:
        """Return the parities that each register should expose in the next round.

        Each starts with its busiest parities, and then in turn switches to those that complete the
        most terms with what the others hold.
        """
        chosen = {r: self._best(r, None) for r, left in self.partners.items() if left}
        held = {(register, parity) for register, found in chosen.items() for parity in found}
        for _ in range(_SWEEPS):
            for register in chosen:
                held.difference_update((register, parity) for parity in chosen[register])
                reply = self._best(register, held)
                chosen[register] = independent(reply + chosen[register])
                held.update((register, parity) for parity in chosen[register])
        return {
            register: [p for p in found if not held.isdisjoint(self.partners[register][p])]
            for register, found in chosen.items()
        }

    def _best(self, register: int, held: set[Half] | None) -> list[int]:
        """Return independent parities with the most partners, counting only `held` if given."""
        frame = self.frames[register]
        loads = {
            parity: sum(0.5 if o[0] == register else held is None or o in held for o in others)
            for parity, others in self.partners[register].items()
        }
        useful = (parity for parity, load in loads.items() if load)
        return independent(
            sorted(useful, key=lambda p: (-int(loads[p]), frame.recipe(p).bit_count(), p))
        )

    def take_edges(self) -> list[Edge]:
        """Strike off the terms that the current frames serve, and return them as pairs of wires."""
        wires = {
            (register, parity): wire
            for register, frame in self.frames.items()
            for parity, wire in zip(frame.parities, self.registers[register], strict=True)
        }
        ready: dict[tuple[int, int], dict[int, list[tuple[Half, Half]]]] = defaultdict(dict)
        for half in wires:
            for other in self.partners[half[0]].get(half[1], ()):
                if other in wires and half <= other:
                    shift = self.shift.get((half[0], other[0]), 0)
                    ready[min(half[1], other[1]), max(half[1], other[1])].setdefault(
                        shift, []
                    ).append((half, other))
        taken = [term for shifts in ready.values() for term in shifts[min(shifts)]]
        for term in taken:
            for (register, parity), other in dict(zip(term, term[::-1], strict=True)).items():
                del self.partners[register][parity][other]
                if not self.partners[register][parity]:
                    del self.partners[register][parity]
        return sorted((wires[a], wires[b]) for a, b in taken if a != b)
