"""What the readers of line-based files share."""

from __future__ import annotations

import re
from collections.abc import Iterator

from dqirc.support import limits
from dqirc.support.diagnostics import Location, Source, located

_ENTRIES = limits.TABLE_ENTRIES._replace(unit="entries", way_out="use a smaller instance")


def filled_lines(source: Source) -> Iterator[tuple[Location, str]]:
    """Yield each line that is not blank, without its indent; lazily, as files can be large."""
    for count, line in enumerate(re.finditer(r"\S.*", source.text)):
        if count > _ENTRIES.most:
            check_entries(count, "this file", source.at(line.start()))
        yield source.at(line.start()), line[0]


def check_entries(count: int, subject: str, place: Location) -> None:
    with located(place):
        _ENTRIES.check(count, subject)
