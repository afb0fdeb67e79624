"""Immutable arrays, shared so that equal tables are one object and work on them can be cached."""

from __future__ import annotations

from functools import cached_property
from hashlib import blake2b
from weakref import WeakValueDictionary

import numpy as np
from numpy.typing import ArrayLike

from dqirc.problem.algebra.rational import Numbers, numbers_of
from dqirc.support.arrays import Array

# A sum this much smaller than the numbers that made it is rounding error.
NOISE = 2.0**-49

_shared: WeakValueDictionary[bytes, Table] = WeakValueDictionary()


class Table:
    """Make one with `Table.of`, and compare with `is`."""

    def __init__(self, array: Array, digest: bytes) -> None:
        self.array = array
        self.digest = digest

    @staticmethod
    def of(values: ArrayLike) -> Table:
        array = np.asarray(values)
        if np.iscomplexobj(array) and not array.imag.any():
            array = array.real
        # Adding zero copies, makes floats of integers and turns -0.0 into 0.0.
        array = np.asarray(array + np.float64(0), order="C")
        header = f"{array.shape}{array.dtype}".encode()
        digest = blake2b(header + array.tobytes(), digest_size=16).digest()
        array.flags.writeable = False
        return _shared.setdefault(digest, Table(array, digest))

    def __lt__(self, other: Table) -> bool:
        return self.digest < other.digest

    def __repr__(self) -> str:
        return f"Table({self.array.tolist()})"

    @cached_property
    def numbers(self) -> Numbers:
        """Return what the entries of a real table stand for."""
        return numbers_of(self.array)

    @cached_property
    def bounds(self) -> tuple[float, float]:
        return float(self.array.real.min()), float(self.array.real.max())

    @cached_property
    def magnitude(self) -> float:
        return float(np.abs(self.array).max())

    @cached_property
    def integral(self) -> bool:
        return bool((self.array == np.round(self.array.real)).all())

    @cached_property
    def boolean(self) -> bool:
        return self.integral and self.bounds[0] >= 0 and self.bounds[1] <= 1

    @cached_property
    def digits(self) -> int:
        """It takes at least this many Z strings to make so many distinct values."""
        return max(1, (len(np.unique(self.array)) - 1).bit_length())

    def gap_above(self, ratio: float) -> float:
        """Return the size of an entry that is more than `ratio` times the next smaller, or 0."""
        size, step = self._widest_gap
        return size if step > ratio else 0.0

    @cached_property
    def _widest_gap(self) -> tuple[float, float]:
        sizes = np.sort(np.abs(self.array[self.array != 0]))
        if len(sizes) < 2:
            return 0.0, 1.0
        with np.errstate(over="ignore"):
            steps = sizes[1:] / sizes[:-1]
        return float(sizes[steps.argmax() + 1]), float(steps.max())


def grid(sizes: dict[int, int]) -> dict[int, Array]:
    """Lay each variable's levels along an axis of its own, in the order of `sizes`."""
    spread = [variable for variable, size in sizes.items() if size > 1]
    axes = dict(zip(spread, np.ix_(*(np.arange(sizes[v]) for v in spread)), strict=True))
    return {variable: axes.get(variable, np.zeros((), int)) for variable in sizes}


def fill_grid(values: ArrayLike, sizes: dict[int, int]) -> Array:
    """Expand what was evaluated on `grid(sizes)` to one full axis per variable."""
    spread = [size for size in sizes.values() if size > 1]
    return np.broadcast_to(values, spread).reshape(list(sizes.values()))


def without_noise(total: Array, magnitude: ArrayLike) -> Array:
    """Zero the entries of a sum that cancelled, given the size of what was added."""
    return np.where(np.abs(total) > NOISE * np.asarray(magnitude), total, 0)
