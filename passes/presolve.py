"""The `presolve` pass."""

from dataclasses import dataclass

from dqirc.dialects import dqir
from dqirc.dialects.decisions import DECISIONS
from dqirc.dialects.notes import add_notes
from dqirc.dialects.programs import read_program, replace_program
from dqirc.dialects.settings import record_settings, settings_of
from dqirc.ir.core import Module
from dqirc.ir.passes.base import Pass
from dqirc.lowering.options import Exchange
from dqirc.problem.model.problem import Problem
from dqirc.problem.presolve.reduction import presolve


@dataclass(frozen=True)
class Presolve(Pass):
    """Remove the values, variables and constraints that no feasible assignment needs."""

    name = "presolve"
    presolve: bool = True
    exact: bool = False
    exchange: Exchange = "strict"

    def run(self, module: Module) -> None:
        if {"presolve", "exchange"} & settings_of(module).keys():
            return
        if module.find(dqir.CONSTRAINT) or not self.presolve:
            record_settings(module, presolve=self.presolve)
        if self.exact or not self.presolve or not module.find(dqir.CONSTRAINT):
            return
        if module.find(*DECISIONS) or any(op.kind is dqir.PLANNED for op in module.walk()):
            return
        program = read_program(module, resolve_cost=False)
        smaller = presolve(program, mixers=self.exchange != "penalty")
        if smaller is not program:
            replace_program(module, smaller)
            add_notes(module, {"presolve": summary(program.problem, smaller.problem)})


def summary(before: Problem, after: Problem) -> str:
    changed = [
        new for old, new in zip(before.variables, after.variables, strict=True) if new != old
    ]
    constraints = zip(before.constraints, after.constraints, strict=True)
    counts = {
        "fixed": sum(len(variable.values) == 1 for variable in changed),
        "narrowed": sum(variable.levels > 1 for variable in changed),
        "substituted": sum(variable.defined for variable in changed),
    }
    parts = [f"{n} variable{'s' * (n > 1)} {fate}" for fate, n in counts.items() if n]
    if dropped := sum(new.method != old.method for old, new in constraints):
        parts.append(f"{dropped} constraint{'s' * (dropped > 1)} dropped")
    return ", ".join(parts) or "coefficients made smaller"
