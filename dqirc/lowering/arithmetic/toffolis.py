"""Computing formulas with relative-phase Toffolis, on few ancillas.

Every gate here takes basis states to basis states, with phases that undoing it takes away again.
An AND of two costs three CX (Barenco et al., quant-ph/9503016, section 6.2).

A long AND needs hardly any ancillas (Khattar and Gidney, arXiv:2407.17966). Once some inputs are
gathered in one qubit, the rest matters only if that qubit is true, and then those inputs have
known values. So they serve as the targets of later Toffolis.
"""

from __future__ import annotations

from collections import Counter, deque
from collections.abc import Collection, Hashable, Iterable, Sequence
from contextlib import suppress
from math import pi, prod
from typing import NamedTuple

from dqirc.lowering.arithmetic.bit_formulas import Formulas, Literal
from dqirc.synthesis.circuit.angle import OPEN
from dqirc.synthesis.circuit.gates import Gate, cx, inverse, rotation, rzz

# A phase on the AND of this many qubits costs less than another Toffoli and its inverse.
DIRECT_PHASE = 3


class TooFewAncillas(Exception):
    pass


class Wire(NamedTuple):
    """A truth value that is the qubit's bit XOR `flip`. A wire that is free to use holds False."""

    qubit: int
    flip: int = 0

    def negated(self) -> Wire:
        return Wire(self.qubit, self.flip ^ 1)


class Circuit:
    """Collects the gates that compute literals.

    `held` gives the wires of the nodes that are computed already. If `tidy`, the inner nodes of
    each input of an AND are uncomputed at once, which takes more gates and fewer ancillas.
    """

    def __init__(self, formulas: Formulas, held: dict[Literal, Wire], *, tidy: bool) -> None:
        self.formulas = formulas
        self.held = held
        self.tidy = tidy
        self.gates: list[Gate] = []
        self._depth = 0

    def ready(self, literal: Literal) -> Wire | None:
        """Return the wire that has the literal, if it takes no gates."""
        kind, inputs = self.formulas[literal]
        if kind == "qubit":
            return Wire(inputs[0], literal & 1)
        wire = self.held.get(literal & ~1)
        return wire.negated() if wire and literal & 1 else wire

    def reads(self, literal: Literal) -> set[int]:
        """Return the qubits that computing the literal depends on."""
        if wire := self.ready(literal):
            return {wire.qubit}
        return set().union(*map(self.reads, self.formulas[literal].inputs))

    def shape(self, literals: Iterable[Literal]) -> Hashable:
        """Return a key that is equal for literals whose gates differ only in qubits and signs."""
        numbers: dict[int, int] = {}

        def of(literal: Literal) -> Hashable:
            if wire := self.ready(literal & ~1):
                return numbers.setdefault(wire.qubit, len(numbers))
            kind, inputs = self.formulas[literal]
            return kind, *map(of, inputs)

        return tuple(map(of, literals))

    def gather(
        self,
        literals: Iterable[Literal],
        free: Sequence[Wire],
        most: int,
        kept: Collection[int] = (),
    ) -> list[Wire]:
        """Return at most `most` wires whose AND is that of the literals.

        Any of `free` may become a target. Until the gates are undone, a qubit that one of the
        literals stands for may be overwritten, unless it is in `kept`.

        The literals are taken in groups, each as large as the targets allow, and each group frees
        targets for those after it. The groups' results are then joined from the last backwards,
        each time in a target that was set aside before the earlier of the two groups began.
        """
        waiting = deque(sorted(literals, key=lambda literal: self.ready(literal) is None))
        readers = Counter(qubit for literal in waiting for qubit in self.reads(literal))
        pool, results, joints = list(free), list[Wire](), list[Wire]()
        while waiting:
            if len(results) >= most - 1 and len(waiting) > 1:
                joints.append(_take(pool))
            group: list[Wire] = []
            # One literal is left for each result that is still to come.
            while waiting and (not group or len(waiting) >= most - len(results)):
                if (wire := self._if_room(waiting[0], pool, len(group))) is None:
                    break
                group.append(wire)
                readers.subtract(self.reads(waiting.popleft()))
            if not group:
                raise TooFewAncillas
            (result,), consumed = self._tree(group, pool, 1)
            results.append(result)
            pool += (w.negated() for w in consumed if not readers[w.qubit] and w.qubit not in kept)
        while len(results) > most:
            last = results.pop()
            results[-1] = self._and(results[-1], last, joints[len(results) - most])
        return results

    def _if_room(self, literal: Literal, pool: list[Wire], promised: int) -> Wire | None:
        """Compute the literal, unless that would leave fewer than `promised` wires in the pool."""
        left, start = list(pool), len(self.gates)
        with suppress(TooFewAncillas):
            wire = self._compute(literal, left)
            if len(left) >= promised:
                pool[:] = left
                return wire
        del self.gates[start:]
        return None

    def _compute(self, literal: Literal, free: list[Wire]) -> Wire:
        """Return a wire that holds the literal. It overwrites only wires taken out of `free`."""
        if wire := self.ready(literal):
            return wire
        kind, inputs = self.formulas[literal]
        target, start = _take(free), len(self.gates)
        # Each level that is tidied doubles the gates below it, so small inner nodes are not.
        tidy = self.tidy and (not self._depth or len(inputs) > DIRECT_PHASE)
        self._depth += 1
        try:
            wires = self._inputs(literal, list(free) if tidy else free, tidy)
        finally:
            self._depth -= 1
        inner = self.gates[start:]
        if kind == "and":
            target = self._and(wires[0], wires[1], target)
        else:
            self.gates += [cx(wire.qubit, target.qubit) for wire in wires]
            target = Wire(target.qubit, (target.flip + sum(wire.flip for wire in wires)) % 2)
        if tidy:
            self.gates += inverse(inner)
        return target.negated() if literal & 1 else target

    def _inputs(self, literal: Literal, free: list[Wire], tidy: bool) -> list[Wire]:
        """Compute what the last gates of a node read. For an AND that is two wires."""
        kind, inputs = self.formulas[literal]
        if kind == "and" and tidy:
            return self.gather(inputs, free, 2)
        wires = [self._compute(part, free) for part in inputs]
        return self._tree(wires, free, 2)[0] if kind == "and" else wires

    def _tree(
        self, wires: Iterable[Wire], free: list[Wire], most: int
    ) -> tuple[list[Wire], list[Wire]]:
        """Join wires in pairs until `most` are left. Return those, and the joined ones."""
        left, consumed = deque(wires), list[Wire]()
        while len(left) > most:
            consumed += [left.popleft(), left.popleft()]
            left.append(self._and(consumed[-1], consumed[-2], _take(free)))
        return list(left), consumed

    def _and(self, outer: Wire, middle: Wire, target: Wire) -> Wire:
        # A negated control adds an X on the target, which reverses the turns after it.
        a, b, qubit = (-1) ** outer.flip, (-1) ** middle.flip, target.qubit
        self.gates.append(rotation("y", qubit, pi / 4))
        for control, sign in ((outer, a), (middle, -a * b), (outer, -b)):
            self.gates += [cx(control.qubit, qubit), rotation("y", qubit, sign * pi / 4)]
        return Wire(qubit, target.flip ^ middle.flip)


def _take(free: list[Wire]) -> Wire:
    if not free:
        raise TooFewAncillas
    return free.pop(0)


def direct_phase(wires: Sequence[Wire], weight: float) -> list[Gate]:
    """Return exp(-i OPEN weight AND), up to a global phase, for one, two or three wires."""
    qubits = [wire.qubit for wire in wires]

    def turn(*places: int) -> float:
        # The AND is a product of factors (1 - Z) / 2, with the sign of Z reversed by a flip.
        return 2 * weight / (1 << len(wires)) * prod(2 * wires[place].flip - 1 for place in places)

    def z(qubit: int, *places: int) -> Gate:
        return rotation("z", qubit, turn(*places), OPEN)

    def zz(first: int, second: int, *places: int) -> Gate:
        return rzz(first, second, turn(*places), OPEN)

    gates = [z(qubit, place) for place, qubit in enumerate(qubits)]
    if len(wires) < DIRECT_PHASE:
        return gates + [zz(qubits[0], qubit, 0, 1) for qubit in qubits[1:]]
    a, b, c = qubits
    gates += [cx(a, c), z(c, 0, 2), cx(b, c), z(c, 0, 1, 2), cx(a, c), z(c, 1, 2), cx(b, c)]
    return [*gates, zz(a, b, 0, 1)]
