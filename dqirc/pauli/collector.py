"""Adding up Z strings in bulk, so that each ends in one block with one coefficient."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Sequence

import numpy as np

from dqirc import limits
from dqirc.algebra.table import NOISE
from dqirc.arrays import Array
from dqirc.pauli.terms import Pauli, PauliTerms

Masks = tuple[int, ...]


class Collector:
    """Takes strings that are not the identity on any register of their row."""

    def __init__(self, widths: Sequence[int]) -> None:
        self.widths = np.array(widths)
        self.chunks: list[tuple[tuple[Masks, ...], Array, Array]] = []
        self.size = 0

    def add(
        self, strings: Sequence[Masks], coefficients: Array, rows: Array, weights: Array
    ) -> None:
        """Add `weights[r] * coefficients[s]` of `strings[s]` on each of the rising `rows[r]`."""
        rows, inverse = np.unique(rows, axis=0, return_inverse=True)
        totals = np.bincount(inverse.ravel(), weights)
        kept = np.abs(totals) > NOISE * np.bincount(inverse.ravel(), np.abs(weights))
        self.size += int(kept.sum()) * len(strings)
        limits.STRINGS.check(self.size, "this operator")
        self.chunks.append((tuple(strings), rows[kept], np.outer(totals[kept], coefficients)))

    def terms(self) -> list[PauliTerms]:
        scopes = [list(map(tuple, rows.tolist())) for _, rows, _ in self.chunks]
        counts = Counter(scope for listed in scopes for scope in listed)
        blocks: dict[tuple[Masks, tuple[Masks, ...]], list[tuple[Array, Array]]] = defaultdict(list)
        shared: dict[Masks, dict[Masks, list[float]]] = defaultdict(lambda: defaultdict(list))

        def keep(strings: tuple[Masks, ...], rows: Array, coefficients: Array) -> None:
            if len(rows) and strings:
                order = sorted(range(len(strings)), key=strings.__getitem__)
                key = tuple(self.widths[rows[0]].tolist()), tuple(strings[i] for i in order)
                blocks[key].append((rows, coefficients[:, order]))

        for (strings, rows, coefficients), listed in zip(self.chunks, scopes, strict=True):
            alone = np.array([counts[scope] == 1 for scope in listed], bool)
            keep(strings, rows[alone], coefficients[alone])
            for row in np.flatnonzero(~alone).tolist():
                for string, coefficient in zip(strings, coefficients[row].tolist(), strict=True):
                    shared[listed[row]][string].append(coefficient)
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
