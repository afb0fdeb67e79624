"""A whole program as an encoded circuit."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from functools import cache, partial

from dqirc.encodings.code import Code
from dqirc.lowering.allocation import Action, QubitAllocator
from dqirc.lowering.decisions import Decisions, MixerDesign, StartPlan
from dqirc.lowering.exchange.enforcement import mixer_groups
from dqirc.lowering.mixers.choice import design_mixers
from dqirc.lowering.mixers.mixing import Mixer
from dqirc.lowering.mixers.partial import moves_of
from dqirc.lowering.mixers.plan import MixerPlan, plan_mixer
from dqirc.lowering.mixers.reflecting import Reflector
from dqirc.lowering.mixers.reflections import WEIGHTS
from dqirc.lowering.options import LoweringOptions
from dqirc.lowering.reachability import breaches, freedom_of, provable
from dqirc.lowering.recoding.history import Coding, codings, mixing_codings
from dqirc.lowering.recoding.placement import Placement, Registers
from dqirc.lowering.recoding.reflected import recoded_preparation
from dqirc.lowering.starts.choice import plan_start
from dqirc.lowering.starts.preparation import Preparation
from dqirc.lowering.starts.request import IMPLIED_START, read_start
from dqirc.lowering.statements import Statements
from dqirc.lowering.table_sample import with_sampled_tables
from dqirc.problem.algebra.expansion import expand
from dqirc.problem.model import program as model
from dqirc.problem.model.design import Design, Relocation, Variant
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
        mixers = [
            replace(mixer, coding=number)
            for number, own in enumerate(mixing_codings(self.program.statements, codes))
            for mixer in design(self.groups, own, options)
        ]
        start = self.start or (IMPLIED_START if options.mixer in WEIGHTS else None)
        starts = plan_start(start, self.groups, codes, options) if start else []
        assumptions = provable(mixers, self.kept, exact=options.exact)
        return self.lower(codes, Decisions(mixers, starts, assumptions), options)

    def lower(
        self, codes: Sequence[Code], decisions: Decisions, options: LoweringOptions
    ) -> EncodedCircuit:
        """Carry out the decisions, or refuse those that do not fit the program."""
        return _Writer(self, tuple(codes), decisions, options).circuit()


def require_fitting_driver(preparation: Preparation, plans: Sequence[MixerPlan]) -> None:
    mixers = (
        Design(reflections=(*plan.reflections,), biases=preparation.biases)
        for plan in plans or [MixerPlan()]
    )
    if preparation.start.kind == "equal" and not all(mixer.reflects_biases for mixer in mixers):
        message = "annealing from a warm start needs a driver whose ground state that is"
        raise CompileError(message, "use --mixer warm")


class _Writer:
    """One lowering. Each coding has qubits and a mixer of its own, as if nothing else held."""

    def __init__(
        self, lowering: Lowering, first: Coding, decisions: Decisions, options: LoweringOptions
    ) -> None:
        self.lowering, self.program = lowering, lowering.program
        self.first, self.decisions, self.options = first, decisions, options
        self.codes_at = codings(self.program.statements, first)
        self.mixing = mixing_codings(self.program.statements, first)
        designs = decisions.mixers if lowering.mixes else ()
        self.freedom = freedom_of(decisions.assumptions, designs, lowering.kept)
        self.targets = {first: QubitAllocator(first, self.freedom, options)}
        self.plans = {codes: self._plan(number, codes) for number, codes in enumerate(self.mixing)}
        self.writers: dict[Coding, Statements] = {}
        self.preparation: Preparation | None = None

    def _plan(self, number: int, codes: Coding) -> MixerPlan:
        designs = [mixer for mixer in self.decisions.mixers if mixer.coding == number]
        self._require_all(designs, "has no `dqir.mixer`", "design-mixers")
        return plan_mixer(designs, self.lowering.groups, codes, self.options.gates)

    def circuit(self) -> EncodedCircuit:
        statements, placement = (
            self.program.statements,
            Placement(self.first, self.options.max_qubits),
        )
        held: Registers | None = tuple(placement.registers)
        steps: list[tuple[Step, Registers | None]] = [(step, held) for step in self._start()]
        recodes, size = [], 0
        for place, number in enumerate(model.source_numbers(statements)):
            with located((statement := statements[place]).location):
                if isinstance(statement, model.Recode):
                    actions: Sequence[Action] = [placement.recode(statement)]
                    qubits = tuple(placement.registers[v] for v in statement.variables)
                    added = statement.encoding if statement.added else None
                    recodes.append(Relocation(number, statement.variables, qubits, added))
                    held = None
                else:
                    actions = self._writer(self.codes_at[place]).actions(statement)
                    held = held or tuple(placement.registers)
                for action in actions:
                    steps.append((Step(action, number, statement.location), held))
                    size += len(action)
                    limits.GATES.check(size, "the circuit")
        measured = any(isinstance(statement, model.Measure) for statement in statements)
        if recodes:
            most = max(sum(map(len, target.registers)) for target in self.targets.values())
            circuit = placement.circuit(steps, most, measured)
        else:
            registers = tuple(self.targets[self.first].registers)
            circuit = EncodedCircuit(registers, tuple(step for step, _ in steps), measured)
        notes = {k: v for writer in self.writers.values() for k, v in writer.mixer.notes().items()}
        notes |= self.preparation.notes() if self.preparation else {}
        return replace(circuit, notes=notes, design=replace(self._design(), recodes=(*recodes,)))

    def _start(self) -> list[Step]:
        """Plan the first state if anything needs it, and return its steps if the circuit has it."""
        asked, groups = self.lowering.start, self.lowering.groups
        if not (asked or any(plan.reflections for plan in self.plans.values())):
            return []
        start, location = asked or IMPLIED_START, self.program.statements[0].location
        self._require_all(self.decisions.starts, "has no `dqir.start`", "plan-start")
        with located(location):
            target = self.targets[self.first]
            self.preparation = Preparation(start, self.decisions.starts, groups, target)
            steps = (
                [Step(part, 0, location) for part in self.preparation.actions()] if asked else []
            )
            require_fitting_driver(self.preparation, [*self.plans.values()])
        return steps

    def _writer(self, codes: Coding) -> Statements:
        if codes not in self.writers:
            if codes not in self.targets:
                self.targets[codes] = QubitAllocator(codes, self.freedom, self.options)
            plan, variables = self.plans.get(codes, MixerPlan()), self.program.problem.variables
            mixer = Mixer(plan, self.targets[codes], self._reflector(plan, codes))
            self.writers[codes] = Statements(variables, mixer, self.lowering.expanded)
        return self.writers[codes]

    def _reflector(self, plan: MixerPlan, codes: Coding) -> Reflector | None:
        if not (plan.reflections and (preparation := self.preparation)):
            return None
        if codes != self.first:
            reflected = {v for reflection in plan.reflections for v in reflection.variables}
            starts = [own for own in self.decisions.starts if reflected.intersection(own.variables)]
            groups, target = self.lowering.groups, self.targets[codes]
            start = self.lowering.start or IMPLIED_START
            preparation = recoded_preparation(start, starts, groups, self.first, target)
        return Reflector(plan.reflections, preparation, self.program.problem.variables)

    def _design(self) -> Design:
        statements, users = self.program.statements, defaultdict(list)
        for place, number in enumerate(model.source_numbers(statements)):
            if model.mixes([statements[place]]):
                users[self.codes_at[place]].append(number)
        variants = [
            Variant(
                tuple(users[codes]),
                Design(
                    moves_of(plan.strict), bool(plan.formulas), reflections=(*plan.reflections,)
                ),
            )
            for codes, plan in self.plans.items()
        ]
        design = replace(variants[0].design, variants=(*variants[1:],)) if variants else Design()
        if self.preparation:
            return replace(
                design, starts=self.preparation.records(), biases=self.preparation.biases
            )
        return design

    def _require_all(
        self, decided: Sequence[MixerDesign | StartPlan], lack: str, step: str
    ) -> None:
        named = {variable for decision in decided for variable in decision.variables}
        for index, variable in enumerate(self.program.problem.variables):
            if index not in named:
                mend = f"run `{step}` again, just before `lower-encoding`"
                raise CompileError(f"`{variable.name}` {lack}", mend, variable.location)
