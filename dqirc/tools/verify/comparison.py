"""The entry to `verify`: it matches a QASM file to its source, and runs every check."""

from __future__ import annotations

import warnings
from dataclasses import replace
from pathlib import Path

from dqirc.driver.compilation import load
from dqirc.driver.manager import require_stage
from dqirc.driver.options import Options
from dqirc.lowering.exchange.enforcement import mixer_groups
from dqirc.problem.model import program as model
from dqirc.support.diagnostics import CompileError, Source
from dqirc.support.progress import tracked
from dqirc.tools.readback.layout import read_design, read_layout
from dqirc.tools.readback.qasm import read_qasm
from dqirc.tools.verify.matching import (
    as_enforced,
    as_presolved,
    check_defined_entries,
    in_file_order,
    inferred_options,
    parameter_values,
    registers_of,
)
from dqirc.tools.verify.recoding import History, with_added_recodes
from dqirc.tools.verify.registers import Encoded
from dqirc.tools.verify.verifier import Finding, Verifier, finding_of
from dqirc.tools.verify.widened import recorded_extension

NO_QUDITS = (
    "`dqirc verify` does not check circuits on qudits, so nothing was checked",
    "it checks the OpenQASM of the same source",
)


def verify(source: Source, folder: Path, qasm: Source, options: Options) -> list[Finding]:
    if source.text.startswith("OPENQASM"):
        mend = "give the source first, then the circuit"
        raise CompileError("this is an OpenQASM circuit, not a program", mend, source.at(0))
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
        module, _ = load(source, folder, inferred_options(options, names))
    require_stage(module, "dqir", "`dqirc verify`")
    ordered = in_file_order(module, recorded, qasm)
    presolved = as_presolved(ordered, recorded, qasm)
    written = as_enforced(replace(ordered, problem=presolved.problem()), recorded, options, qasm)
    written = with_added_recodes(written, design)
    if extension := recorded_extension(written.problem, recorded):
        written = replace(written, problem=replace(written.problem, objective=recorded.objective))
    program = model.with_cost(written)
    check_defined_entries(recorded, layout, qasm)
    encoded = Encoded(
        registers_of(program.problem, layout, file, qasm),
        mixer_groups(program.problem),
        file.qubits,
    )
    values = parameter_values(program, design, names, {**options.bind, **layout.get("bound", {})})
    values |= {new: values[old] for new, old in renamed.items() if old in values}
    history = History(program.statements, design, layout, encoded)
    verifier = Verifier(written, program, design, file, history.states[0], values, options, history)
    findings = [finding_of(*c) for c in tracked(list(verifier.checks()), "checking statements")]
    if extension:
        findings.insert(0, Finding("objective", None, "right", extension))
    if presolved.kept or presolved.levels:
        findings.insert(0, finding_of("presolve", None, presolved.check))
    return verifier.with_joined_statements(findings)
