"""Parsing source, and saying in the user's terms what stopped it."""

from __future__ import annotations

import re
import unicodedata
from itertools import pairwise

from lark.exceptions import UnexpectedCharacters, UnexpectedInput, UnexpectedToken

from dqirc.frontend.brackets import join_lines
from dqirc.frontend.readers.kinds import kind_of
from dqirc.support.diagnostics import CompileError, Source, did_you_mean
from dqirc.support.grammars import Node, offset_of_error, parse_with

MOST_ERRORS = 20
TOP_WORDS = (
    *("const", "def", "var", "param", "op", "report"),
    *("minimize", "maximize", "subject", "circuit"),
)
STEP_WORDS = ("prepare", "evolve", "mix", "permute", "add", "recode", "if", "for", "measure")
_RESERVED = ("if", "else", "for", "in", "not", "and", "or", "xor", "implies")
_DECLARATION = re.compile(r"^const \w+ =|^var [^\n;:]*: *(?:range|[-0-9{[])", re.MULTILINE)
_ROW_OF_NUMBERS = re.compile(r"[-+.0-9][-+.,;0-9eE\s]*")
_WORD = re.compile(r"\w+|&&|\|\||=[<>]|\S")
_SPELLINGS = {
    "=": "write `==` to compare",
    "=<": "write `<=`",
    "=>": "write `>=`, or `implies`",
    "^": "write `**` for a power, or `xor`",
    "&": "write `and`",
    "&&": "write `and`",
    "|": "write `or`, or `abs(...)`",
    "||": "write `or`",
    "!": "write `not`",
    "~": "write `not`",
    "\\": "put brackets round an expression to carry it over a line break",
}
_FORMS = {
    "const": "const n = 3",
    "def": "def f(i) = x[i] + 1",
    "var": "var x[4]: 0..2",
    "param": "param gamma",
    "op": "op hop = T(x, 0, 1)",
    "report": "report total = x + y",
    "minimize": "minimize x + y",
    "maximize": "maximize x + y",
    "subject": "subject to name: x + y <= 3 by penalty weight 10",
    "circuit": "circuit { ... }",
    "prepare": "prepare uniform",
    "evolve": "evolve cost by gamma",
    "mix": "mix by beta",
    "permute": "permute x by [1, 2, 0]",
    "add": "add x to y",
    "recode": "recode x as onehot",
    "if": "if x > 2 { ... }",
    "for": "for i in range(3) { ... }",
}


def parse(source: Source) -> list[Node]:
    """Return the statements. If any is malformed, the error reports each one that is."""
    try:
        return _parse(source)
    except CompileError:
        _refuse_other_files(source)
        raise


def _parse(source: Source) -> list[Node]:
    text, ends = join_lines(source)
    try:
        return parse_with("source", text).nodes()
    except UnexpectedInput as first:
        failure = offset_of_error(first)
        errors = [_explain(source, text, first, 0)]
    for start, end in pairwise(ends):
        if start > failure and len(errors) < MOST_ERRORS:
            try:
                parse_with("source", text[start : end + 1])
            except UnexpectedInput as error:
                errors.append(_explain(source, text, error, start))
    raise CompileError.of(errors)


def _refuse_other_files(source: Source) -> None:
    """Say what a file is, if it failed to parse because it is no program at all."""
    if source.text.startswith("OPENQASM"):
        mend = "give the .dqir source; `dqirc decode` and `dqirc verify` take circuits"
        raise CompileError(
            "this is an OpenQASM circuit, not a program", mend, source.at(0)
        ) from None
    if not _DECLARATION.search(source.text) and (kind := kind_of(source)):
        what = "a data file" if kind.reader else kind.name
        raise CompileError(f"this is {what}, not a program", kind.mend(), source.at(0)) from None
    lines = [line for line in map(str.strip, source.text.split("\n")) if line and line[0] != "#"]
    if len(lines) > 1 and all(map(_ROW_OF_NUMBERS.fullmatch, lines)):
        mend = "read it in a .dqir program, with `numbers(...)` or, if a graph, `dimacs(...)`"
        raise CompileError("this is a data file, not a program", mend, source.at(0)) from None


def _explain(source: Source, text: str, error: UnexpectedInput, start: int) -> CompileError:
    offset = start + offset_of_error(error)
    expected: set[str] = set()
    if isinstance(error, UnexpectedToken | UnexpectedCharacters):
        expected = set(error.expected if isinstance(error, UnexpectedToken) else error.allowed)
    word = match[0] if (match := _WORD.match(text, offset)) else ""
    message, mend = _advice(word, expected, text[text.rfind("\n", 0, offset) + 1 : offset])
    return CompileError(message, mend, source.at(offset))


def _advice(word: str, expected: set[str], line: str) -> tuple[str, str]:
    keyword = next(iter(re.split(r"[{;]", line)[-1].split()), "")
    keyword = keyword if keyword in _FORMS else next(iter(line.split()), "")
    form = f"the form is `{_FORMS[keyword]}`" if keyword in _FORMS else "check the statement"
    if not word:
        return "the line ends too early", f"{form}; only brackets carry it over a line break"
    for terminal, words, others in (
        ("_VAR", TOP_WORDS, STEP_WORDS),
        ("MIX", STEP_WORDS, TOP_WORDS),
    ):
        if terminal in expected:
            if word in others:
                side = "inside" if terminal == "_VAR" else "outside"
                return f"`{word}` cannot stand here", f"move it {side} the `circuit` block"
            if word in ("+", "-", "*", "and", "or"):
                return f"a statement cannot start with `{word}`", _SPELLINGS["\\"]
            if word == "/":
                return "a statement cannot start with `/`", "comments start with `#`"
            mend = did_you_mean(word, words, f"start with one of {', '.join(words)}")
            return f"a statement cannot start with `{word[:40]}`", mend
    if len(word) == 1 and not word.isascii() and not word.isalnum():
        name = unicodedata.name(word, f"U+{ord(word):04X}").lower()
        return f"unexpected character `{word}` ({name})", "type it again in plain ASCII"
    if word in _RESERVED and "NAME" in expected and "NUMBER" not in expected:
        return f"`{word}` is a reserved word", "choose another name"
    if word in _SPELLINGS and (word != "=" or keyword not in ("var", "param") or ":" in line):
        return f"unexpected `{word}`", _SPELLINGS[word]
    if "NUMBER" in expected:
        return f"expected a value, not `{word[:40]}`", form
    if "SIGN" in expected and (word[0].isalnum() or word == "("):
        return f"unexpected `{word[:40]}`", f"an operator such as `*` may be missing; {form}"
    return f"unexpected `{word[:40]}`", form
