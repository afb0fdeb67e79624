"""Setting up the planner for a module."""

from __future__ import annotations

from functools import cache, partial

from dqirc.dialects.decisions import ASSUME
from dqirc.dialects.settings import settings_of
from dqirc.ir.core import Module
from dqirc.lowering.allocation import code_of
from dqirc.lowering.arithmetic.computer import Workspace
from dqirc.lowering.planning import Planner
from dqirc.problem.algebra.expansion import expand
from dqirc.problem.model.program import Program


def planner_for(
    module: Module, program: Program, exact: bool, max_qubits: int | None = None
) -> Planner:
    """Return a planner that obeys these options, and where they are unset, the module's record."""
    recorded = settings_of(module)
    exact = exact or recorded.get("exact") == "true"
    exact = next((op.get("exact", False) for op in module.find(ASSUME)), exact)
    if max_qubits is None and recorded.get("max_qubits", "").isdecimal():
        max_qubits = int(recorded["max_qubits"][:18])
    variables = program.problem.variables
    codes = [code_of(variable) for variable in variables]
    qubits = sum(code.width for code in codes)
    # If the variables alone are over the budget, lowering says so, whatever has been planned.
    spare = None if max_qubits is None or max_qubits < qubits else max_qubits - qubits
    workspace = Workspace(len(variables), spare, exact)
    return Planner(variables, codes, cache(partial(expand, exact=exact)), workspace)
