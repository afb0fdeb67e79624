"""A program's statements, one by one, as gates and rotations."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import cache

from dqirc.algebra.expansion import expand
from dqirc.algebra.expression import Expr
from dqirc.algebra.operator import Operator
from dqirc.circuits.angle import Angle
from dqirc.constraints.exchange import mixer_groups
from dqirc.diagnostics import CompileError, located
from dqirc.encodings.code import Code
from dqirc.lowering.evolution import Evolver
from dqirc.lowering.mixing import Mixer
from dqirc.lowering.options import LoweringOptions
from dqirc.lowering.reachability import breaches, freedom_of
from dqirc.lowering.start import start_actions
from dqirc.lowering.target import Action, Target
from dqirc.model import program as model
from dqirc.model.encoded import EncodedCircuit, Step
from dqirc.model.start import read_start


class Lowering:
    """Holds what does not depend on the encodings, so that many can be tried."""

    def __init__(self, program: model.Program, exact: bool) -> None:
        self.program = program
        self.expanded = cache(lambda expr: expand(expr, exact=exact))
        self.start = read_start(program)
        self.groups = mixer_groups(program.problem)
        self.breaches = breaches(program, self.start, self.groups, self.expanded)

    def target(self, codes: Sequence[Code], options: LoweringOptions) -> Target:
        freedom = freedom_of(self.program, self.groups, list(self.breaches), options)
        return Target(codes, freedom, options)

    def lower(self, codes: Sequence[Code], options: LoweringOptions) -> EncodedCircuit:
        target = self.target(codes, options)
        writer, statements = _Statements(self, target), self.program.statements
        steps = []
        for index, statement in enumerate(statements):
            with located(statement.location):
                actions = (
                    [*start_actions(self.start, self.groups, target)]
                    if self.start and not index
                    else []
                )
                actions += writer.actions(statement)
                steps += [Step(action, index, statement.location) for action in actions]
        measured, mixed = (
            any(isinstance(s, k) for s in statements) for k in (model.Measure, model.Mix)
        )
        notes = writer.mixer.notes() if mixed else {}
        return EncodedCircuit(tuple(target.registers), tuple(steps), measured, notes)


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
        self.mixer = Mixer(lowering.groups, target)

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
