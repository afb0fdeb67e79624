"""Fast transforms from the values on a variable's levels to coefficients of Z strings.

Each takes an array whose first axis is the levels, and gives the masks and an array whose first
axis is those masks. All agree on valid codewords, and differ in what they do with the rest.
"""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Callable, Sequence
from functools import lru_cache, partial
from itertools import pairwise

import numpy as np

from dqirc.encodings.code import FULL_MASK_WIDTH, Code
from dqirc.lowering.zstrings.forms import Form
from dqirc.support import limits
from dqirc.support.arrays import Array
from dqirc.support.bits import gather, mask_of, ones

Spectrum = tuple[list[int], Array]
Basis = Callable[[Array], Spectrum]


def walsh(values: Array) -> Array:
    """Return the Z-string coefficients of a table on all bit strings, along the first axis.

    For example, the table [0, 1] gives [0.5, -0.5], since a bit is (1 - Z) / 2.
    """
    shape, span = values.shape, 1
    while span < shape[0]:
        pairs = values.reshape(-1, 2, span, *shape[1:])
        values = np.stack([pairs[:, 0] + pairs[:, 1], pairs[:, 0] - pairs[:, 1]], axis=1) / 2
        span *= 2
    return values.reshape(shape)


def filled(values: Array, known: Array) -> Array:
    """Return the table with its unknown entries chosen so that it needs few Z strings.

    The table is split by its top bit into a base and the step that the bit adds. Each has half the
    size and is filled in the same way, and one with no known entry is zero. For example, [0, 1, 2,
    ?] becomes [0, 1, 2, 3], which needs no string on both bits. If the known entries are 0 to d -
    1, a polynomial of low degree in the index stays of that degree in the bits.
    """
    if known.all() or not known.any():
        return values if known.any() else np.zeros_like(values)
    half = len(known) // 2
    low, high = values[:half], values[half:]
    step = filled(high - low, known[:half] & known[half:])
    from_low = known[:half].reshape(-1, *[1] * (values.ndim - 1))
    base = filled(np.where(from_low, low, high - step), known[:half] | known[half:])
    return np.concatenate([base, base + step])


def cube_spectrum(words: Sequence[int], values: Array, generators: Sequence[int]) -> Spectrum:
    """Fill and transform a table on words whose bit i is the parity under `generators[i]`."""
    table, known = _placed(words, values, len(generators))
    return _span(generators), walsh(filled(table, known))


def _placed(words: Sequence[int], values: Array, width: int) -> tuple[Array, Array]:
    limits.STRINGS.check(2**width * values[0].size / 4, "this table")
    table, known = np.zeros((2**width, *values.shape[1:])), np.zeros(2**width, bool)
    table[list(words)], known[list(words)] = values, True
    return table, known


def _span(generators: Sequence[int]) -> list[int]:
    """Return the XOR of each subset of the generators, in the order that `walsh` uses."""
    masks = [0]
    for generator in generators:
        masks += [mask ^ generator for mask in masks]
    return masks


def _summed(parts: Sequence[Spectrum]) -> Spectrum:
    if len(parts) == 1:
        return parts[0]
    places = {0: 0}
    rows = [[places.setdefault(mask, len(places)) for mask in masks] for masks, _ in parts]
    limits.STRINGS.check(len(places) * parts[0][1][0].size / 4, "this table")
    total = np.zeros((len(places), *parts[0][1].shape[1:]))
    for row, (_, coefficients) in zip(rows, parts, strict=True):
        total[row] += coefficients
    return list(places), total


@lru_cache(maxsize=256)
def _mask_groups(code: Code) -> list[tuple[list[int], list[int], list[int]]]:
    """Return each bitmask subset's qubits as masks, its levels, and their words within it."""
    groups: dict[int, list[int]] = defaultdict(list)
    for level, mask in enumerate(code.masks):
        groups[mask].append(level)
    return [
        ([1 << q for q in qubits], levels, [gather(code.words[k], qubits) for k in levels])
        for mask, levels in groups.items()
        for qubits in [ones(mask)]
    ]


def textbook(code: Code, values: Array) -> Spectrum:
    """Lower as the paper does: a level's indicator is a projector on its bitmask subset."""
    return _summed(
        [
            (_span(qubits), walsh(_placed(words, values[levels], len(qubits))[0]))
            for qubits, levels, words in _mask_groups(code)
        ]
    )


def _by_blocks(code: Code, values: Array) -> Spectrum:
    """Transform each block of qubits alone, taking an all-zero block to contribute 0."""
    zero = np.zeros_like(values[:1])
    return _summed(
        [
            cube_spectrum([0, *words], np.concatenate([zero, values[levels]]), qubits)
            for qubits, levels, words in _mask_groups(code)
        ]
    )


def _by_parities(masks: Sequence[int], signs: Array, values: Array) -> Spectrum:
    """Sum `values[k]` times the indicator that `masks[k]` has the value `signs[k]`."""
    halves = values / 2
    terms = np.concatenate([halves.sum(axis=0, keepdims=True), (halves.T * signs).T])
    return [0, *masks], terms


def _around_commonest(basis: Basis, values: Array) -> Spectrum:
    """Move the commonest slice into the constant, so that its levels need no strings.

    This is exact on valid codewords, where the levels' indicators sum to 1.
    """
    slices = [part.tobytes() for part in values]
    counts = Counter(slices)
    common = values[max(range(len(values)), key=lambda k: (counts[slices[k]], k))]
    return _summed([([0], np.asarray(common)[None]), basis(values - common)])


def _by_steps(code: Code, values: Array) -> Spectrum:
    """Transform for a domain-wall code, where qubit k adds the step from level k to k + 1."""
    masks = [a ^ b for a, b in pairwise(code.words)]
    steps = _by_parities(masks, -np.ones(len(masks)), np.diff(values, axis=0))
    return _summed([([0], values[:1]), steps])


def _by_digits(code: Code, digits: Sequence[int], values: Array) -> Spectrum:
    """Transform over the binary digits of the level, where digit i is the parity `digits[i]`."""
    masks, coefficients = cube_spectrum(range(len(code)), values, digits)
    signs = np.array([1 - 2 * ((mask & code.words[0]).bit_count() & 1) for mask in masks])
    return masks, (coefficients.T * signs).T


@lru_cache(maxsize=256)
def bases(code: Code) -> list[Basis]:
    """Return the transforms that this code allows, those with the lightest strings first."""
    levels, found = range(len(code)), []
    bits = [1 << qubit for qubit in range(code.width)]
    if len(code) == 1:
        return [lambda values: ([0], values)]
    if code.words == tuple(2**k - 1 for k in levels if k <= code.width):
        found.append(partial(_by_steps, code))
    elif _has_blocks(code):
        found += [partial(_by_blocks, code), partial(_around_commonest, partial(_by_blocks, code))]
    elif code.compact or code.width <= FULL_MASK_WIDTH:
        found.append(partial(cube_spectrum, code.words, generators=bits))
    digits = [
        code.parity_mask(mask_of(k for k in levels if k >> digit & 1))
        for digit in range((len(code) - 1).bit_length())
    ]
    if None not in digits and digits != bits:
        found.append(partial(_by_digits, code, [digit or 0 for digit in digits]))
    if code.width == len(code) - 1 > 1 and (alone := indicator_masks(code)):
        signs = np.array([code.signs(mask)[k] for k, mask in enumerate(alone)])
        indicators = partial(_by_parities, alone, signs)
        found += [indicators, partial(_around_commonest, indicators)]
    if not code.complete and not _has_blocks(code):
        found.append(partial(textbook, code))
    return list(found)


def _has_blocks(code: Code) -> bool:
    """Tell whether the qubits split into blocks, with each codeword non-zero in its own only."""
    blocks = set(code.masks)
    disjoint = sum(mask.bit_count() for mask in blocks) == sum(blocks).bit_count() == code.width
    inside = all(0 < word == word & mask for word, mask in zip(code.words, code.masks, strict=True))
    return disjoint and inside and len(blocks) > 1


@lru_cache(maxsize=256)
def indicator_masks(code: Code) -> list[int]:
    """Return for each level the Z string that tells it from all others.

    The list is empty unless every level has one.
    """
    if code.width < len(code) - 1:
        return []
    masks = [code.parity_mask(1 << level) for level in range(len(code))]
    return [] if None in masks else [mask or 0 for mask in masks]


def transform(values: Array, chosen: Sequence[Basis]) -> Form:
    """Return the form of a table, given a basis for each axis."""
    masks = []
    for basis in chosen:
        listed, values = basis(values)
        masks.append(tuple(listed))
        values = np.moveaxis(values, 0, -1)
    return Form(tuple(masks), values)
