"""The `choose-angles` pass."""

from dataclasses import dataclass

from dqirc.dialects import dqir
from dqirc.dialects.binding import record_angles
from dqirc.dialects.decision_records import read_codes, read_decisions
from dqirc.dialects.notes import add_notes
from dqirc.dialects.programs import read_program
from dqirc.dialects.settings import record_settings, settings_of
from dqirc.ir.core import Module
from dqirc.ir.passes.base import Pass
from dqirc.lowering.options import LoweringOptions
from dqirc.problem.algorithms.templates import AngleMethod
from dqirc.support.effort import GateSet

# Six digits are finer than any machine turns, and hide the last bits, which differ by processor.
_DIGITS = 6


@dataclass(frozen=True)
class ChooseAngles(Pass):
    """With `angles`, choose a value for each free parameter, by a ramp or the best that fits."""

    name = "choose-angles"
    requires = ("design-mixers", "plan-start", "prove-assumptions")
    angles: AngleMethod | None = None
    gates: GateSet = "cx"

    def run(self, module: Module) -> None:
        if self.angles is None or "angles" in settings_of(module):
            return
        from dqirc.tools.angles.choice import choose_angles
        from dqirc.tools.angles.layers import LayeredCircuit

        record_settings(module, angles=self.angles)
        if not any(
            op.kind in (dqir.PARAM, dqir.EVOLVE_EACH, dqir.MIX_EACH) for op in module.walk()
        ):
            return
        decisions = read_decisions(module)
        options = LoweringOptions(exact=decisions.assumptions.exact, gates=self.gates)
        circuit = LayeredCircuit(read_program(module), read_codes(module), decisions, options)
        values, method = choose_angles(circuit, self.angles)
        record_angles(module, {name: float(f"{v:.{_DIGITS}g}") for name, v in values.items()})
        add_notes(module, {"angles": method})
