"""Every number in a text file, as QAPLIB, OR-Library and QOBLIB lay out their tables.

A program finds its entries by position, so an entry that is dropped or split shifts all later
ones. Whatever may be a number, or may stand for a missing one, is therefore read or refused.
"""

from __future__ import annotations

import re
from collections.abc import Iterator

from dqirc.frontend.readers.lines import check_entries, filled_lines, parse_number
from dqirc.support.diagnostics import CompileError, Location, Source, warn

# `c`, `*` and `!` may also label a row, so a line of nothing but numbers after them is data.
_COMMENT_LINE = re.compile(r"#|%|//|(?:[cC](?!\S)|[*!])(?:.*?[^\W\d_]{2}|\D*$)")
_COMMENT_AT_END = re.compile(r"(?<!\S)(?:#(?![0-9])(?![A-Z/0-9]+[!?]|N/A)|//)")
_TOKEN = re.compile(r"[^\s;:=|\"()\[\]{}]+")
_EMPTY_CELL = re.compile(r"^[,;]|[,;]\s*[,;]")
_NUMBER_WITH_COMMAS = re.compile(
    r"[-+−]?(?:(?:[0-9]+|[0-9]{1,3}(?:\.[0-9]{3})+),[0-9]+(?:[eE][-+]?[0-9]+)?"
    r"|[0-9]{1,3}(?:,[0-9]{2,3})*,[0-9]{3}(?:\.[0-9]+)?)"
)
_LONE_IN_PARENTHESES = re.compile(r"(?<![\w)])\([0-9][0-9.]*\)")
_MISSING = ("inf", "infinity", "nan", "na", "n/a", "null", "none")
_WORD = re.compile(r"[^\W\d]|#[0-9]")


def read_numbers(source: Source) -> list[float]:
    """Read the numbers in the file's order. Words are left out with a warning."""
    numbers: list[float] = []
    words = 0
    first_word: tuple[Location, str] | None = None
    for count, (place, token) in enumerate(_tokens(source), 1):
        if count % 1024 == 0:
            check_entries(count, "this file", place)
        if (number := parse_number(token)) is not None:
            numbers.append(number)
        elif _WORD.match(token) and token.lower() not in _MISSING:
            words, first_word = words + 1, first_word or (place, token)
        else:
            mend = "write a plain number here, or start the line with `#` if it is a comment"
            raise CompileError(f"`{token[:40]}` is not a number", mend, place)
    if not numbers:
        raise CompileError("this file has no numbers", "check that it is complete", source.at(0))
    if first_word:
        place, word = first_word
        others = f", and so {'is 1 other word' if words == 2 else f'are {words - 1} other words'}"
        warn(
            f"`{word[:40]}` is left out{others if words > 1 else ''}",
            "numbers beside words are read; start a line with `#` to leave all of it out",
            place,
        )
    _warn_of_empty_cells(source)
    return numbers


def _warn_of_empty_cells(source: Source) -> None:
    """Tabs may only align numbers. If every line has as many, they part the cells of a table."""
    if "\t" not in source.text:
        return
    lines = re.finditer(".+", source.text)
    rows = [line for line in lines if "\t" in line[0] and re.match(r"\s*[-+.0-9]", line[0])]
    filled = [sum(bool(cell.strip()) for cell in row[0].split("\t")) for row in rows]
    if len({row[0].count("\t") for row in rows}) == 1 and min(filled) < max(filled):
        warn(
            "a cell of this row is empty, so the numbers after it move up",
            "fill it in, or read the table with `csv(...)`",
            source.at(rows[filled.index(min(filled))].start()),
        )


def _tokens(source: Source) -> Iterator[tuple[Location, str]]:
    """Split the lines that are not comments, and refuse commas that may be part of a number.

    `1,5` is two numbers if it stands in brackets, or is a whole line of a file in which something
    like `1,5,2` shows that commas part the entries.
    """
    doubtful: tuple[Location, str] | None = None
    commas_part_entries = False
    for start, line in filled_lines(source):
        if _COMMENT_LINE.match(line):
            continue
        line = _COMMENT_AT_END.split(line, maxsplit=1)[0].rstrip()
        if gap := _EMPTY_CELL.search(line.rstrip(",; \t")):
            mend = "fill it in, or read the table with `csv(...)`"
            raise CompileError("an entry is empty here", mend, source.at(start.offset + gap.end()))
        if lone := _LONE_IN_PARENTHESES.search(line):
            message = f"`{lone[0][:40]}` may be a negative number, as accountants write it"
            mend = "write a minus sign, or remove the parentheses"
            raise CompileError(message, mend, source.at(start.offset + lone.start()))
        is_bracketed = "[" in line or "{" in line
        for token in _TOKEN.finditer(line):
            offset, text = start.offset + token.start(), token[0].rstrip(",")
            if "," in text and not is_bracketed:
                if not _NUMBER_WITH_COMMAS.fullmatch(text):
                    commas_part_entries |= any(map(str.isdigit, text))
                elif text == line.rstrip(","):
                    doubtful = doubtful or (source.at(offset), text)
                else:
                    raise _ambiguous(source.at(offset), text)
            for part in re.finditer("[^,]+", text):
                yield source.at(offset + part.start()), part[0]
    if doubtful and not commas_part_entries:
        raise _ambiguous(*doubtful)


def _ambiguous(place: Location, text: str) -> CompileError:
    return CompileError(
        f"`{text[:40]}` may be one number or several",
        "write decimals with a point and part numbers with spaces, or read it with `csv(...)`",
        place,
    )
