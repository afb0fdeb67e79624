"""The paper's shift, ring and SPPM mixers by first-order product formula, and what they leak."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from functools import lru_cache
from itertools import pairwise, product
from math import pi
from typing import NamedTuple

import numpy as np

from dqirc.encodings.code import Code
from dqirc.lowering.mixers.partial import joint_word, registers_for
from dqirc.lowering.zstrings.diagonal import ZSum
from dqirc.lowering.zstrings.transfers import transition_strings
from dqirc.problem.algebra.operator import Operator
from dqirc.problem.algebra.transitions import Transition
from dqirc.support.arrays import Array
from dqirc.support.effort import GateSet
from dqirc.synthesis.circuit.angle import OPEN
from dqirc.synthesis.circuit.gates import Gates
from dqirc.synthesis.circuit.pauli_terms import Parts, PauliTerms
from dqirc.synthesis.circuit.sparse_states import SparseStates, TooManyAmplitudes, simulate
from dqirc.synthesis.ordered import OrderedSolver
from dqirc.synthesis.patterns import PatternSolver

LEAKAGE_ANGLE = pi / 4


class Formula(NamedTuple):
    """A rotation about each string in turn, on one variable or, for SPPM, on two."""

    codes: tuple[Code, ...]
    strings: tuple[Parts, ...]
    coefficients: tuple[float, ...]

    def terms(self, rows: Array) -> PauliTerms:
        return PauliTerms(self.strings, rows, np.tile(self.coefficients, (len(rows), 1)))

    def gates(self, gate_set: GateSet = "cx") -> Gates:
        if not self.strings:
            return Gates.of([])
        terms = self.terms(np.arange(len(self.codes))[None])
        registers, _ = registers_for(self.codes, 0)
        return OrderedSolver(PatternSolver("depth", 2, gate_set)).gates(terms, OPEN, registers)


@lru_cache(maxsize=64)
def formula(name: str, codes: tuple[Code, ...]) -> Formula:
    """The lightest strings come first, as a synthesiser that is free to choose would have them."""
    steps = list(pairwise(range(len(codes[0]))))
    if name == "ring" and len(steps) > 1:
        steps.append((0, len(steps)))
    total: dict[Parts, float] = defaultdict(float)
    for low, high in steps:
        moves: Transition = ((0, high, low), (1, low, high))[: len(codes)]
        for string, value in transition_strings(moves, Operator.constant(1), codes, _no_strings):
            total[tuple(part for _, part in string)] += 2 * value.real
    strings = [string for string, value in total.items() if value]
    strings.sort(key=lambda parts: (sum(part.support.bit_count() for part in parts), parts))
    return Formula(codes, tuple(strings), tuple(total[string] for string in strings))


def _no_strings(function: Operator) -> ZSum:
    return ZSum([], function.offset)


def leakage(gates: Gates, codes: Sequence[Code], angle: float = LEAKAGE_ANGLE) -> float | None:
    """The worst chance, over feasible basis states, of leaving them (the paper's section 3.2.3).

    One variable must stay valid; two must keep their two values. None if it is too large to say.
    """
    states = [s for s in product(*map(range, map(len, codes))) if len(set(s)) == len(s)]
    words = [joint_word(codes, state) for state in states]
    if len(words) > 1024:
        return None
    try:
        start = SparseStates.of(words, max(gates.qubits, sum(code.width for code in codes)))
        ends = simulate(gates, start, {"": angle}, 2**16)
    except TooManyAmplitudes:
        return None
    allowed = np.array([[len(u) == 1 or set(u) == set(v) for u in states] for v in states])
    kept = (np.abs(ends.matrix(words, len(words))) ** 2 * allowed).sum(axis=0)
    return max(0.0, round(float(1 - kept.min()), 12))
