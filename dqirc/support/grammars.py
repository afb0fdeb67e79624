"""The Lark parsers of the installed grammars, each built once."""

from __future__ import annotations

import os
import sys
from collections.abc import Iterator
from functools import cache
from importlib.resources import files
from pathlib import Path

from lark import Lark, Token, Transformer
from lark.exceptions import UnexpectedInput, UnexpectedToken


class Node:
    """A node of a syntax tree. An optional part that is missing stands as None."""

    __slots__ = ("children", "kind")

    def __init__(self, kind: str, children: list[Child]) -> None:
        self.kind = str(kind)
        self.children = children

    def node(self, index: int) -> Node:
        child = self.children[index]
        assert isinstance(child, Node)
        return child

    def token(self, index: int) -> Token:
        child = self.children[index]
        assert isinstance(child, Token)
        return child

    def nodes(self) -> list[Node]:
        return [child for child in self.children if isinstance(child, Node)]

    def tokens(self) -> Iterator[Token]:
        """Yield every token below, in the order of the text."""
        stack: list[Child] = [self]
        while stack:
            child = stack.pop()
            if isinstance(child, Node):
                stack += reversed(child.children)
            elif child is not None:
                yield child


Child = Node | Token | None


def offset_of(part: Node | Token) -> int:
    first = part if isinstance(part, Token) else next(part.tokens(), None)
    return 0 if first is None else first.start_pos or 0


def offset_of_error(error: UnexpectedInput) -> int:
    if isinstance(error, UnexpectedToken) and error.token.type == "$END":
        return error.token.end_pos or 0
    return error.pos_in_stream or 0


class _BuildNodes(Transformer[Token, Node]):
    def __default__(self, data: str, children: list[Child], meta: object) -> Node:
        return Node(data, children)


def _cache_file(grammar: str) -> str | bool:
    """Return the path at which to cache the parser's tables, or False if none is private.

    The tables take a fifth of a small compile to build. Lark redoes a stale or broken file.
    """
    try:
        folder = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache", "dqirc")
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        # The file is a pickle, so it must be where nobody else can write.
        status = folder.stat()
        private = os.name == "nt" or (status.st_uid == os.getuid() and not status.st_mode & 0o022)
    except (OSError, RuntimeError):
        return False
    return private and str(folder / f"{grammar}-{sys.implementation.cache_tag}.lark")


@cache
def _parser(grammar: str) -> Lark:
    text = files("dqirc_grammar").joinpath(f"{grammar}.lark").read_text(encoding="utf-8")
    return Lark(text, parser="lalr", transformer=_BuildNodes(), cache=_cache_file(grammar))


def parse_with(grammar: str, text: str) -> Node:
    tree: object = _parser(grammar).parse(text)
    assert isinstance(tree, Node)
    return tree
