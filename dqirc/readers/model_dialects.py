"""What other solvers write and HiGHS misreads or refuses, in its terms and on the same lines."""

from __future__ import annotations

import re

# Private-use characters stand in for those that HiGHS would take for operators inside a name.
_OPERATORS = "[]+-:<>=/"
_HIDDEN = {ord(character): 0xF000 + ord(character) for character in _OPERATORS}
_SHOWN = {hidden: character for character, hidden in _HIDDEN.items()}
_RANGE = "\uf000range"
_PASTED = str.maketrans("−–≤≥\u00a0\u202f\u200b\ufeff", "--<>    ")
_INDEX = re.compile(r"(?<=[\w\]])\[[^\s\[\]^*]++\]")
_ROWS = re.compile(r"(?im)^[ \t]*+(?:subject\s++to|such\s++that|st\.?|s\.t\.):?(?!\S)")
_BOUNDS = re.compile(r"(?im)^[ \t]*+bounds?(?!\S)")
_NUMBER = r"[-+]?\s*+(?:(?:[0-9]++\.?+[0-9]*+|\.[0-9]++)(?:e[-+]?[0-9]++)?|inf(?:inity)?)"
_TWO_SIDED = re.compile(
    rf"(?P<before>(?:\A|:|[<>=]\s*+{_NUMBER}[ \t]*+\n)\s*+)"
    rf"(?P<side>(?P<bound>{_NUMBER})\s*+(?P<sense>[<>])=?)(?P<terms>[^<>=:]++)(?=(?P=sense))",
    re.IGNORECASE,
)

# The column that marks a two-sided row: its lower bound and its upper, one of them infinite.
Ranges = dict[str, tuple[float, float]]


def plain_lp(text: str) -> tuple[str, Ranges]:
    """With Gurobi's names such as `x[0,1]` hidden, and one side taken off `1 <= x + y <= 4`."""
    text = re.sub(r"\\.*", "", text.translate(_PASTED))
    text = _INDEX.sub(lambda index: index[0].translate(_HIDDEN), text)
    ranges: Ranges = {}

    def one_sided(row: re.Match[str]) -> str:
        marker, bound = f"{_RANGE}{len(ranges)}", float("".join(row["bound"].split()))
        ranges[marker] = (bound, float("inf")) if row["sense"] == "<" else (-float("inf"), bound)
        return f"{row['before']}{re.sub('.', ' ', row['side'])}{row['terms']} + {marker} "

    if not (rows := _ROWS.search(text)):
        return text, ranges
    start = rows.end()
    end = bounds.start() if (bounds := _BOUNDS.search(text, start)) else len(text)
    return text[:start] + _TWO_SIDED.sub(one_sided, text[start:end]) + text[end:], ranges


def original(text: str) -> str:
    return text.translate(_SHOWN)


def mps_maximizes(text: str) -> bool:
    """HiGHS passes over `OBJSENSE MAXIMIZE` on one line, and over the comment that PuLP writes."""
    stated = re.search(r"(?im)^[ \t]*+OBJSENSE\s++(MAX|MIN)", text)
    stated = stated or re.search(r"(?im)^\*SENSE:(MAX|MIN)", text)
    return stated is not None and stated[1].upper() == "MAX"


def plain_mps(text: str) -> str:
    return text.translate(_PASTED)
