"""Lowering the off-diagonal part of an operator, on the paper's bitmask subsets."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from itertools import product
from math import prod

import numpy as np

from dqirc.encodings.code import Code
from dqirc.lowering.zstrings.diagonal import ZSum
from dqirc.problem.algebra.operator import ONE, Operator
from dqirc.problem.algebra.table import NOISE
from dqirc.problem.algebra.transitions import Transition, real_part, reverse
from dqirc.support import limits
from dqirc.support.bits import parity, submasks
from dqirc.support.rounds import rounds_of
from dqirc.synthesis.circuit.pauli_terms import Parts, Pauli, PauliTerms

# A Pauli string is held as its part on each register that it touches, by rising register.
String = tuple[tuple[int, Pauli], ...]
LowerDiagonal = Callable[[Operator], ZSum]


def transition_strings(
    moves: Transition, coefficient: Operator, codes: Sequence[Code], lower: LowerDiagonal
) -> Iterator[tuple[String, complex]]:
    """Yield the Pauli strings of a transition times its diagonal coefficient.

    The coefficient must have no parameters.
    """
    masks = [codes[variable].transfer_mask(new, old) for variable, new, old in moves]
    spectators = [
        (string, unit * value)
        for unit in (1, 1j)
        for string, value in _z_terms(real_part(coefficient * unit.conjugate()), lower)
    ]
    limits.STRINGS.check(len(spectators) << sum(m.bit_count() for m in masks), "this transfer")
    factors = [
        [((variable, part), c) for part, c in _ketbra(codes[variable], new, old, mask)]
        for (variable, new, old), mask in zip(moves, masks, strict=True)
    ]
    for chosen in product(*factors):
        parts, weight = tuple(part for part, _ in chosen), prod(c for _, c in chosen)
        for string, value in spectators:
            yield tuple(sorted(parts + string)), weight * value


def _ketbra(code: Code, new: int, old: int, mask: int) -> Iterator[tuple[Pauli, complex]]:
    """Yield the strings of |new><old| on the qubits of `mask`.

    It is a flip times the projector on `old`, and XZ is -iY.
    """
    flipped = code.words[new] ^ code.words[old]
    for z in submasks(mask):
        phase = (1, -1j, -1, 1j)[(flipped & z).bit_count() % 4]
        yield Pauli(flipped, z), phase * (-1) ** parity(z & code.words[old]) / 2 ** mask.bit_count()


def _z_terms(function: Operator, lower: LowerDiagonal) -> Iterator[tuple[String, float]]:
    terms, constant = ([], function.offset) if set(function.terms) <= {ONE} else lower(function)
    if constant:
        yield (), constant
    for batch in terms:
        for row, values in zip(batch.rows.tolist(), batch.coefficients.tolist(), strict=True):
            for parts, value in zip(batch.strings, values, strict=True):
                yield tuple(zip(row, parts, strict=True)), value


def hermitian_terms(
    moving: Mapping[Transition, Operator], codes: Sequence[Code], lower: LowerDiagonal
) -> list[PauliTerms]:
    """Return the strings of a Hermitian sum of transitions, in the order of a product formula.

    Strings that flip the same qubits, and are all real or all imaginary, commute and stay together.
    Each such run is exactly a rotation among valid states, so the formula cannot leak.
    """
    runs: dict[tuple[tuple[tuple[int, int], ...], int], dict[String, list[float]]] = {}
    for moves, coefficient in moving.items():
        if moves > reverse(moves):
            for string, value in transition_strings(moves, coefficient, codes, lower):
                flips = tuple((register, part.x) for register, part in string if part.x)
                kind = sum((part.x & part.z).bit_count() for _, part in string) % 2
                runs.setdefault((flips, kind), {}).setdefault(string, []).append(2 * value.real)
    blocks: dict[tuple[int, ...], list[list[tuple[String, float]]]] = defaultdict(list)
    for run in runs.values():
        kept = [(s, sum(c)) for s, c in run.items() if abs(sum(c)) > NOISE * sum(map(abs, c))]
        if kept:
            blocks[tuple(sorted({r for string, _ in kept for r, _ in string}))].append(kept)
    scopes = list(blocks)
    alike: dict[object, list[tuple[tuple[int, ...], list[float]]]] = defaultdict(list)
    patterns: dict[object, tuple[Parts, ...]] = {}
    for round_index, scope in sorted(zip(rounds_of(scopes), scopes, strict=True)):
        terms = [term for run in _in_rounds(blocks[scope]) for term in run]
        strings = tuple(tuple(dict(s).get(r, Pauli(0, 0)) for r in scope) for s, _ in terms)
        key = round_index, tuple(codes[register].width for register in scope), strings
        patterns[key] = strings
        alike[key].append((scope, [value for _, value in terms]))
    return [
        PauliTerms(patterns[key], *map(np.array, zip(*found, strict=True)))
        for key, found in alike.items()
    ]


def _in_rounds(runs: list[list[tuple[String, float]]]) -> list[list[tuple[String, float]]]:
    """Order runs so that those on different qubits go side by side, like a chain's odd links."""
    qubits = [
        sorted({r << 16 | q for string, _ in run for r, part in string for _, q in part.letters()})
        for run in runs
    ]
    rounds = rounds_of(qubits)
    return [runs[index] for index in sorted(range(len(runs)), key=rounds.__getitem__)]
