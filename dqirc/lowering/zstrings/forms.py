"""A table written in Z strings."""

from __future__ import annotations

from collections.abc import Sequence
from functools import reduce
from math import prod
from typing import NamedTuple

import numpy as np

from dqirc.encodings.code import Code
from dqirc.support import limits
from dqirc.support.arrays import Array


class Form(NamedTuple):
    """`coefficients[i, j, ...]` belongs to the Z string `masks[0][i]`, `masks[1][j]`, ...

    Each list of masks starts with 0, the identity on that variable.
    """

    masks: tuple[tuple[int, ...], ...]
    coefficients: Array

    def pruned(self, noise: float) -> Form:
        """Return the form without coefficients up to `noise`, or masks that then have none."""
        coefficients = np.where(np.abs(self.coefficients) > noise, self.coefficients, 0.0)
        masks = []
        for axis, listed in enumerate(self.masks):
            rows = np.moveaxis(coefficients, axis, 0).reshape(len(listed), -1)
            used = np.count_nonzero(rows, axis=1) > 0
            used[0] = True
            coefficients = coefficients.compress(used, axis)
            masks.append(tuple(listed[i] for i in np.flatnonzero(used).tolist()))
        return Form(tuple(masks), coefficients)

    def scaled(self, factor: float) -> Form:
        return Form(self.masks, self.coefficients * factor)

    def transposed(self, axes: Sequence[int]) -> Form:
        return Form(tuple(self.masks[axis] for axis in axes), self.coefficients.transpose(axes))

    def values(self, codes: Sequence[Code]) -> Array:
        """Return the table that this form takes on valid codewords."""
        table = self.coefficients
        for code, masks in zip(codes, self.masks, strict=True):
            table = np.tensordot(table, sign_matrix(code, masks), (0, 0))
        return table

    def items(self) -> list[tuple[tuple[int, ...], float]]:
        """Return each string, as a mask per variable, with its coefficient if that is not 0."""
        places = np.argwhere(self.coefficients).tolist()
        strings = (tuple(m[i] for m, i in zip(self.masks, p, strict=True)) for p in places)
        return list(zip(strings, self.coefficients[self.coefficients != 0].tolist(), strict=True))


def sign_matrix(code: Code, masks: Sequence[int]) -> Array:
    """Return the matrix whose row i holds the value of `masks[i]` on each level."""
    return np.array([code.signs(mask) for mask in masks])


def one_variable_form(terms: dict[int, float]) -> Form:
    """Return the form on one variable that has this coefficient for each mask."""
    terms = {0: 0.0} | terms
    return Form((tuple(terms),), np.array(list(terms.values())))


def outer(forms: Sequence[Form]) -> Form:
    """Return the product of forms on different variables."""
    limits.STRINGS.check(prod(form.coefficients.size for form in forms) / 4, "this product")
    masks = tuple(listed for form in forms for listed in form.masks)
    return Form(masks, reduce(np.multiply.outer, (form.coefficients for form in forms)))


def added(forms: Sequence[Form]) -> Form:
    """Return the sum of forms on the same variables."""
    axes = list(zip(*(form.masks for form in forms), strict=True))
    masks = tuple(tuple(dict.fromkeys(m for listed in axis for m in listed)) for axis in axes)
    places = [{mask: i for i, mask in enumerate(listed)} for listed in masks]
    total = np.zeros([len(listed) for listed in masks])
    for form in forms:
        index = ([p[m] for m in listed] for p, listed in zip(places, form.masks, strict=True))
        total[np.ix_(*index)] += form.coefficients
    return Form(masks, total)
