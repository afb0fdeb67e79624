"""Matching a QASM file to its source, before any gate is looked at.

The compiler orders and narrows variables, adds slack, and chooses how each constraint is enforced.
These functions give the source's program the choices that the file records, where the source
allows them, and raise CompileError where the two cannot belong together.
"""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from dqirc.dialects import dqir
from dqirc.dialects.programs import read_program, write_variable
from dqirc.driver.options import Options
from dqirc.emit.defined import defined_entries
from dqirc.encodings.named import ALIASED
from dqirc.ir.core import Builder, Module
from dqirc.lowering.aliasing import wanted_aliases, with_aliases
from dqirc.lowering.exchange.widening import widen
from dqirc.problem.model import program as model
from dqirc.problem.model.design import Design
from dqirc.problem.model.problem import Constraint, Problem
from dqirc.problem.presolve.pins import is_open, named_variables
from dqirc.support.diagnostics import CompileError, Source
from dqirc.tools.readback.qasm import QasmFile
from dqirc.tools.verify.presolve_check import Presolved
from dqirc.tools.verify.registers import Register

FLAGS_MEND = "if it came from this source, give `verify` the flags that it was compiled with"


def inferred_options(options: Options, names: list[str]) -> Options:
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


def in_file_order(module: Module, recorded: Problem, qasm: Source) -> model.Program:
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


def as_presolved(program: model.Program, recorded: Problem, qasm: Source) -> Presolved:
    """Presolve may touch only what the circuit leaves to it. `Presolved.check` does the rest."""
    presolved, variables = Presolved(program.problem, recorded), program.problem.variables
    named = named_variables(program.statements)
    in_alldiff = {v for constraint in program.problem.constraints for v in constraint.variables}
    for index in [*presolved.kept, *presolved.levels]:
        pinned = index in named or variables[index].codewords or variables[index].defined
        if pinned or not is_open(program) or (index in presolved.levels and index in in_alldiff):
            raise _differ(f"the variable `{variables[index].name}`", qasm)
    return presolved


def as_enforced(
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


def check_defined_entries(recorded: Problem, layout: Mapping[str, Any], qasm: Source) -> None:
    entries = {entry["name"]: entry for entry in [*layout["variables"], *layout.get("slack", [])]}
    for name, due in defined_entries(recorded.variables, recorded.definitions, entries).items():
        if entries[name] != due:
            message = f"the layout and the problem define `{name}` differently"
            raise CompileError(message, "compile the file again", qasm.at(0))


def registers_of(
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


def parameter_values(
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
