"""The tokens of an LP file, and the headings among them.

The format reserves no words: `bin`, `max` and `end` are all legal names. Whether a word is a
heading depends on its line and on the names read so far, which a context-free grammar cannot say.
"""

from __future__ import annotations

import re
from math import inf
from typing import NamedTuple

from dqirc.frontend.readers.models.integer_program import PASTED
from dqirc.support import limits
from dqirc.support.diagnostics import CompileError, Location, Source

INFINITY = ("inf", "infinity")
_NAME_PART = r"[^\s:+*^<>=\[\]\\-]"
_TOKEN = re.compile(
    r"(?P<number>(?:[0-9]++\.?+[0-9]*+|\.[0-9]++)(?:[eE][-+]?[0-9]++)?)"
    r"|(?P<arrow><?->)|(?P<sense>[<>]=?|=[<>=]?)|(?P<sign>[-+])"
    # Gurobi writes names such as `x[0,1]`, where a bracket opens no quadratic part.
    rf"|(?P<name>(?!/)(?:{_NAME_PART}|(?<=[\w\])])\[[^\s\[\]^*]++\])++)|(?P<mark>\S)"
)
_COMMENT = re.compile(r"\\.*|(?<!\S)/\*(?s:.*?)(?:\*/|\Z)")
_HEADINGS = {
    "multiple_objectives": r"m(?:ax|in)\w* +multi-objectives",
    "maximize": r"max(?:imi[sz]e|imum)?",
    "minimize": r"min(?:imi[sz]e|imum)?",
    "rows": r"(?:subject\s+to|such\s+that|s\.t\.|st\.)(?: *:)?|st|user +cuts"
    r"|lazy +constraints(?: +[1-3](?= *$))?",
    "general_constraints": r"general +constraints?|gen(?:eral)? +cons|genconstrs?",
    "piecewise_linear_functions": r"pwl(?:obj)?",
    "bounds": r"bounds?",
    "integers": r"gen(?:erals?)?|int(?:egers?)?",
    "binaries": r"bin(?:ary|aries)?",
    "semis": r"semi-continuous|semis?",
    "sos": r"sos",
    "end": r"end",
}
# A colon, a comparison or `free` after the word shows that it names a row or a column.
_HEADING = re.compile(
    f"(?:{'|'.join(f'(?P<{kind}>{words})' for kind, words in _HEADINGS.items())})"
    rf"(?!{_NAME_PART}|\[|[ \t]*+(?:[:<>=]|free[ \t]*$))",
    re.IGNORECASE | re.MULTILINE,
)
# A term has at most a sign, a coefficient and a name, and as much again in bounds and lists.
_TOKENS_PER_TERM = 6


class Token(NamedTuple):
    """`indent` is the width of the space before a line's first token, and None for the others."""

    kind: str
    text: str
    offset: int
    indent: int | None


class Tokens:
    """A cursor over the tokens. Past the last one it gives a token of the kind "eof"."""

    def __init__(self, source: Source) -> None:
        self.source = source
        plain = source.text.translate(PASTED)
        self.text = _COMMENT.sub(lambda comment: re.sub(".", " ", comment[0]), plain)
        self.position = 0
        self._tokens: list[Token] = []
        end = 0
        for found in _TOKEN.finditer(self.text):
            start = found.start()
            newline = self.text.rfind("\n", end, start)
            indent = start - newline - 1 if newline >= 0 or not end else None
            self._tokens.append(Token(found.lastgroup or "", found[0], start, indent))
            end = found.end()
            if len(self._tokens) > _TOKENS_PER_TERM * limits.TERMS.most:
                raise limits.LimitError(limits.TERMS, "this model").place(source.at(start))
        self._eof = Token("eof", "", end, 0)

    def peek(self, ahead: int = 0) -> Token:
        index = self.position + ahead
        return self._tokens[index] if index < len(self._tokens) else self._eof

    def take(self) -> Token:
        token = self.peek()
        self.position += 1
        return token

    def accept(self, text: str) -> bool:
        found = self.peek().text == text
        self.position += found
        return found

    def expect(self, kind: str, wanted: str) -> Token:
        if self.peek().kind != kind:
            raise self.unexpected(wanted)
        return self.take()

    def sign(self) -> int:
        sign = 1
        while self.peek().kind == "sign":
            sign *= -1 if self.take().text == "-" else 1
        return sign

    def number(self) -> float:
        sign = self.sign()
        if self.peek().text.lower() in INFINITY:
            self.take()
            return sign * inf
        return sign * float(self.expect("number", "a number").text)

    def heading(self) -> re.Match[str] | None:
        """Return the heading that the next words spell, if they open a line."""
        token = self.peek()
        if token.kind != "name" or token.indent is None:
            return None
        return _HEADING.match(self.text, token.offset)

    def skip_to(self, offset: int) -> None:
        while self.peek().kind != "eof" and self.peek().offset < offset:
            self.position += 1

    def place(self) -> Location:
        return self.source.at(self.peek().offset)

    def unexpected(self, wanted: str) -> CompileError:
        token = self.peek()
        found = f"`{token.text[:40]}`" if token.text else "the end of the file"
        mend = "correct the file; it is read as CPLEX LP"
        return CompileError(f"expected {wanted}, and found {found}", mend, self.place())
