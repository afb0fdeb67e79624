"""Setting up the planner for a module."""

from __future__ import annotations

from collections.abc import Callable
from functools import cache, partial

from dqirc.dialects.decisions import ASSUME
from dqirc.dialects.settings import settings_of
from dqirc.ir.core import Module
from dqirc.lowering.allocation import code_of
from dqirc.lowering.arithmetic.computer import Workspace
from dqirc.lowering.options import LoweringOptions
from dqirc.lowering.planning import Planner
from dqirc.lowering.recoding.history import Coding, codings
from dqirc.problem.algebra.expansion import expand
from dqirc.problem.model.program import Program
from dqirc.support.effort import GateSet


def planners_for(
    module: Module,
    program: Program,
    exact: bool,
    max_qubits: int | None = None,
    gates: GateSet = "cx",
) -> Callable[[int], Planner]:
    """Return a function from a statement's place to the planner for the codes that hold there.

    Each obeys these options, and where they are unset, the module's record.
    """
    recorded = settings_of(module)
    exact = exact or recorded.get("exact") == "true"
    exact = next((op.get("exact", False) for op in module.find(ASSUME)), exact)
    if max_qubits is None and recorded.get("max_qubits", "").isdecimal():
        max_qubits = int(recorded["max_qubits"][:18])
    gates = "zz" if recorded.get("gates") == "zz" else gates
    variables = program.problem.variables
    codes_at = codings(program.statements, [code_of(variable) for variable in variables])
    expanded = cache(partial(expand, exact=exact))

    @cache
    def planner(codes: Coding) -> Planner:
        qubits = sum(code.width for code in codes)
        # If the variables alone are over the budget, lowering says so, whatever has been planned.
        spare = None if max_qubits is None or max_qubits < qubits else max_qubits - qubits
        workspace = Workspace(codes, spare, LoweringOptions(exact=exact, gates=gates))
        return Planner(variables, codes, expanded, workspace)

    return lambda place: planner(codes_at[place])
