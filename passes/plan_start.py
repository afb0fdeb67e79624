"""The `plan-start` pass."""

import json
from dataclasses import dataclass

import numpy as np

from dqirc.dialects import decision_records as records
from dqirc.dialects import dqir
from dqirc.dialects.modules import circuit_of
from dqirc.dialects.notes import add_notes
from dqirc.dialects.programs import read_problem
from dqirc.dialects.settings import record_settings, settings_of
from dqirc.ir.core import Module
from dqirc.ir.passes.base import Pass
from dqirc.lowering.mixers.reflections import WEIGHTS
from dqirc.lowering.options import LoweringOptions
from dqirc.lowering.starts.choice import plan_start
from dqirc.lowering.starts.request import IMPLIED_START
from dqirc.lowering.starts.warm import plan_warm_start
from dqirc.problem.presolve.rewriting import without_aliases
from dqirc.problem.warm.guess import guessed_chances
from dqirc.problem.warm.relaxation import relaxed_chances
from dqirc.support.diagnostics import CompileError, located, warn


@dataclass(frozen=True)
class PlanStart(LoweringOptions, Pass):
    """Choose how to prepare each variable that has no plan, if the circuit has a first state."""

    name = "plan-start"
    requires = ("penalty-exchange", "fit-imaginary-time", "choose-encodings")

    def run(self, module: Module) -> None:
        self.plan_warm(module)
        decided = records.read_starts(module)
        reflects = any(mixer.design in WEIGHTS for mixer in records.read_mixers(module))
        if start := records.read_request(module) or (IMPLIED_START if reflects else None):
            groups, codes = records.read_groups(module), records.read_codes(module)
            with located(circuit_of(module).regions[0].operations[0].location):
                plans = plan_start(start, groups, codes, self, decided)
            records.add_records(module, plans)
        if "start" in settings_of(module):
            return
        record_settings(module, start=self.start)
        if decided and self.start != LoweringOptions.start:
            message = f"`{self.start}` does not replace the starts that the IR has"
            warn(message, "edit or delete their `dqir.start`", decided[0].location)
        elif start and start.kind == "equal" and self.start == "cheap":
            warn("annealing needs an equal start, so `cheap` has no effect", "leave out --start")

    def plan_warm(self, module: Module) -> None:
        """Replace the request for a warm start by plans, for the variables that have none."""
        for request in module.find(dqir.WARM_START):
            start, problem = records.read_request(module), read_problem(module)
            if not (start and start.is_left_to_constraints(())):
                raise CompileError(
                    "a warm start needs a circuit that leaves its first state to dqirc",
                    "begin a `circuit` with `prepare feasible`, or use qaoa, ansatz or anneal",
                )
            guess, epsilon = request.get("guess"), request["epsilon"]
            unaliased = without_aliases(problem)
            if guess is None:
                chances = relaxed_chances(unaliased)
            else:
                chances = guessed_chances(json.loads(guess), unaliased.variables)
            chances = {variable: own for variable, own in chances.items() if np.ptp(own) > 1e-5}
            if not chances:
                warn("the warm start favours no value", "give a guess with --warm-start FILE")
            taken = {v for plan in records.read_starts(module) for v in plan.variables}
            chances = {variable: own for variable, own in chances.items() if variable not in taken}
            groups, codes = records.read_groups(module), records.read_codes(module)
            records.add_records(
                module,
                plan_warm_start(chances, epsilon, problem.variables, start, groups, codes, self),
            )
            origin = "the linear relaxation" if guess is None else "the given assignment"
            add_notes(module, {"warm start": f"from {origin}, with epsilon {epsilon:g}"})
            module.erase([request])
