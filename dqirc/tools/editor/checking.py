"""Compiling a document as far as errors can arise, with a report after each stage."""

from __future__ import annotations

import re
import warnings
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from dqirc.dialects import dqir
from dqirc.dialects.modules import parse_module, stage_of
from dqirc.dialects.programs import read_variable, write_program
from dqirc.driver import compilation
from dqirc.driver.manager import run_passes
from dqirc.driver.options import Options
from dqirc.frontend import syntax
from dqirc.frontend.source_file import ProgramReader
from dqirc.ir.core import Module
from dqirc.ir.parser import looks_like_ir
from dqirc.ir.passes.text import parse_pipeline
from dqirc.problem.algorithms.templates import with_algorithm
from dqirc.support.diagnostics import (
    CompileError,
    CompileWarning,
    Diagnostic,
    Source,
    diagnostics_of,
)
from dqirc.support.files import from_text
from dqirc.tools.editor.facts import Fact, value_fact, variable_facts

_MARKED = re.compile(r"""[%!#]?\w+|"[^"\n]*"|'[^'\n]*'|[-+*/<>=!&|]+|.?""")


class Finding(NamedTuple):
    """A diagnostic on a span of the document. `elsewhere` is its path and line in a data file."""

    message: str
    severity: str = "error"
    span: tuple[int, int] = (0, 0)
    elsewhere: tuple[str, int] | None = None


class Report(NamedTuple):
    """Each replaces the one before. There are no `facts` if the text does not parse."""

    findings: list[Finding]
    facts: dict[str, Fact] | None = None


def check(text: str, folder: Path) -> Iterator[Report]:
    """The first report comes from the front end, and soon; the later ones from the passes."""
    source = from_text(text, "")
    checker = _Checker(source, folder)
    with warnings.catch_warnings(record=True) as held:
        warnings.simplefilter("always", CompileWarning)

        def report(errors: list[Diagnostic]) -> Report:
            found = (_finding(d, source, folder) for d in [*errors, *diagnostics_of(held)])
            return Report(list(dict.fromkeys(found)), checker.facts)

        try:
            with compilation.compiling():
                for _ in checker.stages():
                    yield report([])
        except CompileError as error:
            yield report(error.diagnostics)


class _Checker:
    def __init__(self, source: Source, folder: Path) -> None:
        self.source, self.folder = source, folder
        self.options = Options()
        self.is_ir = looks_like_ir(source.text)
        self.facts: dict[str, Fact] | None = None

    def stages(self) -> Iterator[None]:
        """Pauses whenever there is more to report."""
        if not self.source.text.strip():
            yield
            return
        if self.is_ir:
            module = parse_module(self.source)
            self._describe_variables(module, set())
            yield
        else:
            parsed = self._read().result()
            yield
            program = parsed.program
            module = write_program(
                program if parsed.has_circuit else with_algorithm(program, self.options)
            )
        if stage_of(module) == "dqir":
            undecided = {op["name"] for op in module.find(dqir.VAR) if not op.get("encoding")}
            run_passes(module, parse_pipeline(compilation.BEFORE_LOWERING, vars(self.options)))
            self._describe_variables(module, undecided)
            yield
            # Scheduling is left out: it takes the longest, and finds no fault in a program.
            lowering = replace(self.options, pass_pipeline="lower-encoding")
            run_passes(module, compilation.pipeline_for(lowering, module=module))
            yield

    def _read(self) -> ProgramReader:
        reader = ProgramReader(self.source, self.folder, {})
        reader.read(syntax.parse(self.source))
        self.facts = {name: value_fact(value) for name, value in reader.evaluator.globals.items()}
        variables = reader.context.variables
        names = [variable.name for variable in variables]
        self.facts |= variable_facts(variables, names, [False] * len(names))
        return reader

    def _describe_variables(self, module: Module, undecided: set[str]) -> None:
        variables = [read_variable(op) for op in module.find(dqir.VAR)]
        # In IR a variable goes by the name of its value, which is where its line starts.
        names = [
            self.source.text[slice(*_span(v.location.source, v.location.offset))]
            if self.is_ir and v.location
            else v.name
            for v in variables
        ]
        automatic = [variable.name in undecided for variable in variables]
        self.facts = (self.facts or {}) | variable_facts(variables, names, automatic)


def _finding(diagnostic: Diagnostic, source: Source, folder: Path) -> Finding:
    message = diagnostic.message + f"\nhelp: {diagnostic.mend}" * bool(diagnostic.mend)
    place = diagnostic.location
    if place is None:
        return Finding(message, diagnostic.severity)
    if place.source is source:
        return Finding(message, diagnostic.severity, _span(source, place.offset))
    # A fault in a data file is shown on the string that names the file.
    path = Path(place.source.name)
    strings = re.finditer(r"""#.*|(["'])(.*?)\1""", source.text)
    span = next((m.span() for m in strings if m[2] and folder / m[2] == path), (0, 0))
    message = f"{path.name}:{place.line}:{place.column}: {message}"
    return Finding(message, diagnostic.severity, span, (str(path), place.line))


def _span(source: Source, offset: int) -> tuple[int, int]:
    """A location is one point, and an editor underlines the token there."""
    match = _MARKED.match(source.text, offset)
    assert match
    return match.span()
