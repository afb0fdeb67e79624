"""Pauli strings as they look in the current Clifford frame, packed a bit per string.

Bit r of `x[q]` and of `z[q]` gives the letter of string r on qubit q, and bit r of `negative` gives
its sign. A gate thus updates all the strings in a few operations on integers.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from dqirc.support.bits import mask_of
from dqirc.synthesis.circuit.gates import Gate, cx, inverse
from dqirc.synthesis.circuit.pauli_terms import Pauli

# These one-qubit Cliffords turn a letter into Z or into X, up to sign.
TO_Z = {"Z": (), "X": ("h",), "Y": ("s", "h")}
TO_X = {"X": (), "Z": ("h",), "Y": ("s",)}


class Tableau:
    """The given strings, followed by X and Z of each qubit, which record the frame itself."""

    def __init__(self, strings: Sequence[Pauli], qubits: int) -> None:
        self.count = len(strings)
        units = [p for q in range(qubits) for p in (Pauli(1 << q, 0), Pauli(0, 1 << q))]
        rows = [*strings, *units]
        self.x = [mask_of(i for i, p in enumerate(rows) if p.x >> q & 1) for q in range(qubits)]
        self.z = [mask_of(i for i, p in enumerate(rows) if p.z >> q & 1) for q in range(qubits)]
        self.negative = 0
        self.history: list[Gate] = []

    def letters(self, row: int) -> dict[int, str]:
        """Return the letter of a string on each qubit where it is not the identity."""
        codes = ((x >> row & 1) + 2 * (z >> row & 1) for x, z in zip(self.x, self.z, strict=True))
        return {qubit: "IXZY"[code] for qubit, code in enumerate(codes) if code}

    def turn(self, qubit: int, names: Iterable[str]) -> None:
        """Conjugate every string by these one-qubit gates, each of which is h, s, x or z."""
        for name in names:
            x, z = self.x[qubit], self.z[qubit]
            self.negative ^= {"x": z, "z": x}.get(name, x & z)
            self.x[qubit], self.z[qubit] = turned(x, z, [name])
            self.history.append(Gate(name, qubit))

    def entangle(self, control: int, target: int) -> None:
        """Conjugate every string by a CX."""
        x, z = self.x, self.z
        self.negative ^= x[control] & z[target] & ~(x[target] ^ z[control])
        x[target] ^= x[control]
        z[control] ^= z[target]
        self.history.append(cx(control, target))

    def back_to_identity(self) -> list[Gate]:
        """Return gates back to the identity frame, by whichever of two ways has fewer CX gates.

        One retraces every step. The other frees one qubit after another, the lightest first, and
        leaves the tableau in the identity frame.
        """
        retraced, start = inverse(self.history), len(self.history)
        left = list(range(len(self.x)))
        while left:
            rows = {q: self.count + 2 * q for q in left}
            qubit = min(left, key=lambda q: len(self.letters(rows[q]) | self.letters(rows[q] + 1)))
            self._free(qubit, rows[qubit], rows[qubit] + 1)
            left.remove(qubit)
        return min(retraced, self.history[start:], key=lambda gs: sum(g.name == "cx" for g in gs))

    def _free(self, qubit: int, x_row: int, z_row: int) -> None:
        """Apply gates that make the two rows +X and +Z on `qubit` alone."""
        letters = self.letters(z_row)
        for other, letter in letters.items():
            self.turn(other, TO_Z[letter])
        if qubit not in letters:
            self.entangle(qubit, next(iter(letters)))
        for other in letters:
            if other != qubit:
                self.entangle(other, qubit)
        letters = self.letters(x_row)
        for other, letter in letters.items():
            self.turn(other, TO_X[letter])
        for other in letters:
            if other != qubit:
                self.entangle(qubit, other)
        for row, fix in ((z_row, "x"), (x_row, "z")):
            if self.negative >> row & 1:
                self.turn(qubit, [fix])


def turned(x: int, z: int, names: Iterable[str]) -> tuple[int, int]:
    """Return one qubit's columns after these gates, without the signs."""
    for name in names:
        if name == "h":
            x, z = z, x
        elif name == "s":
            z ^= x
    return x, z
