"""JSON as a program's data: lists, dicts, strings and finite numbers."""

from __future__ import annotations

import json
import re
import unicodedata
from math import isfinite
from typing import Any

from dqirc.frontend.readers.json_text import parse_json
from dqirc.frontend.readers.lines import check_entries
from dqirc.support import limits
from dqirc.support.diagnostics import CompileError, Source

# Short plain numbers cannot be at fault, so the scan passes over them.
_TOKEN = re.compile(
    r'(?P<string>"(?:[^"\\]|\\.)*+")(?P<key>\s*+:)?|[][{}]|null|NaN|-?Infinity'
    r"|(?<![0-9.])(?P<number>[0-9.]++[eE][-+]?[0-9]+|[0-9.]{300,})"
)


def read_json(source: Source) -> Any:
    check_entries(sum(map(source.text.count, ",[{")) // 2, "this file", source.at(0))
    value = parse_json(source)
    # The keys so far of each list and dict that is open.
    opened: list[set[str]] = []
    for token in _TOKEN.finditer(source.text):
        try:
            _check(token, opened)
        except CompileError as error:
            raise error.place(source.at(token.start())) from None
    return _composed(value) if "\\u" in source.text else value


def _check(token: re.Match[str], opened: list[set[str]]) -> None:
    if token["string"]:
        text = json.loads(token["string"]) if "\\" in token[0] else token["string"][1:-1]
        if re.search("[\ud800-\udfff]", text):
            raise CompileError("this string has half of a character", "mend its `\\u` escape")
        if token["key"]:
            if text in opened[-1]:
                raise CompileError(f"the key `{text[:40]}` is given twice", "keep one")
            opened[-1].add(text)
    elif token["number"]:
        if not isfinite(float(token[0])):
            raise CompileError("this number is too large", "keep values below 1e308")
    elif token[0] in "[{":
        opened.append(set())
        limits.NESTING._replace(way_out="flatten the data").check(len(opened), "this bracket")
    elif token[0] in "]}":
        opened.pop()
    else:
        raise CompileError(f"`{token[0]}` has no value here", "write a number, or leave it out")


def _composed(value: Any) -> Any:
    """Escaped accents, composed as those in the program's own text are."""
    if isinstance(value, dict):
        return {_composed(key): _composed(entry) for key, entry in value.items()}
    if isinstance(value, list):
        return list(map(_composed, value))
    return unicodedata.normalize("NFC", value) if isinstance(value, str) else value
