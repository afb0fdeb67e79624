"""The scan before parsing, which matches brackets and so finds where statements end."""

from __future__ import annotations

import re

from dqirc.support import limits
from dqirc.support.diagnostics import CompileError, Source, located

# What word processors put in the place of ASCII. Each stays one character, so columns hold.
_PASTED = {
    **dict.fromkeys("−–—‐‑‒", "-"),
    **dict.fromkeys("×·⋅∗", "*"),
    **dict.fromkeys("\u200b\u2060\ufeff", " "),
    "÷": "/",
}
_STRING = r""""(?:[^"\\\n]|\\.)*+"|'(?:[^'\\\n]|\\.)*+'"""
_PASTED_STRING = r"""[“”„][^"“”\\\n]*+["“”]|[‘’‚][^'‘’\\\n]*+['‘’]"""
_MARK = re.compile(rf"""{_STRING}|{_PASTED_STRING}|#[^\n]*|[][(){{}}\n\x1b"'{"".join(_PASTED)}]""")
_CLOSERS = {"(": ")", "[": "]", "{": "}"}
_BEFORE_SET = re.compile(
    r"(?:[-+*/%<>=,:(\[{]|\b(?:in|if|and|or|not|xor|implies|by|minimize|maximize)|[^}\s]\s*\belse)$"
)
_ELSE = re.compile(r"(?:\s|#[^\n]*+)*+else\b")


def join_lines(source: Source) -> tuple[str, list[int]]:
    """Return the text made ready for the parser, and where its statements end.

    The text has plain signs, no comments, and no line breaks in brackets.
    """
    text = source.text
    pieces: list[str] = []
    ends: list[int] = []
    opened: list[int] = []
    blocks: set[int] = set()
    copied = joined_until = 0
    for mark in _MARK.finditer(text):
        start, found = mark.start(), mark[0]
        continued = (bool(opened) and opened[-1] not in blocks) or start < joined_until
        if found[0] == "#" or (found == "\n" and continued):
            pieces += text[copied:start], " " * len(found)
            copied = mark.end()
        elif not found[0].isascii():
            quote = '"' if found[0] in "“”„" else "'"
            pieces += text[copied:start], _PASTED.get(found) or f"{quote}{found[1:-1]}{quote}"
            copied = mark.end()
        elif found == "\n" and not opened:
            ends.append(start)
        elif found in _CLOSERS:
            if found == "{" and not continued and _opens_block(pieces, text[copied:start]):
                blocks.add(start)
            opened.append(start)
            if len(opened) > limits.NESTING.most:
                with located(source.at(start)):
                    limits.NESTING.check(len(opened), "this bracket")
        elif found in _CLOSERS.values():
            if _close(source, opened, start) in blocks and (rest := _ELSE.match(text, start + 1)):
                joined_until = rest.end()
        elif found == "\x1b":
            raise CompileError("this is a terminal's colour code", "remove it", source.at(start))
        elif found in ('"', "'"):
            raise CompileError("this string never ends", f"add the {found}", source.at(start))
    if opened:
        raise _unclosed(source, opened[-1])
    return "".join([*pieces, text[copied:]]), [*ends, len(text)]


def _opens_block(pieces: list[str], pending: str) -> bool:
    before = "".join([*pieces[-20:], pending[-2000:]]).rstrip()
    return not _BEFORE_SET.search(before[-200:])


def _close(source: Source, opened: list[int], offset: int) -> int:
    closer = source.text[offset]
    if not opened:
        raise CompileError(
            f"this `{closer}` closes nothing", "remove it, or add its opener", source.at(offset)
        )
    if _CLOSERS[source.text[opened[-1]]] != closer:
        raise _unclosed(
            source, opened[-1], f" before the `{closer}` on line {source.at(offset).line}"
        )
    return opened.pop()


def _unclosed(source: Source, offset: int, where: str = "") -> CompileError:
    opener = source.text[offset]
    return CompileError(
        f"this `{opener}` is never closed", f"add `{_CLOSERS[opener]}`{where}", source.at(offset)
    )
