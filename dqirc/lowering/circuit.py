"""A whole program as an encoded circuit."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cache

from dqirc.encodings.code import Code
from dqirc.lowering.allocation import QubitAllocator
from dqirc.lowering.exchange.enforcement import mixer_groups
from dqirc.lowering.mixers.mixing import Mixer
from dqirc.lowering.mixers.partial import moves_of
from dqirc.lowering.options import LoweringOptions
from dqirc.lowering.reachability import breaches, freedom_of
from dqirc.lowering.starts.preparation import spread_starts, start_actions
from dqirc.lowering.starts.request import read_start
from dqirc.lowering.statements import Statements
from dqirc.problem.algebra.expansion import expand
from dqirc.problem.model import program as model
from dqirc.problem.model.design import Design
from dqirc.support import limits
from dqirc.support.diagnostics import located
from dqirc.synthesis.circuit.encoded import EncodedCircuit, Step


class Lowering:
    """Holds what does not depend on the encodings, so that many can be tried."""

    def __init__(self, program: model.Program, exact: bool) -> None:
        self.program = program
        self.expanded = cache(lambda expr: expand(expr, exact=exact))
        self.start = read_start(program)
        self.groups = mixer_groups(program.problem)
        self.breaches = breaches(program, self.start, self.groups, self.expanded)

    def mixer(self, codes: Sequence[Code], options: LoweringOptions) -> Mixer:
        freedom = freedom_of(self.program, self.groups, list(self.breaches), options)
        return Mixer(self.groups, QubitAllocator(codes, freedom, options))

    def lower(self, codes: Sequence[Code], options: LoweringOptions) -> EncodedCircuit:
        mixer, statements = self.mixer(codes, options), self.program.statements
        writer = Statements(self.program.problem.variables, mixer, self.expanded)
        steps, size = [], 0
        if self.start:
            with located(statements[0].location):
                actions = start_actions(self.start, self.groups, mixer.target)
                steps += [Step(action, 0, statements[0].location) for action in actions]
        for index, statement in zip(model.source_numbers(statements), statements, strict=True):
            with located(statement.location):
                for action in writer.actions(statement):
                    steps.append(Step(action, index, statement.location))
                    size += len(action)
                    limits.GATES.check(size, "the circuit")
        measured = any(isinstance(statement, model.Measure) for statement in statements)
        notes = mixer.notes() if model.mixes(statements) else {}
        registers = tuple(mixer.target.registers)
        return EncodedCircuit(registers, tuple(steps), measured, notes, self._design(mixer))

    def _design(self, mixer: Mixer) -> Design:
        codes = mixer.target.variable_codes
        starts = tuple(spread_starts(self.start, self.groups, codes)) if self.start else ()
        if not model.mixes(self.program.statements):
            return Design(starts=starts)
        return Design(moves_of(mixer.plan.strict), bool(mixer.plan.formulas), starts)
