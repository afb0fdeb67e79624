"""A QASM file beside its source, statement by statement."""

from __future__ import annotations

import re
import warnings
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any, Literal

import numpy as np

from dqirc.algebra.expression import Constant
from dqirc.constraints.exchange import enforce, mixer_groups
from dqirc.constraints.padding import widen
from dqirc.diagnostics import CompileError, Source
from dqirc.dialects.programs import read_program
from dqirc.driver import load
from dqirc.mixers.plan import is_approximate
from dqirc.model import program as model
from dqirc.model.problem import Problem
from dqirc.model.start import read_start
from dqirc.options import Options
from dqirc.pipeline.manager import require_stage
from dqirc.progress import tracked
from dqirc.readers.layout import read_layout
from dqirc.readers.qasm import QasmFile, Section, read_qasm
from dqirc.verification import checks
from dqirc.verification.encoded import Encoded, Register
from dqirc.verification.meaning import number
from dqirc.verification.outcome import Unchecked, Wrong

FLAGS_MEND = "if it came from this source, give `verify` the flags that it was compiled with"
_NAMES = {
    model.Prepare: "prepare",
    model.PrepareVariable: "prepare",
    model.Mix: "mix",
    model.MixEach: "mix",
    model.Permute: "permute",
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


def verify(source: Source, folder: Path, qasm: Source, options: Options) -> list[Finding]:
    (layout, recorded), file = read_layout(qasm), read_qasm(qasm)
    renamed = layout.get("renamed", {})
    names = [renamed.get(name, name) for name in file.parameters] + list(layout.get("bound", {}))
    with warnings.catch_warnings(action="ignore"):  # the compile has given them
        module, _ = load(source, folder, _inferred(options, names))
    require_stage(module, "dqir", "`dqirc verify`")
    program = _as_enforced(read_program(module, resolve_cost=False), recorded, options)
    encoded = Encoded(
        _registers(program.problem, layout, file, qasm), mixer_groups(program.problem), file.qubits
    )
    values = _values(program, names, {**options.bind, **layout.get("bound", {})})
    values |= {new: values[old] for new, old in renamed.items() if old in values}
    verifier = _Verifier(program, file, encoded, values, options)
    return [_finding(*check) for check in tracked(list(verifier.checks()), "checking statements")]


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


def _as_enforced(
    program: model.Program, recorded: Problem | None, options: Options
) -> model.Program:
    """With the penalties and widened domains that the compiler chose, which are part of `cost`."""
    problem = recorded or program.problem
    penalised = [
        i
        for i, constraint in enumerate(problem.constraints)
        if constraint.method in ("penalty", "slack")
    ]
    program = enforce(
        program, only_penalties=options.exchange == "penalty", without_mixer=penalised
    )
    padded = {
        variable.name: variable.encoding for variable in problem.variables if variable.padding
    }
    variables = [
        replace(v, encoding=padded.get(v.name, v.encoding)) for v in program.problem.variables
    ]
    program = replace(program, problem=replace(program.problem, variables=tuple(variables)))
    chosen = {index for index, variable in enumerate(variables) if variable.name in padded}
    return model.with_cost(widen(program, chosen, "auto", options.effort))


def _registers(
    problem: Problem, layout: Mapping[str, Any], file: QasmFile, qasm: Source
) -> dict[int, Register]:
    entries = {entry["name"]: entry for entry in [*layout["variables"], *layout.get("slack", [])]}
    domains = {variable.name: list(variable.values) for variable in problem.variables}
    qubits = [qubit for entry in entries.values() for qubit in entry["qubits"]]
    for name in [*domains, *entries]:
        if name not in entries or domains.get(name) != entries[name]["values"]:
            raise CompileError(
                f"the file and the source differ in the variable `{name}`", FLAGS_MEND, qasm.at(0)
            )
    if (
        layout["qubits"] != file.qubits
        or len(set(qubits)) < len(qubits)
        or file.qubits > len(qasm.text)
    ):
        raise CompileError(
            "the layout does not fit the file's qubits", "compile it again", qasm.at(0)
        )
    return {i: Register.of(v, entries[v.name]) for i, v in enumerate(problem.variables)}


def _values(
    program: model.Program, names: list[str], given: Mapping[str, float]
) -> dict[str, float]:
    """Random values where none is given. The angles of an ansatz take one value for each layer."""
    random = np.random.default_rng(0)
    prefixes = [
        s.prefix for s in program.statements if isinstance(s, model.EvolveEach | model.MixEach)
    ]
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
    program: model.Program
    file: QasmFile
    encoded: Encoded
    values: dict[str, float]
    options: Options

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
                yield label, section, partial(self._statement, statement, section or Section(0))
        yield "end", next(iter(sections.values()), None), partial(self._end, bool(sections))

    def _end(self, has_more: bool) -> str:
        wanted = any(isinstance(statement, model.Measure) for statement in self.program.statements)
        if has_more:
            raise Wrong("the file has gates that no statement of the source accounts for")
        if wanted != self.file.measured:
            raise Wrong(
                f"the file {'does not measure' if wanted else 'measures'}, unlike the source"
            )
        return "every qubit is measured" if wanted else "nothing is measured"

    def _fitted(self) -> str:
        gates = [gate for section in self.file.sections.values() for gate in section.gates]
        checks.check_validity(gates, self.encoded, self.values)
        raise Unchecked("the state stays valid, but the source does not fix the fitted rotations")

    def _tied(self, prefix: str) -> float:
        own = {value for name, value in self.values.items() if name.rpartition("_")[0] == prefix}
        if len(own) > 1:
            raise Unchecked("its angles are bound to different values; verify the unbound file")
        return own.pop() if own else 0.0

    def _statement(self, statement: model.Statement, section: Section) -> str:
        common = section.gates, self.encoded, self.values
        match statement:
            case model.Prepare() | model.PrepareVariable() if start := read_start(self.program):
                return checks.check_start(start, *common)
            case model.Mix() | model.MixEach():
                choice, variables = self.options.mixer_choice(None), len(self.encoded.registers)
                if is_approximate(choice, self.encoded.groups, variables):
                    raise Unchecked("an approximate mixer promises nothing exact")
                if isinstance(statement, model.MixEach):
                    return checks.check_mixer(self._tied(statement.prefix), *common)
                return checks.check_mixer(
                    None if statement.driver else number(statement.angle, self.values), *common
                )
            case model.EvolveEach(operator, prefix):
                statement = model.Evolve(operator, Constant(self._tied(prefix)))
        return checks.check_action(statement, *common)
