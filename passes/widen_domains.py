"""The `widen-domains` pass."""

from dataclasses import dataclass

from dqirc.dialects.programs import read_program, replace_program
from dqirc.dialects.settings import record_settings, settings_of
from dqirc.ir.core import Module
from dqirc.ir.passes.base import Pass
from dqirc.lowering.exchange.widening import widen
from dqirc.support.diagnostics import CompileError
from dqirc.support.effort import Effort


@dataclass(frozen=True)
class WidenDomains(Pass):
    """Widen compact domains to powers of 2, and penalise their new levels."""

    name = "widen-domains"
    # The new levels' penalty must outweigh the other penalties, and mixers keep their domains.
    requires = ("penalty-exchange",)
    encoding: str = "auto"
    effort: Effort = 2

    def run(self, module: Module) -> None:
        program = read_program(module, resolve_cost=False)
        everything = range(len(program.problem.variables))
        widened = widen(program, everything, self.encoding, self.effort)
        if widened is not program:
            if "mixer" in settings_of(module):
                mend = "put `widen-domains` earlier in the pipeline"
                raise CompileError("domains cannot widen once their mixers are designed", mend)
            replace_program(module, widened)
        record_settings(module, widen=True)
