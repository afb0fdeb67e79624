"""A program's statements, one by one, as gates and rotations."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import cache

from dqirc.algebra.expansion import expand
from dqirc.algebra.expression import Expr
from dqirc.algebra.operator import Operator
from dqirc.circuits.angle import Angle
from dqirc.diagnostics import CompileError, located
from dqirc.encodings.code import Code
from dqirc.lowering.evolution import Action, Evolver
from dqirc.lowering.mixing import Mixer
from dqirc.lowering.start import read_start, start_actions
from dqirc.lowering.target import LoweringOptions, Target
from dqirc.model import program as model
from dqirc.model.encoded import EncodedCircuit, Step
from dqirc.pauli.diagonal import Freedom


class Lowering:
    """Holds what does not depend on the encodings, so that many can be tried."""

    def __init__(self, program: model.Program, exact: bool) -> None:
        self.program = program
        self.expanded = cache(lambda expr: expand(expr, exact=exact))
        self.start = read_start(program)

    def lower(self, codes: Sequence[Code], options: LoweringOptions) -> EncodedCircuit:
        target = Target(codes, Freedom(not options.exact), options)
        writer = _Statements(self, target)
        steps = []
        for index, statement in enumerate(self.program.statements):
            with located(statement.location):
                actions = start_actions(self.start, target) if self.start and not index else []
                actions += writer.actions(statement)
                steps += [Step(action, index, statement.location) for action in actions]
        measured = any(isinstance(s, model.Measure) for s in self.program.statements)
        return EncodedCircuit(tuple(target.registers), tuple(steps), measured)


def as_angle(operator: Operator) -> Angle:
    for monomial, coefficient in operator.terms.items():
        if monomial.factors or monomial.wide or coefficient.imag or len(monomial.parameters) > 1:
            raise CompileError(
                "an angle must be real, and a sum of multiples of parameters",
                "give the product a parameter of its own, or fix one with --bind",
            )
    weights = tuple((m.parameters[0], c.real) for m, c in operator.terms.items() if m.parameters)
    return Angle(operator.offset, weights)


class _Statements:
    def __init__(self, lowering: Lowering, target: Target) -> None:
        self.expanded = lowering.expanded
        self.evolver = Evolver(target, lowering.program.problem.variables)
        self.mixer = Mixer(lowering.program.problem, target)

    def angle(self, expr: Expr) -> Angle:
        return as_angle(self.expanded(expr))

    def actions(self, statement: model.Statement) -> Iterator[Action]:
        match statement:
            case model.Evolve(operator, angle, steps, order):
                yield from self.evolver.evolve(
                    self.expanded(operator), self.angle(angle), steps, order
                )
            case model.Mix(angle):
                yield from self.mixer.actions(self.angle(angle))
            case model.Permute() | model.If():
                raise CompileError("this statement is not supported", "remove it")
