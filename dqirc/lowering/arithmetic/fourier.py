"""The Fourier basis of a binary register, in which adding a number is a phase on each qubit."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import pairwise
from math import pi

import numpy as np

from dqirc.encodings.code import Code
from dqirc.lowering.mixers.controlled import controlled_rotation
from dqirc.problem.algebra.operator import Operator, table_operator
from dqirc.support.diagnostics import CompileError
from dqirc.synthesis.circuit.gates import Gate, Gates, cx, inverse, rotation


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


def ancilla_addition(amount: Operator, ancillas: Sequence[int]) -> Operator:
    """Return `addition_phases` for a register of ancillas that will be uncomputed."""
    # Centring each bit saves terms. It leaves a phase on the inputs, which uncomputing undoes.
    centred = [table_operator([ancilla], np.array([-0.5, 0.5])) for ancilla in ancillas]
    return addition_phases(amount, centred)


def has_fourier_basis(code: Code) -> bool:
    return code.complete and code.name in ("binary", "gray")


def fourier_transform(
    codes: Sequence[Code], qubits: Sequence[int], encoding: str, is_inverse: bool
) -> Gates:
    """Return the gates that take a register to the Fourier basis, or else back from it."""
    fits = all(code.complete and code.name == encoding for code in codes)
    if not fits or (len(codes) > 1 and len(qubits) > len(codes)):
        raise CompileError(
            f"this statement's plan needs ancillas, or one {encoding} variable that uses every "
            "codeword, for its Fourier transform",
            "take the statement out of its `dqir.planned`, and it will be planned anew",
        )
    gates = from_fourier(qubits)
    if encoding == "gray":
        gates += [cx(high, low) for low, high in pairwise(qubits)]
    return Gates.of(gates if is_inverse else inverse(gates))


def from_fourier(qubits: Sequence[int]) -> list[Gate]:
    """To the number v, from qubit j having the phase exp(2 pi i v / 2**(j + 1)) on its 1."""
    gates = []
    for j, qubit in enumerate(qubits):
        for i, lower in enumerate(qubits[:j]):
            phase = -pi / 2 ** (j - i)
            gates += controlled_rotation("z", qubit, [lower], 1 << lower, phase)
            gates.append(rotation("z", lower, phase / 2))
        gates.append(Gate("h", qubit))
    return gates
