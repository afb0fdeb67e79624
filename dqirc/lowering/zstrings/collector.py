"""Adding up Z strings in bulk, so that each ends in one block with one coefficient."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from dqirc.encodings.code import Code
from dqirc.problem.algebra.table import NOISE
from dqirc.support import limits
from dqirc.support.arrays import Array
from dqirc.synthesis.circuit.pauli_terms import Pauli, PauliTerms

Masks = tuple[int, ...]


class Collector:
    """Sums Z strings, and drops those whose coefficients cancel to rounding error.

    No string that it is given may be the identity on a register of its row.
    """

    def __init__(self, codes: Sequence[Code]) -> None:
        self.codes = codes
        self.chunks: list[tuple[tuple[Masks, ...], Array, Array]] = []
        self.size = 0

    def add(
        self, strings: Sequence[Masks], coefficients: Array, rows: Array, weights: Array
    ) -> None:
        """Add `weights[r] * coefficients[s]` of `strings[s]` on each of the rising `rows[r]`."""
        first, numbers = _numbered(rows)
        rows, totals = rows[first], np.bincount(numbers, weights)
        kept = np.abs(totals) > NOISE * np.bincount(numbers, np.abs(weights))
        self.size += int(kept.sum()) * len(strings)
        limits.STRINGS.check(self.size, "this operator")
        self.chunks.append((tuple(strings), rows[kept], np.outer(totals[kept], coefficients)))

    def _alone(self) -> list[Array]:
        """Return for each chunk which of its rows no other chunk has."""
        listed = [rows for _, rows, _ in self.chunks]
        if len(listed) < 2:
            return [np.ones(len(rows), bool) for rows in listed]
        ends = np.cumsum([len(rows) for rows in listed])
        padded = np.full((ends[-1], max(rows.shape[1] for rows in listed)), -1)
        for rows, end in zip(listed, ends, strict=True):
            padded[end - len(rows) : end, : rows.shape[1]] = rows
        _, numbers = _numbered(padded)
        return np.split(np.bincount(numbers)[numbers] == 1, ends[:-1])

    def terms(self) -> list[PauliTerms]:
        """Return the sum, with the rows that have the same widths and strings in one batch."""
        blocks: dict[tuple[Masks, tuple[Masks, ...]], list[tuple[Array, Array]]] = defaultdict(list)
        shared: dict[Masks, dict[Masks, list[float]]] = defaultdict(lambda: defaultdict(list))

        def keep(strings: tuple[Masks, ...], rows: Array, coefficients: Array) -> None:
            if len(rows) and strings:
                order = sorted(range(len(strings)), key=strings.__getitem__)
                widths = tuple(self.codes[register].width for register in rows[0].tolist())
                key = widths, tuple(strings[i] for i in order)
                blocks[key].append((rows, coefficients[:, order]))

        for (strings, rows, coefficients), alone in zip(self.chunks, self._alone(), strict=True):
            keep(strings, rows[alone], coefficients[alone])
            for row in np.flatnonzero(~alone).tolist():
                parts = shared[tuple(rows[row].tolist())]
                for string, coefficient in zip(strings, coefficients[row].tolist(), strict=True):
                    parts[string].append(coefficient)
        for scope, parts in shared.items():
            totals = {s: sum(c) for s, c in parts.items() if abs(sum(c)) > NOISE * sum(map(abs, c))}
            keep(tuple(totals), np.array([scope]), np.array([list(totals.values())]))
        return [
            PauliTerms(
                tuple(tuple(Pauli(0, mask) for mask in string) for string in strings),
                np.concatenate([rows for rows, _ in found]),
                np.concatenate([coefficients for _, coefficients in found]),
            )
            for (_, strings), found in blocks.items()
        ]


def _numbered(rows: Array) -> tuple[Array, Array]:
    """Return where each distinct row first is, and each row's number among the distinct ones.

    This is `np.unique` along the first axis, but quicker.
    """
    order = np.lexsort(rows.T[::-1])
    starts = np.ones(len(rows), bool)
    starts[1:] = (rows[order[1:]] != rows[order[:-1]]).any(axis=1)
    numbers = np.empty(len(rows), int)
    numbers[order] = np.cumsum(starts) - 1
    return order[starts], numbers
