"""Pauli strings as they look in the current Clifford frame, packed a bit per string."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from dqirc.support.bits import mask_of
from dqirc.synthesis.circuit.gates import Gate, cx, inverse
from dqirc.synthesis.circuit.pauli_terms import Pauli

# The one-qubit Cliffords that turn a letter into Z or into X, up to sign.
TO_Z = {"Z": (), "X": ("h",), "Y": ("s", "h")}
TO_X = {"X": (), "Z": ("h",), "Y": ("s",)}


class Tableau:
    """After the given strings it tracks X and Z of each qubit, which give the way home."""

    def __init__(self, strings: Sequence[Pauli], qubits: int) -> None:
        self.count = len(strings)
        units = [p for q in range(qubits) for p in (Pauli(1 << q, 0), Pauli(0, 1 << q))]
        rows = [*strings, *units]
        self.x = [mask_of(i for i, p in enumerate(rows) if p.x >> q & 1) for q in range(qubits)]
        self.z = [mask_of(i for i, p in enumerate(rows) if p.z >> q & 1) for q in range(qubits)]
        self.negative = 0
        self.history: list[Gate] = []

    def letters(self, row: int) -> dict[int, str]:
        codes = ((x >> row & 1) + 2 * (z >> row & 1) for x, z in zip(self.x, self.z, strict=True))
        return {qubit: "IXZY"[code] for qubit, code in enumerate(codes) if code}

    def turn(self, qubit: int, names: Iterable[str]) -> None:
        for name in names:
            x, z = self.x[qubit], self.z[qubit]
            self.negative ^= {"x": z, "z": x}.get(name, x & z)
            self.x[qubit], self.z[qubit] = turned(x, z, [name])
            self.history.append(Gate(name, qubit))

    def entangle(self, control: int, target: int) -> None:
        x, z = self.x, self.z
        self.negative ^= x[control] & z[target] & ~(x[target] ^ z[control])
        x[target] ^= x[control]
        z[control] ^= z[target]
        self.history.append(cx(control, target))

    def way_home(self) -> list[Gate]:
        """The shorter of retracing every step and freeing one qubit after another."""
        retraced, start = inverse(self.history), len(self.history)
        left = list(range(len(self.x)))
        while left:
            rows = {q: self.count + 2 * q for q in left}
            qubit = min(left, key=lambda q: len(self.letters(rows[q]) | self.letters(rows[q] + 1)))
            self._free(qubit, rows[qubit], rows[qubit] + 1)
            left.remove(qubit)
        return min(retraced, self.history[start:], key=lambda gs: sum(g.name == "cx" for g in gs))

    def _free(self, qubit: int, x_row: int, z_row: int) -> None:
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
    """One qubit's columns after these gates."""
    for name in names:
        if name == "h":
            x, z = z, x
        elif name == "s":
            z ^= x
    return x, z
