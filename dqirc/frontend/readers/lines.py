"""What the readers of line-based files share."""

from __future__ import annotations

import re
from collections.abc import Iterator
from math import isfinite

from dqirc.support import limits
from dqirc.support.diagnostics import Location, Source, located

_ENTRIES = limits.TABLE_ENTRIES._replace(unit="entries", way_out="use a smaller instance")
_WHOLE_NUMBER = re.compile(r"[-+]?[0-9]{1,100}")
_NUMBER = re.compile(r"[-+]?(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:e[-+]?[0-9]+)?")


def parse_number(word: str) -> float | None:
    """Return the finite number that a word spells, as an int if it is whole.

    A typeset minus sign and Fortran's `1.5D3` are read too.
    """
    word = word.lower().replace("−", "-").replace("d", "e")
    if _WHOLE_NUMBER.fullmatch(word):
        return int(word)
    if not _NUMBER.fullmatch(word) or not isfinite(number := float(word)):
        return None
    return int(number) if number.is_integer() and abs(number) <= 2**53 else number


def filled_lines(source: Source) -> Iterator[tuple[Location, str]]:
    """Yield each line that is not blank, without its indent; lazily, as files can be large."""
    for count, line in enumerate(re.finditer(r"\S.*", source.text)):
        if count > _ENTRIES.most:
            check_entries(count, "this file", source.at(line.start()))
        yield source.at(line.start()), line[0]


def check_entries(count: int, subject: str, place: Location) -> None:
    with located(place):
        _ENTRIES.check(count, subject)
