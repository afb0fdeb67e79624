"""Synthesis of rotations that need not commute (Schmitz et al., arXiv:2103.08602).

The result is exactly the product in the given order: only strings that commute pass each other. Two
methods compete, and the better by the objective is kept. One changes frame for each run of like
strings and back again; the other, `greedy_frames`, returns only at the end.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import combinations, groupby, product

import numpy as np

from dqirc.support.bits import gather, mask_of, ones, parity
from dqirc.support.effort import scaled
from dqirc.synthesis.circuit.angle import UNIT, Angle
from dqirc.synthesis.circuit.gates import Gate, Gates, inverse, moved, resources, rotation, rzz
from dqirc.synthesis.circuit.pauli_terms import Pauli, PauliTerms, Registers, joined
from dqirc.synthesis.patterns import PatternSolver
from dqirc.synthesis.tableau import TO_X, TO_Z, Tableau, turned

# `greedy_frames` compares every pair of strings, so at the default effort it gets at most this
# many.
_GREEDY_STRINGS = 400
# With `rzz` it gets this many at any effort, so that a lone XX is always one gate.
_FEW_STRINGS = 4
# This bounds the time to choose one gate. It covers every pair in a string of six qubits.
_PAIRS_TRIED = 15
_UNDOES = {"h": "h", "s": "sdg", "sdg": "s", "cx": "cx"}


class OrderedSolver:
    """Synthesises each list of strings once, as a template that is copied for each row.

    In a template, the rotation about string k has the factor k + 1, or its negative. The factor
    thus says which coefficient belongs there, and with which sign.
    """

    def __init__(self, solver: PatternSolver) -> None:
        self.solver = solver
        self._templates: dict[tuple[Pauli, ...], Gates] = {}

    def gates(self, terms: PauliTerms, angle: Angle, registers: Registers) -> Gates:
        widths = [len(registers[register]) for register in terms.rows[0].tolist()]
        strings = tuple(joined(parts, widths) for parts in terms.strings)
        if strings not in self._templates:
            self._templates[strings] = Gates.of(self._template(strings))
        template = self._templates[strings]
        qubits = [[q for r in row for q in registers[r]] for row in terms.rows.tolist()]
        coefficients = terms.coefficients[:, np.abs(template.factors).astype(int) - 1]
        factors = 2 * np.sign(template.factors) * coefficients + 0.0
        return replace(template.tiled(np.array(qubits)), factors=factors.ravel(), angles=(angle,))

    def _template(self, strings: Sequence[Pauli]) -> list[Gate]:
        used = ones(mask_of(qubit for string in strings for qubit in ones(string.support)))
        packed = [Pauli(gather(string.x, used), gather(string.z, used)) for string in strings]
        options = [list(self._by_runs(packed))]
        if len(packed) <= scaled(_GREEDY_STRINGS, self.solver.effort) and len(used) <= 64:
            options.append(greedy_frames(packed, len(used)))
        if self.solver.gate_set == "zz" and (len(options) > 1 or len(packed) <= _FEW_STRINGS):
            options.append(greedy_frames(packed, len(used), reach=2))
        best = min(map(_cancelled, options), key=lambda gates: self.solver.rank(resources(gates)))
        return moved(best, used)

    def _by_runs(self, strings: Sequence[Pauli]) -> Iterator[Gate]:
        """Turn each run of like strings into Z strings, and give those a parity network.

        Strings with the same X part and the same parity of Ys commute, and one frame makes them all
        Z. For example, a CX and an H turn XX and YY into Z0 and -Z0 Z1.
        """

        def kind(index: int) -> tuple[int, int]:
            return strings[index].x, parity(strings[index].x & strings[index].z)

        for (flipped, odd), found in groupby(range(len(strings)), key=kind):
            run = list(found)
            qubits = max(strings[index].support for index in run).bit_length()
            tableau = Tableau([strings[index] for index in run], qubits)
            if flipped:
                pivot, *others = ones(flipped)
                for other in others:
                    tableau.entangle(pivot, other)
                tableau.turn(pivot, TO_Z["Y" if odd else "X"])
            factors: dict[int, list[int]] = {}
            for row, index in enumerate(run):
                sign = -1 if tableau.negative >> row & 1 else 1
                factors.setdefault(mask_of(tableau.letters(row)), []).append(sign * (index + 1))
            used = ones(mask_of(qubit for mask in factors for qubit in ones(mask)))
            masks = tuple((gather(mask, used),) for mask in factors)
            rotations = [[(factor, UNIT) for factor in listed] for listed in factors.values()]
            yield from tableau.history
            yield from moved(self.solver.block((len(used),), masks, 0.1).spelled(rotations), used)
            yield from inverse(tableau.history)


def greedy_frames(strings: Sequence[Pauli], qubits: int, reach: int = 1) -> list[Gate]:
    """Seek few CX gates by moving from frame to frame, and returning only at the end.

    A string is free to go if it commutes with every earlier one that still waits. The lightest free
    string is brought down to one qubit, and rotated there. Each CX takes a qubit off that string,
    and the first waiting string is always free, so the loops end. For example, the one CX that
    lightens XX can lighten ZZ too, so that the two take two CX gates in all.

    With a `reach` of 2, a string comes down to two qubits only, and an `rzz` rotates it.

    String k is rotated by the factor k + 1, or its negative, as in a template.
    """
    tableau = Tableau(strings, qubits)
    blockers = [
        mask_of(i for i in range(index) if not string.commutes_with(strings[i]))
        for index, string in enumerate(strings)
    ]
    waiting, gates, copied = 2 ** len(strings) - 1, [], 0
    while waiting:
        free = [index for index in ones(waiting) if not blockers[index] & waiting]
        index = min(free, key=lambda index: len(tableau.letters(index)))
        while len(letters := tableau.letters(index)) > reach:
            _lighten(tableau, index, list(letters), mask_of(free), waiting)
        for qubit, letter in letters.items() if len(letters) == 2 else ():
            tableau.turn(qubit, TO_Z[letter])
        factor = (-1 if tableau.negative >> index & 1 else 1) * (index + 1)
        first, last = min(letters), max(letters)
        gates += tableau.history[copied:]
        if first == last:
            gates.append(rotation(letters[first].lower(), first, factor))
        else:
            gates.append(rzz(first, last, factor))
        waiting, copied = waiting ^ 1 << index, len(tableau.history)
    return gates + tableau.back_to_identity()


def _lighten(tableau: Tableau, row: int, support: list[int], free: int, waiting: int) -> None:
    """Apply the entangling gate that takes a qubit off `row` and most lightens the others.

    There are nine such gates to try on a pair of qubits. A change in weight counts 6 for a free
    string, 2 for another that waits, and 1 for a row that tracks the way back to the identity. Ties
    go to the fewest one-qubit gates.
    """
    unit_rows = ~(2**tableau.count - 1)
    options = []
    for c, t in list(combinations(support, 2))[:_PAIRS_TRIED]:
        before = tableau.x[c] | tableau.z[c], tableau.x[t] | tableau.z[t]
        for first, second in product(TO_Z.values(), TO_X.values()):
            xc, zc = turned(tableau.x[c], tableau.z[c], first)
            xt, zt = turned(tableau.x[t], tableau.z[t], second)
            after = xc | zc ^ zt, xt ^ xc | zt
            if not (after[0] & after[1]) >> row & 1:
                change = sum(
                    weight * ((new & rows).bit_count() - (old & rows).bit_count())
                    for weight, rows in ((4, free), (2, waiting), (1, unit_rows))
                    for new, old in zip(after, before, strict=True)
                )
                options.append((change, len(first + second), c, t, first, second))
    _, _, control, target, first, second = min(options)
    tableau.turn(control, first)
    tableau.turn(target, second)
    tableau.entangle(control, target)


def _cancelled(gates: list[Gate]) -> list[Gate]:
    """Return the gates without each H, S or CX pair in which one directly undoes the other."""
    kept: dict[int, Gate] = {}
    stacks: dict[int, list[int]] = {}
    for index, gate in enumerate(gates):
        touched = [stacks.setdefault(q, [-1]) for q in (gate.target, gate.control) if q >= 0]
        last = touched[0][-1]
        undone = gate._replace(name=_UNDOES.get(gate.name, ""))
        if kept.get(last) == undone and touched[-1][-1] == last:
            del kept[last]
            for stack in touched:
                stack.pop()
        else:
            kept[index] = gate
            for stack in touched:
                stack.append(index)
    return list(kept.values())
