"""A code: one codeword per level, and the qubits that tell each level from the others."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from dqirc.support import limits
from dqirc.support.arrays import Array
from dqirc.support.bits import Span, mask_of, ones, parity, separating_bits
from dqirc.support.diagnostics import CompileError

# An indicator on w qubits has 2**w strings, so wider codes use only the qubits that matter.
FULL_MASK_WIDTH = 10

# (weight, mask, word): weight times the projector on "the bits under mask equal word".
Projector = tuple[float, int, int]


@dataclass(frozen=True, eq=False)
class Code:
    """Bit i of a word is on the variable's qubit i. `masks` are the paper's bitmask subsets."""

    name: str
    width: int
    words: tuple[int, ...]
    masks: tuple[int, ...]

    @staticmethod
    def of(name: str, codewords: Sequence[str]) -> Code:
        """Make the code with these bit strings, whose last character is on the first qubit."""
        width = len(codewords[0]) if codewords else 0
        limits.CODE_WIDTH.check(width, "this codeword")
        if any(len(word) != width or word.strip("01") for word in codewords):
            raise CompileError(
                "codewords must be strings of 0 and 1, all of one length",
                'write them like ["00", "01", "11"]',
            )
        words = tuple(int("0" + word, 2) for word in codewords)
        if len(set(words)) < len(words):
            raise CompileError("two values have the same codeword", "give each value its own")
        if width <= FULL_MASK_WIDTH:
            return Code(name, width, words, (2**width - 1,) * len(words))
        masks = (separating_bits(word ^ w for w in words if w != word) for word in words)
        return Code(name, width, words, tuple(masks))

    def __len__(self) -> int:
        return len(self.words)

    @cached_property
    def codewords(self) -> tuple[str, ...]:
        return tuple(f"{word:0{self.width}b}" if self.width else "" for word in self.words)

    @property
    def compact(self) -> bool:
        return self.width == (len(self) - 1).bit_length()

    @property
    def complete(self) -> bool:
        """Tell whether every bit string is a codeword."""
        return len(self) == 1 << self.width

    def transfer_mask(self, k: int, other: int) -> int:
        """Return the qubits that |k><other| acts on."""
        return self.masks[k] | self.masks[other] | self.words[k] ^ self.words[other]

    def signs(self, mask: int) -> Array:
        """Return the value, 1 or -1, that the Z string on `mask` has on each level."""
        if self.width < 63:
            return np.where(np.bitwise_count(self._word_array & mask) & 1, -1.0, 1.0)
        return np.array([1.0 - 2.0 * parity(word & mask) for word in self.words])

    @cached_property
    def _word_array(self) -> Array:
        return np.array(self.words)

    def parity_mask(self, levels: int) -> int | None:
        """Find a Z string with one sign on these levels and the other on the rest, if any."""
        recipes = (self._qubit_span.recipe(s) for s in (levels, levels ^ (2 ** len(self) - 1)))
        return min((r for r in recipes if r is not None), key=int.bit_count, default=None)

    @cached_property
    def _qubit_span(self) -> Span:
        columns: list[list[int]] = [[] for _ in range(self.width)]
        for level, word in enumerate(self.words):
            for qubit in ones(word):
                columns[qubit].append(level)
        return Span(map(mask_of, columns))

    def validity_penalty(self) -> list[Projector]:
        """Return a function that is 0 on codewords and at least 1 on every other bit string."""
        return [(1, 0, 0), *((-1, 2**self.width - 1, word) for word in self.words)]
