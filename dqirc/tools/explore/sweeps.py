"""Constants that take several values in turn, as in `-D d=3..16` or `-D d=3,5,8`."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Mapping
from itertools import product
from math import isfinite, prod
from typing import Any, TypeAlias

from dqirc.frontend.source_file import Unparsed
from dqirc.support.diagnostics import UsageError

MOST_POINTS = 10_000
# The values of each constant, by the labels that reports show for them.
Sweeps: TypeAlias = Mapping[str, Mapping[str, Any]]

_RANGE = re.compile(r"([-+]?[0-9]{1,18})\s*\.\.\s*([-+]?[0-9]{1,18})")
_NUMBER = re.compile(r"[-+]?[0-9]{1,18}(\.[0-9]+)?([eE][-+]?[0-9]+)?")
_TOKEN = re.compile(r""""(?:\\.|[^"\\])*"|'(?:\\.|[^'\\])*'|[][(){},]""")


def check_points(count: int) -> None:
    if count > MOST_POINTS:
        raise UsageError(
            f"this study goes past the limit of {MOST_POINTS:,} points",
            "sweep fewer values, or narrow the grid with --encoding and --optimize",
        )


def sweeps_of(constants: Iterable[tuple[str, str]]) -> Sweeps:
    """The values of each constant, as typed. A name that is given again keeps its last."""
    return {
        name: {value: Unparsed(value) for value in _values(name, text)}
        for name, text in dict(constants).items()
    }


def settings_of(sweeps: Sweeps) -> list[dict[str, str]]:
    """Every combination of labels, with the last constant changing fastest."""
    check_points(prod(map(len, sweeps.values())))
    return [dict(zip(sweeps, values, strict=True)) for values in product(*sweeps.values())]


def reported(text: str) -> int | float | str:
    """A number as a number, and anything else as it was typed."""
    match = _NUMBER.fullmatch(text)
    if not match or not isfinite(float(text)):
        return text
    return float(text) if match.lastindex else int(text)


def _values(name: str, text: str) -> list[str]:
    values: list[str] = []
    for item in map(str.strip, _items(text)):
        if not item:
            raise UsageError(f"-D {name}={text} has an empty value", "remove the spare comma")
        if ends := _RANGE.fullmatch(item):
            low, high = map(int, ends.groups())
            if high < low:
                raise UsageError(f"the sweep `{item}` is empty", f"write `{high}..{low}`")
            check_points(len(values) + high - low + 1)
            values += map(str, range(low, high + 1))
        else:
            values.append(item)
    return list(dict.fromkeys(values))


def _items(text: str) -> Iterator[str]:
    """What lies between the commas that are outside all brackets and quotes."""
    depth = start = 0
    for token in _TOKEN.finditer(text):
        depth += (token[0] in "([{") - (token[0] in ")]}")
        if token[0] == "," and not depth:
            yield text[start : token.start()]
            start = token.end()
    yield text[start:]
