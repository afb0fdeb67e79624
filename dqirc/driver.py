"""From text to a module, and through the pipeline."""

from __future__ import annotations

import gc
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from dqirc import limits
from dqirc.algorithms.qaoa import qaoa
from dqirc.diagnostics import CompileError, Source, warn
from dqirc.dialects.binding import bind
from dqirc.dialects.modules import STAGES, parse_module
from dqirc.dialects.programs import write_program
from dqirc.frontend.program import read_program
from dqirc.ir.core import Module
from dqirc.ir.parser import looks_like_ir
from dqirc.options import Options
from dqirc.pipeline.base import Pass
from dqirc.pipeline.text import parse_pipeline

DEFAULT_PIPELINE = (
    "canonicalize,penalty-exchange,choose-encodings,lower-encoding,schedule-pauli-frame"
)
# Enough for the nesting that `limits` allows.
_STACK_FRAMES = 12_000


@dataclass(frozen=True)
class Loaded:
    """`files` are the data files that the source read."""

    module: Module
    files: tuple[Path, ...] = ()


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


def load(source: Source, folder: Path, options: Options) -> Loaded:
    """Source or printed IR, with the default circuit if it has none, and its parameters bound."""
    if looks_like_ir(source.text):
        if options.constants:
            raise CompileError("printed IR has no constants", "give -D when compiling the source")
        loaded = Loaded(parse_module(source))
    else:
        parsed = read_program(source, folder, options.constants)
        program = parsed.program
        if not parsed.has_circuit:
            layers = 1 if options.layers is None else options.layers
            limits.STATEMENTS.check(2 * layers, f"--layers {layers}")
            program = qaoa(program, layers)
        elif options.layers is not None:
            warn("--layers has no effect on a `circuit` block", "use -D", program.location)
        loaded = Loaded(write_program(program), parsed.files)
    bind(loaded.module, options.bind)
    return loaded


def pipeline_for(stage: str, options: Options, default: str = DEFAULT_PIPELINE) -> list[Pass]:
    """The user's pipeline, or else what is left of the default one for IR at this stage."""
    if options.pass_pipeline is not None:
        return parse_pipeline(options.pass_pipeline, vars(options))
    passes = parse_pipeline(default, vars(options))
    return [step for step in passes if STAGES.index(step.dialect) >= STAGES.index(stage)]
