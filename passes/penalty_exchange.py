"""The `penalty-exchange` pass."""

from dataclasses import dataclass

from dqirc.dialects import dqir
from dqirc.dialects.notes import add_notes, notes_of
from dqirc.dialects.programs import read_program, replace_program
from dqirc.dialects.settings import record_settings, settings_of
from dqirc.ir.core import Module
from dqirc.ir.passes.base import Pass
from dqirc.lowering.exchange.enforcement import enforce, spare_qubits
from dqirc.lowering.exchange.shallowest import shallowest_exchange
from dqirc.lowering.options import LoweringOptions


@dataclass(frozen=True)
class PenaltyExchange(LoweringOptions, Pass):
    """Choose mixer or penalty for each constraint and domain, and record why."""

    name = "penalty-exchange"
    # A constraint that has its mixer or its penalty is past being made smaller.
    requires = ("presolve",)
    ancillas: bool = True

    def implies(self) -> tuple[str, ...]:
        return ("widen-domains",) if self.widen else ()

    def run(self, module: Module) -> None:
        self.record(module)
        by_depth = self.exchange == "depth" and "exchange" not in notes_of(module)
        if not (by_depth or self.has_open_constraint(module)):
            return
        program = read_program(module, resolve_cost=False)
        if by_depth:
            program, outcome = shallowest_exchange(program, self)
            add_notes(module, {"exchange": outcome})
        else:
            spare = spare_qubits(program, self) if self.ancillas else None
            only_penalties, soft = self.exchange == "penalty", self.penalty == "soft"
            program = enforce(program, only_penalties=only_penalties, spare=spare, soft=soft)
        replace_program(module, program)

    def record(self, module: Module) -> None:
        """A second run can add penalties and widen domains, but cannot undo either."""
        before = settings_of(module)
        if "exchange" not in before or self.exchange == "penalty":
            record_settings(module, exchange=self.exchange)
        if "penalty" not in before:
            record_settings(module, penalty=self.penalty)
        if "widen" not in before or self.widen:
            record_settings(module, widen=self.widen)

    def has_open_constraint(self, module: Module) -> bool:
        return any(
            op.get("reason") is None or (self.exchange, op.get("method")) == ("penalty", "mixer")
            for op in module.find(dqir.CONSTRAINT)
        )
