"""A QASM file beside its source, statement by statement."""

from __future__ import annotations

import re
import warnings
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from math import fsum
from pathlib import Path
from typing import Any, Literal

import numpy as np

from dqirc.dialects import dqir
from dqirc.dialects.programs import read_program, write_variable
from dqirc.driver.compilation import load
from dqirc.driver.manager import require_stage
from dqirc.driver.options import Options
from dqirc.emit.defined import defined_entries
from dqirc.encodings.named import ALIASED
from dqirc.ir.core import Builder, Module
from dqirc.lowering.aliasing import wanted_aliases, with_aliases
from dqirc.lowering.exchange.enforcement import mixer_groups
from dqirc.lowering.exchange.widening import widen
from dqirc.lowering.mixers.choice import is_approximate
from dqirc.lowering.starts.request import IMPLIED_START, Start, read_start
from dqirc.problem.algebra.expansion import as_expression, expand
from dqirc.problem.algebra.expression import Constant, Cost, add, walk
from dqirc.problem.algebra.merging import blocks_of
from dqirc.problem.model import program as model
from dqirc.problem.model.design import Design
from dqirc.problem.model.problem import Constraint, Problem
from dqirc.problem.presolve.pins import is_open, named_variables
from dqirc.support.diagnostics import CompileError, Source
from dqirc.support.progress import tracked
from dqirc.synthesis.circuit.gates import Gate
from dqirc.tools.readback.layout import read_design, read_layout
from dqirc.tools.readback.qasm import QasmFile, Section, read_qasm
from dqirc.tools.verify import checks, mixer_check, reflection_check, unrecorded
from dqirc.tools.verify.joined import JOINABLE, Joiner, are_alike
from dqirc.tools.verify.meaning import number
from dqirc.tools.verify.outcome import Unchecked, Wrong
from dqirc.tools.verify.penalty_check import check_penalties
from dqirc.tools.verify.presolve_check import Presolved
from dqirc.tools.verify.recoding import History, with_added_recodes
from dqirc.tools.verify.registers import Encoded, Register
from dqirc.tools.verify.widened import recorded_extension

FLAGS_MEND = "if it came from this source, give `verify` the flags that it was compiled with"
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


NO_QUDITS = (
    "`dqirc verify` does not check circuits on qudits, so nothing was checked",
    "it checks the OpenQASM of the same source",
)


def verify(source: Source, folder: Path, qasm: Source, options: Options) -> list[Finding]:
    layout, recorded = read_layout(qasm)
    if "dimensions" in layout or options.qudit_dimension:
        raise CompileError(*NO_QUDITS, qasm.at(0))
    file = read_qasm(qasm)
    if recorded is None:
        mend = "give the QASM file that dqirc wrote, with its comments"
        raise CompileError("this file does not record its problem", mend, qasm.at(0))
    design = read_design(qasm, recorded)
    renamed = layout.get("renamed", {})
    names = [renamed.get(name, name) for name in file.parameters] + list(layout.get("bound", {}))
    with warnings.catch_warnings(action="ignore"):  # the compile has given them
        module, _ = load(source, folder, _inferred(options, names))
    require_stage(module, "dqir", "`dqirc verify`")
    ordered = _in_file_order(module, recorded, qasm)
    presolved = _presolved(ordered, recorded, qasm)
    written = _as_enforced(replace(ordered, problem=presolved.problem()), recorded, options, qasm)
    written = with_added_recodes(written, design)
    if extension := recorded_extension(written.problem, recorded):
        written = replace(written, problem=replace(written.problem, objective=recorded.objective))
    program = model.with_cost(written)
    _check_defined_entries(recorded, layout, qasm)
    encoded = Encoded(
        _registers(program.problem, layout, file, qasm), mixer_groups(program.problem), file.qubits
    )
    values = _values(program, design, names, {**options.bind, **layout.get("bound", {})})
    values |= {new: values[old] for new, old in renamed.items() if old in values}
    history = History(program.statements, design, layout, encoded)
    verifier = _Verifier(
        written, program, design, file, history.states[0], values, options, history
    )
    findings = [_finding(*c) for c in tracked(list(verifier.checks()), "checking statements")]
    if extension:
        findings.insert(0, Finding("objective", None, "right", extension))
    if presolved.kept or presolved.levels:
        findings.insert(0, _finding("presolve", None, presolved.check))
    return verifier.with_joined_statements(findings)


def _inferred(options: Options, names: list[str]) -> Options:
    """The names of the file's parameters show its layers, and whether it is an ansatz."""
    found = [
        match
        for name in names
        if (match := re.fullmatch(r"(?:gamma|beta)_([0-9]{1,5})(_[0-9]+)?", name))
    ]
    if not found or options.layers is not None:
        return options
    algorithm = "ansatz" if all(match[2] for match in found) else options.algorithm
    return replace(options, layers=1 + max(int(match[1]) for match in found), algorithm=algorithm)


def _differ(subject: str, qasm: Source) -> CompileError:
    return CompileError(f"the file and the source differ in {subject}", FLAGS_MEND, qasm.at(0))


def _in_file_order(module: Module, recorded: Problem, qasm: Source) -> model.Program:
    """Return the source's program over the file's variables: in its order, and with its slack."""
    declared = {op["name"]: op for op in module.find(dqir.VAR)}
    ordered = []
    for variable in recorded.variables:
        op = declared.pop(variable.name, None)
        if op is None and variable.slack:
            op = write_variable(Builder(Module()), variable)
        left = set(variable.values)
        if op is None or tuple(v for v in op["values"] if v in left) != variable.values:
            raise _differ(f"the variable `{variable.name}`", qasm)
        ordered.append(op)
    for name in declared:
        raise _differ(f"the variable `{name}`", qasm)
    module.operations = ordered + [op for op in module.operations if op.kind is not dqir.VAR]
    return read_program(module, resolve_cost=False)


def _presolved(program: model.Program, recorded: Problem, qasm: Source) -> Presolved:
    """Presolve may touch only what the circuit leaves to it. `Presolved.check` does the rest."""
    presolved, variables = Presolved(program.problem, recorded), program.problem.variables
    named = named_variables(program.statements)
    in_alldiff = {v for constraint in program.problem.constraints for v in constraint.variables}
    for index in [*presolved.kept, *presolved.levels]:
        pinned = index in named or variables[index].codewords or variables[index].defined
        if pinned or not is_open(program) or (index in presolved.levels and index in in_alldiff):
            raise _differ(f"the variable `{variables[index].name}`", qasm)
    return presolved


def _as_enforced(
    program: model.Program, recorded: Problem, options: Options, qasm: Source
) -> model.Program:
    """Give the program the file's way of enforcing each constraint, and its added levels."""
    problem = program.problem
    if len(problem.constraints) != len(recorded.constraints):
        raise _differ("their number of constraints", qasm)
    pairs = list(zip(problem.constraints, recorded.constraints, strict=True))
    for own, theirs in pairs:
        if own.weight and theirs.weight and own.weight != theirs.weight:
            raise _differ(f"the weight of `{own.name}`", qasm)
    padded = {index for index, variable in enumerate(recorded.variables) if variable.widened}
    problem = replace(
        problem,
        variables=tuple(
            replace(own, encoding=recorded.variables[index].encoding) if index in padded else own
            for index, own in enumerate(problem.variables)
        ),
        constraints=tuple(_enforced_as(own, theirs) for own, theirs in pairs),
    )
    program = widen(replace(program, problem=problem), padded, "auto", options.effort)
    # The file may have aliases just where the source asks for them, or leaves the encoding open.
    variables = program.problem.variables
    wanted = wanted_aliases(variables, ALIASED).items()
    taken = {i: own for i, own in wanted if variables[i].encoding or recorded.variables[i].aliases}
    program = with_aliases(program, {index: own for index, own in taken.items() if own})
    for own_variable, variable in zip(program.problem.variables, recorded.variables, strict=True):
        if (own_variable.levels, own_variable.aliases) != (variable.levels, variable.aliases):
            raise _differ(f"the variable `{variable.name}`", qasm)
    return replace(program, problem=replace(program.problem, penalties=recorded.penalties))


def _enforced_as(own: Constraint, theirs: Constraint) -> Constraint:
    """A penalty that the source pins cannot be soft, whatever the file says."""
    soft = own.soft if own.method or own.weight else theirs.soft
    return replace(own, method=theirs.method, soft=soft)


def _check_defined_entries(recorded: Problem, layout: Mapping[str, Any], qasm: Source) -> None:
    entries = {entry["name"]: entry for entry in [*layout["variables"], *layout.get("slack", [])]}
    for name, due in defined_entries(recorded.variables, recorded.definitions, entries).items():
        if entries[name] != due:
            message = f"the layout and the problem define `{name}` differently"
            raise CompileError(message, "compile the file again", qasm.at(0))


def _registers(
    problem: Problem, layout: Mapping[str, Any], file: QasmFile, qasm: Source
) -> dict[int, Register]:
    entries = {entry["name"]: entry for entry in [*layout["variables"], *layout.get("slack", [])]}
    qubits = [q for entry in entries.values() if "terms" not in entry for q in entry["qubits"]]
    if (
        layout["qubits"] != file.qubits
        or len(set(qubits)) < len(qubits)
        or file.qubits > len(qasm.text)
    ):
        raise CompileError(
            "the layout does not fit the file's qubits", "compile it again", qasm.at(0)
        )
    for variable in (v for v in problem.variables if not v.defined):
        listed = Counter(entries[variable.name].get("aliases", {}).values())
        if listed != Counter(variable.values[level] for level in variable.aliases):
            message = f"the layout and the problem give `{variable.name}` different aliases"
            raise CompileError(message, "compile the file again", qasm.at(0))
    return {i: Register.of(v, entries[v.name]) for i, v in enumerate(problem.variables)}


def _values(
    program: model.Program, design: Design | None, names: list[str], given: Mapping[str, float]
) -> dict[str, float]:
    """Return random values for the parameters that are not given.

    The angles of one cost layer of an ansatz share a value, so that together they must make the
    source's cost. Those of a mixer share one only if the file does not record its moves.
    """
    random = np.random.default_rng(0)
    tied = (model.EvolveEach,) if design else (model.EvolveEach, model.MixEach)
    prefixes = [s.prefix for s in program.statements if isinstance(s, tied)]
    values = {
        name: given.get(name, random.uniform(0.1, 0.6)) for name in [*program.parameters, *prefixes]
    }
    for name in names:
        prefix = name.rpartition("_")[0]
        if name not in values:
            values[name] = given.get(
                name, values[prefix] if prefix in prefixes else random.uniform(0.1, 0.6)
            )
    return values


def _finding(label: str, section: Section | None, check: Callable[[], str]) -> Finding:
    line = section.line if section else None
    try:
        return Finding(label, line, "right", check())
    except Wrong as fault:
        return Finding(label, line, "wrong", str(fault))
    except Unchecked as reason:
        return Finding(label, line, "not checked", str(reason))


@dataclass
class _Verifier:
    """`written` is `program` before the cost was put in the place of each mention of it."""

    written: model.Program
    program: model.Program
    design: Design | None
    file: QasmFile
    encoded: Encoded
    values: dict[str, float]
    options: Options
    history: History

    def at(self, index: int) -> _Verifier:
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
            found = _finding("", section, check)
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

    def _mixers(self) -> list[_Verifier]:
        """Return a verifier for each mixer that turns, in each set of codes that it turns in."""
        stretches: dict[Encoded, dict[int, model.Statement]] = defaultdict(dict)
        for index, statement in enumerate(self.program.statements):
            if model.mixes([statement]) and not self._is_still_mix(statement):
                stretches[self.history.states[index]][index] = statement
        found: dict[object, _Verifier] = {}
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
