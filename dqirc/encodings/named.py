"""The encodings of the paper's table 1, and those that other packages register."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from itertools import combinations

from dqirc.encodings.code import Code, Projector
from dqirc.support import limits
from dqirc.support.bits import gray
from dqirc.support.diagnostics import CompileError, did_you_mean

ENTRY_POINT_GROUP = "dqirc.encodings"
CUSTOM = "custom"
ALIASED = "aliased"


@dataclass(frozen=True, eq=False)
class BlockCode(Code):
    """One block of qubits is non-zero and says the level. One-hot has blocks of one qubit."""

    def validity_penalty(self) -> list[Projector]:
        # No block set gives 1; each block that is set takes 1 off, and each pair adds 2.
        blocks = list(dict.fromkeys(self.masks))
        terms: list[Projector] = [(1, 0, 0)]
        terms += [(-1, mask, word) for mask, word in zip(self.masks, self.words, strict=True)]
        for a, b in combinations(blocks, 2):
            terms += [(2, 0, 0), (-2, a, 0), (-2, b, 0), (2, a | b, 0)]
        return terms


@dataclass(frozen=True, eq=False)
class WallCode(Code):
    """Level k sets the lowest k qubits."""

    def validity_penalty(self) -> list[Projector]:
        return [(1, 3 << qubit, 2 << qubit) for qubit in range(self.width - 1)]


def _compact(name: str, words: list[int]) -> Code:
    width = (len(words) - 1).bit_length()
    return Code(name, width, tuple(words), (2**width - 1,) * len(words))


def _domain_wall(levels: int) -> Code:
    limits.CODE_WIDTH.check(levels - 1, f"a domain wall of {levels} values")
    words = tuple(2**k - 1 for k in range(levels))
    masks = tuple(3 << k >> 1 & words[-1] for k in range(levels))
    return WallCode("domain-wall", levels - 1, words, masks)


def _block_unary(name: str, levels: int, block: int) -> Code:
    size = block.bit_length()
    width = -(-levels // block) * size
    limits.CODE_WIDTH.check(width, f"`{name}` with {levels} values")
    shifts = [k // block * size for k in range(levels)]
    words = tuple(gray(k % block + 1) << shift for k, shift in enumerate(shifts))
    return BlockCode(name, width, words, tuple(2**size - 1 << shift for shift in shifts))


BUILT_IN: dict[str, Callable[[int], Code]] = {
    "binary": lambda levels: _compact("binary", list(range(levels))),
    "gray": lambda levels: _compact("gray", [gray(k) for k in range(levels)]),
    "onehot": lambda levels: _block_unary("onehot", levels, 1),
    "domain-wall": _domain_wall,
    # Each spare word becomes a level too, as `lowering/aliasing.py` describes.
    ALIASED: lambda levels: _compact(ALIASED, list(range(levels))),
}


def spare_word_levels(levels: int) -> tuple[int, ...]:
    """Return the level that each unused word of the binary code stands for in `aliased`.

    It is the word without its highest bit. So no value has more than two codewords, and those are
    one flip apart, which lets its indicator ignore a qubit.
    """
    words = 1 << (levels - 1).bit_length()
    return tuple(word - words // 2 for word in range(levels, words))


def encoding_named(name: str) -> Callable[[int], Code]:
    """Return the function from a number of levels to the code that `name` stands for."""
    if name in BUILT_IN:
        return BUILT_IN[name]
    family, _, block = name.partition(":")
    if family == "block-unary":
        if not (block.isdecimal() and len(block) < 6 and 1 <= int(block) <= limits.LEVELS.most):
            raise CompileError(
                "`block-unary` needs the number of values in a block", "write `block-unary:3`"
            )
        return lambda levels: _block_unary(name, levels, int(block))
    from importlib.metadata import entry_points

    registered = entry_points(group=ENTRY_POINT_GROUP)
    if name not in registered.names:
        known = [*BUILT_IN, "block-unary:3", *sorted(registered.names)]
        raise CompileError(
            f"there is no encoding `{name}`", did_you_mean(name, known, f"use {', '.join(known)}")
        )
    codewords = registered[name].load()
    return lambda levels: Code.of(name, list(codewords(levels)))


@lru_cache(maxsize=256)
def code_for(name: str, levels: int, codewords: tuple[str, ...] | None = None) -> Code:
    """Return the one shared code object; `codewords` spell out a code that has no name."""
    code = encoding_named(name)(levels) if codewords is None else Code.of(name, codewords)
    if len(code) != levels:
        raise CompileError(
            f"there are {len(code)} codewords for {levels} values", "give one for each value"
        )
    return code
