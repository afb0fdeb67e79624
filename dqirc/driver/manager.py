"""Running passes in order, with the IR verified after each."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from time import perf_counter

from dqirc.dialects.modules import STAGES, circuit_of, stage_of, verify
from dqirc.driver.resuming import unheeded_options
from dqirc.ir.core import Module
from dqirc.ir.passes.base import Pass
from dqirc.ir.passes.registry import is_built_in
from dqirc.ir.verifier import Checked
from dqirc.support.diagnostics import CompileError, located, warn
from dqirc.support.progress import report

# The pass that takes a module from each dialect to the next.
CONVERSIONS = {"dqir": "lower-encoding", "pauli": "schedule-pauli-frame"}
# Told of each pass that has run: its name, the module, and the seconds that it took.
Observer = Callable[[str, Module, float], None]


def require_stage(module: Module, wanted: str, subject: str) -> None:
    stage = stage_of(module)
    here, there = STAGES.index(stage), STAGES.index(wanted)
    if stage == "qudit" != wanted:
        mend = "a circuit on qudits is written with --emit cirq; for this, use the source"
    elif wanted == "qudit" != stage:
        mend = "`lower-qudits` must take the place of `lower-encoding`"
    elif here < there:
        missing = " and ".join(f"`{CONVERSIONS[between]}`" for between in STAGES[here:there])
        mend = f"{missing} must come first"
    elif here > there:
        mend = f"it must come before `{CONVERSIONS[wanted]}`"
    else:
        return
    raise CompileError(f"{subject} takes the {wanted} dialect, but the IR is in {stage}", mend)


def run_passes(module: Module, passes: Sequence[Pass], observer: Observer | None = None) -> None:
    checked: Checked = {}
    warned: set[str] = set()
    for done, step in enumerate(passes):
        report("running passes", done, len(passes))
        require_stage(module, step.dialect, f"`{step.name}`")
        start = perf_counter()
        places = (op.location for op in [circuit_of(module), *module.operations] if op.location)
        with located(next(places, None)):
            step.run(module)
        if not is_built_in(step.name):
            # An outside pass may have changed an array in place, which `checked` cannot see.
            checked.clear()
        try:
            verify(module, checked)
        except CompileError as error:
            fault = CompileError(f"the pass `{step.name}` left invalid IR", "tell its author")
            raise CompileError.of([fault, error]) from None
        for flag, made_with in unheeded_options(module, step).items():
            if flag not in warned:
                warned.add(flag)
                message = f"{flag} comes too late: the IR was made with {made_with}"
                warn(message, "give it to the first pass that has this option")
        if observer:
            observer(step.name, module, perf_counter() - start)
    report("running passes", len(passes), len(passes))
