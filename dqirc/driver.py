"""From text to a module, and through the pipeline."""

from __future__ import annotations

import gc
import sys
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path

from dqirc import limits
from dqirc.algorithms.circuits import with_algorithm
from dqirc.diagnostics import CompileError, Source, warn
from dqirc.dialects import dqir
from dqirc.dialects.binding import bind
from dqirc.dialects.modules import STAGES, circuit_of, parse_module
from dqirc.dialects.programs import write_program
from dqirc.frontend.program import read_program
from dqirc.ir.core import Module
from dqirc.ir.parser import looks_like_ir
from dqirc.options import Options
from dqirc.pipeline.base import Pass
from dqirc.pipeline.manager import Observer, run_passes
from dqirc.pipeline.text import parse_pipeline

BEFORE_LOWERING = "canonicalize,penalty-exchange,fit-imaginary-time,choose-encodings"
DEFAULT_PIPELINE = f"{BEFORE_LOWERING},lower-encoding,schedule-pauli-frame"
# Enough for the nesting that `limits` allows.
_STACK_FRAMES = 12_000


@dataclass(frozen=True)
class Loaded:
    """`files` are the data files that the source read."""

    module: Module
    files: tuple[Path, ...] = ()
    unbound: Mapping[str, float] = field(default_factory=dict)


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


def load(source: Source, folder: Path, options: Options, export: str | None = None) -> Loaded:
    """Source or printed IR, with the default circuit if it has none, and its parameters bound.

    `export` names the `op` to write as Pauli strings. If it is empty and there is no objective,
    that is the last one.
    """
    if looks_like_ir(source.text):
        if options.constants or export:
            raise CompileError("printed IR has no named constants or operators", "use the source")
        loaded = Loaded(parse_module(source))
    else:
        parsed = read_program(source, folder, options.constants)
        program = parsed.program if export is None else parsed.exporting(export)
        for name in options.unused(has_circuit=parsed.has_circuit):
            subject = (
                "a `circuit` block" if parsed.has_circuit else f"{options.algorithm or 'qaoa'}"
            )
            warn(f"--{name} has no effect on {subject}", "leave it out", program.location)
        if not parsed.has_circuit:
            program = with_algorithm(program, options)
        loaded = Loaded(write_program(program), parsed.files)
    # An ansatz gets its parameters as it is lowered, so those are bound by `finish`.
    if not circuit_of(loaded.module).regions[0].find(dqir.EVOLVE_EACH, dqir.MIX_EACH):
        bind(loaded.module, options.bind)
        return loaded
    return replace(loaded, unbound=options.bind)


def finish(loaded: Loaded, passes: Sequence[Pass], observer: Observer | None = None) -> None:
    run_passes(loaded.module, passes, observer)
    bind(loaded.module, loaded.unbound)


def pipeline_for(stage: str, options: Options, default: str = DEFAULT_PIPELINE) -> list[Pass]:
    """The user's pipeline, or else what is left of the default one for IR at this stage."""
    if options.pass_pipeline is not None:
        return parse_pipeline(options.pass_pipeline, vars(options))
    passes = parse_pipeline(default, vars(options))
    return [step for step in passes if STAGES.index(step.dialect) >= STAGES.index(stage)]
