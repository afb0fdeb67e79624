"""Where the statements of source start, and what they declare, found without parsing it."""

from __future__ import annotations

import re
from bisect import bisect_right
from collections.abc import Iterator
from itertools import islice, takewhile
from typing import NamedTuple

from dqirc.tools.editor.tokens import COMMENT_OR_STRING, NAME, Token, tokens

_START = re.compile(
    rf"{COMMENT_OR_STRING}|(?:^|;)[^\S\n]*+(?P<word>(?:const|def|var|param|op|report)(?=[^\S\n]+{NAME})"
    r"|(?:minimize|maximize|subject|circuit)\b)",
    re.MULTILINE,
)
# A statement can be a whole table of data, so only this many characters each way are looked at.
_REACH = 10_000
_SHOWN_LINES, _SHOWN_WIDTH = 6, 120


class Declaration(NamedTuple):
    keyword: Token
    name: Token


class Outline:
    def __init__(self, text: str) -> None:
        self.text = text
        words = [Token(m["word"], m.start("word")) for m in _START.finditer(text) if m["word"]]
        self.starts = [0, *(word.start for word in words), len(text)]
        self.declarations: dict[str, Declaration] = {}
        for word, end in zip(words, self.starts[2:], strict=True):
            for name in self._declared(word, min(end, word.end + _REACH)):
                self.declarations.setdefault(name.text, Declaration(word, name))

    def _declared(self, word: Token, end: int) -> Iterator[Token]:
        rest = tokens(self.text, word.end, end)
        if word.text in ("const", "def", "op", "report"):
            yield from islice(rest, 1)
        elif word.text in ("var", "param"):
            outer = (token for token in rest if not token.depth)
            head = takewhile(lambda token: token.text != ":" and not token.ends_statement, outer)
            yield from (token for token in head if token.is_name)

    def statement_at(self, offset: int) -> list[Token]:
        """The tokens of the top-level statement. An open bracket lasts until the next one."""
        index = bisect_right(self.starts, offset, hi=len(self.starts) - 1)
        start, end = self.starts[index - 1], min(self.starts[index], offset + _REACH)
        if start < offset - _REACH:
            start = self.text.find("\n", offset - _REACH, offset) + 1 or offset - _REACH
        found: list[Token] = []
        for token in tokens(self.text, start, end):
            if token.depth or not token.ends_statement:
                found.append(token)
            elif token.start < offset:
                found.clear()
            else:
                break
        return found

    def written(self, declaration: Declaration) -> str:
        """Its statement with any comment after it, cut short."""
        start = declaration.keyword.start
        lines = self.text[start : self.statement_at(start)[-1].end].rstrip().split("\n")
        shown = [line[:_SHOWN_WIDTH] + " ..." * (len(line) > _SHOWN_WIDTH) for line in lines]
        return "\n".join(shown[:_SHOWN_LINES] + ["..."] * (len(lines) > _SHOWN_LINES))
