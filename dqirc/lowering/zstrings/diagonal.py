"""Lowering a function of variables to Z strings, once for each distinct block.

Terms are split into bands of like size, so that a large term's rounding error cannot hide a small
one. Within a band, terms with the same tables and codes share one form. On valid states, all that
depends on one variable alone is added up and lowered last, when it is known which of that
variable's parities the other terms expose.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache, lru_cache, partial
from math import prod
from typing import NamedTuple

import numpy as np

from dqirc.encodings.code import Code
from dqirc.lowering.zstrings.bases import textbook, transform
from dqirc.lowering.zstrings.cheapest_form import FormSearch, noise_of
from dqirc.lowering.zstrings.collector import Collector, Masks
from dqirc.lowering.zstrings.forms import Form, outer
from dqirc.problem.algebra.factors import Factor
from dqirc.problem.algebra.merging import SCALE_GAP, Term, scale_bands
from dqirc.problem.algebra.operator import ONE, Monomial, Operator
from dqirc.problem.algebra.table import NOISE, Table, without_noise
from dqirc.support.arrays import Array
from dqirc.support.effort import Effort
from dqirc.synthesis.circuit.pauli_terms import PauliTerms


@dataclass(frozen=True)
class Freedom:
    """What is known of the states that an operator will meet.

    If `valid`, every variable holds a codeword. Variables with the same entry in `groups` have
    different levels. `local` asks for light strings, as no scheduler will share their parities.
    """

    valid: bool
    groups: Mapping[int, int] = field(default_factory=dict)
    local: bool = False


class ZSum(NamedTuple):
    """A diagonal operator as Z strings plus a multiple of the identity."""

    terms: list[PauliTerms]
    constant: float


class _Batch(NamedTuple):
    """Terms with the same tables. `order` takes the tables' axes to the rising `rows`."""

    tables: tuple[Table, ...]
    order: tuple[int, ...]
    rows: Array
    weights: Array


class ZLowering:
    """Lowers many functions, and remembers the forms that it has solved. `codes` may grow."""

    def __init__(
        self, codes: Sequence[Code], freedom: Freedom, effort: Effort, *, count_rzz: bool = False
    ) -> None:
        self.codes = codes
        self.freedom = freedom
        self.search = FormSearch(effort, count_rzz=count_rzz and not freedom.local)
        self.solved: dict[object, tuple[Array, Form]] = {}
        self.lower = cache(self._lower)

    def _lower(self, function: Operator) -> ZSum:
        """Lower a classical operator that has no wide function."""
        total = _Sum(self)
        for band in _bands(function):
            total.add_band(band)
        return ZSum(total.collector.terms(), total.constant + function.offset)


@lru_cache(maxsize=4)
def _bands(operator: Operator) -> list[list[_Batch]]:
    """Group the terms into bands of like size, and each band into batches.

    The result does not depend on the codes, so it is cached for every encoding that is tried.
    """
    terms = [part for term in operator.terms.items() if term[0] != ONE for part in _by_scale(term)]
    bands = []
    for band in scale_bands(terms):
        alike: dict[tuple[tuple[Table, ...], Masks], list[tuple[list[int], float]]] = {}
        for monomial, coefficient in band:
            scope = [variable for factor in monomial.factors for variable in factor.scope]
            row = sorted(scope)
            key = tuple(factor.table for factor in monomial.factors), tuple(map(scope.index, row))
            alike.setdefault(key, []).append((row, coefficient.real))
        bands.append(
            [_Batch(*key, *map(np.array, zip(*found, strict=True))) for key, found in alike.items()]
        )
    return bands


def _by_scale(term: Term) -> Iterator[Term]:
    """Split a term in two wherever a table has a wide gap between the sizes of its entries."""
    monomial, coefficient = term
    for place, (scope, table) in enumerate(monomial.factors):
        if cut := table.gap_above(SCALE_GAP):
            for part in (np.abs(table.array) >= cut, np.abs(table.array) < cut):
                factors = list(monomial.factors)
                factors[place] = Factor(scope, Table.of(table.array * part))
                yield from _by_scale((Monomial(tuple(factors)), coefficient))
            return
    yield term


class _Sum:
    """The Z strings of one function, while its bands are being added."""

    def __init__(self, lowering: ZLowering) -> None:
        self.codes, self.freedom = lowering.codes, lowering.freedom
        self.search, self.solved = lowering.search, lowering.solved
        self.collector = Collector(self.codes)
        self.constant = 0.0
        self.exposed: dict[int, set[int]] = defaultdict(set)
        # For each variable, this holds the sum of what depends on it alone, and the size of the
        # summands, which sets the scale of rounding error.
        self.own_parts: dict[int, tuple[Array, float]] = {}

    def add_band(self, batches: list[_Batch]) -> None:
        joins = [batch for batch in batches if len(batch.order) > 1 or not self.freedom.valid]
        for batch in batches:
            if len(batch.order) == 1 and self.freedom.valid:
                for variable, weight in zip(batch.rows[:, 0].tolist(), batch.weights, strict=True):
                    self._add_own_values(variable, weight * batch.tables[0].array)
        uses = [variable for batch in joins for variable in batch.rows.ravel().tolist()]
        reuse = 0.01 if self.freedom.local else len(uses) / max(len(set(uses)), 1)
        for batch in joins:
            for chosen, distinct in self._alike(batch.rows):
                rows = batch.rows[chosen]
                codes = tuple(self.codes[v] for v in rows[0, np.argsort(batch.order)].tolist())
                form = self._form(batch.tables, codes, reuse, distinct).transposed(batch.order)
                self._add_form(form, rows, batch.weights[chosen])
        self._lower_own_parts()

    def _alike(self, rows: Array) -> Iterator[tuple[Array, bool]]:
        """Group rows that can share one lowering: the same codes, and the same free entries.

        Each group comes with whether its rows are pairs of variables that never have the same
        level.
        """
        used, places = np.unique(rows, return_inverse=True)
        facts = [(id(self.codes[v]), self.freedom.groups.get(v, -1)) for v in used.tolist()]
        identities, groups = np.array(facts).T[:, places.reshape(rows.shape)]
        distinct = (rows.shape[1] == 2) & (groups[:, 0] >= 0) & (groups[:, 0] == groups[:, -1])
        kinds = np.column_stack([identities, distinct])
        left = np.ones(len(rows), bool)
        while left.any():
            chosen = (kinds == kinds[left.argmax()]).all(axis=1)
            left &= ~chosen
            yield chosen, bool(distinct[chosen.argmax()])

    def _form(
        self, factors: Sequence[Table], codes: tuple[Code, ...], reuse: float, distinct: bool
    ) -> Form:
        """Return the form of a product of tables on different variables."""
        tables = [table.array for table in factors]
        if distinct and len(tables) == 2 and prod(map(len, tables)) <= 256:
            tables = [np.outer(*tables)]
        forms, start = [], 0
        for table in tables:
            own, free = codes[start : start + table.ndim], distinct and table.ndim == 2
            start += table.ndim
            solve = partial(self._solve, codes=own, reuse=reuse, distinct=free)
            forms.append(self._up_to_scale(table, (own, free), solve))
        return outer(forms)

    def _solve(self, values: Array, codes: Sequence[Code], reuse: float, distinct: bool) -> Form:
        if not self.freedom.valid:
            form = transform(values, [partial(textbook, code) for code in codes])
            return form.pruned(2.0**-50 * np.abs(values).max())
        if len(codes) == 1:
            return self.search.factor(values, codes[0], reuse)
        return self.search.table(values, codes, reuse, distinct)

    def _up_to_scale(self, values: Array, key: object, solve: Callable[[Array], Form]) -> Form:
        """Return `solve(values)`, or rescale the form of a known multiple of these values."""
        peak = np.abs(values).argmax()
        key = key, (np.round(values / values.flat[peak], 9) + 0.0).tobytes()
        if key in self.solved:
            known, form = self.solved[key]
            ratio = float(values.flat[peak] / known.flat[peak])
            if np.abs(ratio * known - values).max() <= noise_of(values):
                return form.scaled(ratio)
        self.solved[key] = values, solve(values)
        return self.solved[key][1]

    def _add_form(self, form: Form, rows: Array, weights: Array) -> None:
        """Add a form on each row, sorting its strings by the variables that they touch."""
        parts: dict[tuple[int, ...], list[tuple[Masks, float]]] = defaultdict(list)
        for string, coefficient in form.items():
            axes = tuple(axis for axis, mask in enumerate(string) if mask)
            parts[axes].append((tuple(mask for mask in string if mask), coefficient))
        for axes, found in parts.items():
            strings, coefficients = zip(*found, strict=True)
            if not axes:
                self.constant += coefficients[0] * float(weights.sum())
            elif len(axes) == 1 and self.freedom.valid:
                self._add_own_strings(found, rows[:, axes[0]], weights)
            else:
                self.collector.add(strings, np.array(coefficients), rows[:, axes], weights)
                for place, axis in enumerate(axes):
                    masks = {string[place] for string in strings}
                    for variable in set(rows[:, axis].tolist()):
                        self.exposed[variable] |= masks

    def _add_own_strings(
        self, found: list[tuple[Masks, float]], column: Array, weights: Array
    ) -> None:
        """Turn strings on one variable back into values, and add those for each row's variable."""
        code = self.codes[column[0]]
        values = np.sum([c * code.signs(mask) for (mask,), c in found], axis=0)
        size = sum(abs(coefficient) for _, coefficient in found)
        totals, sizes = np.bincount(column, weights), np.bincount(column, np.abs(weights))
        for variable in np.unique(column).tolist():
            self._add_own_values(variable, totals[variable] * values, sizes[variable] * size)

    def _add_own_values(self, variable: int, values: Array, size: float = 0.0) -> None:
        total, before = self.own_parts.get(variable, (np.zeros(len(values)), 0.0))
        self.own_parts[variable] = total + values, before + size

    def _lower_own_parts(self) -> None:
        """Lower each variable's own part, preferring parities that its blocks expose anyway."""
        alike: dict[tuple[Code, frozenset[int], bytes, float], list[int]] = defaultdict(list)
        for variable, (values, size) in sorted(self.own_parts.items()):
            exposed = frozenset(self.exposed[variable])
            alike[self.codes[variable], exposed, values.tobytes(), size].append(variable)
        for (code, exposed, _, size), found in alike.items():
            values = self.own_parts[found[0]][0]
            varying = without_noise(values - values[0], size)
            self.constant += len(found) * values[0]
            if varying.any():
                solve = partial(
                    self.search.one_variable, code=code, price=partial(_own_price, exposed)
                )
                noise = max(noise_of(values), NOISE * size)
                form = self._up_to_scale(varying, (code, exposed), solve).pruned(noise)
                self.constant += len(found) * form.coefficients[0]
                strings = [(mask,) for mask in form.masks[0][1:]]
                self.collector.add(
                    strings, form.coefficients[1:], np.c_[found], np.ones(len(found))
                )
        self.own_parts.clear()


def _own_price(exposed: frozenset[int], form: Form) -> float:
    """Charge each string its weight, or a tenth of that if it is on a wire anyway."""
    weights = ((mask, mask.bit_count()) for mask in form.masks[0][1:])
    return sum(0.1 * w if w == 1 or mask in exposed else w for mask, w in weights)
