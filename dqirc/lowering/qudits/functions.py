"""The evolution of a real function of the variables, of any width."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from itertools import count
from math import pi, prod

import numpy as np

from dqirc.lowering.qudits.arithmetic import Scratch
from dqirc.lowering.qudits.tables import (
    Condition,
    Conditions,
    Generator,
    evolve_table,
    turn,
    under,
    with_free_diagonal,
)
from dqirc.lowering.qudits.wires import Wires
from dqirc.problem.algebra.expression import PAIR_TABLE, SMALL_TABLE
from dqirc.problem.algebra.factors import Factor, joint_table, sizes_of
from dqirc.problem.algebra.merging import merged
from dqirc.problem.algebra.operator import Monomial, Operator
from dqirc.problem.algebra.table import Table
from dqirc.problem.algebra.tabulation import tabulated
from dqirc.support import limits
from dqirc.support.rounds import rounds_of
from dqirc.synthesis.circuit.qudit_gates import QuditGate, QuditGates, around, two_qudit_count


def cheapest(options: Sequence[QuditGates]) -> QuditGates:
    return min(options, key=lambda gates: (two_qudit_count(gates), len(gates)))


class Functions:
    """`distinct` numbers the variables' groups, within which no two ever hold the same level.

    With `side_by_side`, terms on different variables get ancillas of their own, which saves depth.
    """

    def __init__(self, wires: Wires, distinct: Mapping[int, int], side_by_side: bool) -> None:
        self.side_by_side = side_by_side
        self.wires = wires
        self.distinct = distinct

    def are_distinct(self, first: int, second: int) -> bool:
        return self.distinct.get(first, -1) == self.distinct.get(second, -2)

    @contextmanager
    def scratch(self) -> Iterator[Scratch]:
        with self.wires.borrowing():
            yield Scratch(self.wires, self.evolve)

    def computing(self, body: Callable[[Scratch], QuditGates]) -> QuditGates:
        """Return the body's gates, between those that fill its ancillas and empty them again."""
        with self.scratch() as scratch:
            gates = body(scratch)
        return around(scratch.gates, gates)

    def evolve(
        self, function: Operator, given: Conditions = (), generator: Generator = ()
    ) -> QuditGates:
        """Return scaled gates for exp(-i function generator), where the conditions hold."""
        if len(given) > 1 and len(function.terms) > 1:
            return under(self.wires, given, lambda one: self.evolve(function, one, generator))
        # Terms whose wide functions read the same variables can share registers.
        blocks: dict[object, dict[Monomial, complex]] = defaultdict(dict)
        for monomial, weight in function.terms.items():
            read = frozenset(Monomial(wide=monomial.wide).sizes)
            blocks[read if monomial.wide else monomial][monomial] = weight
        parts = [Operator(terms) for terms in blocks.values()]
        # All parts act on the wires of a generator, so then they go one by one.
        scopes = [list(part.sizes) if len(part.sizes) > 1 else [] for part in parts]
        rounds: dict[int, list[Operator]] = defaultdict(list)
        for number, part in zip(count() if generator else rounds_of(scopes), parts, strict=False):
            rounds[number].append(part)
        gates: QuditGates = []
        for number in sorted(rounds):
            with self.wires.borrowing():
                for part in rounds[number]:
                    gates += (own := self._part(part, given, generator))
                    limits.QUDIT_GATES.check(len(gates), "this function")
                    if self.side_by_side:
                        self.wires.keep_ancillas(own)
        return gates

    def _part(self, function: Operator, given: Conditions, generator: Generator) -> QuditGates:
        """Evolve one term, or terms with wide functions by the cheaper of tables and arithmetic."""
        if not function.has_wide:
            ((monomial, weight),) = function.terms.items()
            return self._product(monomial.factors, weight.real, given, generator)

        def computed(scratch: Scratch) -> QuditGates:
            return self.evolve(scratch.resolved(function), given, generator)

        options = [self.computing(computed)]
        is_pair = sum(len(self.wires.of(variable)) for variable in function.sizes) == 2
        if function.entries <= (PAIR_TABLE if is_pair else SMALL_TABLE):
            options.insert(0, self.evolve(merged(tabulated(function)), given, generator))
        return cheapest(options)

    def _product(
        self, factors: Sequence[Factor], weight: float, given: Conditions, generator: Generator
    ) -> QuditGates:
        if not factors:
            return turn(self.wires, weight, given, generator)
        sizes = sizes_of((*factors,))

        def whole() -> QuditGates:
            table = factors[0].table if len(factors) == 1 else Table.of(joint_table((*factors,)))
            if len(sizes) == 2 and not generator and self.are_distinct(*sizes):
                table = with_free_diagonal(table)
            scope, table = self.wires.spread(list(sizes), table)
            if len(scope) > 2:
                limits.QUDIT_GATES.check(2 * int(np.count_nonzero(table.array)), "this table")
            return evolve_table(self.wires, scope, table, weight, given, generator)

        def in_parts(scratch: Scratch) -> QuditGates:
            """Take factors that are 0 or one number as conditions, and multiply up the rest."""
            conditions, rest, scale = list(given), [], weight
            for factor in factors:
                values = np.unique(factor.table.array[factor.table.array != 0])
                if len(values) == 1:
                    scale *= float(values[0])
                    holds = Factor(factor.scope, Table.of(factor.table.array != 0))
                    conditions.append(scratch.condition(Operator.of(holds)))
                else:
                    rest.append(factor)
            while len(rest) > 2:
                rest = [scratch.by_value((rest[0], rest[1])), *rest[2:]]
            if len(rest) == 2:
                rest = [Factor((*sizes_of((*rest,)),), Table.of(joint_table((*rest,))))]
            return self._product(rest, scale, tuple(conditions), generator)

        if len(factors) == 1 or len(sizes) == 2:
            by_digits = (
                self._equality(factors[0], weight, given, generator) if not factors[1:] else None
            )
            if by_digits and prod(sizes.values()) > SMALL_TABLE:
                return by_digits
            return cheapest([whole(), by_digits]) if by_digits else whole()
        options = [whole()] if prod(sizes.values()) <= SMALL_TABLE else []
        return cheapest([*options, self.computing(in_parts)])

    def _equality(
        self, factor: Factor, weight: float, given: Conditions, generator: Generator
    ) -> QuditGates | None:
        """Compare two variables digit by digit, if they span qudits and differ only where equal.

        Each digit of the second variable trades the first one's level for 0, so it is 0 if equal.
        """
        wires, values = self.wires, factor.table.array
        if values.ndim != 2 or min(len(wires.of(variable)) for variable in factor.scope) < 2:
            return None
        first, second = factor.scope
        if wires.words[first] != wires.words[second] or len(values) < 2:
            return None
        if (values[~np.eye(len(values), dtype=bool)] != (unequal := values[0, 1])).any():
            return None
        trading = [
            QuditGate("y", own, (level, 0), (pi / 2,), (other, level))
            for other, own in zip(wires.of(first), wires.of(second), strict=True)
            for level in range(1, wires.size(own))
        ]
        equal = (*given, *(Condition(wire, (0,)) for wire in wires.of(second)))
        scope, extra = wires.spread([first], Table.of(values.diagonal() - unequal))
        gates = around(trading, evolve_table(wires, scope, extra, weight, equal, generator))
        return gates + (turn(wires, weight * float(unequal), given, generator) if unequal else [])
