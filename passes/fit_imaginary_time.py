"""The `fit-imaginary-time` pass."""

from dataclasses import dataclass, replace

from dqirc.dialects import dqir
from dqirc.dialects.modules import circuit_of
from dqirc.dialects.notes import add_notes
from dqirc.dialects.programs import read_program, replace_program
from dqirc.ir.core import Module
from dqirc.ir.passes.base import Pass
from dqirc.problem.algorithms.qite import fitted_steps
from dqirc.problem.model.program import ImaginaryTime, Prepare
from dqirc.support.diagnostics import CompileError, located


@dataclass(frozen=True)
class FitImaginaryTime(Pass):
    """Replace imaginary-time evolution with the rotations that a simulation finds for it."""

    name = "fit-imaginary-time"

    def run(self, module: Module) -> None:
        if not circuit_of(module).regions[0].find(dqir.IMAGINARY_TIME):
            return
        program = read_program(module, resolve_cost=False)
        match program.statements:
            case [Prepare("uniform") as start, ImaginaryTime(time, steps) as evolution, *rest]:
                if any(constraint.reason is None for constraint in program.problem.constraints):
                    raise CompileError(
                        "the penalties are not known yet", "run `penalty-exchange` first"
                    )
                with located(evolution.location):
                    found, means = fitted_steps(program.problem, time, steps)
            case _:
                raise CompileError("imaginary time must follow a uniform start", "move it there")
        replace_program(module, replace(program, statements=(start, *found, *rest)))
        outcome = f"mean cost {means[0]:.6g} falls to {means[-1]:.6g} in {len(means) - 1} steps"
        add_notes(module, {"qite": outcome})
