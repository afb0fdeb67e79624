"""Steps that keep linear equations: short vectors of their integer null space.

A change of one variable shifts the equations' left sides by some vector. Two sets of changes with
the same shift make a step: do one set, and undo the other. So sets of up to three changes are filed
by their shift, and the steps are taken smallest first, each only if it is independent of those
before it. That ends when they span the null space, or when the sets run out. For example,
2 a + 3 b + 5 c + 5 d == 5 gets the step from c to d, and then that from a and b to c.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import combinations, islice, pairwise, product
from typing import NamedTuple

import numpy as np

from dqirc.problem.moves.conditions import Step, Total
from dqirc.support.arrays import Array

# At most this many sets of changes of each size are filed.
_MOST_SETS = 60_000
# Each set is tried with this many others of its shift.
_PARTNERS = 8
# A change spans at most this many levels.
_LONGEST_CHANGE = 16
# One null vector stands for at most this many steps, which differ in the levels they start from.
_MOST_PLACES = 256


class _Change(NamedTuple):
    """The pairs of levels of one variable that all shift the equations by the same vector."""

    variable: int
    shift: tuple[int, ...]
    pairs: tuple[tuple[int, int], ...]

    def undone(self) -> _Change:
        pairs = tuple((after, before) for before, after in self.pairs)
        return _Change(self.variable, tuple(-entry for entry in self.shift), pairs)


def null_steps(equations: Sequence[Total], order: Sequence[int]) -> tuple[list[Step], list[Step]]:
    """Return steps that span the null space, if short ones do, and the others that were met."""
    shifts = {v: _shifts(equations, v) for v in order}
    changes = [change for v in order for change in _changes(v, shifts[v])]
    places = [(v, row) for v in order for row in np.flatnonzero(shifts[v].any(axis=0)).tolist()]
    coordinate = {place: number for number, place in enumerate(places)}
    # The dimension is what the variables can do alone, less what the equations take from that.
    spans = [own - own[0] for own in shifts.values()]
    rank = np.linalg.matrix_rank
    basis = np.zeros((int(sum(map(rank, spans)) - rank(np.vstack(spans))), len(places)))
    chosen, spare, found = list[Step](), list[Step](), 0
    for size, vectors in enumerate(_null_vectors(changes)):
        if size and found == len(basis):
            break
        for parts in vectors:
            if found < len(basis):
                vector = np.zeros(len(places))
                for variable, shift, _ in parts:
                    for row in np.flatnonzero(shift).tolist():
                        vector[coordinate[variable, row]] = shift[row]
                vector /= np.linalg.norm(vector)
                for _ in range(2):
                    vector -= basis[:found] @ vector @ basis[:found]
                if (length := np.linalg.norm(vector)) > 1e-9:
                    basis[found], found = vector / length, found + 1
                    chosen += _steps(parts)
                    continue
            if len(spare) < _MOST_SETS:
                spare += _steps(parts)
    return chosen, spare


def _shifts(equations: Sequence[Total], variable: int) -> Array:
    """Return what each level adds to each equation."""
    lines = [equation.lines.get(variable, 0) for equation in equations]
    return np.column_stack(np.broadcast_arrays(*lines))


def _changes(variable: int, shifts: Array) -> list[_Change]:
    pairs: dict[tuple[int, ...], list[tuple[int, int]]] = defaultdict(list)
    for distance in range(1, min(len(shifts), _LONGEST_CHANGE + 1)):
        for low, shift in enumerate((shifts[distance:] - shifts[:-distance]).tolist()):
            pairs[tuple(shift)].append((low, low + distance))
            pairs[tuple(-entry for entry in shift)].append((low + distance, low))
    return [_Change(variable, shift, tuple(own)) for shift, own in pairs.items() if any(shift)]


def _null_vectors(changes: list[_Change]) -> Iterator[Iterator[list[_Change]]]:
    """Yield the null vectors of two changes, then those of three, and so on up to six."""
    # A shift is packed into one number, so that the shift of a set is the sum of its numbers.
    keys = [sum(entry << 64 * row for row, entry in enumerate(c.shift) if entry) for c in changes]

    def filed(size: int) -> dict[int, list[tuple[int, ...]]]:
        sets = defaultdict(list)
        for members in islice(_nearest_first(len(changes), size), _MOST_SETS):
            if len({changes[member].variable for member in members}) == size:
                sets[sum(keys[member] for member in members)].append(members)
        return sets

    def joined(pairs: Iterator[tuple[tuple[int, ...], ...]]) -> Iterator[list[_Change]]:
        for done, undone in pairs:
            parts = [*(changes[m] for m in done), *(changes[m].undone() for m in undone)]
            if len({part.variable for part in parts}) == len(parts):
                yield sorted(parts)

    smaller: dict[int, list[tuple[int, ...]]] = {}
    for size in (1, 2, 3):
        sets = filed(size)
        if smaller:
            yield joined(
                pair
                for key in sets
                for pair in product(sets[key], smaller.get(key, [])[:_PARTNERS])
            )
        yield joined(
            (own[place], own[place + distance])
            for distance in range(1, _PARTNERS + 1)
            for key, own in sets.items()
            if key > 0
            for place in range(len(own) - distance)
        )
        smaller = sets


def _nearest_first(count: int, size: int) -> Iterator[tuple[int, ...]]:
    """Yield the sets of this size, narrow ones first, so that a cut leaves no member out."""
    if size == 1:
        yield from zip(range(count))
        return
    for width in range(size - 1, count):
        for first in range(count - width):
            for middle in combinations(range(first + 1, first + width), size - 2):
                yield first, *middle, first + width


def _steps(parts: list[_Change]) -> list[Step]:
    variables = tuple(part.variable for part in parts)
    places = list(islice(product(*(part.pairs for part in parts)), 64 * _MOST_PLACES))
    kept = places[:: -(-len(places) // _MOST_PLACES)]
    return [Step(variables, *zip(*pairs, strict=True)) for pairs in kept]


def idle_steps(equations: Sequence[Total], variable: int) -> list[Step]:
    """Return the steps of one variable between levels that no equation tells apart."""
    alike: dict[tuple[int, ...], list[int]] = defaultdict(list)
    for level, shift in enumerate(_shifts(equations, variable).tolist()):
        alike[tuple(shift)].append(level)
    return [Step((variable,), (a,), (b,)) for own in alike.values() for a, b in pairwise(own)]
