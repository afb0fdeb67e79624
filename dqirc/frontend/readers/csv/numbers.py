"""Numbers as spreadsheets show them, with a decimal point or a decimal comma."""

from __future__ import annotations

import re
from decimal import Decimal
from functools import lru_cache
from math import isfinite

_CURRENCY = r"(?:[$€£¥₹]|USD|EUR|GBP|CHF)"
_DRESSED = re.compile(
    rf"([-+]?) ?(?:{_CURRENCY} ?)?([-+]?)([0-9.,][0-9.,' ]*?)([eE][-+]?[0-9]{{1,4}})?"
    rf" ?(%|{_CURRENCY}|)(-?)"
)
_PLAIN = str.maketrans(
    "−–’\u00a0\u202f\u2009０１２３４５６７８９．，＋－％", "--'   0123456789.,+-%"
)
_DIGITS = {
    mark: re.compile(
        rf"([0-9]*|[1-9][0-9]{{0,2}}([{other}' ])[0-9]{{3}}(?:\2[0-9]{{3}})*"
        rf"|[1-9][0-9]?(?:[{other}][0-9]{{2}})+[{other}][0-9]{{3}})"  # lakhs and crores
        rf"(?:[{mark}]([0-9]*))?"
    )
    for mark, other in (".,", ",.")
}
# The commonest cell, which no grouping of thousands can explain.
_POINTED = re.compile(r"-?[0-9]{1,15}\.(?:[0-9]{1,2}|[0-9]{4,30})")
_LONGEST = 400


def is_number(text: str) -> bool:
    return readings(text) != (None, None)


@lru_cache(maxsize=2**16)
def readings(text: str) -> tuple[float | None, float | None]:
    """Return what the cell says if decimals follow a point, and if they follow a comma."""
    if text.isdecimal() and len(text) < 16:
        return int(text), int(text)
    if _POINTED.fullmatch(text):
        return _whole_if_exact(float(text)), None
    text = text.translate(_PLAIN).removeprefix("'")
    if text.startswith("(") and text.endswith(")"):
        text = f"-{text[1:-1]}"  # an accountant's negative
    if len(text) > _LONGEST or not (parts := _DRESSED.fullmatch(text)):
        return None, None
    return _reading(parts, "."), _reading(parts, ",")


def _reading(parts: re.Match[str], mark: str) -> float | None:
    outer, inner, digits, exponent, unit, trailing = parts.groups("")
    sign, found = outer + inner + trailing, _DIGITS[mark].fullmatch(digits)
    if not found or len(sign) > 1 or not (found[1] or found[3]) or digits.endswith(","):
        return None
    whole = re.sub("[^0-9]", "", found[1])
    exact = Decimal(f"{sign}{whole}.{found[3] or 0}{exponent}")
    value = float(exact.scaleb(-2) if unit == "%" else exact)
    return _whole_if_exact(value) if isfinite(value) else None


def _whole_if_exact(value: float) -> float:
    return int(value) if value.is_integer() and abs(value) <= 2**53 else value
