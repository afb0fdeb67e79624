"""What a number means: arithmetic is exact on the fractions that floats stand for.

Tables, coefficients and the IR all store floats. A float stands for the short decimal or the
simple fraction that rounds to it, so `0.1` is 1/10 and `1 / 3` is a third. Every operation here
works on those fractions and rounds once, which lets the next one recover its result.

A float such as `sqrt(2)` stands for no fraction, and is called rounded. So is whatever is computed
from it. Rounded numbers are equal if they differ by at most `TOLERANCE` of the terms behind them.

The first half of this file is for single numbers, and the second for arrays.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache, reduce
from math import gcd, inf, isfinite, lcm
from typing import TypeVar

import numpy as np
from numpy.typing import ArrayLike

from dqirc.support.arrays import Array

Scalar = TypeVar("Scalar", float, complex)

TOLERANCE = 2.0**-46
# A float holds about 16 digits. These limits leave three spare, so that an irrational number
# is seldom taken for a decimal, or for a fraction whose two parts have at most this product.
_DECIMAL_DIGITS = 13
_SIMPLE_FRACTION = 2**44
# Floats hold whole numerators up to here with room to double them. Python's integers take over,
# until the quotient could overflow a float.
_FLOAT_NUMERATOR = 2**51
_LARGEST_NUMERATOR = 2**1000
# Below this, a numerator that reproduces a float is surely the one that it stands for.
_SURE_NUMERATOR = 2**32
_READ_ONE_BY_ONE = 2**16


@lru_cache(maxsize=2**16)
def ratio_of(number: float) -> tuple[int, int] | None:
    """Return the numerator and denominator that a number stands for, or None if it is rounded."""
    if isinstance(number, int) or (abs(number) <= 2**53 and number % 1 == 0):
        return int(number), 1
    if not isfinite(number):
        return None
    number = float(number)
    text = f"{number:.{_DECIMAL_DIGITS - 1}e}"
    if float(text) != number:
        return _simple_fraction(number, _SIMPLE_FRACTION)
    mantissa, exponent = text.split("e")
    digits = mantissa.replace(".", "").rstrip("0")
    top, places = int(digits), len(digits.lstrip("-")) - 1 - int(exponent)
    if places <= 0:
        return top * 10**-places, 1
    common = gcd(top, 10**places)
    # A fraction can round to a long decimal by chance, and wins if it is much the shorter.
    return _simple_fraction(number, abs(top) // 1000) or (top // common, 10**places // common)


def _simple_fraction(number: float, most: int) -> tuple[int, int] | None:
    """Return the first convergent that rounds to the number, if its parts multiply to `most`."""
    size = abs(number)
    rest, divisor = size.as_integer_ratio()
    top, bottom, last_top, last_bottom = 1, 0, 0, 1
    while divisor:
        whole, rest, divisor = rest // divisor, divisor, rest % divisor
        top, last_top = whole * top + last_top, top
        bottom, last_bottom = whole * bottom + last_bottom, bottom
        if top * bottom > most:
            break
        if top / bottom == size:
            return (top if number > 0 else -top), bottom
    return None


def fraction_of(number: float) -> Fraction | None:
    ratio = ratio_of(number)
    return Fraction(*ratio) if ratio else None


def _nearest(top: int, bottom: int) -> float:
    try:
        return top / bottom
    except OverflowError:
        return inf if (top > 0) == (bottom > 0) else -inf


def times(a: Scalar, b: Scalar) -> Scalar:
    """Multiply, so that `times(0.1, 3)` is 0.3."""
    if a == 1 or b == 1 or isinstance(a, complex) or isinstance(b, complex) or a % 1 == 0 == b % 1:
        return a * b
    if (left := ratio_of(a)) and (right := ratio_of(b)):
        return _nearest(left[0] * right[0], left[1] * right[1])
    return a * b


def divided(a: Scalar, b: Scalar) -> Scalar:
    if isinstance(a, complex) or isinstance(b, complex):
        return a / b
    if (left := ratio_of(a)) and (right := ratio_of(b)):
        return _nearest(left[0] * right[1], left[1] * right[0])
    return a / b


def exact_sum(numbers: Iterable[float]) -> float | None:
    """Return the sum, or None if one of the numbers is rounded."""
    top, bottom = 0, 1
    for number in numbers:
        if not (ratio := ratio_of(number)) or bottom > _LARGEST_NUMERATOR:
            return None
        if bottom % ratio[1]:
            factor = ratio[1] // gcd(bottom, ratio[1])
            top, bottom = top * factor, bottom * factor
        top += ratio[0] * (bottom // ratio[1])
    return _nearest(top, bottom)


def total(numbers: Sequence[float]) -> float:
    """Add up, so that `total([0.1, 0.2])` is 0.3."""
    exact = exact_sum(numbers)
    return sum(numbers) if exact is None else exact


def are_equal(a: float, b: float) -> bool:
    if a == b or not (isinstance(a, float) or isinstance(b, float)):
        return a == b
    if max(abs(a), abs(b)) > _LARGEST_NUMERATOR or abs(a - b) > TOLERANCE * (abs(a) + abs(b)):
        return False
    return not (ratio_of(a) and ratio_of(b))


@dataclass(slots=True)
class Exact:
    """Fractions over one denominator. No numerator is larger in size than `largest`.

    The numerators are whole floats where those are exact, and Python's integers otherwise.
    """

    numerators: Array
    denominator: int
    largest: int

    def floats(self) -> Array:
        if self.denominator == 1:
            return np.asarray(self.numerators, float)
        return np.asarray(self.held(self.denominator) / self.denominator, float)

    def held(self, largest: int) -> Array:
        """Return the numerators, in a type that is exact for results up to `largest`."""
        if max(largest, self.largest) <= _FLOAT_NUMERATOR:
            return np.asarray(self.numerators, float)
        if self.numerators.dtype == object:
            return self.numerators
        return np.asarray(self.numerators).astype(np.int64).astype(object)

    def rounded(self) -> Rounded:
        values = self.floats()
        return Rounded(values, np.abs(values))

    def at(self, places: tuple[Array, ...]) -> Exact:
        return exact(self.numerators[places], self.denominator, self.largest)


@dataclass(slots=True)
class Rounded:
    """Floats that stand for no fractions, each with the size of the terms that made it."""

    values: Array
    sizes: Array

    def floats(self) -> Array:
        return np.asarray(self.values)

    def rounded(self) -> Rounded:
        return self

    def at(self, places: tuple[Array, ...]) -> Rounded:
        return Rounded(self.values[places], self.sizes[places])

    def snapped(self, targets: ArrayLike) -> Array:
        """Return the values, with each target in the place of a value that counts as equal."""
        close = np.abs(self.values - targets) <= TOLERANCE * self.sizes
        return np.where(close & np.isfinite(self.sizes), targets, self.values)


Numbers = Exact | Rounded


def exact(numerators: ArrayLike, denominator: int, largest: int) -> Exact:
    array = np.asarray(numerators, object if isinstance(numerators, int) else None)
    return Exact(array, denominator, max(largest, 1))


def constant(number: float) -> Numbers:
    ratio = ratio_of(number)
    if ratio is None or max(abs(ratio[0]), ratio[1]) > _LARGEST_NUMERATOR:
        return Rounded(np.array(number), np.array(abs(number)))
    return exact(ratio[0], ratio[1], abs(ratio[0]))


def numbers_of(floats: ArrayLike) -> Numbers:
    """Return what an array of floats stands for. One rounded entry makes all of them rounded."""
    values = np.asarray(floats, float)
    sizes = np.abs(values)
    largest, denominator = float(sizes.max(initial=1)), 1
    while largest * denominator <= (_SURE_NUMERATOR if denominator > 1 else _FLOAT_NUMERATOR):
        numerators = np.rint(values * denominator)
        missed = values[numerators / denominator != values]
        if not missed.size:
            return exact(numerators, denominator, int(np.abs(numerators).max(initial=1)))
        if not (ratio := ratio_of(float(missed[0]))):
            return Rounded(values, sizes)
        if denominator % ratio[1] == 0 or ratio[1] > _SURE_NUMERATOR:
            break
        denominator = lcm(denominator, ratio[1])
    return _read_one_by_one(values) or Rounded(values, sizes)


def _read_one_by_one(values: Array) -> Exact | None:
    if values.size > _READ_ONE_BY_ONE:
        return None
    distinct, places = np.unique(values, return_inverse=True)
    ratios, denominator = [], 1
    for value in distinct.tolist():
        if not (ratio := ratio_of(value)):
            return None
        ratios.append(ratio)
        if (denominator := lcm(denominator, ratio[1])) > _LARGEST_NUMERATOR:
            return None
    tops = [top * (denominator // bottom) for top, bottom in ratios]
    if (largest := max(map(abs, tops))) > _LARGEST_NUMERATOR:
        return None
    numerators = np.array(tops, float if largest <= _FLOAT_NUMERATOR else object)
    return exact(numerators[places.ravel()].reshape(values.shape), denominator, largest)


def aligned(parts: Sequence[Numbers]) -> tuple[list[Array], int, int] | None:
    """Return numerators over one denominator, that denominator, and a bound on their sum."""
    exacts = [part for part in parts if isinstance(part, Exact)]
    if len(exacts) < len(parts):
        return None
    denominator = lcm(*(part.denominator for part in exacts))
    largest = sum(part.largest * (denominator // part.denominator) for part in exacts)
    room = max(largest, denominator)
    if room > _LARGEST_NUMERATOR:
        return None
    arrays = []
    for part in exacts:
        held, factor = part.held(room), denominator // part.denominator
        arrays.append(held if factor == 1 else np.asarray(held * factor, held.dtype))
    return arrays, denominator, largest


def add(a: Numbers, b: Numbers) -> Numbers:
    if common := aligned([a, b]):
        (left, right), denominator, largest = common
        return exact(left + right, denominator, largest)
    a, b = a.rounded(), b.rounded()
    return Rounded(a.values + b.values, a.sizes + b.sizes)


def multiply(a: Numbers, b: Numbers) -> Numbers:
    if isinstance(a, Exact) and isinstance(b, Exact):
        largest, denominator = a.largest * b.largest, a.denominator * b.denominator
        if max(largest, denominator) <= _LARGEST_NUMERATOR:
            return exact(a.held(largest) * b.held(largest), denominator, largest)
    a, b = a.rounded(), b.rounded()
    return Rounded(a.values * b.values, a.sizes * b.sizes)


def product(factors: Iterable[Numbers]) -> Numbers:
    parts = iter(factors)
    return reduce(multiply, parts, next(parts, None) or constant(1))


def weighted_sum(terms: Iterable[tuple[float, Numbers]]) -> Numbers:
    parts = (part if weight == 1 else multiply(constant(weight), part) for weight, part in terms)
    return reduce(add, parts, next(parts, None) or constant(0))


def settled(numbers: Numbers) -> Array:
    """Return floats in which whatever counts as a whole number or a half is exactly that."""
    if isinstance(numbers, Exact):
        return numbers.floats()
    with np.errstate(all="ignore"):
        return numbers.snapped(np.rint(2 * numbers.values) / 2)
