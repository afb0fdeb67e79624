"""Grouping conditions into batches, in which what they share is computed once.

The aim is the fewest two-qubit gates on a given number of ancillas. Each condition is a term: a
set of literals that must all hold. A batch starts with one term. While ancillas are left, the
shared part that saves the most gates is computed and held, and the terms that have it join the
batch. Then each term of the batch gets its phase, and the held parts are uncomputed. Every batch
takes at least one term, so it ends.

For example, the terms abcd and abef hold ab, and then take direct phases on three qubits each.
"""

from __future__ import annotations

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Collection, Hashable, Iterable, Iterator, Sequence
from contextlib import suppress
from functools import cache, reduce
from heapq import nlargest
from itertools import combinations, count
from operator import or_
from typing import NamedTuple, TypeAlias

from dqirc.lowering.arithmetic.bit_formulas import Formulas, Literal
from dqirc.lowering.arithmetic.toffolis import DIRECT_PHASE, Circuit, TooFewAncillas, Wire
from dqirc.support.bits import ones
from dqirc.synthesis.circuit.gates import Gate

Term: TypeAlias = frozenset[Literal]

# A Toffoli and its inverse take this many gates.
_TOFFOLI = 6
# Of the sets of terms that share two literals, this many of the largest are priced.
_PRICED_SETS = 6


class Batch(NamedTuple):
    """The gates that compute the `held` parts, and each term in those parts, by its place."""

    holding: list[Gate]
    held: dict[Literal, Wire]
    free: list[Wire]
    terms: dict[int, Term]


class Conditions:
    """Terms on so many `qubits`, and what is known of them whatever the number of ancillas."""

    def __init__(self, formulas: Formulas, qubits: int, terms: Sequence[Term]) -> None:
        self.formulas, self.qubits, self.terms = formulas, qubits, terms
        bare = Circuit(formulas, {}, tidy=False)
        self.qubits_of = cache(bare.reads)
        # This gives the terms that depend on each qubit, as a bit mask of their places.
        self.readers: dict[int, int] = defaultdict(int)
        # These are the fewest ancillas on which each term can be computed alone.
        self.tidy_needs: list[int] = []
        self.untidy_needs: list[int] = []
        known: dict[Hashable, tuple[int, int]] = {}
        for place, term in enumerate(terms):
            for qubit in set[int]().union(*map(self.qubits_of, term)):
                self.readers[qubit] |= 1 << place
            if (shape := bare.shape(sorted(term))) not in known:
                known[shape] = self._need(term, tidy=True), self._need(term, tidy=False)
            self.tidy_needs.append(known[shape][0])
            self.untidy_needs.append(known[shape][1])

    def free_wires(self, ancillas: int) -> list[Wire]:
        return [Wire(self.qubits + place) for place in range(ancillas)]

    def reserve(self, place: int, ancillas: int) -> int:
        """Return how many of the ancillas must stay free for a term."""
        untidy = self.untidy_needs[place]
        return untidy if untidy <= ancillas else self.tidy_needs[place]

    def _need(self, term: Term, *, tidy: bool) -> int:
        def fits(ancillas: int) -> bool:
            with suppress(TooFewAncillas):
                circuit = Circuit(self.formulas, {}, tidy=tidy)
                circuit.gather(sorted(term), self.free_wires(ancillas), DIRECT_PHASE)
                return True
            return False

        enough = next(filter(fits, (2**power for power in count())))
        return bisect_left(range(enough), True, key=fits)


def gathered(
    formulas: Formulas,
    held: dict[Literal, Wire],
    term: Term,
    free: list[Wire],
    most: int,
    kept: Collection[int] = (),
) -> tuple[Circuit, list[Wire]]:
    """Gather the term on at most `most` wires, and tidy up on the way only if room is short."""
    with suppress(TooFewAncillas):
        circuit = Circuit(formulas, held, tidy=False)
        return circuit, circuit.gather(sorted(term), free, most, kept)
    circuit = Circuit(formulas, held, tidy=True)
    return circuit, circuit.gather(sorted(term), free, most, kept)


class Batcher:
    """One pass over the terms. A set of terms is a bit mask of their places."""

    def __init__(self, conditions: Conditions, ancillas: int) -> None:
        self.conditions, self.formulas, self.ancillas = conditions, conditions.formulas, ancillas
        self.terms = list(conditions.terms)
        self.held: dict[Literal, Wire] = {}
        self.view = Circuit(self.formulas, self.held, tidy=False)
        # These give the terms that have a literal as a member, and a node at any depth.
        self.members: dict[Literal, int] = defaultdict(int)
        self.users: dict[Literal, int] = defaultdict(int)
        # This gives the terms for which each number of ancillas must stay free.
        self.reserving: dict[int, int] = defaultdict(int)
        for place, term in enumerate(self.terms):
            self.reserving[conditions.reserve(place, ancillas)] |= 1 << place
            for literal in term:
                self.members[literal] |= 1 << place
            for node in self._open_nodes(term):
                self.users[node] |= 1 << place

    def batches(self, *, sharing: bool) -> Iterator[Batch]:
        pending = (1 << len(self.terms)) - 1
        while pending:
            batch, eligible = pending & -pending, pending
            free, holding = self.conditions.free_wires(self.ancillas), list[Gate]()
            while sharing and len(free) > self._most_reserved(batch):
                if not (found := self._hold_best(batch, eligible, free)):
                    break
                gates, sharers = found
                holding += gates
                batch |= sharers
                eligible &= ~self._readers(gates, eligible & ~batch)
            members = {place: self.terms[place] for place in ones(batch) if self.terms[place]}
            yield Batch(holding, dict(self.held), free, members)
            self.held.clear()
            pending &= ~batch

    def _open_nodes(self, literals: Iterable[Literal]) -> Iterator[Literal]:
        """Yield the nodes in these literals that take gates to compute."""
        for literal in literals:
            if not self.view.ready(literal):
                yield literal & ~1
                yield from self._open_nodes(self.formulas[literal].inputs)

    def _readers(self, gates: list[Gate], terms: int) -> int:
        """Return those of the terms that read a qubit which the gates have used as a target."""
        overwritten = {gate.target for gate in gates}
        if len(overwritten) == 1:
            return 0
        # A term reads an ancilla only by way of a held part, so it has that part's qubits too.
        touched = overwritten.union(*(self.conditions.qubits_of(part) for part in self.held))
        terms &= reduce(or_, (self.conditions.readers.get(qubit, 0) for qubit in touched))
        return sum(1 << p for p in ones(terms) if overwritten & self._reads(self.terms[p]))

    def _reads(self, literals: Iterable[Literal]) -> set[int]:
        return set().union(*map(self.view.reads, literals))

    def _shared_parts(self, batch: int, eligible: int) -> list[tuple[int, Term, int]]:
        """Return parts of the batch's terms, each after its saving and before its sharers."""
        nodes, sets = set[Literal](), set[int]()
        for place in ones(batch):
            nodes.update(self._open_nodes(self.terms[place]))
            masks = [self.members[literal] & eligible for literal in self.terms[place]]
            distinct = {mask for mask in masks if mask & mask - 1}
            sets.update(mask for mask in distinct if masks.count(mask) > 1)
            sets.update(a & b for a, b in combinations(distinct, 2))
        parts = [
            (2 * self.formulas.gates(node) * (users.bit_count() - 1), frozenset([node]), users)
            for node in sorted(nodes)
            for users in [self.users[node] & eligible]
        ]
        for sharers in nlargest(_PRICED_SETS, sorted(sets), key=int.bit_count):
            terms = [self.terms[place] for place in ones(sharers)]
            common = frozenset.intersection(*terms)
            joins = len(common) - 1
            inner = sum(self.formulas.gates(part) for part in common if not self.view.ready(part))
            saved = sum(_phase_gates(len(t)) - _phase_gates(len(t) - joins) for t in terms)
            parts.append((saved + 2 * inner * (len(terms) - 1) - _TOFFOLI * joins, common, sharers))
        return sorted((part for part in parts if part[0] > 0), key=lambda part: -part[0])

    def _hold_best(
        self, batch: int, eligible: int, free: list[Wire]
    ) -> tuple[list[Gate], int] | None:
        """Compute a shared part on ancillas taken out of `free`. Return its gates and sharers."""
        for _, part, sharers in self._shared_parts(batch, eligible)[:_PRICED_SETS]:
            room = len(free) - self._most_reserved(batch | sharers)
            if room < 1 or (whole := self.formulas.all_of(part)) in self.held:
                continue
            terms = {place: self.terms[place] for place in ones(batch | sharers)}
            if len(part) > 1:
                terms |= {place: terms[place] - part | {whole} for place in ones(sharers)}
                # A term that turns out to contradict itself is left empty, and gets no phase.
                terms |= {p: frozenset() for p in ones(sharers) if whole ^ 1 in terms[p]}
            self.held[whole] = Wire(-1)
            kept = self._reads(literal for term in terms.values() for literal in term)
            del self.held[whole]
            for taken in range(1, room + 1):
                with suppress(TooFewAncillas):
                    circuit, wires = gathered(self.formulas, self.held, part, free[:taken], 1, kept)
                    self.held[whole] = wires[0]
                    del free[:taken]
                    for place, term in terms.items():
                        for literal in term ^ self.terms[place]:
                            self.members[literal] ^= 1 << place
                        self.terms[place] = term
                    return circuit.gates, sharers
        return None

    def _most_reserved(self, terms: int) -> int:
        return max(count for count, mask in self.reserving.items() if mask & terms)


def _phase_gates(wires: int) -> int:
    """Return about how many gates a phase on the AND of so many wires takes."""
    return (0, 0, 1)[wires] if wires < DIRECT_PHASE else 5 + _TOFFOLI * (wires - DIRECT_PHASE)
