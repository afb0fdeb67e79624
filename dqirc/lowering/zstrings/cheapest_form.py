"""The search for a table's cheapest form, given that it may take any value off the valid states.

It minimises a price that stands in for the CX gates and depth of the circuit. For a table of
several variables that is `_price`, which chiefly counts the strings that join variables.

The search starts from the exact transforms of `bases`, and then tries guesses that look for
structure: dependence on the XOR of two codewords, low rank, binary digits of the values, small sets
of strings, and sparse solutions of a linear system. A guess is kept only if it is cheaper and
reproduces the table up to rounding. Each method offers a bounded number of guesses, so the search
ends; the last two also draw on a budget of work.

For example, take the table [0, 1, 2] on two binary qubits. With 0 on the unused word it needs the
string Z0 Z1. With 3 there it is 1.5 - 0.5 Z0 - Z1, which needs no CX.

The weights in the prices are heuristic. They decide between forms that are all correct.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from functools import lru_cache
from itertools import combinations, product
from math import comb, prod

import numpy as np

from dqirc.encodings.code import Code
from dqirc.lowering.zstrings.bases import bases, cube_spectrum, indicator_masks, transform
from dqirc.lowering.zstrings.forms import Form, added, one_variable_form, outer, sign_matrix
from dqirc.lowering.zstrings.pursuit import sparse_solutions
from dqirc.support.arrays import Array
from dqirc.support.bits import Span, mask_of, submasks
from dqirc.support.effort import Budget, Effort, scaled

# A price is in units of about one CX.
Price = Callable[[Form], float]

# One search may spend this much at the default effort. A subset of strings costs 1, and a restart
# of the sparse solver costs the number of entries in its matrix.
_SEARCH_WORK = 700_000
# A table with more entries tries one combination of bases per kind, and not every combination.
_SMALL_TABLE = 4096
# A table is written as a sum of products only up to this rank, since each product adds strings.
_MOST_RANK = 4
# A code's subsets of strings are tried only if there are at most this many, as each is inverted.
_MOST_BASES = 500


def noise_of(values: Array) -> float:
    """Return the size up to which a coefficient in a form of `values` is rounding error."""
    spread = float(np.abs(values - values.flat[0]).max())
    return max(2.0**-47 * spread, 2.0**-52 * float(np.abs(values).max()))


class FormSearch:
    """Finds cheap forms within one budget of work.

    In its methods, `reuse` says how many blocks share the cost of exposing one variable's parities.
    With `count_rzz` a price counts the gates of a machine that has `rzz`, and no rounds.
    """

    def __init__(self, effort: Effort, *, count_rzz: bool = False) -> None:
        self.effort = effort
        self.count_rzz = count_rzz
        self.budget = Budget(_SEARCH_WORK, effort)

    def factor(self, values: Array, code: Code, reuse: float) -> Form:
        """Return a cheap form for a function of one variable that multiplies others.

        The numbers of strings multiply in a product, so the price is quadratic in that number.
        """

        def price(form: Form) -> float:
            masks = form.masks[0][1:]
            return len(masks) ** 2 + 4 * sum(self._exposure(code, mask, reuse) for mask in masks)

        return self.one_variable(values, code, price)

    def one_variable(self, values: Array, code: Code, price: Price) -> Form:
        """Return the form of a function of one variable with the lowest `price` found."""
        noise = noise_of(values)
        forms = [transform(values - values[0], [basis]) for basis in bases(code)]
        if not code.complete and self.effort:
            guesses = [*_bit_planes(values, code), *self._by_subsets(values - values[0], code)]
            guesses = [form.pruned(noise) for form in guesses]
            best = min(price(form.pruned(noise)) for form in forms)
            for form in sorted((f for f in guesses if price(f) < best), key=price):
                if _fits(form, values - values[0], [code], noise):
                    forms.append(form)
                    break
        return _shifted(min((form.pruned(noise) for form in forms), key=price), values[0])

    def _by_subsets(self, values: Array, code: Code) -> Iterator[Form]:
        """Solve in every basis drawn from the code's dictionary, and yield the sparsest forms."""
        masks, subsets, inverses = _all_bases(code)
        if len(subsets) and self.budget.spend(len(subsets)):
            solutions = inverses @ values
            counts = (np.abs(solutions[:, 1:]) > noise_of(values)).sum(axis=1)
            for i in np.flatnonzero(counts <= counts.min() + 1)[:40]:
                yield Form((tuple(masks[j] for j in subsets[i]),), solutions[i])

    def table(self, values: Array, codes: Sequence[Code], reuse: float, distinct: bool) -> Form:
        """Return a cheap form for a table of two variables or more.

        If `distinct`, the two variables never have the same level, so the diagonal is free too.
        """

        def price(form: Form) -> float:
            return self._price(form, codes, reuse)

        entries, counts = np.unique(values, return_counts=True)
        noise, usual = noise_of(values), float(entries[counts.argmax()])
        values = values - usual
        care = ~np.eye(len(values), dtype=bool) if distinct else np.ones(values.shape, bool)
        tables = [values, values * care] if distinct else [values]
        forms = [f.pruned(noise) for table in tables for f in _in_bases(table, codes)]
        best = min(forms, key=price) if len(forms) > 1 else forms[0]
        if len(codes) == 2 and (distinct or not all(code.complete for code in codes)):
            for guess in self._guesses(values, care, codes, reuse, noise):
                guess = guess.pruned(noise)
                if price(guess) < price(best) and _fits(guess, values, codes, noise, care):
                    best = guess
        return _shifted(best, usual)

    def _price(self, form: Form, codes: Sequence[Code], reuse: float) -> float:
        """Add up the strings that join variables, the rounds that they need, and their exposure."""
        present = form.coefficients != 0
        for axis in range(present.ndim):
            present[tuple(slice(None) if a == axis else 0 for a in range(present.ndim))] = False
        total = float(present.sum())
        for axis, (code, masks) in enumerate(zip(codes, form.masks, strict=True)):
            loads = np.moveaxis(present, axis, 0).reshape(len(masks), -1).sum(axis=1)[1:]
            used = [mask for mask, load in zip(masks[1:], loads.tolist(), strict=True) if load]
            # Only independent parities can be on wires at once.
            rounds = max(loads.max(initial=0), loads.sum() / max(len(Span(used)), 1))
            total += (0 if self.count_rzz else 0.25) * rounds * min(code.width, len(code) - 1)
            total += 2 * sum(self._exposure(code, mask, reuse) for mask in used)
        return total

    def _exposure(self, code: Code, mask: int, reuse: float) -> float:
        """Estimate one block's share of the CX gates that bring this parity onto one qubit."""
        extra = max(mask.bit_count() - 1, 0)
        if not code.compact:
            return extra * (1 / reuse)
        # A network of CX gates passes most parities of a compact code anyway, and `rzz` does not.
        return min(extra, 1) / max(reuse, 1) if self.count_rzz else extra * (0.1 / max(reuse, 1))

    def _guesses(
        self, values: Array, care: Array, codes: Sequence[Code], reuse: float, noise: float
    ) -> Iterator[Form]:
        if self.effort:
            yield from _by_difference(values, codes)
            yield from self._by_rank(values, codes, reuse, noise)
            yield from self._by_pursuit(values, care, codes, reuse)

    def _by_rank(
        self, values: Array, codes: Sequence[Code], reuse: float, noise: float
    ) -> Iterator[Form]:
        """Write the table as a short sum of products f(x) g(y), and find a form for each factor.

        Each step of Gaussian elimination takes out one product. Nothing is yielded if the rank is
        high.
        """
        rest = values - values[:, :1] - values[:1] + values[0, 0]
        ones_left, ones_right = (np.ones(len(code)) for code in codes)
        products = [(values[:, 0] - values[0, 0], ones_right), (ones_left, values[0])]
        while np.abs(rest).max() > 4 * noise:
            if len(products) - 2 == min(_MOST_RANK, min(values.shape) - 2):
                return
            i, j = np.unravel_index(np.abs(rest).argmax(), rest.shape)
            products.append((rest[:, j], rest[i] / rest[i, j]))
            rest = rest - np.outer(*products[-1])
        yield added(
            [
                outer([self.factor(f, code, reuse) for f, code in zip(pair, codes, strict=True)])
                for pair in products
            ]
        )

    def _by_pursuit(
        self, values: Array, care: Array, codes: Sequence[Code], reuse: float
    ) -> Iterator[Form]:
        """Yield sparse combinations of dictionary strings that match the table where `care` is set.

        Strings on one variable are not charged for, since they join no variables.
        """
        left, right = masks = tuple(map(dictionary, codes))
        work = int(care.sum()) * len(left) * len(right)
        restarts = min(scaled(20, self.effort) + 1, self.budget.left // (3 * work + 1))
        if not (
            left and right and restarts and values.any() and self.budget.spend(work * restarts)
        ):
            return
        matrix = np.kron(sign_matrix(codes[0], left), sign_matrix(codes[1], right)).T
        extras = [
            [self._exposure(code, m, reuse) for m in listed]
            for code, listed in zip(codes, masks, strict=True)
        ]
        weights = 1 + np.add.outer(*extras) * 0.1
        weights[0] = weights[:, 0] = 0
        scale = np.abs(values).max()
        system = matrix[care.ravel()], values[care] / scale
        for solution in sparse_solutions(*system, weights.ravel(), restarts):
            yield Form(masks, scale * solution.reshape(weights.shape))


def _shifted(form: Form, constant: float) -> Form:
    coefficients = form.coefficients.copy()
    coefficients.flat[0] += constant
    return Form(form.masks, coefficients)


def _fits(
    form: Form, values: Array, codes: Sequence[Code], noise: float, care: Array | bool = True
) -> bool:
    """Tell whether the form gives the table, up to rounding, wherever `care` is set."""
    return bool((np.abs(form.values(codes) - values) * care).max() <= 16 * noise)


def _in_bases(values: Array, codes: Sequence[Code]) -> Iterator[Form]:
    """Yield the table's exact forms in combinations of its variables' bases."""
    choices = [bases(code) for code in codes]
    if values.size <= _SMALL_TABLE and prod(map(len, choices)) <= 25:
        yield from (transform(values, chosen) for chosen in product(*choices))
        return
    for kind in range(max(map(len, choices))):
        chosen = [listed[min(kind, len(listed) - 1)] for listed in choices]
        sizes = (len(b(np.zeros(len(c)))[0]) for b, c in zip(chosen, codes, strict=True))
        if kind == 0 or prod(sizes) <= 4 * values.size:
            yield transform(values, chosen)


def _by_difference(values: Array, codes: Sequence[Code]) -> Iterator[Form]:
    """Yield a form with one string per parity, if the table depends only on an XOR.

    The table of x == y in one code is such a function of the XOR of the two codewords.
    """
    if codes[0].width != codes[1].width or not all(c.compact or c.width <= 4 for c in codes):
        return
    differences = np.bitwise_xor.outer(codes[0].words, codes[1].words)
    words, first = np.unique(differences, return_index=True)
    by_word = values.ravel()[first]
    if (by_word[np.searchsorted(words, differences)] == values).all():
        bits = [1 << qubit for qubit in range(codes[0].width)]
        masks, coefficients = cube_spectrum(words.tolist(), by_word, bits)
        yield Form((tuple(masks), tuple(masks)), np.diag(coefficients))


def _bit_planes(values: Array, code: Code) -> Iterator[Form]:
    """Yield guesses with one string for each binary digit of the values.

    In a unary code any set of levels is a parity, and so is the set where a digit is 1. The values
    are rounded to multiples of their least gap, or of a half or a third of it.
    """
    raised = values - values.min()
    gaps = np.diff(np.unique(raised))
    if not len(gaps) or code.compact or raised.max() > 2**20 * gaps.min():
        return
    for parts in (1, 2, 3):
        unit = gaps.min() / parts
        whole = np.round(raised / unit).astype(int)
        terms: dict[int, float] = {}
        for digit in range(int(whole.max()).bit_length()):
            plane = whole >> digit & 1
            mask = code.parity_mask(mask_of(np.flatnonzero(plane).tolist()))
            if mask is None:
                return
            sign = code.signs(mask)[plane.argmax()]
            terms[mask] = terms.get(mask, 0.0) + sign * unit * 2**digit / 2
        terms[0] = -sum(c * code.signs(mask)[0] for mask, c in terms.items() if mask)
        yield one_variable_form(terms)


@lru_cache(maxsize=256)
def dictionary(code: Code) -> tuple[int, ...]:
    """Return the Z strings worth searching, or none if there are too many.

    Of strings that are equal on valid codewords, up to sign, only the lightest is kept.
    """
    if code.width <= 4 or (code.compact and code.width == 5):
        masks = list(range(2**code.width))
    elif len(code) <= 12 and max(mask.bit_count() for mask in code.masks) <= 4:
        masks = [0, *indicator_masks(code), *(s for m in set(code.masks) for s in submasks(m))]
    else:
        return ()
    distinct: dict[bytes, int] = {}
    for mask in sorted(masks, key=lambda mask: (mask.bit_count(), mask)):
        signs = code.signs(mask)
        distinct.setdefault((signs * signs[0]).tobytes(), mask)
    return tuple(distinct.values())


@lru_cache(maxsize=256)
def _all_bases(code: Code) -> tuple[tuple[int, ...], Array, Array]:
    """Return the dictionary, each of its subsets that is a basis, and their inverse matrices."""
    masks, size = dictionary(code), len(code) - 1
    if not masks or not 0 < comb(len(masks) - 1, size) <= _MOST_BASES:
        return masks, np.zeros(0), np.zeros(0)
    subsets = np.array([(0, *rest) for rest in combinations(range(1, len(masks)), size)])
    matrices = sign_matrix(code, masks)[subsets].transpose(0, 2, 1)
    invertible = np.abs(np.linalg.det(matrices)) > 0.5
    return masks, subsets[invertible], np.linalg.inv(matrices[invertible])
