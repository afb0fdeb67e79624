"""Pauli sums in bulk: one pattern of strings, repeated over many rows of registers."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from dqirc.support.arrays import Array
from dqirc.support.bits import ones

Registers = Sequence[Sequence[int]]
_LETTER = re.compile(r"([XYZ])([0-9]{1,4})")


class Pauli(NamedTuple):
    """A bit-packed Pauli string with X where only `x` is set, Z where only `z` is, Y for both."""

    x: int
    z: int

    @property
    def support(self) -> int:
        return self.x | self.z

    def letters(self) -> list[tuple[str, int]]:
        return [("IXZY"[(self.x >> q & 1) + 2 * (self.z >> q & 1)], q) for q in ones(self.support)]

    def commutes_with(self, other: Pauli) -> bool:
        return not (self.x & other.z ^ self.z & other.x).bit_count() & 1


# A string on several registers has one part for each register of its row.
Parts = tuple[Pauli, ...]


@dataclass(frozen=True, eq=False)
class PauliTerms:
    """Row r puts `coefficients[r, s]` times `strings[s]` on the registers `rows[r]`."""

    strings: tuple[Parts, ...]
    rows: Array
    coefficients: Array

    @cached_property
    def diagonal(self) -> bool:
        return not any(part.x for parts in self.strings for part in parts)


def joined(parts: Parts, widths: Sequence[int]) -> Pauli:
    """Return the parts as one string over the registers laid end to end."""
    x = z = shift = 0
    for part, width in zip(parts, widths, strict=True):
        x, z, shift = x | part.x << shift, z | part.z << shift, shift + width
    return Pauli(x, z)


def format_string(parts: Parts) -> str:
    """Write a string as text such as `Z0 Z2|X1`, where `|` separates the registers."""
    return "|".join(" ".join(f"{letter}{q}" for letter, q in part.letters()) for part in parts)


def parse_string(text: str) -> Parts | None:
    """Read what `format_string` writes, or return None if the text is malformed."""
    parts = []
    for register in text.split("|"):
        x = z = 0
        for word in register.split():
            if not (found := _LETTER.fullmatch(word)) or (x | z) >> int(found[2]) & 1:
                return None
            x |= (found[1] != "Z") << int(found[2])
            z |= (found[1] != "X") << int(found[2])
        parts.append(Pauli(x, z))
    return tuple(parts)
