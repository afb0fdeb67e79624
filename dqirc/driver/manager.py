"""Running passes in order, with the IR verified after each."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from time import perf_counter

from dqirc.dialects.modules import STAGES, circuit_of, stage_of, verify
from dqirc.ir.core import Module
from dqirc.ir.passes.base import Pass
from dqirc.support.diagnostics import CompileError, located
from dqirc.support.progress import report

# The pass that takes a module from each dialect to the next.
CONVERSIONS = {"dqir": "lower-encoding", "pauli": "schedule-pauli-frame"}
# Told of each pass that has run: its name, the module, and the seconds that it took.
Observer = Callable[[str, Module, float], None]


def require_stage(module: Module, wanted: str, subject: str) -> None:
    stage = stage_of(module)
    here, there = STAGES.index(stage), STAGES.index(wanted)
    if here < there:
        missing = " and ".join(f"`{CONVERSIONS[between]}`" for between in STAGES[here:there])
        mend = f"{missing} must come first"
    elif here > there:
        mend = f"it must come before `{CONVERSIONS[wanted]}`"
    else:
        return
    raise CompileError(f"{subject} takes the {wanted} dialect, but the IR is in {stage}", mend)


def run_passes(module: Module, passes: Sequence[Pass], observer: Observer | None = None) -> None:
    for done, step in enumerate(passes):
        report("running passes", done, len(passes))
        require_stage(module, step.dialect, f"`{step.name}`")
        start = perf_counter()
        with located(circuit_of(module).location or module.operations[0].location):
            step.run(module)
        try:
            verify(module)
        except CompileError as error:
            fault = CompileError(f"the pass `{step.name}` left invalid IR", "tell its author")
            raise CompileError.of([fault, error]) from None
        if observer:
            observer(step.name, module, perf_counter() - start)
    report("running passes", len(passes), len(passes))
