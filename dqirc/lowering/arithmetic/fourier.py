"""The Fourier basis of a binary register, in which adding a number is a phase on each qubit."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import compress, pairwise
from math import pi

import numpy as np

from dqirc.encodings.code import Code
from dqirc.lowering.allocation import Action, QubitAllocator
from dqirc.problem.algebra.operator import Operator, table_operator
from dqirc.problem.algebra.table import NOISE
from dqirc.problem.model.plan_steps import FourierAdd
from dqirc.support.arrays import Array
from dqirc.support.bits import ones
from dqirc.support.diagnostics import CompileError
from dqirc.support.effort import GateSet
from dqirc.synthesis.circuit.angle import UNIT
from dqirc.synthesis.circuit.encoded import Rotations
from dqirc.synthesis.circuit.gates import Gate, Gates, cx, inverse, rotation, rzz
from dqirc.synthesis.circuit.pauli_terms import Parts, PauliTerms

# Coefficients are cleaned of noise if they are multiples of one over this.
_FINEST = 2**12


def addition_phases(amount: Operator, bits: Sequence[Operator]) -> Operator:
    """Evolving this by 1 adds the whole number `amount` to these bits in the Fourier basis."""

    def wrapped(period: int) -> Operator:
        # Whole turns of a term with whole values do nothing.
        return Operator.collect(
            (
                m,
                c.real % period
                if c.real % 1 == 0 and all(f.table.integral for f in m.factors)
                else c,
            )
            for m, c in amount.terms.items()
        )

    return Operator.total(wrapped(2 << j) * bit * (-pi / 2**j) for j, bit in enumerate(bits))


def ancilla_addition(step: FourierAdd, target: QubitAllocator) -> list[Action]:
    """Add to ancillas in the Fourier basis, with one rotation for each Z string and digit.

    Digit j turns by pi / 2**j for each unit. Where that makes whole turns, the rotation is a Z gate
    on each of its qubits or nothing at all, so an even weight never meets the lowest digit.
    """
    if not step.ancillas:
        return []
    # Centring the digit saves the strings on the inputs alone. The phase that this leaves is linear
    # in the amount, so it is gone once the additions to each digit total 0.
    first = step.ancillas[0]
    centred = step.amount * table_operator([first], np.array([-0.5, 0.5]))
    sums, flipped = [], set[int]()
    for terms in target.z_strings(centred).terms:
        places = enumerate(step.ancillas, step.lowest)
        rows = np.vstack([np.where(terms.rows == first, a, terms.rows) for a in step.ancillas])
        # A whole function mostly has coefficients in halves, quarters and so on. Their noise must
        # go before whole turns are taken off, which would magnify it.
        exact = np.rint(terms.coefficients * _FINEST) / _FINEST
        exact = np.where(
            abs(exact - terms.coefficients) <= NOISE * abs(exact), exact, terms.coefficients
        )
        turns = np.vstack([exact * (-2 / 2**place) for place, _ in places])
        whole = np.rint(turns)
        for row, column in np.argwhere(whole % 2).tolist():
            for register, part in zip(rows[row].tolist(), terms.strings[column], strict=True):
                flipped ^= {target.registers[register][bit] for bit in ones(part.z)}
        rest = np.where(abs(turns - whole) > NOISE * abs(turns), turns - whole, 0)
        sums += [(part, UNIT) for part in _nonzero(terms.strings, rows, rest * (pi / 2))]
    flips = Gates.of(Gate("z", qubit) for qubit in sorted(flipped))
    return [action for action in (flips, Rotations(tuple(sums))) if len(action)]


def _nonzero(strings: Sequence[Parts], rows: Array, coefficients: Array) -> Iterator[PauliTerms]:
    """Yield the terms that are not zero, with the rows that keep the same strings together."""
    patterns, kinds = np.unique(coefficients != 0, axis=0, return_inverse=True)
    for kind, kept in enumerate(patterns):
        if kept.any():
            chosen = kinds.ravel() == kind
            left = tuple(compress(strings, kept))
            yield PauliTerms(left, rows[chosen], coefficients[chosen][:, kept])


def has_fourier_basis(code: Code) -> bool:
    return code.complete and code.name in ("binary", "gray")


def fourier_transform(
    codes: Sequence[Code], qubits: Sequence[int], encoding: str, is_inverse: bool, gate_set: GateSet
) -> Gates:
    """Return the gates that take a register to the Fourier basis, or else back from it."""
    fits = all(code.complete and code.name == encoding for code in codes)
    if not fits or (len(codes) > 1 and len(qubits) > len(codes)):
        raise CompileError(
            f"this statement's plan needs ancillas, or one {encoding} variable that uses every "
            "codeword, for its Fourier transform",
            "take the statement out of its `dqir.planned`, and it will be planned anew",
        )
    gates = from_fourier(qubits, gate_set)
    if encoding == "gray":
        gates += [cx(high, low) for low, high in pairwise(qubits)]
    return Gates.of(gates if is_inverse else inverse(gates))


def from_fourier(qubits: Sequence[int], gate_set: GateSet) -> list[Gate]:
    """To the number v, from qubit j having the phase exp(2 pi i v / 2**(j + 1)) on its 1.

    Each digit in turn is read by a Hadamard gate, and takes its share out of the phases above it.
    Such a controlled phase is an `rzz`, and half of the phase on each of its two qubits.

    With CX alone, the qubits above carry the digit, and turn by an RZ. One CX each moves them on to
    the next digit, from a qubit that holds the sum of the two.
    """

    def halves(qubit: int, count: int) -> list[Gate]:
        return [rotation("z", qubit, -pi / 2 * (1 - 2.0**-count))] * bool(count)

    gates = [gate for place, qubit in enumerate(qubits) for gate in halves(qubit, place)]
    parting: list[Gate] = []
    for place, qubit in enumerate(qubits):
        lower, above = qubits[place - 1], qubits[place + 1 :]
        turns = {higher: pi / 2**distance for distance, higher in enumerate(above, 2)}
        if gate_set == "zz":
            gates += [Gate("h", qubit), *(rzz(qubit, *turn) for turn in turns.items())]
        elif place and len(above) > 1:
            # Behind the Hadamard gate, dropping the lower digit is a CZ. With the CX that adds the
            # two digits, that makes a controlled Y.
            gates += [Gate("h", qubit), Gate("sdg", qubit), Gate("sdg", lower), cx(qubit, lower)]
            gates += [Gate("s", lower), *(cx(lower, higher) for higher in above)]
            parting.append(cx(qubit, lower))
        else:
            gates += [cx(lower, carrier) for carrier in (qubit, *above) if place]
            gates += [Gate("h", qubit), *(cx(qubit, higher) for higher in above)]
        if gate_set == "cx":
            gates += [rotation("z", *turn) for turn in turns.items()]
        gates += halves(qubit, len(above))
    return gates + parting[::-1]
