"""Each kind of statement as runs of gates on qudits."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import cache

import numpy as np

from dqirc.lowering.angles import as_angle, times_parameters
from dqirc.lowering.arithmetic.rounding import rounded
from dqirc.lowering.formulas import product_formula, require_hermitian
from dqirc.lowering.planning import MISPLACED, real_function, require_still
from dqirc.lowering.qudits.cancelling import cancelled
from dqirc.lowering.qudits.functions import Functions
from dqirc.lowering.qudits.mixing import QuditMixer
from dqirc.lowering.qudits.transfers import permute, transfer
from dqirc.problem.algebra.expression import Expr
from dqirc.problem.algebra.merging import blocks_of, merged
from dqirc.problem.algebra.operator import Operator, table_operator
from dqirc.problem.algebra.transitions import (
    by_parameters,
    moved_variables,
    real_part,
    reverse,
    transitions,
)
from dqirc.problem.model import program as model
from dqirc.problem.model.plan_steps import Plan, Repeat, Rotate
from dqirc.problem.model.problem import Variable
from dqirc.support import limits
from dqirc.support.diagnostics import CompileError, located
from dqirc.support.rounds import rounds_of
from dqirc.synthesis.circuit.angle import Angle
from dqirc.synthesis.circuit.qudit_gates import GateKind, QuditGates, Run, undone

_ALWAYS = Operator.constant(1)
_KINDS: tuple[tuple[GateKind, complex], ...] = (("x", 1), ("y", -1j))


class Statements:
    """Lowers what statements say. Their plans are for qubits, and are passed over.

    `degree` gives the number of edges that each state has in the mixer's graph.
    """

    def __init__(
        self,
        variables: Sequence[Variable],
        functions: Functions,
        mixer: QuditMixer,
        degree: Callable[[], Operator],
        expanded: Callable[[Expr], Operator],
    ) -> None:
        self.variables, self.functions, self.mixer = variables, functions, mixer
        self.degree, self.expanded = degree, expanded
        self._formula = cache(product_formula)
        # Layers share the gates of an operator. Under an `if`, other ancillas are free.
        self._shared_terms = cache(self._terms)

    def runs(self, statement: model.Statement) -> list[Run]:
        match statement:
            case model.Evolve() | model.Permute() | model.If():
                return self._controlled(statement, _ALWAYS, frozenset())
            case model.EvolveEach(operator, prefix):
                blocks = blocks_of(rounded(real_function(operator, self.expanded)).operator)
                rounds = rounds_of([list(block.sizes) for block in blocks])
                return [
                    Run(self._shared_terms(blocks[k])[0], Angle.of(f"{prefix}_{k}"))
                    for k in sorted(range(len(blocks)), key=rounds.__getitem__)
                ]
            case model.Mix(expr, driver):
                angle = as_angle(self.expanded(expr))
                if not driver:
                    return [Run(self.mixer.whole, angle)]
                degrees = Run(self._shared_terms(self.degree())[0], angle)
                return [Run(self.mixer.whole, angle.scaled(-1)), degrees]
            case model.MixEach(prefix):
                parts = enumerate(self.mixer.parts)
                return [Run(gates, Angle.of(f"{prefix}_{k}")) for k, gates in parts]
        return []

    def _controlled(
        self, statement: model.Statement, condition: Operator, read: frozenset[int]
    ) -> list[Run]:
        """Lower a statement that acts where `condition`, a function of those in `read`, holds."""
        with located(statement.location):
            match statement:
                case model.Evolve(expr, angle, steps, order):
                    operator = self.expanded(expr)
                    require_hermitian(operator, self.variables)
                    require_still(moved_variables(operator), read, self.variables)
                    is_plain = condition is _ALWAYS
                    operator = rounded(operator).operator if is_plain else condition * operator
                    formula = self._formula(operator, steps, order, False)
                    terms = self._shared_terms if is_plain else self._terms
                    return self._follow(formula, as_angle(self.expanded(angle)), terms)
                case model.Permute(variable, images, expr):
                    times = real_function(expr, self.expanded)
                    require_still({variable}, read.union(times.sizes), self.variables)
                    gates = permute(self.functions, variable, images, merged(times * condition))
                    return [Run(cancelled(gates))]
                case model.If():
                    return self._branches(statement, condition, read)
            raise CompileError(*MISPLACED)

    def _branches(self, statement: model.If, outer: Operator, read: frozenset[int]) -> list[Run]:
        holds = real_function(statement.condition, self.expanded)
        read = read.union(holds.sizes)
        with self.functions.scratch() as scratch:
            holds = scratch.resolved(holds)
            if len(holds.sizes) > 1:
                holds = table_operator([scratch.flag(holds)], np.arange(2))
            runs = [
                run
                for body, inner in ((statement.then, holds), (statement.otherwise, _ALWAYS - holds))
                for step in body
                for run in self._controlled(step, merged(outer * inner), read)
            ]
        testing = cancelled(scratch.gates)
        return [Run(testing), *runs, Run(undone(testing))]

    def _follow(
        self, formula: Plan, angle: Angle, terms: Callable[[Operator], list[QuditGates]]
    ) -> list[Run]:
        runs: list[Run] = []
        for step in formula:
            if isinstance(step, Repeat):
                once = self._follow(step.body, angle, terms)
                limits.STATEMENTS.check(len(once) * step.count, "this product formula")
                runs += once * step.count
                continue
            assert isinstance(step, Rotate)
            own = (angle if step.angle is None else as_angle(step.angle)).scaled(step.share)
            order = -1 if step.backwards else 1
            for parameters, part in list(by_parameters(step.operator).items())[::order]:
                gates = [gate for term in terms(part)[::order] for gate in term]
                runs.append(Run(gates, times_parameters(own, parameters)))
        return runs

    def _terms(self, operator: Operator) -> list[QuditGates]:
        """Return scaled gates for a diagonal operator, or for each transfer with its adjoint."""
        if operator.diagonal:
            return [cancelled(self.functions.evolve(operator))]
        found = [(m, weight) for m, weight in transitions(operator).items() if m > reverse(m)]
        rounds = rounds_of([[v for v, _, _ in moves] + [*weight.sizes] for moves, weight in found])
        terms = []
        for place in sorted(range(len(found)), key=rounds.__getitem__):
            moves, weight = found[place]
            variables, new, old = zip(*moves, strict=True)
            for kind, unit in _KINDS:
                if part := merged(real_part(weight * unit)):
                    gates = transfer(self.functions, kind, variables, (old, new), part)
                    terms.append(cancelled(gates))
        return terms
