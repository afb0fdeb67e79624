"""Dicke states: equal amplitudes on all the ways to set k of n bits.

The k ones are first shared between two halves, and each half holds its share in unary. A half then
settles one qubit after another. Of l ones on r qubits the first stays with chance l / r, and
otherwise moves to the end of the run, so the other qubits hold a unary number again: 110 becomes
110 or 011. That is the recursion of Baertschi and Eidenbenz (arXiv:1904.07358) after the split of
Aktar et al. (arXiv:2112.12435), with each gate made only for the states that can reach it. A qubit
takes 5k - 6 CX, or 4k - 4 gates with `rzz`.
"""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction
from functools import lru_cache
from math import comb, pi

import numpy as np

from dqirc.encodings.code import Code
from dqirc.encodings.named import code_for
from dqirc.lowering.mixers.two_level import two_level
from dqirc.lowering.starts.states import from_zero, level_state, split_angle
from dqirc.problem.constraints.groups import FixedSum
from dqirc.support import limits
from dqirc.support.bits import ones
from dqirc.support.effort import GateSet
from dqirc.synthesis.circuit.gates import Gate, Gates, cx, inverse, moved, rotation
from dqirc.synthesis.circuit.pauli_terms import Registers


def dicke_size(group: FixedSum) -> int:
    """Return about how many two-qubit gates the state takes with `rzz`, and never far more."""
    count = sum(len(ladder) == 2 for ladder in group.ladders)
    return max(0, 4 * (group.total - 1) * (count - group.total - 1))


def sum_state(
    group: FixedSum, codes: Sequence[Code], registers: Registers, gate_set: GateSet
) -> Gates:
    """Prepare a fixed sum of two-valued variables on one qubit of each, then write the codes."""
    limits.GATES.check(2 * dicke_size(group), "the superposition of all solutions")
    pivots, writing = [], []
    for variable, ladder in zip(group.variables, group.ladders, strict=True):
        words, register = codes[variable].words, registers[variable]
        differing = [register[q] for q in ones(words[ladder[0]] ^ words[ladder[-1]])]
        pivots += differing[:1]
        writing += [cx(differing[0], qubit) for qubit in differing[1:]]
        writing += [Gate("x", register[q]) for q in ones(words[ladder[0]])]
    state = dicke_state(len(pivots), group.total, gate_set).tiled(np.array([pivots], int))
    return Gates.join([state, Gates.of(writing)])


@lru_cache(maxsize=32)
def dicke_state(count: int, total: int, gate_set: GateSet) -> Gates:
    if 2 * total > count:
        negation = Gates.of(Gate("x", qubit) for qubit in range(count))
        return Gates.join([dicke_state(count, count - total, gate_set), negation])
    if not total:
        return Gates.of([])
    if total == 1:
        # A one-hot register takes as many gates, in logarithmic depth.
        return Gates.of(level_state(code_for("onehot", count), (1.0,) * count, gate_set))
    halves = range(count // 2), range(count // 2, count)
    gates = _shared(*halves, total)
    for half in halves:
        for first in range(len(half) - 1):
            gates += _settled(half[first:], total, gate_set)
    return Gates.of(gates)


def _shared(left: range, right: range, total: int) -> list[Gate]:
    """Give the left half each share of the total with its due chance, and the right the rest."""
    ways = [comb(len(left), share) * comb(len(right), total - share) for share in range(total + 1)]
    gates = []
    for share in range(total):
        stays = Fraction(ways[share], sum(ways[share:]))
        angle = split_angle(float(stays), float(1 - stays))
        gates += from_zero(
            left[share], {0: 0.0, 1 << left[share - 1]: angle} if share else {0: angle}
        )
    for share in range(total):
        mirror = right[total - 1 - share]
        gates += [cx(left[share], mirror), Gate("x", mirror)]
    return gates


def _settled(qubits: range, most: int, gate_set: GateSet) -> list[Gate]:
    """Settle the first of these qubits, which hold at most `most` in unary."""
    first, size = qubits[0], len(qubits)
    gates = []
    for run in range(1, min(most, size)):
        gates += moved(_moving(run, size, gate_set), [first, qubits[run], qubits[run - 1]])
    if most >= size:
        return gates
    # The qubit after the longest run is surely 0, so one CX turns it. The first qubit is cleared
    # last, since until then the other gates take this state for a longer run and leave it alone.
    end, angle = qubits[most], split_angle(most, size - most)
    return [*from_zero(end, {0: 0.0, 1 << qubits[most - 1]: angle}), *gates, cx(end, first)]


def _moving(run: int, size: int, gate_set: GateSet) -> list[Gate]:
    """Move a 1 from qubit 0 to qubit 1, just past a run of this length, whose last is qubit 2."""
    angle = split_angle(run, size - run)
    if run == 1:
        return two_level("y", [(0b01, 0b10)], range(4), angle)
    if gate_set == "zz":
        return two_level("y", [(0b101, 0b110)], range(8), angle, gate_set=gate_set)
    # Qubit 1 is set only where qubit 2 is, so a Toffoli gate of three CX can do the turning.
    outer, inner = (rotation("y", 1, factor) for factor in (pi / 2 - angle / 4, angle / 4))
    there = [cx(1, 0), outer, cx(2, 1), inner]
    return [*there, cx(0, 1), *inverse(there)]
