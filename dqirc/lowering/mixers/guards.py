"""Where a step keeps a constraint, as a formula on the qubits of the variables that stay.

The constraint holds before the step, so a formula may say anything where it fails at both ends.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import cache
from math import prod

import numpy as np

from dqirc.encodings.code import Code
from dqirc.lowering.arithmetic.bit_formulas import FALSE, TRUE, Formulas, Literal, NoFormula
from dqirc.problem.algebra.operator import Operator, table_operator
from dqirc.problem.moves.conditions import Condition, Step, System, Total
from dqirc.support import limits
from dqirc.support.arrays import Array
from dqirc.synthesis.circuit.pauli_terms import Registers

# The levels that each variable can hold at some point of a circuit, in rising order.
Possible = Mapping[int, tuple[int, ...]]


def end_sums(total: Total, step: Step) -> list[int]:
    """Return what the step's variables add to the sum before it and after it."""
    lines = [total.lines.get(variable) for variable in step.variables]
    return [
        sum(int(line[k]) for line, k in zip(lines, end, strict=True) if line is not None)
        for end in (step.before, step.after)
    ]


def acted_on(system: System, step: Step) -> Operator:
    """Return the function that is 1 on the feasible states that the step's rotation acts on."""
    touched = system.touched(step.variables)
    sizes = dict(sorted(item for condition in touched for item in condition.sizes.items()))
    limits.TABLE_ENTRIES.check(prod(sizes.values()) * len(sizes), "annealing with this mixer")
    levels = dict(zip(sizes, np.indices([*sizes.values()]).reshape(len(sizes), -1), strict=True))
    acts, images = step.images(np.column_stack([levels[v] for v in step.variables]))
    levels |= zip(step.variables, images.T, strict=True)
    taken = np.logical_and.reduce([acts | (not step.before), *(c.holds(levels) for c in touched)])
    return table_operator(sizes, taken.reshape([*sizes.values()]))


class Guards:
    def __init__(self, codes: Sequence[Code], registers: Registers) -> None:
        self.codes, self.registers = codes, registers
        self.formulas = Formulas()
        self._among = cache(self._find_among)

    def of_step(self, condition: Condition, step: Step, possible: Possible) -> Literal | None:
        """Return where the condition holds at both ends, or None if that takes arithmetic."""
        rest = {v: possible[v] for v in condition.sizes if v not in step.variables}
        ends = [dict(zip(step.variables, end, strict=True)) for end in (step.before, step.after)]
        if condition.is_alldiff:
            return self._of_alldiff(condition.requirement.labels, ends, rest)
        if total := condition.total:
            before, after = end_sums(total, step)
            if before == after or total.equal:
                return TRUE if before == after else FALSE
            if (found := self._at_most(total, total.bound - max(before, after), rest)) is not None:
                return found
        if (table := condition.table) is None:
            return None
        here, there = (
            table[np.ix_(*([end[v]] if v in end else rest[v] for v in condition.sizes))]
            for end in ends
        )
        try:
            return self._separating(here & there, here ^ there, rest)
        except NoFormula:
            return None if total else self._row_by_row(here ^ there, rest)

    def of_exchange(self, condition: Condition, step: Step, possible: Possible) -> Literal | None:
        """Return where the condition would hold after the exchange, if it is a table."""
        if condition.table is None:
            return None
        other = dict(zip(step.variables, step.variables[::-1], strict=True))
        read = {other.get(v, v): possible[other.get(v, v)] for v in condition.sizes}
        holds = condition.table[np.ix_(*read.values())]
        try:
            formula = self._separating(holds, ~holds, read)
        except NoFormula:
            return None
        # A phase on the table takes about a gate an entry, and a formula is computed and undone.
        return formula if 2 * self.formulas.gates(formula) <= holds.size else None

    def _of_alldiff(
        self, labels: Mapping[int, Array], ends: list[dict[int, int]], rest: Possible
    ) -> Literal:
        before, after = ([labels[v][k] for v, k in end.items() if v in labels] for end in ends)
        if len(set(before)) < len(before) or len(set(after)) < len(after):
            return FALSE
        needed = set(before) ^ set(after)
        return self.formulas.all_of(
            self._among(v, tuple(k for k in levels if labels[v][k] not in needed), levels)
            for v, levels in rest.items()
        )

    def _at_most(self, total: Total, room: int, rest: Possible) -> Literal | None:
        """Return where the rest fits in the room, if that only bans levels and one combination."""
        entries = {v: total.lines[v][list(levels)].tolist() for v, levels in rest.items()}
        room -= sum(map(min, entries.values()))
        if room < 0:
            return FALSE
        fitting = {
            v: {k: n - min(own) for k, n in zip(rest[v], own, strict=True) if n - min(own) <= room}
            for v, own in entries.items()
        }
        parts = [self._among(v, tuple(own), rest[v]) for v, own in fitting.items()]
        ranked = {v: sorted(set(own.values())) for v, own in fitting.items() if any(own.values())}
        excess = sum(own[-1] for own in ranked.values()) - room
        if excess > 0:
            if any(own[-1] - own[-2] < excess for own in ranked.values()):
                return None
            lower = {v: [k for k, n in fitting[v].items() if n < r[-1]] for v, r in ranked.items()}
            below = (self._among(v, tuple(own), tuple(fitting[v])) for v, own in lower.items())
            parts.append(self.formulas.any_of(below))
        return self.formulas.all_of(parts)

    def _find_among(self, variable: int, levels: Sequence[int], known: tuple[int, ...]) -> Literal:
        """Return where the variable has one of these levels, given that it has a `known` one."""
        holds = np.isin(known, levels)
        try:
            return self._separating(holds, ~holds, {variable: known})
        except NoFormula:
            return self._row_by_row(~holds, {variable: known})

    def _columns(self, read: Possible) -> list[tuple[Literal, Array]]:
        """Return each qubit that varies, and its bit in each assignment of the variables."""
        places = np.indices([len(own) for own in read.values()]).reshape(len(read), -1)
        columns = []
        for (variable, levels), place in zip(read.items(), places, strict=True):
            words = [self.codes[variable].words[level] for level in levels]
            for bit, qubit in enumerate(self.registers[variable]):
                if len(set(bits := [word >> bit & 1 for word in words])) > 1:
                    columns.append((self.formulas.qubit(qubit), np.array(bits, bool)[place]))
        return columns

    def _separating(self, true: Array, false: Array, read: Possible) -> Literal:
        if not (true.any() and false.any()):
            return TRUE if true.any() else FALSE
        columns = [(literal, _packed(bits)) for literal, bits in self._columns(read)]
        return self.formulas.separating(_packed(true), _packed(false), columns)

    def _row_by_row(self, false: Array, read: Possible) -> Literal:
        columns = self._columns(read)
        return self.formulas.all_of(
            self.formulas.any_of(literal ^ int(bits[row]) for literal, bits in columns)
            for row in np.flatnonzero(false)
        )


def _packed(bits: Array) -> int:
    return int.from_bytes(np.packbits(bits.ravel(), bitorder="little").tobytes(), "little")
