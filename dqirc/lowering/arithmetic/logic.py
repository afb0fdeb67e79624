"""Rotating about a weighted sum of conditions, on as many ancillas as pay for themselves.

batches.py groups the conditions for a given number of ancillas. Here a few such numbers are priced,
and the gates are written for the one that is taken.
"""

from __future__ import annotations

from collections.abc import Hashable, Iterator, Mapping
from functools import cache, lru_cache

from dqirc.encodings.code import Code
from dqirc.lowering.arithmetic.batches import Batch, Batcher, Conditions, gathered
from dqirc.lowering.arithmetic.bit_formulas import NoFormula
from dqirc.lowering.arithmetic.conditions import ConditionReader
from dqirc.lowering.arithmetic.toffolis import DIRECT_PHASE, Circuit, TooFewAncillas, direct_phase
from dqirc.problem.algebra.operator import Operator
from dqirc.synthesis.circuit.gates import Gate, Gates, inverse

# A further ancilla has to save this many gates, which is a little more than one Toffoli does.
_ANCILLA_WORTH = 8
# These numbers of ancillas for shared parts are tried, in turn, until one does not pay.
_HELD = (1, 2, 4, 8, 12, 16)
# Each try batches every term. Where all tries would batch more terms than this, which takes about
# 0.2 s, only the last is made: among so many terms, an ancilla that is used at all pays.
_BATCHED_TERMS = 1500


class LogicRotation:
    """The circuits for exp(-i OPEN function), on the qubits of its variables and then ancillas."""

    def __init__(self, function: Operator, codes: Mapping[int, Code]) -> None:
        reader = ConditionReader(codes)
        self.formulas, self.qubits = reader.formulas, reader.qubits
        weighted = reader.weighted(function)
        terms = [frozenset(self.formulas.conjuncts(literal)) for literal, _ in weighted]
        self.conditions = Conditions(self.formulas, self.qubits, terms)
        self.weights = [weight for _, weight in weighted]
        self.gates = cache(self._gates)
        self._batched = cache(self._batch)
        self._gates_by_shape: dict[Hashable, int] = {}

    def best_ancillas(self, most: int | None) -> int | None:
        """Return how many ancillas are worth having, or None if `most` are too few."""

        def price(ancillas: int) -> int:
            return self._batched(ancillas)[1] + _ANCILLA_WORTH * ancillas

        needs = self.conditions.tidy_needs, self.conditions.untidy_needs
        fewest = sorted({max(each, default=0) for each in needs})
        if not (fitting := [n for n in fewest if most is None or n <= most]):
            return None
        if len(self.weights) * len(_HELD) > _BATCHED_TERMS:
            more = fitting[-1] + _HELD[-1]
            return max(fitting[0], self._used(more if most is None else min(more, most)))
        base = best = min(fitting, key=price)
        for held in _HELD if len(self.weights) > 1 else ():
            more = base + held if most is None else min(base + held, most)
            if price(more) < price(best):
                best = more
            elif held > 2:
                break
        return best

    def _used(self, ancillas: int) -> int:
        """Return how many of these ancillas the fullest batch holds or keeps for a term."""
        used = (
            ancillas - len(batch.free) + self.conditions.reserve(place, ancillas)
            for batch in self._batched(ancillas)[0]
            for place in batch.terms
        )
        return max(used, default=0)

    def _batch(self, ancillas: int) -> tuple[list[Batch], int]:
        """Return the batches on so many ancillas, and their two-qubit gates."""

        def counted(*, sharing: bool) -> tuple[list[Batch], int]:
            batches = list(Batcher(self.conditions, ancillas).batches(sharing=sharing))
            return batches, sum(self._two_qubit(batch, ancillas) for batch in batches)

        try:
            return counted(sharing=True)
        except TooFewAncillas:
            # A held part can no longer lend its inputs as targets, so a term may need more room.
            return counted(sharing=False)

    def _two_qubit(self, batch: Batch, ancillas: int) -> int:
        view = Circuit(self.formulas, batch.held, tidy=False)
        total = 2 * sum(gate.control >= 0 for gate in batch.holding)
        for place, term in batch.terms.items():
            key = (
                view.shape(sorted(term)),
                len(batch.free),
                self.conditions.reserve(place, ancillas),
            )
            if key not in self._gates_by_shape:
                phase = self._phase(batch, place, ancillas)
                self._gates_by_shape[key] = sum(gate.control >= 0 for gate in phase)
            total += self._gates_by_shape[key]
        return total

    def _gates(self, ancillas: int) -> Gates:
        def written(batch: Batch) -> Iterator[Gate]:
            yield from batch.holding
            for place in batch.terms:
                yield from self._phase(batch, place, ancillas)
            yield from inverse(batch.holding)

        return Gates.of(gate for batch in self._batched(ancillas)[0] for gate in written(batch))

    def _phase(self, batch: Batch, place: int, ancillas: int) -> list[Gate]:
        term = batch.terms[place]
        try:
            circuit, wires = gathered(self.formulas, batch.held, term, batch.free, DIRECT_PHASE)
        except TooFewAncillas:
            # Groups are filled greedily, so what fits in some ancillas is not sure to fit in more.
            fewest = batch.free[: self.conditions.reserve(place, ancillas)]
            circuit, wires = gathered(self.formulas, batch.held, term, fewest, DIRECT_PHASE)
        phase = direct_phase(wires, self.weights[place])
        return [*circuit.gates, *phase, *inverse(circuit.gates)]


@lru_cache(maxsize=256)
def logic_rotation(function: Operator, codes: tuple[Code, ...]) -> LogicRotation | None:
    """Return None unless it is a sum of conditions. `codes` are those of its variables."""
    try:
        return LogicRotation(function, dict(zip(function.sizes, codes, strict=True)))
    except NoFormula:
        return None
