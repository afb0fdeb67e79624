"""Conditions on qubits, as formulas of AND, XOR and NOT in which equal parts are one node."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from functools import reduce
from itertools import combinations
from operator import xor
from typing import NamedTuple, TypeAlias

from dqirc.support.bits import Span, ones

# A literal is twice the number of a node, plus one if it is negated. So `literal ^ 1` negates it.
Literal: TypeAlias = int
FALSE, TRUE = 0, 1
# A truth table that takes more case distinctions than this has no structure worth following.
_MOST_SPLITS = 8
# The parities of two qubits are tried only in a truth table of at most this many qubits.
_MOST_PAIRED = 16


class NoFormula(Exception):
    """The function is not one that a short formula is known for."""


class Node(NamedTuple):
    """An "and" or an "xor" of literals, or a "qubit", whose one input is the qubit's number."""

    kind: str
    inputs: tuple[int, ...]


class Formulas:
    """Makes formulas, and keeps their nodes. Nested ANDs become one node, as do nested XORs."""

    def __init__(self) -> None:
        self._nodes = [Node("xor", ())]
        self._numbers = {self._nodes[0]: 0}

    def __getitem__(self, literal: Literal) -> Node:
        return self._nodes[literal >> 1]

    def _literal(self, node: Node) -> Literal:
        if node not in self._numbers:
            self._numbers[node] = len(self._nodes)
            self._nodes.append(node)
        return 2 * self._numbers[node]

    def qubit(self, qubit: int) -> Literal:
        return self._literal(Node("qubit", (qubit,)))

    def conjuncts(self, literal: Literal) -> tuple[Literal, ...]:
        """Return the literals that must all hold for this one to hold."""
        if self[literal].kind == "and" and not literal & 1:
            return self[literal].inputs
        return () if literal == TRUE else (literal,)

    def all_of(self, literals: Iterable[Literal]) -> Literal:
        inputs = {part for literal in literals for part in self.conjuncts(literal)}
        if FALSE in inputs or any(literal ^ 1 in inputs for literal in inputs):
            return FALSE
        if len(inputs) < 2:
            return min(inputs, default=TRUE)
        return self._literal(Node("and", tuple(sorted(inputs))))

    def any_of(self, literals: Iterable[Literal]) -> Literal:
        return self.all_of(literal ^ 1 for literal in literals) ^ 1

    def parity_of(self, literals: Iterable[Literal]) -> Literal:
        inputs, negated = set[Literal](), 0
        for literal in literals:
            negated ^= literal & 1
            inputs ^= set(self[literal].inputs) if self[literal].kind == "xor" else {literal & ~1}
        if len(inputs) == 1:
            return inputs.pop() ^ negated
        return self._literal(Node("xor", tuple(sorted(inputs)))) ^ negated

    def gates(self, literal: Literal) -> int:
        """Return the two-qubit gates that compute the literal, if nothing in it is shared."""
        kind, inputs = self[literal]
        if kind == "qubit":
            return 0
        own = len(inputs) if kind == "xor" else 3 * (len(inputs) - 1)
        return own + sum(map(self.gates, inputs))

    def separating(self, true: int, false: int, columns: Sequence[tuple[Literal, int]]) -> Literal:
        """Return a short formula that holds on the rows `true` of a truth table, and not `false`.

        Sets of rows are bit masks, and each column gives a literal and the rows where it holds.
        Rows in neither set are free. The formula is a parity if one fits. Otherwise the test that
        settles the most rows is split off by an AND or an OR, and failing that the two values of
        one qubit are taken apart. Each step leaves fewer rows, so it ends. For example, x >= 5
        in three binary digits becomes x2 AND (x1 OR x0).
        """
        tests: list[tuple[tuple[Literal, ...], int]] = [
            ((literal,), rows) for literal, rows in columns
        ]
        if len(columns) <= _MOST_PAIRED:
            tests += [((a, b), left ^ right) for (a, left), (b, right) in combinations(columns, 2)]
        splits = 0

        def formula(true: int, false: int) -> Literal:
            nonlocal splits
            if not true or not false:
                return TRUE if true else FALSE
            if (parity := self._fitting_parity(true, false, columns)) is not None:
                return parity
            settling = [
                ((settled & ~rows).bit_count() / len(inputs), -place, negated, outcome, rows)
                for place, (inputs, holds) in enumerate(tests)
                for negated, rows in enumerate((holds, ~holds))
                for outcome, (kept, settled) in enumerate(((true, false), (false, true)))
                if not kept & ~rows and settled & ~rows
            ]
            if settling:
                _, place, negated, outcome, rows = max(settling)
                test = self.parity_of(tests[-place][0]) ^ negated
                return self.all_of([test, formula(true & rows, false & rows) ^ outcome]) ^ outcome
            if (splits := splits + 1) > _MOST_SPLITS:
                raise NoFormula
            literal, rows = max(
                (c for c in columns if true & c[1] and true & ~c[1]),
                key=lambda c: abs((true & c[1]).bit_count() - (false & c[1]).bit_count()),
            )
            return self.parity_of(
                self.all_of([literal ^ negated, formula(true & side, false & side)])
                for negated, side in enumerate((rows, ~rows))
            )

        return formula(true, false)

    def _fitting_parity(
        self, true: int, false: int, columns: Sequence[tuple[Literal, int]]
    ) -> Literal | None:
        for literal, rows in columns:
            if rows & (true | false) in (true, false):
                return literal ^ bool(rows & false)
        span = Span(rows & (true | false) for _, rows in columns)
        recipes = [r for r in map(span.recipe, (true, false)) if r is not None]
        if not recipes:
            return None
        chosen = [columns[place] for place in ones(min(recipes, key=int.bit_count))]
        negated = bool(reduce(xor, (rows for _, rows in chosen)) & false)
        return self.parity_of(literal for literal, _ in chosen) ^ negated
