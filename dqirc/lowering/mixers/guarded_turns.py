"""The rotation of one step, under the control of its guard."""

from __future__ import annotations

from collections.abc import Callable, Collection, Sequence
from contextlib import suppress
from functools import lru_cache
from itertools import chain
from math import prod

from dqirc.encodings.code import Code
from dqirc.encodings.named import code_for
from dqirc.lowering.arithmetic.bit_formulas import Formulas, Literal
from dqirc.lowering.arithmetic.toffolis import Circuit, TooFewAncillas, Wire
from dqirc.lowering.mixers.controlled import controlled_rotation
from dqirc.lowering.mixers.partial import LevelPair, joint_word, pair_mixer
from dqirc.lowering.mixers.swaps import swap_by_ancilla
from dqirc.lowering.mixers.two_level import two_level
from dqirc.support.bits import ones
from dqirc.support.effort import GateSet
from dqirc.synthesis.circuit.angle import OPEN
from dqirc.synthesis.circuit.gates import Gate, cx, inverse, moved, rotation, rzz

# One more control than this doubles a rotation's gates, which costs more than a Toffoli and back.
_DIRECT_CONTROLS = 3
# With more joint levels than this, a step's own controls join its guard, so the work stays linear.
LISTED_LEVELS = 64
# A guard takes more ancillas than this only if no circuit does without them.
_GENEROUS_ANCILLAS = 6


class GuardedTurns:
    """Builds rotations where `literals` hold. They borrow from `free`, lowest qubits first."""

    def __init__(self, formulas: Formulas, gate_set: GateSet) -> None:
        self.formulas, self.gate_set = formulas, gate_set

    def under(
        self,
        literals: Sequence[Literal],
        free: Sequence[int],
        controls: int,
        body: Callable[[list[Wire]], list[Gate]],
    ) -> list[Gate]:
        """Gather the literals in at most `controls` wires, on few ancillas, around the body."""
        tries = [(n, False) for n in range(min(len(free), _GENEROUS_ANCILLAS) + 1)]
        for count, tidy in chain(tries, ((n, True) for n in range(1, len(free) + 1))):
            with suppress(TooFewAncillas):
                circuit = Circuit(self.formulas, {}, tidy=tidy)
                wires = circuit.gather(literals, list(map(Wire, free[:count])), controls)
                return [*circuit.gates, *body(wires), *inverse(circuit.gates)]
        raise TooFewAncillas

    def pair(
        self,
        axis: str,
        codes: tuple[Code, ...],
        qubits: Sequence[int],
        pair: LevelPair,
        literals: Sequence[Literal],
        free: Sequence[int],
        *,
        trusted: bool,
    ) -> list[Gate]:
        """Turn one pair of levels. Unless `trusted`, the guard is garbage on all other levels."""
        source, image = (joint_word(codes, end) for end in pair)
        pivot, *others = ones(source ^ image)
        masks = [code.transfer_mask(*ends) for code, *ends in zip(codes, *pair, strict=True)]
        if prod(map(len, codes)) <= LISTED_LEVELS or not (trusted and free):

            def body(wires: list[Wire]) -> list[Gate]:
                values = tuple(wire.flip ^ 1 for wire in wires)
                gates = _controlled_pair(axis, codes, pair, values, self.gate_set)
                return moved(gates, [*qubits, *(wire.qubit for wire in wires)])

            own = sum(mask.bit_count() for mask in masks) - 1
            return self.under(literals, free, max(1, _DIRECT_CONTROLS - own), body)
        fan = [cx(qubits[pivot], qubits[other]) for other in others]
        low = image if source >> pivot & 1 else source
        read = [
            mask >> bit & 1 for c, mask in zip(codes, masks, strict=True) for bit in range(c.width)
        ]
        own_literals = [
            self.formulas.qubit(qubit) ^ (~low >> bit & 1)
            for bit, qubit in enumerate(qubits)
            if read[bit] and bit != pivot
        ]
        factor = -2 if axis == "y" and low == image else 2
        return [
            *fan,
            *self._turn(axis, qubits[pivot], factor, [*own_literals, *literals], free),
            *fan,
        ]

    def onward(
        self,
        words: tuple[int, int],
        held: Collection[int],
        qubits: Sequence[int],
        literals: Sequence[Literal],
        free: Sequence[int],
    ) -> list[Gate]:
        """Turn about y towards the second word, where the qubits hold one of the words `held`."""

        def body(wires: list[Wire]) -> list[Gate]:
            width = len(qubits)
            true = sum((wire.flip ^ 1) << width + place for place, wire in enumerate(wires))
            reachable = [word | rest << width for word in held for rest in range(1 << len(wires))]
            pairs = [(words[0] | true, words[1] | true)]
            gates = two_level("y", pairs, reachable, 2, OPEN, self.gate_set)
            return moved(gates, [*qubits, *(wire.qubit for wire in wires)])

        own = (len(held) - 1).bit_length()
        return self.under(literals, free, max(1, _DIRECT_CONTROLS - own), body)

    def opening(
        self,
        words: tuple[int, int],
        qubits: Sequence[int],
        literals: Sequence[Literal],
        free: Sequence[int],
    ) -> list[Gate]:
        """Turn about y towards the second word, where the qubits surely hold the first."""
        pivot, *others = ones(words[0] ^ words[1])
        is_set = words[0] >> pivot & 1
        gates = self._turn("y", qubits[pivot], -2 if is_set else 2, literals, free)
        gates += [Gate("x", qubits[other]) for other in others if is_set]
        return gates + [cx(qubits[pivot], qubits[other]) for other in others]

    def _turn(
        self,
        axis: str,
        target: int,
        factor: float,
        literals: Sequence[Literal],
        free: Sequence[int],
    ) -> list[Gate]:
        def body(wires: list[Wire]) -> list[Gate]:
            word = sum((wire.flip ^ 1) << wire.qubit for wire in wires)
            controls = [wire.qubit for wire in wires]
            return controlled_rotation(axis, target, controls, word, factor, OPEN, self.gate_set)

        return self.under(literals, free, _DIRECT_CONTROLS, body)

    def swap(
        self, qubits: Sequence[int], literals: Sequence[Literal], free: Sequence[int]
    ) -> list[Gate]:
        """Turn about the exchange of two registers. The literals must not read them."""
        if not free:
            raise TooFewAncillas
        plain = moved(swap_by_ancilla(len(qubits) // 2), [*qubits, free[0]])

        def controlled(gate: Gate, wire: Wire) -> list[Gate]:
            half = gate.factor / 2
            joint = rzz(wire.qubit, gate.target, half if wire.flip else -half, OPEN)
            return [rotation("z", gate.target, half, OPEN), joint]

        def body(wires: list[Wire]) -> list[Gate]:
            parts = (controlled(g, wires[0]) if wires and g.angle == OPEN else [g] for g in plain)
            return [gate for part in parts for gate in part]

        return self.under(literals, free[1:], 1, body)


@lru_cache(maxsize=4096)
def _controlled_pair(
    axis: str, codes: tuple[Code, ...], pair: LevelPair, values: tuple[int, ...], gate_set: GateSet
) -> tuple[Gate, ...]:
    """Turn the pair where the qubits after those of the codes hold these values."""
    bits = [code_for("binary", 2)] * len(values)
    return pair_mixer(
        [*codes, *bits], [(pair[0] + values, pair[1] + values)], gate_set, axis
    ).circuit
