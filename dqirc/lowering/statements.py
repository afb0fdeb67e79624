"""Each kind of statement as gates and rotations."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from functools import cache

from dqirc.lowering.allocation import Action
from dqirc.lowering.arithmetic.computer import Computer, needs_ancillas, with_computed
from dqirc.lowering.arithmetic.level_permutation import permute
from dqirc.lowering.evolution import Evolver, require_hermitian
from dqirc.lowering.mixers.mixing import Mixer
from dqirc.problem.algebra.expression import Expr
from dqirc.problem.algebra.merging import blocks_of
from dqirc.problem.algebra.operator import Operator
from dqirc.problem.algebra.transitions import moved_variables
from dqirc.problem.model import program as model
from dqirc.problem.model.problem import Variable
from dqirc.support.diagnostics import CompileError, located
from dqirc.synthesis.circuit.angle import Angle
from dqirc.synthesis.circuit.encoded import Rotations


def as_angle(operator: Operator) -> Angle:
    for monomial, coefficient in operator.terms.items():
        if monomial.factors or monomial.wide or coefficient.imag or len(monomial.parameters) > 1:
            raise CompileError(
                "an angle must be real, and a sum of multiples of parameters",
                "give the product a parameter of its own, or fix one with --bind",
            )
    weights = tuple((m.parameters[0], c.real) for m, c in operator.terms.items() if m.parameters)
    return Angle(operator.offset, weights)


class Statements:
    def __init__(
        self, variables: Sequence[Variable], mixer: Mixer, expanded: Callable[[Expr], Operator]
    ) -> None:
        self.variables = variables
        self.mixer = mixer
        self.expanded = expanded
        self.target = mixer.target
        self.evolver = Evolver(self.target)
        self.hermitian = cache(self._hermitian)

    def _hermitian(self, expr: Expr) -> Operator:
        require_hermitian(self.expanded(expr), self.variables)
        return self.expanded(expr)

    def actions(
        self,
        statement: model.Statement,
        condition: Operator | None = None,
        read: frozenset[int] = frozenset(),
    ) -> list[Action]:
        """Applied where `condition` holds, which depends on the variables in `read`."""
        with located(statement.location):
            match statement:
                case model.Evolve(expr, angle, steps, order):
                    operator = self.hermitian(expr)
                    if condition is not None:
                        self._require_still(moved_variables(operator), read)
                        operator = condition * operator
                    return self.evolver.evolve(
                        operator, as_angle(self.expanded(angle)), steps, order
                    )
                case model.Permute(variable, images, expr):
                    self._require_still({variable}, read.union(self._function(expr).sizes))
                    times = self._function(expr) * (1 if condition is None else condition)
                    return permute(self.evolver, variable, images, times)
                case model.If():
                    return self._branches(statement, condition, read)
            if condition is not None:
                raise CompileError(
                    "this acts on all variables, so none is left to control it",
                    "move it out of the `if`",
                )
            return list(self._unconditional(statement))

    def _function(self, expr: Expr) -> Operator:
        if not expr.classical:
            raise CompileError("this must be a real function of the variables", "remove the rest")
        return self.expanded(expr)

    def _require_still(self, moved: set[int], read: frozenset[int]) -> None:
        if clash := moved & read:
            raise CompileError(
                f"this changes `{self.variables[min(clash)].name}`, and also depends on it",
                "a condition or an amount must use other variables only",
            )

    def _branches(
        self, statement: model.If, outer: Operator | None, read: frozenset[int]
    ) -> list[Action]:
        test = self._function(statement.condition)

        def body(computer: Computer) -> Iterator[Action]:
            holds = computer.narrow(test)
            for branch, inner in ((statement.then, holds), (statement.otherwise, holds * -1 + 1)):
                both = inner if outer is None else outer * inner
                for step in branch:
                    yield from self.actions(step, both, read.union(test.sizes))

        return with_computed(self.target, body)

    def _unconditional(self, statement: model.Statement) -> Iterator[Action]:
        match statement:
            case model.Mix(expr, driver):
                angle = as_angle(self.expanded(expr))
                yield from self.mixer.actions(angle.scaled(-1) if driver else angle)
                if driver:
                    yield from self.evolver.evolve(self.mixer.degree, angle)
            case model.MixEach(prefix):
                yield from self.mixer.separately(prefix)
            case model.EvolveEach(expr, prefix):
                sums = []
                for index, block in enumerate(blocks_of(self._function(expr))):
                    actions = self.evolver.evolve(block, Angle.of(f"{prefix}_{index}"))
                    if needs_ancillas(block):
                        yield from actions
                    else:
                        sums += [s for a in actions if isinstance(a, Rotations) for s in a.sums]
                yield Rotations(tuple(sums))
