"""A phase on one bit string of many qubits."""

from __future__ import annotations

from contextlib import suppress
from functools import lru_cache

from dqirc.lowering.arithmetic.bit_formulas import Formulas
from dqirc.lowering.arithmetic.toffolis import (
    DIRECT_PHASE,
    Circuit,
    TooFewAncillas,
    Wire,
    direct_phase,
)
from dqirc.lowering.mixers.controlled import controlled_rotation
from dqirc.support.effort import GateSet
from dqirc.synthesis.circuit.angle import OPEN
from dqirc.synthesis.circuit.gates import Gate, Gates, inverse

# Further ancillas save no gates, since the qubits already gathered serve as targets.
MOST_ANCILLAS = 2


@lru_cache(maxsize=256)
def word_phase(word: int, width: int, spare: int, gate_set: GateSet) -> Gates:
    """Return exp(-i OPEN |word><word|) on the first `width` qubits, up to a global phase.

    With an ancilla, which is the next qubit, this takes six two-qubit gates for each qubit. With
    none to `spare`, the count grows with the cube of the width.
    """
    wires = [Wire(qubit, ~word >> qubit & 1) for qubit in range(width)]
    # An ancilla would save two gates on four qubits, and make variables that share it wait.
    if width > DIRECT_PHASE + 1:
        for ancillas in range(1, min(spare, MOST_ANCILLAS) + 1):
            with suppress(TooFewAncillas):
                return Gates.of(_gathered(wires, ancillas))
    gates: list[Gate] = []
    weight = 1.0
    # A controlled Z rotation is the phase, less half as much on the controls alone.
    while len(wires) > DIRECT_PHASE:
        last = wires.pop()
        factor = weight if last.flip else -weight
        gates += controlled_rotation(
            "z", last.qubit, range(last.qubit), word, factor, OPEN, gate_set
        )
        weight /= 2
    return Gates.of(gates + direct_phase(wires, weight))


def _gathered(wires: list[Wire], ancillas: int) -> list[Gate]:
    formulas = Formulas()
    circuit = Circuit(formulas, {}, tidy=False)
    literals = [formulas.qubit(wire.qubit) ^ wire.flip for wire in wires]
    free = [Wire(len(wires) + place) for place in range(ancillas)]
    gathered = circuit.gather(literals, free, DIRECT_PHASE)
    return [*circuit.gates, *direct_phase(gathered, 1.0), *inverse(circuit.gates)]
