"""Simulation of states that have few non-zero amplitudes, from several starts at once."""

from __future__ import annotations

from cmath import exp
from collections.abc import Iterable, Mapping, Sequence
from math import cos, sin, sqrt
from typing import NamedTuple

import numpy as np

from dqirc.support.arrays import Array
from dqirc.synthesis.circuit.gates import Gate

_NEGLIGIBLE = 1e-13
_FIXED: dict[str, list[list[complex]]] = {
    "h": [[sqrt(0.5), sqrt(0.5)], [sqrt(0.5), -sqrt(0.5)]],
    "x": [[0, 1], [1, 0]],
    "y": [[0, -1j], [1j, 0]],
    "z": [[1, 0], [0, -1]],
    "s": [[1, 0], [0, 1j]],
    "sdg": [[1, 0], [0, -1j]],
}


class TooManyAmplitudes(Exception):
    pass


class SparseStates(NamedTuple):
    """Run `runs[i]` has `amplitudes[i]` on the basis state `words[i]`."""

    runs: Array
    words: Array
    amplitudes: Array

    @staticmethod
    def of(words: Sequence[int], qubits: int) -> SparseStates:
        """Start one run from each of these basis states."""
        listed = np.array(words, np.int64 if qubits < 63 else object)
        return SparseStates(np.arange(len(words)), listed, np.ones(len(words), complex))

    def matrix(self, words: Sequence[int], runs: int) -> Array:
        """Return the amplitudes on these basis states, indexed by [word, run]."""
        rows = {word: row for row, word in enumerate(words)}
        found = np.zeros((len(rows) + 1, runs), complex)
        found[[rows.get(word, -1) for word in self.words.tolist()], self.runs] = self.amplitudes
        return found[:-1]


def gate_matrix(name: str, angle: float) -> Array:
    c, s = cos(angle / 2), sin(angle / 2)
    rotations: dict[str, list[list[complex]]] = {
        "rx": [[c, -1j * s], [-1j * s, c]],
        "ry": [[c, -s], [s, c]],
        "rz": [[exp(-0.5j * angle), 0], [0, exp(0.5j * angle)]],
    }
    return np.array(rotations.get(name) or _FIXED[name], complex)


def simulate(
    gates: Iterable[Gate], states: SparseStates, parameters: Mapping[str, float], most: int = 2**22
) -> SparseStates:
    """Apply the gates to every run, and drop amplitudes that are only rounding error.

    It raises `TooManyAmplitudes` if a gate could leave more than `most` of them.
    """
    runs, words, amplitudes = states
    for gate in gates:
        if gate.name == "cx":
            words = words ^ (words >> gate.control & 1) << gate.target
            continue
        if gate.name == "rzz":
            odd = ((words >> gate.control ^ words >> gate.target) & 1).astype(np.intp)
            turn = gate_matrix("rz", gate.factor * gate.angle.value(parameters))
            amplitudes = amplitudes * turn[odd, odd]
            continue
        matrix = gate_matrix(gate.name, gate.factor * gate.angle.value(parameters))
        bits = (words >> gate.target & 1).astype(np.intp)
        if not matrix[0, 1]:
            amplitudes = amplitudes * matrix[bits, bits]
            continue
        lows, places = np.unique(words & ~(1 << gate.target), return_inverse=True)
        keys, pairs = np.unique(runs * len(lows) + places, return_inverse=True)
        if 2 * len(keys) > most:
            raise TooManyAmplitudes
        before = np.zeros((2, len(keys)), complex)
        before[bits, pairs] = amplitudes
        after = matrix @ before
        bits, pairs = np.nonzero(np.abs(after) > _NEGLIGIBLE)
        runs, amplitudes = keys[pairs] // len(lows), after[bits, pairs]
        words = lows[keys[pairs] % len(lows)] | bits.astype(words.dtype) << gate.target
    return SparseStates(runs, words, amplitudes)
