"""The qudits that variables and ancillas are put on.

While gates are chosen, a qudit is a wire that has only the levels in use, numbered from 0. So a
level that no value takes is a free entry of every table, and costs nothing.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from functools import lru_cache
from itertools import islice, product
from math import pi

import numpy as np

from dqirc.problem.algebra.table import Table
from dqirc.problem.model.problem import Variable
from dqirc.support import limits
from dqirc.support.arrays import Array
from dqirc.support.diagnostics import UsageError
from dqirc.synthesis.circuit.qudit_gates import QuditGate, QuditGates, QuditRegister

Word = tuple[int, ...]
# If no dimension is given, an ancilla has the levels that it needs, up to this many. Machines
# have been run with about so many, and a sum of a few hundred then fits in three qudits.
ANCILLA_LEVELS = 8


def require_dimension(dimension: object) -> None:
    most = limits.LEVELS.most
    if dimension is not None and not (type(dimension) is int and 2 <= dimension <= most):
        mend = f"use a whole number from 2 to {most:,}"
        raise UsageError(f"`qudit_dimension` cannot be {dimension!r}", mend)


def _codewords(variable: Variable, dimension: int | None) -> tuple[list[Word], list[int]]:
    """Return the digits of each level's place in the declared domain, and their dimensions."""
    count = len(variable.values) + variable.padding
    places = list(variable.kept or range(len(variable.values)))
    size = max(count, variable.declared or 0) if variable.kept else count
    taken = set(places)
    places += islice((place for place in range(size) if place not in taken), variable.padding)
    shape = [dimension or size]
    while shape[0] ** len(shape) < size:
        shape.append(shape[0])
    return [(*word,) for word in np.transpose(np.unravel_index(places, shape)).tolist()], shape


class Wires:
    """Ancillas are numbered after the variables, and each is a variable of one wire."""

    def __init__(self, variables: Sequence[Variable], dimension: int | None) -> None:
        self.dimension = dimension
        self.ancilla_levels = dimension or ANCILLA_LEVELS
        self.registers: list[QuditRegister] = []
        self.words: list[tuple[Word, ...]] = []
        self._dimensions: list[int] = []
        self._levels: list[list[int]] = []
        for variable in variables:
            codewords, shape = _codewords(variable, dimension)
            first = len(self._dimensions)
            qudits = tuple(range(first, first + len(shape)))
            self.registers.append(QuditRegister(qudits, tuple(codewords)))
            columns = [np.unique(digits, return_inverse=True) for digits in np.transpose(codewords)]
            self.words.append(tuple(zip(*(own.tolist() for _, own in columns), strict=True)))
            self._levels += (used.tolist() for used, _ in columns)
            self._dimensions += shape
        self._gapped = {w: used for w, used in enumerate(self._levels) if used[-1] >= len(used)}
        self._borrowed = 0

    def of(self, variable: int) -> tuple[int, ...]:
        if variable < len(self.registers):
            return self.registers[variable].qudits
        return (variable - len(self.registers) + len(self._dimensions),)

    def digits(self, variables: Iterable[int], levels: Iterable[int]) -> dict[int, int]:
        """Return the level of each wire when the variables have these levels."""
        return {
            wire: digit
            for variable, level in zip(variables, levels, strict=True)
            for wire, digit in zip(self.of(variable), self.words[variable][level], strict=True)
        }

    def size(self, wire: int) -> int:
        return len(self._levels[wire])

    def is_bit(self, wire: int) -> bool:
        return wire < len(self._levels) and self.size(wire) == 2

    def keep_ancillas(self, gates: Iterable[QuditGate]) -> None:
        """Take the ancillas that these gates use, so that the next gates can run beside them."""
        used = max((gate.target + 1 - len(self._dimensions) for gate in gates), default=0)
        self._borrowed = max(self._borrowed, used)

    @contextmanager
    def borrowing(self) -> Iterator[None]:
        """Give back, at the end, the ancillas that were taken inside."""
        before = self._borrowed
        try:
            yield
        finally:
            self._borrowed = before

    def take_ancilla(self) -> int:
        """Return a variable at level 0, which must be at level 0 again when it is given back."""
        self._borrowed += 1
        return len(self.registers) + self._borrowed - 1

    def spread(self, scope: Sequence[int], table: Table) -> tuple[tuple[int, ...], Table]:
        """Return a table of variables as a table of their wires."""
        wires = tuple(wire for variable in scope for wire in self.of(variable))
        values = table.array
        for axis, variable in reversed(list(enumerate(scope))):
            if variable < len(self.words) and not _is_plain(self.words[variable]):
                values = _on_digits(values, axis, self.words[variable])
        return wires, table if values is table.array else Table.of(values)

    def entry(self) -> QuditGates:
        """Return the gates that take each qudit from level 0 to the first that it uses."""
        firsts = (levels[0] for levels in self._levels)
        return [QuditGate("y", q, (0, first), (pi / 2,)) for q, first in enumerate(firsts) if first]

    def placed(self, gates: Iterable[QuditGate]) -> QuditGates:
        """Return gates on wires as gates on the levels of qudits."""
        found = []
        for gate in gates:
            if used := self._gapped.get(gate.target):
                gate = gate._replace(levels=tuple(used[level] for level in gate.levels))
            if gate.control and (used := self._gapped.get(gate.control[0])):
                gate = gate._replace(control=(gate.control[0], used[gate.control[1]]))
            found.append(gate)
        return found

    def dimensions(self, gates: Iterable[QuditGate]) -> tuple[int, ...]:
        """Return the dimension of each variable's qudit, and of each ancilla that the gates use."""
        found = list(self._dimensions)
        for gate in gates:
            for qudit, level in filter(None, [(gate.target, max(gate.levels)), gate.control]):
                found += [self.dimension or 2] * (qudit + 1 - len(found))
                found[qudit] = max(found[qudit], level + 1)
        return tuple(found)


@lru_cache(maxsize=256)
def _is_plain(words: tuple[Word, ...]) -> bool:
    return all(word == (level,) for level, word in enumerate(words))


def _on_digits(values: Array, axis: int, words: tuple[Word, ...]) -> Array:
    """Split an axis into one for each digit.

    A word that is no codeword is a free entry. Where it can, it takes the value that keeps a sum
    over the digits such a sum: f(2, 1) = f(0, 1) + f(2, 0) - f(0, 0).
    """
    level = {word: k for k, word in enumerate(words)}
    shape = [max(digits) + 1 for digits in zip(*words, strict=True)]
    zero = (0,) * len(shape)
    parts = []
    for word in product(*map(range, shape)):
        terms = [(0, *word[1:]), (word[0], *zero[1:]), zero]
        if word in level or not all(term in level for term in terms):
            terms = [word if word in level else words[-1], words[0], words[0]]
        parts.append([level[term] for term in terms])
    first, second, third = (values.take(column, axis) for column in np.transpose(parts))
    whole = first + (second - third)
    return np.asarray(whole.reshape(*values.shape[:axis], *shape, *values.shape[axis + 1 :]))
