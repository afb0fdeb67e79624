"""Choosing between tables and arithmetic for each part of a rotation, by estimated gates.

A part is the terms that have the same wide functions. Each of `CANDIDATES` offers a plan for it,
the table is one more, and the cheapest is taken. Tables on the same variables share their strings,
so parts that would each take arithmetic are then priced once more, as one sum of tables.

For example, `sum(x) <= 3` on 11 bits has about 2,000 strings as a table, and an adder is cheaper.
On 5 bits the table is.
"""

from __future__ import annotations

from collections.abc import Callable, Hashable, Sequence
from dataclasses import replace
from math import inf, prod
from typing import NamedTuple

from dqirc.lowering.arithmetic.computer import Workspace
from dqirc.lowering.arithmetic.logic_plans import by_counting_thresholds, by_flags, by_logic
from dqirc.lowering.arithmetic.sharing import with_shared_registers
from dqirc.lowering.arithmetic.wide_parts import MOST_CONDITIONS, by_wide_part, needs_ancillas
from dqirc.problem.algebra.expression import SMALL_TABLE
from dqirc.problem.algebra.merging import merged
from dqirc.problem.algebra.operator import Operator, Wide, table_operator
from dqirc.problem.algebra.tabulation import tabulated
from dqirc.problem.model.plan_steps import Plan, PlanStep, Repeat, Rotate
from dqirc.support.diagnostics import CompileError

# A candidate plans one part, and leaves no wide function. It returns None if it does not apply, and
# raises CompileError if it does not fit.
Candidate = Callable[[Workspace, Rotate], Plan | None]

# Larger tables take too long to price, and are made only where no arithmetic fits.
PRICED_TABLE = 2**14
# The search for a table's cheapest form seldom divides a rough count of its strings by this much.
_MOST_SAVING = 2.0
# At most this many strings are listed to find out how many a sum of tables shares.
_MOST_LISTED = 2**17
# A long product takes at least this many gates by Toffolis, however much it shares with others.
_LEAST_TREE = 8


def _by_arithmetic(workspace: Workspace, step: Rotate) -> Plan:
    return workspace.computing(lambda c: [replace(step, operator=c.phase(step.operator))])


def _by_arithmetic_on_tables(workspace: Workspace, step: Rotate) -> Plan | None:
    """Compute the outer functions only, from tables of the small ones inside them."""
    outer = tabulated(step.operator, min(SMALL_TABLE, step.operator.entries - 1))
    if outer == step.operator or not outer.has_wide:
        return None
    return _by_arithmetic(workspace, replace(step, operator=outer))


CANDIDATES: list[Candidate] = [
    by_logic,
    by_flags,
    by_counting_thresholds,
    _by_arithmetic,
    _by_arithmetic_on_tables,
]


class _Verdict(NamedTuple):
    """The cheapest way to lower a part, where None is the table, and the strings of that table."""

    candidate: Candidate | None
    price: float
    strings: float


class Chooser:
    """Plans rotations, and prices parts only once if they differ in nothing but their variables."""

    def __init__(self, workspace: Workspace) -> None:
        self.workspace = workspace
        self._verdicts: dict[Hashable, _Verdict] = {}

    def with_arithmetic(self, plan: Plan) -> Plan:
        """Put in the place of each rotation that has wide functions its cheapest steps."""
        planned: list[PlanStep] = []
        for step in plan:
            if isinstance(step, Repeat):
                planned.append(Repeat(step.count, self.with_arithmetic(step.body)))
            elif isinstance(step, Rotate) and needs_ancillas(step.operator):
                planned += self._rotation(step)
            else:
                planned.append(step)
        return with_shared_registers(planned)

    def _rotation(self, step: Rotate) -> Plan:
        if not self.workspace.exact and _is_dense(step.operator):
            table = table_operator(step.operator.sizes, step.operator.tabulate())
            return (replace(step, operator=table),)
        operators = by_wide_part(step.operator)[:: -1 if step.backwards else 1]
        if step.operator.diagonal:
            operators = _with_subsets_absorbed(operators)
        parts = [replace(step, operator=operator) for operator in operators]
        verdicts = {part: self._verdict(part) for part in parts}
        if not step.operator.diagonal:
            return tuple(s for part in parts for s in self._steps(part, verdicts[part].candidate))
        for group in _overlapping(parts):
            if self._is_cheaper_as_one_table(group, [verdicts[part] for part in group]):
                verdicts |= {part: verdicts[part]._replace(candidate=None) for part in group}
        # Diagonal parts commute, so all the tables can be scheduled together.
        tables = [tabulated(part.operator) for part in parts if not verdicts[part].candidate]
        total = merged(Operator.total(tables), exact=self.workspace.exact)
        computed = [(part, way) for part in parts if (way := verdicts[part].candidate)]
        if logical := [part.operator for part, way in computed if way is by_logic]:
            # In one step, conditions share their subtrees.
            computed = [(part, way) for part, way in computed if way is not by_logic]
            computed.append((replace(step, operator=Operator.total(logical)), by_logic))
        first = [replace(step, operator=total)] if total else []
        return (*first, *(s for part, way in computed for s in self._steps(part, way)))

    def _steps(self, part: Rotate, candidate: Candidate | None) -> Plan:
        if candidate is None:
            return (replace(part, operator=tabulated(part.operator)),)
        return candidate(self.workspace, part) or _by_arithmetic(self.workspace, part)

    def _verdict(self, part: Rotate) -> _Verdict:
        if not needs_ancillas(part.operator):
            return _Verdict(None, 0, 0)
        places = {variable: place for place, variable in enumerate(part.operator.sizes)}
        codes = tuple(map(self.workspace.pricer.code, places))
        scale = next(iter(part.operator.terms.values()))
        key = _shape(part.operator, places, scale), codes, self.workspace.in_use
        if key not in self._verdicts:
            self._verdicts[key] = self._compare(part)
        return self._verdicts[key]

    def _compare(self, part: Rotate) -> _Verdict:
        workspace, best, refusals = self.workspace, _Verdict(None, inf, inf), []
        for candidate in CANDIDATES:
            try:
                plan = candidate(workspace, part)
                if plan is not None and (price := workspace.price(plan)) < best.price:
                    best = _Verdict(candidate, price, inf)
            except CompileError as refusal:
                refusals.append(refusal)
        largest = max(prod(monomial.sizes.values()) for monomial in part.operator.terms)
        if largest <= PRICED_TABLE or best.candidate is None:
            try:
                best = self._against_table(part, best, PRICED_TABLE)
            except CompileError as refusal:
                refusals.append(refusal)
        if best.price == inf:
            raise refusals[0]
        return best

    def _against_table(self, part: Rotate, best: _Verdict, most_entries: int) -> _Verdict:
        table = tabulated(part.operator, most_entries)
        if table.has_wide:
            return best
        strings = self.workspace.pricer.rough_strings(table)
        if strings <= _MOST_SAVING * best.price:
            price = self.workspace.price((replace(part, operator=table),))
            if price <= best.price:
                return _Verdict(None, price, strings)
        return best._replace(strings=strings)

    def _is_cheaper_as_one_table(
        self, parts: Sequence[Rotate], verdicts: Sequence[_Verdict]
    ) -> bool:
        apart, strings = sum(v.price for v in verdicts), [v.strings for v in verdicts]
        if len(parts) < 2 or not any(verdict.candidate for verdict in verdicts):
            return False
        if max(strings) > _MOST_SAVING * apart or sum(strings) > _MOST_LISTED:
            return False
        total = Operator.total(tabulated(part.operator) for part in parts)
        together = replace(parts[0], operator=merged(total, exact=self.workspace.exact))
        return self.workspace.price((together,)) <= apart


def _is_dense(operator: Operator) -> bool:
    """Tell whether there are so many long products that one table must beat computing them."""
    if not operator.classical or operator.has_wide or operator.entries > PRICED_TABLE:
        return False
    long = sum(len(monomial.factors) > MOST_CONDITIONS for monomial in operator.terms)
    return _LEAST_TREE * long > operator.entries


def _with_subsets_absorbed(parts: Sequence[Operator]) -> list[Operator]:
    """Add each part to one that computes all of its wide functions anyway, if there is one.

    For example, `a or b` is multiplied out as `a + b - a * b`, and the last term needs both.
    """
    wides = [frozenset(wide for m in part.terms for wide in m.wide) for part in parts]
    hosts: dict[Wide, list[int]] = {}
    joined = {place: [part] for place, part in enumerate(parts)}
    for place in sorted(joined, key=lambda place: -len(wides[place])):
        listed = min((hosts.get(wide, []) for wide in wides[place]), key=len, default=[])
        host = next((other for other in listed if wides[place] < wides[other]), None)
        if host is None:
            for wide in wides[place]:
                hosts.setdefault(wide, []).append(place)
        else:
            joined[host] += joined.pop(place)
    return [Operator.total(group) if group[1:] else group[0] for group in joined.values()]


def _overlapping(parts: Sequence[Rotate]) -> list[list[Rotate]]:
    """Return the sets of parts that may share strings: those on the same variables, and all."""
    wide = [part for part in parts if needs_ancillas(part.operator)]
    alike: dict[tuple[int, ...], list[Rotate]] = {}
    for part in wide:
        alike.setdefault(tuple(part.operator.sizes), []).append(part)
    return [*alike.values(), wide] if len(alike) > 1 else [wide]


def _shape(operator: Operator, places: dict[int, int], scale: complex = 1) -> Hashable:
    """Describe the operator over `scale`, with each variable named by its place."""
    return frozenset(
        (
            tuple((tuple(map(places.get, scope)), table) for scope, table in monomial.factors),
            tuple(
                (wide.function, tuple(_shape(arg, places) for arg in wide.args), wide.table)
                for wide in monomial.wide
            ),
            monomial.parameters,
            coefficient / scale,
        )
        for monomial, coefficient in operator.terms.items()
    )
