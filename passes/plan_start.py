"""The `plan-start` pass."""

from dataclasses import dataclass

from dqirc.dialects import decision_records as records
from dqirc.dialects.modules import circuit_of
from dqirc.ir.core import Module
from dqirc.ir.passes.base import Pass
from dqirc.lowering.options import LoweringOptions
from dqirc.lowering.starts.choice import plan_start
from dqirc.support.diagnostics import located


@dataclass(frozen=True)
class PlanStart(LoweringOptions, Pass):
    """Choose how to prepare each variable that has no plan, if the circuit has a first state."""

    name = "plan-start"
    requires = ("penalty-exchange", "fit-imaginary-time", "choose-encodings")

    def run(self, module: Module) -> None:
        if start := records.read_request(module):
            groups, codes = records.read_groups(module), records.read_codes(module)
            with located(circuit_of(module).regions[0].operations[0].location):
                plans = plan_start(start, groups, codes, self, records.read_starts(module))
            records.add_records(module, plans)
