"""Tokens of text that need not parse, as it seldom does while it is typed."""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import NamedTuple

NAME = r"(?!(?:if|else|for|in|not|and|or|xor|implies)\b)[^\W\d]\w*"
COMMENT_OR_STRING = r"""#[^\n]*|"(?:[^"\\\n]|\\.)*+"?|'(?:[^'\\\n]|\\.)*+'?"""
OPENERS, CLOSERS = frozenset("([{"), frozenset(")]}")
_TOKEN = re.compile(rf"{COMMENT_OR_STRING}|\w+|\.\.|[\S\n]")
_NAME = re.compile(NAME)


class Token(NamedTuple):
    """`depth` counts the brackets round it. A bracket is outside itself."""

    text: str
    start: int
    depth: int = 0

    @property
    def end(self) -> int:
        return self.start + len(self.text)

    @property
    def is_name(self) -> bool:
        return bool(_NAME.fullmatch(self.text))

    @property
    def ends_value(self) -> bool:
        return self.text in CLOSERS or self.text[0] in "\"'0123456789" or self.is_name

    @property
    def ends_statement(self) -> bool:
        return self.text in ("\n", ";")


def tokens(text: str, start: int, end: int) -> Iterator[Token]:
    depth = 0
    for match in _TOKEN.finditer(text, start, end):
        depth -= match[0] in CLOSERS and depth > 0
        yield Token(match[0], match.start(), depth)
        depth += match[0] in OPENERS
