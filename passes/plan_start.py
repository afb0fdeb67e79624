"""The `plan-start` pass."""

from dataclasses import dataclass

from dqirc.dialects import decision_records as records
from dqirc.dialects.modules import circuit_of
from dqirc.dialects.settings import record_settings, settings_of
from dqirc.ir.core import Module
from dqirc.ir.passes.base import Pass
from dqirc.lowering.mixers.reflections import WEIGHTS
from dqirc.lowering.options import LoweringOptions
from dqirc.lowering.starts.choice import plan_start
from dqirc.lowering.starts.request import IMPLIED_START
from dqirc.support.diagnostics import located, warn


@dataclass(frozen=True)
class PlanStart(LoweringOptions, Pass):
    """Choose how to prepare each variable that has no plan, if the circuit has a first state."""

    name = "plan-start"
    requires = ("penalty-exchange", "fit-imaginary-time", "choose-encodings")

    def run(self, module: Module) -> None:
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
