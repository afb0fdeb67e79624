"""The names that hold in part of a statement only: arguments of a `def`, and those of a `for`."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from math import inf
from typing import NamedTuple

from dqirc.tools.editor.tokens import Token


class Local(NamedTuple):
    """`binder` is the span of the text that brings the name in."""

    name: Token
    binder: tuple[int, int]
    is_argument: bool = False


def locals_at(statement: Sequence[Token], offset: int) -> dict[str, Local]:
    """Those in scope at `offset`, given the tokens of the top-level statement that holds it."""
    found = []
    if statement and statement[0].text == "def":
        found += [(-1, local) for local in _arguments(statement)]
    for index, token in enumerate(statement):
        if token.text == "for":
            found += _Clause(statement, index).locals_at(offset)
    # An inner name hides an outer one, and a later clause an earlier one.
    return {local.name.text: local for _, local in sorted(found, key=lambda pair: pair[0])}


def _arguments(statement: Sequence[Token]) -> Iterator[Local]:
    inside = statement[3:]
    count = next((i for i, token in enumerate(inside) if not token.depth), len(inside))
    head = statement[0].start, statement[: 4 + count][-1].end
    return (Local(token, head, is_argument=True) for token in inside[:count] if token.is_name)


class _Clause:
    """A `for`: of a comprehension, of a constraint, or the loop of a circuit."""

    def __init__(self, tokens: Sequence[Token], index: int) -> None:
        self.tokens, self.index, self.depth = tokens, index, tokens[index].depth

    def locals_at(self, offset: int) -> list[tuple[int, Local]]:
        """Each with the index of the bracket that its scope starts at."""
        tokens, index = self.tokens, self.index
        opener = next((i for i in reversed(range(index)) if tokens[i].depth < self.depth), -1)
        keyword = self._next(index, lambda i: tokens[i].text in ("in", "for"))
        if self._is_loop(opener):
            opener = end = self._next(keyword, self._opens_block)
            spans = [(end, self._next(end, lambda _: True))]
        else:
            end = self._next(keyword, lambda i: tokens[i].text in ("for", "if"))
            first = self._next(opener, lambda i: tokens[i].text == "for")
            # The list that a clause runs over is outside the scope of its own names.
            spans = [(opener, first), (end, self._next(index, lambda _: False))]
        spans.append((index, keyword))
        if not any(self._start(after) < offset <= self._start(until) for after, until in spans):
            return []
        binder = tokens[index].start, tokens[min(end, len(tokens)) - 1].end
        return [(opener, Local(t, binder)) for t in tokens[index + 1 : keyword] if t.is_name]

    def _next(self, after: int, wanted: Callable[[int], bool]) -> int:
        """The next wanted token at this depth, or else where the brackets round it close."""
        for index in range(after + 1, len(self.tokens)):
            depth = self.tokens[index].depth
            if depth < self.depth or (depth == self.depth and wanted(index)):
                return index
        return len(self.tokens)

    def _start(self, index: int) -> float:
        return -inf if index < 0 else self.tokens[index].start if index < len(self.tokens) else inf

    def _is_loop(self, opener: int) -> bool:
        starts_line = self.index - 1 == opener or self.tokens[self.index - 1].ends_statement
        return starts_line and opener > 0 and self._opens_block(opener)

    def _opens_block(self, index: int) -> bool:
        before = self.tokens[index - 1]
        return self.tokens[index].text == "{" and (before.ends_value or before.text == "else")
