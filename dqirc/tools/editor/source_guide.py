"""Hover, definitions and completion in source. None of them needs the text to parse."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping, Sequence

from lsprotocol.types import CompletionItem, MarkupContent, MarkupKind
from lsprotocol.types import CompletionItemKind as Kind

from dqirc.tools.editor import glossary
from dqirc.tools.editor.facts import Fact
from dqirc.tools.editor.local_names import locals_at
from dqirc.tools.editor.outline import Outline
from dqirc.tools.editor.tokens import CLOSERS, OPENERS, Token

_KINDS = {"const": Kind.Constant, "def": Kind.Function, "op": Kind.Operator}
_INDICES = re.compile(r"(?:\[[0-9, ]+\])*")
_ENCODING_SO_FAR = re.compile(r"\bas +([\w:-]*)\Z")


class SourceGuide:
    def __init__(self, text: str) -> None:
        self.text = text
        self.outline = Outline(text)

    def definition(self, offset: int) -> Token | None:
        statement = self.outline.statement_at(offset)
        word, before = _word_at(statement, offset)
        if word is None or not _is_use(before):
            return None
        local = locals_at(statement, word.end).get(word.text)
        found = local or self.outline.declarations.get(word.text)
        return found.name if found else None

    def hover(self, offset: int, facts: Mapping[str, Fact]) -> tuple[Token, str] | None:
        statement = self.outline.statement_at(offset)
        word, before = _word_at(statement, offset)
        if word is None:
            return None
        if not _is_use(before):
            entry = None if before else (glossary.STATEMENTS | glossary.STEPS).get(word.text)
            return (word, _card(*entry)) if entry else None
        if local := locals_at(statement, word.end).get(word.text):
            role = "An argument." if local.is_argument else "Takes each entry in turn."
            return word, _card(" ".join(self.text[slice(*local.binder)].split())[:200], role)
        if declaration := self.outline.declarations.get(word.text):
            # In its declaration `x[2]` is a size; anywhere else it is one variable.
            indices = None if word == declaration.name else _INDICES.match(self.text, word.end)
            numbers = re.findall("[0-9]+", indices[0]) if indices else []
            label = word.text + "".join(f"[{number}]" for number in numbers)
            fact = facts.get(label) or facts.get(word.text, Fact(""))
            return word, _card(self.outline.written(declaration), fact.text)
        entry = glossary.BUILT_INS.get(word.text)
        return (word, _card(*entry)) if entry else None

    def completions(
        self, offset: int, facts: Mapping[str, Fact]
    ) -> tuple[int, list[CompletionItem]]:
        """Where the word being typed starts, and what it could be."""
        statement = self.outline.statement_at(offset)
        typed = [token for token in statement if token.start < offset]
        start = offset
        if typed and typed[-1].end >= offset:
            last = typed[-1]
            closed = last.end == offset and last.text[1:].endswith(last.text[0])
            if last.text[0] in "#0123456789" or (last.text[0] in "\"'" and not closed):
                return offset, []
            if last.text.isidentifier():
                start = typed.pop().start
        before = _current_step(typed)
        if not before:
            return start, _documented(
                glossary.STEPS if typed else glossary.STATEMENTS, Kind.Keyword
            )
        first, last = before[0], before[-1]
        encoding = _ENCODING_SO_FAR.search(self.text, first.start, offset)
        if (first.text, "as") in glossary.CHOICES and encoding:
            return encoding.start(1), _plain(glossary.CHOICES[first.text, "as"], Kind.EnumMember)
        if last.text == ".":
            return start, _plain(facts.get(before[-2:][0].text, Fact("")).fields, Kind.Field)
        if last is first and first.text in ("const", "def", "var", "param", "op", "report"):
            return start, []
        outer = last.depth == first.depth and last.text not in OPENERS
        after_keyword = outer and not _is_use(before[:-1])
        if after_keyword and (choices := glossary.CHOICES.get((first.text, last.text))):
            return start, _plain(choices, Kind.Keyword)
        if not _is_use(before):
            clauses = glossary.CLAUSES.get(first.text, ()) if outer else ()
            return start, _plain([*clauses, *glossary.CONNECTIVES], Kind.Keyword)
        words = glossary.STARTS if last is first and first.text == "prepare" else ("not",)
        return start, [*self._names(statement, offset), *_plain(words, Kind.Keyword)]

    def _names(self, statement: Sequence[Token], offset: int) -> list[CompletionItem]:
        items = {item.label: item for item in _documented(glossary.BUILT_INS, Kind.Function)}
        # A name must be declared above its use, but the body of a `def` is read when it is called.
        anywhere = statement[0].text == "def"
        for name, (keyword, token) in self.outline.declarations.items():
            if anywhere or token.end < statement[0].start:
                kind = _KINDS.get(keyword.text, Kind.Variable)
                items[name] = CompletionItem(name, kind=kind, detail=keyword.text)
        for name in locals_at(statement, offset):
            items[name] = CompletionItem(name, kind=Kind.Variable, detail="local")
        return list(items.values())


def _word_at(statement: Sequence[Token], offset: int) -> tuple[Token | None, list[Token]]:
    """The word there, and what comes before it in its own statement."""
    for index, token in enumerate(statement):
        if token.start <= offset <= token.end and token.text.isidentifier():
            return token, _current_step(statement[:index])
    return None, []


def _current_step(typed: Sequence[Token]) -> list[Token]:
    """The tokens of the innermost statement that is still open, which may be in a block."""
    step: list[Token] = []
    blocks = 0
    for token in typed:
        at_top = token.depth == blocks
        heads_block = bool(step) and step[0].text in ("circuit", "if", "else", "for")
        if token.text == "{" and at_top and heads_block and (len(step) == 1 or step[-1].ends_value):
            step, blocks = [], blocks + 1
        elif token.text in CLOSERS and token.depth < blocks:
            step, blocks = [], token.depth
        elif token.ends_statement and at_top:
            step = []
        elif not token.ends_statement and token.text[0] != "#":
            step.append(token)
    return step


def _is_use(before: Sequence[Token]) -> bool:
    """Whether a word after these tokens of its statement is a name, and not a keyword or field."""
    expects_value = False
    for index, token in enumerate(before):
        if not index:
            expects_value = token.text not in ("subject", "mix")
        elif token.is_name:
            # Words alternate: a keyword where no value can stand, and a value after it.
            is_field = before[index - 1].text == "."
            expects_value = not (expects_value or is_field or token.text == "with")
        else:
            expects_value = not token.ends_value and token.text != "."
    return expects_value


def _card(code: str, text: str) -> str:
    return f"```dqir\n{code}\n```\n{text}".rstrip()


def _plain(words: Iterable[str], kind: Kind) -> list[CompletionItem]:
    return [CompletionItem(word, kind=kind) for word in words]


def _documented(entries: Mapping[str, tuple[str, str]], kind: Kind) -> list[CompletionItem]:
    return [
        CompletionItem(
            word, kind=kind, detail=form, documentation=MarkupContent(MarkupKind.Markdown, meaning)
        )
        for word, (form, meaning) in entries.items()
    ]
