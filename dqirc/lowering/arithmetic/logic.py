"""Rotating about a weighted sum of conditions, with what they share computed once.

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
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from functools import cache, lru_cache
from heapq import nlargest
from itertools import combinations, count
from typing import TypeAlias

from dqirc.encodings.code import Code
from dqirc.lowering.arithmetic.bit_formulas import Literal, NoFormula
from dqirc.lowering.arithmetic.conditions import ConditionReader
from dqirc.lowering.arithmetic.toffolis import (
    DIRECT_PHASE,
    Circuit,
    TooFewAncillas,
    Wire,
    direct_phase,
)
from dqirc.problem.algebra.operator import Operator
from dqirc.support.bits import ones
from dqirc.synthesis.circuit.gates import Gate, Gates, inverse

Term: TypeAlias = frozenset[Literal]

# A Toffoli and its inverse take this many gates.
_TOFFOLI = 6
# A further ancilla has to save this many gates, which is a little more than one Toffoli does.
_ANCILLA_WORTH = 8
# These numbers of ancillas for shared parts are tried, in turn, until one does not pay.
_HELD = (1, 2, 4, 8, 12, 16)
# Of the sets of terms that share two literals, this many of the largest are priced.
_PRICED_SETS = 6


class LogicRotation:
    """The circuits for exp(-i OPEN function), on the qubits of its variables and then ancillas."""

    def __init__(self, function: Operator, codes: Mapping[int, Code]) -> None:
        reader = ConditionReader(codes)
        self.formulas, self.qubits = reader.formulas, reader.qubits
        weighted = reader.weighted(function)
        self.terms = [frozenset(self.formulas.conjuncts(literal)) for literal, _ in weighted]
        self.weights = [weight for _, weight in weighted]
        self.need = cache(self._need)
        self.gates = cache(self._gates)

    def best_ancillas(self, most: int | None) -> int | None:
        """Return how many ancillas are worth having, or None if `most` are too few."""

        def price(ancillas: int) -> float:
            return int((self.gates(ancillas).controls >= 0).sum()) + _ANCILLA_WORTH * ancillas

        tidy, untidy = (
            max((self.need(term, tidy) for term in self.terms), default=0) for tidy in (True, False)
        )
        fitting = [n for n in sorted({tidy, untidy}) if most is None or n <= most]
        if not fitting:
            return None
        base = best = min(fitting, key=price)
        for held in _HELD if len(self.terms) > 1 else ():
            more = base + held if most is None else min(base + held, most)
            if price(more) < price(best):
                best = more
            elif held > 2:
                break
        return best

    def free_wires(self, ancillas: int) -> list[Wire]:
        return [Wire(self.qubits + place) for place in range(ancillas)]

    def _need(self, term: Term, tidy: bool) -> int:
        """Return the fewest ancillas with which the term can be computed alone."""

        def fits(ancillas: int) -> bool:
            with suppress(TooFewAncillas):
                circuit = Circuit(self.formulas, {}, tidy=tidy)
                circuit.gather(sorted(term), self.free_wires(ancillas), DIRECT_PHASE)
                return True
            return False

        enough = next(filter(fits, (2**power for power in count())))
        return bisect_left(range(enough), True, key=fits)

    def _gates(self, ancillas: int) -> Gates:
        try:
            return Gates.of(_Batches(self, ancillas).gates(sharing=True))
        except TooFewAncillas:
            # A held part can no longer lend its inputs as targets, so a term may need more room.
            return Gates.of(_Batches(self, ancillas).gates(sharing=False))


@lru_cache(maxsize=256)
def logic_rotation(function: Operator, codes: tuple[Code, ...]) -> LogicRotation | None:
    """Return None unless it is a sum of conditions. `codes` are those of its variables."""
    try:
        return LogicRotation(function, dict(zip(function.sizes, codes, strict=True)))
    except NoFormula:
        return None


class _Batches:
    """One pass over the terms. A set of terms is a bit mask of their places."""

    def __init__(self, rotation: LogicRotation, ancillas: int) -> None:
        self.rotation, self.formulas, self.ancillas = rotation, rotation.formulas, ancillas
        self.terms = list(rotation.terms)
        self.held: dict[Literal, Wire] = {}
        self.view = Circuit(self.formulas, self.held, tidy=False)
        # These give the terms that have a literal as a member, and a node at any depth.
        self.members: dict[Literal, int] = defaultdict(int)
        self.users: dict[Literal, int] = defaultdict(int)
        for place, term in enumerate(self.terms):
            for literal in term:
                self.members[literal] |= 1 << place
            for node in self._open_nodes(term):
                self.users[node] |= 1 << place

    def gates(self, *, sharing: bool) -> Iterator[Gate]:
        pending = (1 << len(self.terms)) - 1
        while pending:
            batch, eligible = pending & -pending, pending
            free, holding = self.rotation.free_wires(self.ancillas), list[Gate]()
            while sharing and (found := self._hold_best(batch, eligible, free)):
                gates, sharers = found
                holding += gates
                batch |= sharers
                eligible &= ~self._readers(gates, eligible & ~batch)
            yield from holding
            for place in ones(batch):
                yield from self._phase(place, free)
            yield from inverse(holding)
            self.held.clear()
            pending &= ~batch

    def _phase(self, place: int, free: list[Wire]) -> list[Gate]:
        if not self.terms[place]:
            return []
        try:
            circuit, wires = self._gathered(self.terms[place], free, DIRECT_PHASE, set())
        except TooFewAncillas:
            # Groups are filled greedily, so what fits in some ancillas is not sure to fit in more.
            fewest = free[: self._reserve(place)]
            circuit, wires = self._gathered(self.terms[place], fewest, DIRECT_PHASE, set())
        phase = direct_phase(wires, self.rotation.weights[place])
        return [*circuit.gates, *phase, *inverse(circuit.gates)]

    def _gathered(
        self, term: Term, free: list[Wire], most: int, kept: set[int]
    ) -> tuple[Circuit, list[Wire]]:
        with suppress(TooFewAncillas):
            circuit = Circuit(self.formulas, self.held, tidy=False)
            return circuit, circuit.gather(sorted(term), free, most, kept)
        circuit = Circuit(self.formulas, self.held, tidy=True)
        return circuit, circuit.gather(sorted(term), free, most, kept)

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
            whole = self.formulas.all_of(part)
            terms = {place: self.terms[place] for place in ones(batch | sharers)}
            if len(part) > 1:
                terms |= {place: terms[place] - part | {whole} for place in ones(sharers)}
                # A term that turns out to contradict itself is left empty, and gets no phase.
                terms |= {p: frozenset() for p in ones(sharers) if whole ^ 1 in terms[p]}
            if whole in self.held:
                continue
            self.held[whole] = Wire(-1)
            kept = self._reads(literal for term in terms.values() for literal in term)
            del self.held[whole]
            for taken in range(1, len(free) - max(map(self._reserve, terms)) + 1):
                with suppress(TooFewAncillas):
                    circuit, (self.held[whole],) = self._gathered(part, free[:taken], 1, kept)
                    del free[:taken]
                    for place, term in terms.items():
                        for literal in term ^ self.terms[place]:
                            self.members[literal] ^= 1 << place
                        self.terms[place] = term
                    return circuit.gates, sharers
        return None

    def _reserve(self, place: int) -> int:
        """Return how many ancillas must stay free for a term."""
        term = self.rotation.terms[place]
        untidy = self.rotation.need(term, False)
        return untidy if untidy <= self.ancillas else self.rotation.need(term, True)


def _phase_gates(wires: int) -> int:
    """Return about how many gates a phase on the AND of so many wires takes."""
    return (0, 0, 1)[wires] if wires < DIRECT_PHASE else 5 + _TOFFOLI * (wires - DIRECT_PHASE)
