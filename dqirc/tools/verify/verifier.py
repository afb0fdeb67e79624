"""Choosing the check for each statement of a matched program, and for each record of its file."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from math import fsum
from typing import Literal

import numpy as np

from dqirc.driver.options import Options
from dqirc.lowering.mixers.choice import is_approximate
from dqirc.lowering.starts.request import IMPLIED_START, Start, read_start
from dqirc.problem.algebra.expansion import as_expression, expand
from dqirc.problem.algebra.expression import Constant, Cost, add, walk
from dqirc.problem.algebra.merging import blocks_of
from dqirc.problem.model import program as model
from dqirc.problem.model.design import Design
from dqirc.synthesis.circuit.gates import Gate
from dqirc.tools.readback.qasm import QasmFile, Section
from dqirc.tools.verify import checks, mixer_check, reflection_check, unrecorded
from dqirc.tools.verify.joined import JOINABLE, Joiner, are_alike
from dqirc.tools.verify.meaning import number
from dqirc.tools.verify.outcome import Unchecked, Wrong
from dqirc.tools.verify.penalty_check import check_penalties
from dqirc.tools.verify.recoding import History
from dqirc.tools.verify.registers import Encoded

_NAMES = {
    model.Prepare: "prepare",
    model.PrepareVariable: "prepare",
    model.Mix: "mix",
    model.MixEach: "mix",
    model.Permute: "permute",
    model.Recode: "recode",
    model.If: "if",
    model.Measure: "measure",
}


@dataclass(frozen=True)
class Finding:
    """`line` is where the statement's gates start in the file."""

    statement: str
    line: int | None
    result: Literal["right", "wrong", "not checked"]
    detail: str


def finding_of(label: str, section: Section | None, check: Callable[[], str]) -> Finding:
    line = section.line if section else None
    try:
        return Finding(label, line, "right", check())
    except Wrong as fault:
        return Finding(label, line, "wrong", str(fault))
    except Unchecked as reason:
        return Finding(label, line, "not checked", str(reason))


@dataclass
class Verifier:
    """`written` is `program` before the cost was put in the place of each mention of it."""

    written: model.Program
    program: model.Program
    design: Design | None
    file: QasmFile
    encoded: Encoded
    values: dict[str, float]
    options: Options
    history: History

    def at(self, index: int) -> Verifier:
        """Return the verifier for the registers and the mixer that this statement has."""
        design = self.design and self.design.at(index)
        return replace(self, design=design, encoded=self.history.states[index])

    def checks(self) -> Iterator[tuple[str, Section | None, Callable[[], str]]]:
        statements, sections = self.program.statements, dict(self.file.sections)
        for index, statement in enumerate(statements):
            label = f"{index}: {_NAMES.get(type(statement), 'evolve')}"
            if isinstance(statement, model.ImaginaryTime):
                yield label, sections.get(index), self._fitted
                sections = {}
            elif not isinstance(statement, model.Measure) and (
                _NAMES.get(type(statement)) != "prepare" or not index
            ):
                section = sections.pop(index, None)
                yield (
                    label,
                    section,
                    partial(self.at(index)._statement, index, section or Section(0)),
                )
        yield from self._records()
        yield "end", next(iter(sections.values()), None), partial(self._end, bool(sections))

    def with_joined_statements(self, findings: list[Finding]) -> list[Finding]:
        """Give statements with no gates a second check, together with the one before them."""
        statements, sections = self.program.statements, self.file.sections
        numbered = {int(n): f for f in findings if (n := f.statement.partition(":")[0]).isdigit()}
        runs: list[dict[int, Finding]] = [{}]
        for index, finding in numbered.items():
            if index in sections or not isinstance(statements[index], JOINABLE):
                runs.append({})
            if isinstance(statements[index], JOINABLE):
                runs[-1][index] = finding
        revised = {f.statement: f for run in runs if len(run) > 1 for f in self._joined(run)}
        return [revised.get(finding.statement, finding) for finding in findings]

    def _joined(self, run: dict[int, Finding]) -> list[Finding]:
        """Return better findings for the run. If there are none, each statement keeps its own."""
        wrong = [index for index, finding in run.items() if finding.result == "wrong"]
        head = [index for index in run if index in self.file.sections]
        tail = [index for index in run if index not in head]
        if not wrong and all(run[index].result == "right" for index in tail):
            return []
        own = self.at(min(run))
        joiner = Joiner(own.encoded, self.values, own._check_mix)
        faulty = [index for index in wrong if index not in head]
        # The gateless ones may cancel or be fused, and those too large to check are left out.
        for members in dict.fromkeys(map(tuple, [tail, head + tail, faulty, head + faulty])):
            if len(members) < 2 or not set(wrong) <= set(members):
                continue
            statements = [self.program.statements[index] for index in members]
            section = self.file.sections.get(members[0])
            check = partial(joiner.check, statements, section.gates if section else [])
            found = finding_of("", section, check)
            if found.result == "right" or (found.result != "wrong" and are_alike(statements)):
                detail = f"as one of statements {members[0]} to {members[-1]}: {found.detail}"
                return [replace(found, statement=run[i].statement, detail=detail) for i in members]
        return []

    def _check_mix(self, statement: model.Mix, gates: Sequence[Gate]) -> str:
        return self._mixer(statement, Section(0, list(gates)))

    def _is_still_mix(self, statement: model.Statement) -> bool:
        return isinstance(statement, model.Mix) and not number(statement.angle, self.values)

    def _records(self) -> Iterator[tuple[str, None, Callable[[], str]]]:
        """The gates were compared with the file's records, so those need checking in their turn."""
        design, problem = self.design or Design(), self.program.problem
        for own in self._mixers():
            if own.design and not own.design.approximate:
                check = partial(mixer_check.check_design, own.design.mixer, own.encoded)
                if own.design.reflections:
                    check = partial(own._reflecting_design, own.design)
                yield "mixer design", None, check
        if moves := [move for start in design.starts for move in start.moves]:
            check = partial(mixer_check.check_design, moves, self.encoded, joins=False)
            yield "start design", None, check
        unmixed = any(constraint.method != "mixer" for constraint in problem.constraints)
        if (unmixed or problem.penalties) and not self._lacks_penalties:
            yield "penalty design", None, partial(check_penalties, problem)

    def _mixers(self) -> list[Verifier]:
        """Return a verifier for each mixer that turns, in each set of codes that it turns in."""
        stretches: dict[Encoded, dict[int, model.Statement]] = defaultdict(dict)
        for index, statement in enumerate(self.program.statements):
            if model.mixes([statement]) and not self._is_still_mix(statement):
                stretches[self.history.states[index]][index] = statement
        found: dict[object, Verifier] = {}
        for encoded, mixes in stretches.items():
            words = tuple(register.words for register in encoded.listed)
            for own in () if self._cancel(mixes) else map(self.at, mixes):
                mixer = own.design and (own.design.mixer, own.design.reflections)
                found.setdefault((mixer, words), own)
        return list(found.values())

    def _cancel(self, mixes: Mapping[int, model.Statement]) -> bool:
        """Say whether these have no gates and no angle in all. The file has no mixer for them."""
        angles = [number(s.angle, self.values) for s in mixes.values() if isinstance(s, model.Mix)]
        is_gateless = self.file.sections.keys().isdisjoint(mixes)
        return is_gateless and len(angles) == len(mixes) and abs(fsum(angles)) < 1e-12

    def _reflecting_design(self, design: Design) -> str:
        return reflection_check.check_reflecting_design(self._start(), design, self.encoded)

    def _start(self) -> Start:
        """Return the source's start, with the file's biases where the source leaves a choice."""
        start, design = read_start(self.program) or IMPLIED_START, self.design or Design()
        biased = {variable for bias in design.biases for variable in bias.variables}
        tied = {variable for group in self.encoded.groups for variable in group.sizes}
        # Annealing asks for its driver's ground state, which is biased only under a reflection.
        is_open = start.is_left_to_constraints(biased) and tied.isdisjoint(biased)
        if biased and not (is_open and (start.kind == "feasible" or design.reflects_biases)):
            raise Wrong("the file records a warm start that the source does not allow")
        return start.with_biases(design.biases)

    @property
    def _lacks_penalties(self) -> bool:
        problem = self.program.problem
        return not problem.penalties and (
            any(constraint.method in ("penalty", "slack") for constraint in problem.constraints)
            or any(variable.widened for variable in problem.variables)
        )

    def _end(self, has_more: bool) -> str:
        wanted = any(isinstance(statement, model.Measure) for statement in self.program.statements)
        if has_more:
            raise Wrong("the file has gates that no statement of the source accounts for")
        self.history.check_end()
        if wanted != self.file.measured:
            raise Wrong(
                f"the file {'does not measure' if wanted else 'measures'}, unlike the source"
            )
        return "every qubit is measured" if wanted else "nothing is measured"

    def _fitted(self) -> str:
        gates = [gate for section in self.file.sections.values() for gate in section.gates]
        checks.check_validity(gates, self.encoded, self.values)
        raise Unchecked("the state stays valid, but the source does not fix the fitted rotations")

    def _angles(self, prefix: str) -> set[float]:
        return {value for name, value in self.values.items() if name.rpartition("_")[0] == prefix}

    def _statement(self, index: int, section: Section) -> str:
        statement = self.program.statements[index]
        common = section.gates, self.encoded, self.values
        match statement:
            case model.Prepare() | model.PrepareVariable():
                return checks.check_start(self._start(), self.design, *common)
            case model.Mix() | model.MixEach():
                return self._mixer(statement, section)
            case model.Recode():
                gates_of = {number: own.gates for number, own in self.file.sections.items()}
                return self.history.check_recode(index, gates_of, self.values)
            case model.EvolveEach():
                self._check_angles_apart(statement, section)
                statement = self._as_one_evolution(statement)
        costs = self._lacks_penalties and [
            part
            for inner in model.all_statements([self.written.statements[index]])
            if isinstance(inner, model.Evolve | model.EvolveEach)
            for part in walk(inner.operator)
            if isinstance(part, Cost)
        ]
        if costs:
            known = None if any(cost.scaled for cost in costs) else statement
            return unrecorded.check_unpenalised(known, self.program.problem, *common)
        return checks.check_action(statement, *common)

    def _check_angles_apart(self, statement: model.EvolveEach, section: Section) -> None:
        """Give each free angle its own value, since equal ones hide which turns which block."""
        free = [n for n in self.file.parameters if n.rpartition("_")[0] == statement.prefix]
        if len(free) > 1 and not self._lacks_penalties:
            own = np.random.default_rng(1).uniform(0.1, 0.6, len(free)).tolist()
            apart = replace(self, values=self.values | dict(zip(free, own, strict=True)))
            evolution = apart._as_one_evolution(statement)
            checks.check_action(evolution, section.gates, self.encoded, apart.values)

    def _as_one_evolution(self, statement: model.EvolveEach) -> model.Evolve:
        if len(angles := self._angles(statement.prefix)) <= 1:
            return model.Evolve(statement.operator, Constant(max(angles, default=0.0)))
        if self._lacks_penalties:
            raise Unchecked("its angles differ, and the file does not record its penalties")
        blocks = blocks_of(expand(statement.operator, exact=self.options.exact))
        weights = [self.values.get(f"{statement.prefix}_{i}", 0.0) for i in range(len(blocks))]
        return model.Evolve(add(map(as_expression, blocks), weights), Constant(1))

    def _mixer(self, statement: model.Mix | model.MixEach, section: Section) -> str:
        if self._is_still_mix(statement) and not section.gates:
            return "nothing to do"
        common, design = (section.gates, self.encoded, self.values), self.design
        groups, variables = self.encoded.groups, len(self.encoded.registers)
        if design.approximate if design else is_approximate(self.options, groups, variables):
            raise Unchecked("an approximate mixer promises nothing exact")
        if design is None and self.encoded.count == 1:
            design = Design()
        if isinstance(statement, model.Mix):
            angle = number(statement.angle, self.values)
            if design is None:
                return unrecorded.check_unrecorded_mixer(
                    None if statement.driver else angle, *common
                )
            angles = [angle] * (len(design.mixer) + len(design.reflections))
            return self._recorded_mixer(design, angles, section, driver=statement.driver)
        if design is None:
            if len(shared := self._angles(statement.prefix)) > 1:
                raise Unchecked("its angles differ, and the file records no mixer")
            return unrecorded.check_unrecorded_mixer(max(shared, default=0.0), *common)
        parts = len(design.mixer) + len(design.reflections)
        names = [f"{statement.prefix}_{place}" for place in range(parts)]
        if missing := [name for name in names if name not in self.values]:
            raise Wrong(f"the file has no angle `{missing[0]}`")
        return self._recorded_mixer(design, [self.values[name] for name in names], section)

    def _recorded_mixer(
        self, design: Design, angles: list[float], section: Section, *, driver: bool = False
    ) -> str:
        common = angles, section.gates, self.encoded, self.values
        if not design.reflections:
            return mixer_check.check_mixer(design.mixer, *common, driver=driver)
        return reflection_check.check_reflecting_mixer(
            self._start(), design, *common, driver=driver
        )
