"""The `penalty-exchange` pass."""

from dataclasses import dataclass

from dqirc.constraints.padding import widen
from dqirc.diagnostics import CompileError
from dqirc.dialects.programs import read_program, replace_program
from dqirc.effort import Effort
from dqirc.ir.core import Module
from dqirc.pipeline.base import Pass


@dataclass(frozen=True)
class PenaltyExchange(Pass):
    """Choose mixer or penalty for each constraint and domain."""

    name = "penalty-exchange"
    widen: bool = False
    encoding: str = "auto"
    effort: Effort = 2

    def run(self, module: Module) -> None:
        program = read_program(module, resolve_cost=False)
        if program.problem.constraints:
            raise CompileError("constraints are not supported", "add a penalty to the objective")
        if self.widen:
            everything = range(len(program.problem.variables))
            replace_program(module, widen(program, everything, self.encoding, self.effort))
