"""Hover, definitions and completion in printed IR. None of them needs the text to parse."""

from __future__ import annotations

import re
from collections.abc import Mapping

from lsprotocol.types import CompletionItem
from lsprotocol.types import CompletionItemKind as Kind

from dqirc.dialects.modules import DEFINITIONS
from dqirc.ir.core import OpDefinition
from dqirc.tools.editor.facts import Fact
from dqirc.tools.editor.tokens import Token

_WORD = re.compile(r'//.*|"(?:[^"\\\n]|\\.)*+"?|[%!][\w.]*|[\w.]+')
_DEFINED = re.compile(r'//.*|"(?:[^"\\\n]|\\.)*+"|(%\w+)(?= *=|: *!)')
_SHOWN_WIDTH = 200


class IrGuide:
    def __init__(self, text: str) -> None:
        self.text = text
        self.values: dict[str, Token] = {}
        for match in _DEFINED.finditer(text):
            if match[1]:
                self.values.setdefault(match[1], Token(match[1], match.start()))

    def definition(self, offset: int) -> Token | None:
        return self.values.get(self._word_at(offset).text)

    def hover(self, offset: int, facts: Mapping[str, Fact]) -> tuple[Token, str] | None:
        word = self._word_at(offset)
        if word.text in DEFINITIONS:
            return word, _shape(DEFINITIONS[word.text])
        if word.text not in self.values:
            return None
        start = self._line_start(self.values[word.text].start)
        line = self.text[start : start + _SHOWN_WIDTH].partition("\n")[0].strip()
        return word, f"```dqir-ir\n{line}\n```\n{facts.get(word.text, Fact('')).text}".rstrip()

    def completions(
        self, offset: int, facts: Mapping[str, Fact]
    ) -> tuple[int, list[CompletionItem]]:
        """Where the word being typed starts, and what it could be."""
        word = self._word_at(offset)
        before = self.text[self._line_start(offset) : word.start]
        operation = next((w for w in before.split(maxsplit=3)[:3] if w in DEFINITIONS), None)
        names: list[str] = []
        if word.text.startswith(("//", '"')):
            kind = Kind.Text
        elif word.text.startswith("!"):
            names = sorted({f"!{d.result.name}" for d in DEFINITIONS.values() if d.result})
            kind = Kind.Class
        elif not operation:
            names, kind = list(DEFINITIONS), Kind.Function
        elif "{" in before:
            names, kind = list(DEFINITIONS[operation].attributes), Kind.Field
        else:
            line = self._line_start(offset)
            names, kind = [n for n, v in self.values.items() if v.start < line], Kind.Variable
        return word.start, [CompletionItem(name, kind=kind) for name in names]

    def _line_start(self, offset: int) -> int:
        return self.text.rfind("\n", 0, offset) + 1

    def _word_at(self, offset: int) -> Token:
        for match in _WORD.finditer(self.text, self._line_start(offset)):
            if match.end() >= offset:
                return (
                    Token(match[0], match.start()) if match.start() <= offset else Token("", offset)
                )
        return Token("", offset)


def _shape(kind: OpDefinition) -> str:
    operands = [f"!{type.name}" for type in kind.operands]
    if kind.more:
        operands.append(" | ".join(f"!{type.name}" for type in kind.more) + " ...")
    result = f" : !{kind.result.name}" if kind.result else ""
    attributes = "".join(
        f"\n- `{name}`{' (optional)' * attribute.optional}: {attribute.description}"
        for name, attribute in kind.attributes.items()
    )
    return f"```dqir-ir\n{kind.name} {', '.join(operands)}{result}\n```{attributes}"
