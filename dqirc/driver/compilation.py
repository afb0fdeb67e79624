"""Reading text into a module, and running the pipeline on it."""

from __future__ import annotations

import gc
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from time import perf_counter

from dqirc.dialects import dqir
from dqirc.dialects.binding import bind, bind_chosen_angles
from dqirc.dialects.modules import STAGES, parse_module, stage_of
from dqirc.dialects.programs import write_program
from dqirc.dialects.settings import record_flags, record_settings, settings_of
from dqirc.driver.manager import Observer, run_passes
from dqirc.driver.options import Options
from dqirc.driver.resuming import (
    check_options,
    constant_settings,
    decided_options,
    open_bindings,
    pass_flags,
    resumed_options,
)
from dqirc.driver.warm_start import request_warm_start
from dqirc.frontend.readers.models.formats import as_program
from dqirc.frontend.source_file import evaluate_source
from dqirc.ir.core import Module
from dqirc.ir.parser import looks_like_ir
from dqirc.ir.passes.base import Pass
from dqirc.ir.passes.manager import with_requirements
from dqirc.ir.passes.text import parse_pipeline
from dqirc.problem.algorithms.templates import with_algorithm
from dqirc.support import limits
from dqirc.support.diagnostics import CompileError, Source, warn

BEFORE_LOWERING = (
    "canonicalize,presolve,penalty-exchange,fit-imaginary-time,choose-encodings,simplify"
)
_DESIGN = "design-mixers,plan-start,prove-assumptions,choose-angles"
_PLANNING = f"{_DESIGN},plan-formulas,plan-arithmetic"
_QUDIT_PIPELINE = f"{BEFORE_LOWERING},{_DESIGN},lower-qudits"
DEFAULT_PIPELINE = f"{BEFORE_LOWERING},{_PLANNING},lower-encoding,schedule-pauli-frame"
# Pauli strings have no mixer, so `penalty-exchange` runs here even if it has run before.
_EXPORT = "penalty-exchange,choose-encodings,allocate-registers"
_LEAVING_DQIR = ("lower-encoding", "lower-qudits", "allocate-registers")
# Enough for the nesting that `limits` allows.
_STACK_FRAMES = 12_000


@dataclass(frozen=True)
class Request:
    """A circuit, or with `strings` only registers, to write an operator's Pauli strings on.

    That is the `op` with the name `operator`; else the cost, or the last `op` if there is none.
    The circuit is on `qudits` if that says so, or if the options give their dimension.
    """

    strings: bool = False
    operator: str = ""
    penalties: bool = True
    qudits: bool = False


CIRCUIT = Request()


@contextmanager
def compiling() -> Iterator[None]:
    """Give deep programs the stack they need, and spare large ones the cycle collector's scans."""
    frames, collecting = sys.getrecursionlimit(), gc.get_threshold()
    sys.setrecursionlimit(max(frames, _STACK_FRAMES))
    gc.set_threshold(200_000, 50, 100)
    try:
        yield
    except RecursionError:
        limits.DEPTH.check(float("inf"), "the program")
    finally:
        sys.setrecursionlimit(frames)
        gc.set_threshold(*collecting)


def load(
    source: Source, folder: Path, options: Options, request: Request = CIRCUIT
) -> tuple[Module, tuple[Path, ...]]:
    """Source, a model or printed IR, with a circuit, before any pass; and the data files read."""
    source = as_program(source)
    if looks_like_ir(source.text):
        if request.operator:
            raise CompileError("printed IR has no named operators", "use the source")
        module = parse_module(source)
        check_options(module, options, default_passes(), source.at(0), strings=request.strings)
        return module, ()
    parsed = evaluate_source(source, folder, options.constants)
    program = parsed.exporting(request.operator) if request.strings else parsed.program
    for name in options.unused(has_circuit=parsed.has_circuit):
        subject = "a `circuit` block" if parsed.has_circuit else options.algorithm or "qaoa"
        warn(f"--{name} has no effect on {subject}", "leave it out", program.location)
    module = write_program(program if parsed.has_circuit else with_algorithm(program, options))
    algorithm = {} if parsed.has_circuit else options.in_effect()
    record_settings(module, **algorithm, **constant_settings(options))
    return module, parsed.files


@cache
def default_passes() -> tuple[Pass, ...]:
    return tuple(with_requirements(parse_pipeline(DEFAULT_PIPELINE, {}), {}))


def pipeline_for(
    options: Options, request: Request = CIRCUIT, module: Module | None = None
) -> list[Pass]:
    """Return the passes to run: the user's, or else those of the default that `module` needs."""
    settings = vars(options) | (
        {"exchange": "penalty", "ancillas": False} if request.strings else {}
    )
    past = STAGES[: STAGES.index(stage_of(module))] if module else ()
    if options.pass_pipeline is not None:
        passes = parse_pipeline(options.pass_pipeline, settings)
        lowers = any(step.name in _LEAVING_DQIR or step.dialect != "dqir" for step in passes)
        if request.strings and not (past or lowers):
            passes += parse_pipeline(_EXPORT, settings)
    else:
        text = f"canonicalize,{_EXPORT}" if request.strings else DEFAULT_PIPELINE
        on_qubits = module is not None and stage_of(module) in ("pauli", "gate")
        if request.qudits or (options.qudit_dimension and not on_qubits):
            text = _QUDIT_PIPELINE
        passes = [step for step in parse_pipeline(text, settings) if step.dialect not in past]
        form = "exact" if options.exact else "valid"
        if module and settings_of(module).get("canonical") == form:
            # A second run would rewrite what later passes have added, and so change the circuit.
            passes = [step for step in passes if step.name != "canonicalize"]
        if module and "exchange" in settings_of(module):
            # It has nothing left to do, and comes back with the options that the IR was made with.
            passes = [step for step in passes if step.name != "presolve"]
    decided = decided_options(module, default_passes()) if module else {}
    return with_requirements(passes, settings, decided, past)


def compile_module(
    source: Source, folder: Path, options: Options, request: Request, observer: Observer | None
) -> tuple[Module, tuple[Path, ...]]:
    start = perf_counter()
    module, files = load(source, folder, options, request)
    if not request.strings:
        files += request_warm_start(module, source, options)
    if observer:
        observer("parse", module, perf_counter() - start)
    if request.operator or not request.penalties:
        module.erase(module.find(dqir.CONSTRAINT))
    run_pipeline(module, options, request, observer)
    return module, files


def run_pipeline(
    module: Module, options: Options, request: Request, observer: Observer | None
) -> None:
    """Bind a loaded module's parameters, and run its passes."""
    # An ansatz gets its parameters only as it is lowered.
    late = any(op.kind in (dqir.EVOLVE_EACH, dqir.MIX_EACH) for op in module.walk())
    values = open_bindings(module, options)
    bind(module, {} if late else values)
    if not request.strings:
        options = resumed_options(module, options, default_passes())
        record_flags(module, pass_flags(options, default_passes()))
    run_passes(module, pipeline_for(options, request, module), observer)
    bind(module, values if late else {})
    if stage_of(module) != "dqir":
        bind_chosen_angles(module)
    if request.strings and any(op.get("method") == "mixer" for op in module.find(dqir.CONSTRAINT)):
        raise CompileError(
            "this IR is already lowered, with mixers in the place of penalties",
            "export the source, or IR saved before `lower-encoding`",
        )
