"""The moves of a mixer or of a spread start, as `problem/model/design.py` defines them."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import combinations

import numpy as np

from dqirc.encodings.code import Code
from dqirc.lowering.mixers.single import bit_pairs
from dqirc.lowering.qudits.arithmetic import Scratch
from dqirc.lowering.qudits.functions import Functions, cheapest
from dqirc.lowering.qudits.transfers import Pair, turn_pairs, turn_swap
from dqirc.problem.algebra.expression import SHORT_PRODUCT
from dqirc.problem.algebra.factors import Factor
from dqirc.problem.algebra.merging import merged
from dqirc.problem.algebra.operator import Monomial, Operator, table_operator, wide_operator
from dqirc.problem.algebra.table import Table
from dqirc.problem.algebra.tabulation import tabulated
from dqirc.problem.constraints.groups import Group
from dqirc.problem.constraints.requirement import Requirement
from dqirc.problem.model.design import Move
from dqirc.synthesis.circuit.qudit_gates import GateKind, QuditGates

_ZERO = Operator({})


class Moves:
    """The `codes` say which levels a turn with a `bit` pairs, and the groups what guards read."""

    def __init__(self, functions: Functions, codes: Sequence[Code], groups: Sequence[Group]):
        self.functions = functions
        self.codes = codes
        self._requirements: dict[int, list[Requirement]] = defaultdict(list)
        for requirement in (r for group in groups for r in group.requirements):
            for variable in requirement.sizes:
                self._requirements[variable].append(requirement)

    def pairs(self, move: Move) -> Sequence[Pair]:
        turn, code = move.turn, self.codes[move.variables[0]]
        if turn.kind == "swap":
            return [(pair, pair[::-1]) for pair in combinations(range(len(code)), 2)]
        return turn.pairs if turn.bit is None else bit_pairs(code, turn.bit)

    def gates(
        self, move: Move, pairs: Sequence[Pair], known: Mapping[int, int] | None = None
    ) -> QuditGates:
        """Return scaled gates for these pairs of the move. Some variables have `known` levels."""
        turn, variables = move
        kind: GateKind = "y" if turn.kind == "y" else "x"
        gates: QuditGates = []
        if turn.kind == "swap" and not self.functions.are_distinct(*variables):
            equal = np.eye(len(self.codes[variables[0]]))
            gates += self.functions.evolve(table_operator(sorted(variables), equal))
        own = variables[:1] if turn.exclusive else variables
        steady = {v: level for v, level in (known or {}).items() if v not in own}
        by_guard: dict[tuple[Operator, ...], list[Pair]] = defaultdict(list)
        for pair in pairs:
            tests = [*self._vacant(variables[1:], pair)] if turn.exclusive else []
            tests += self._feasible(own, pair) if turn.guarded else ()
            tests = [_simplified(restricted(test, steady)) for test in tests]
            if all(tests):
                by_guard[tuple(dict.fromkeys(test for test in tests if test.sizes))].append(pair)
        for guard, alike in by_guard.items():
            gates += self._guarded(kind, own, alike, guard)
        is_free_swap = turn.kind == "swap" and not turn.guarded
        whole = turn_swap(self.functions.wires, variables) if is_free_swap else None
        return cheapest([gates, whole]) if whole else gates

    def _guarded(
        self, kind: GateKind, variables: Sequence[int], pairs: list[Pair], guard: Sequence[Operator]
    ) -> QuditGates:
        def body(scratch: Scratch) -> QuditGates:
            conditions = tuple(map(scratch.condition, guard))
            return turn_pairs(self.functions.wires, kind, variables, pairs, conditions)

        return self.functions.computing(body)

    def _vacant(self, others: Sequence[int], pair: Pair) -> Iterator[Operator]:
        for other in others:
            yield table_operator([other], ~np.isin(np.arange(len(self.codes[other])), pair))

    def _feasible(self, variables: Sequence[int], pair: Pair) -> Iterator[Operator]:
        """Yield conditions on the other variables. One end is feasible, so a move must keep it."""
        for requirement in dict.fromkeys(r for v in variables for r in self._requirements[v]):
            ends = [dict(zip(variables, end, strict=True)) for end in pair]
            sides = [merged(restricted(requirement.function, end)) for end in ends]
            if not (change := merged(sides[1] - sides[0])):
                continue
            if requirement.relation in ("le", "lt") and not change.sizes:
                sides = [sides[change.offset > 0]]
            for side in sides:
                if requirement.relation == "holds":
                    yield side
                elif requirement.relation == "alldiff":
                    yield wide_operator("eq", side, _ZERO)
                else:
                    yield wide_operator(requirement.relation, side, _ZERO)


def _simplified(test: Operator) -> Operator:
    return merged(tabulated(test, SHORT_PRODUCT))


def restricted(function: Operator, levels: Mapping[int, int]) -> Operator:
    """Return the function of the other variables, when these have these levels."""
    if levels.keys().isdisjoint(function.sizes):
        return function

    def cut(factor: Factor) -> Factor:
        if levels.keys().isdisjoint(factor.scope):
            return factor
        values = factor.table.array[tuple(levels.get(v, slice(None)) for v in factor.scope)]
        return Factor(tuple(v for v in factor.scope if v not in levels), Table.of(values))

    def term(monomial: Monomial) -> Monomial:
        wide = (
            one._replace(args=tuple(restricted(arg, levels) for arg in one.args))
            for one in monomial.wide
        )
        return Monomial(tuple(sorted(map(cut, monomial.factors))), tuple(sorted(wide)))

    return merged(Operator.collect((term(m), c) for m, c in function.terms.items()))
