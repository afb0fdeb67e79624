"""A whole program as an encoded circuit."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import cache, partial

from dqirc.encodings.code import Code
from dqirc.lowering.allocation import QubitAllocator
from dqirc.lowering.decisions import Decisions, MixerDesign, StartPlan
from dqirc.lowering.exchange.enforcement import mixer_groups
from dqirc.lowering.mixers.choice import design_mixers
from dqirc.lowering.mixers.mixing import Mixer
from dqirc.lowering.mixers.partial import moves_of
from dqirc.lowering.mixers.plan import plan_mixer
from dqirc.lowering.mixers.reflecting import Reflector
from dqirc.lowering.mixers.reflections import WEIGHTS
from dqirc.lowering.options import LoweringOptions
from dqirc.lowering.reachability import breaches, freedom_of, provable
from dqirc.lowering.starts.choice import plan_start
from dqirc.lowering.starts.preparation import Preparation
from dqirc.lowering.starts.request import IMPLIED_START, read_start
from dqirc.lowering.statements import Statements
from dqirc.lowering.table_sample import with_sampled_tables
from dqirc.problem.algebra.expansion import expand
from dqirc.problem.model import program as model
from dqirc.problem.model.design import Design
from dqirc.support import limits
from dqirc.support.diagnostics import CompileError, located
from dqirc.synthesis.circuit.encoded import EncodedCircuit, Step


class Lowering:
    """Holds what does not depend on the encodings, so that many can be tried.

    With `sampled`, a few tables stand in for many, and the circuits are good only for their costs.
    """

    def __init__(self, program: model.Program, exact: bool, *, sampled: bool = False) -> None:
        self.program = program
        self.mixes = model.mixes(program.statements)
        thinned = with_sampled_tables if sampled else lambda operator: operator
        self.expanded = cache(lambda expr: thinned(expand(expr, exact=exact)))
        self.start = read_start(program)
        self.groups = mixer_groups(program.problem)
        self.breaches = breaches(program, self.start, self.groups, self.expanded)
        self.kept = [group for group in self.groups if group not in self.breaches]

    def trial(self, codes: Sequence[Code], options: LoweringOptions) -> EncodedCircuit:
        """Decide as the passes would, and lower. Choices are made by comparing such trials."""
        design = partial(design_mixers, has_objective=self.program.problem.objective is not None)
        mixers = design(self.groups, codes, options) if self.mixes else []
        start = self.start or (IMPLIED_START if options.mixer in WEIGHTS else None)
        starts = plan_start(start, self.groups, codes, options) if start else []
        assumptions = provable(mixers, self.kept, exact=options.exact)
        return self.lower(codes, Decisions(mixers, starts, assumptions), options)

    def lower(
        self, codes: Sequence[Code], decisions: Decisions, options: LoweringOptions
    ) -> EncodedCircuit:
        """Carry out the decisions, or refuse those that do not fit the program."""
        statements, designs = self.program.statements, decisions.mixers if self.mixes else ()
        target = QubitAllocator(
            codes, freedom_of(decisions.assumptions, designs, self.kept), options
        )
        if self.mixes:
            self._require_all(designs, "has no `dqir.mixer`", "design-mixers")
        plan = plan_mixer(designs, self.groups, codes, options.gates)
        variables, reflector = self.program.problem.variables, None
        steps, size = [], 0
        design = Design(
            moves_of(plan.strict), bool(plan.formulas), reflections=(*plan.reflections,)
        )
        notes: dict[str, str] = {}
        if self.start or plan.reflections:
            start = self.start or IMPLIED_START
            self._require_all(decisions.starts, "has no `dqir.start`", "plan-start")
            with located(statements[0].location):
                preparation = Preparation(start, decisions.starts, self.groups, target)
                actions = preparation.actions() if self.start else ()
                steps += [Step(part, 0, statements[0].location) for part in actions]
                if plan.reflections:
                    reflector = Reflector(plan.reflections, preparation, variables)
            design = replace(design, starts=preparation.records(), biases=preparation.biases)
            notes = preparation.notes()
            if start.kind == "equal" and not design.reflects_biases:
                message = "annealing from a warm start needs a driver whose ground state that is"
                raise CompileError(message, "use --mixer warm", statements[0].location)
        mixer = Mixer(plan, target, reflector)
        writer = Statements(variables, mixer, self.expanded)
        for index, statement in zip(model.source_numbers(statements), statements, strict=True):
            with located(statement.location):
                for action in writer.actions(statement):
                    steps.append(Step(action, index, statement.location))
                    size += len(action)
                    limits.GATES.check(size, "the circuit")
        measured = any(isinstance(statement, model.Measure) for statement in statements)
        registers = tuple(target.registers)
        return EncodedCircuit(registers, tuple(steps), measured, mixer.notes() | notes, design)

    def _require_all(
        self, decided: Sequence[MixerDesign | StartPlan], lack: str, step: str
    ) -> None:
        named = {variable for decision in decided for variable in decision.variables}
        for index, variable in enumerate(self.program.problem.variables):
            if index not in named:
                mend = f"run `{step}` again, just before `lower-encoding`"
                raise CompileError(f"`{variable.name}` {lack}", mend, variable.location)
