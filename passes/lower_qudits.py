"""The `lower-qudits` pass."""

from dataclasses import dataclass

from dqirc.dialects.decision_records import read_codes, read_decisions
from dqirc.dialects.notes import add_notes
from dqirc.dialects.programs import read_program
from dqirc.dialects.qudit_circuits import write_qudit_circuit
from dqirc.dialects.settings import record_settings
from dqirc.ir.core import Module
from dqirc.ir.passes.base import Pass
from dqirc.lowering.circuit import Lowering
from dqirc.lowering.options import LoweringOptions
from dqirc.lowering.planning import warn_of_rounding
from dqirc.lowering.qudits.circuit import lower_to_qudits
from dqirc.lowering.qudits.wires import require_dimension
from dqirc.problem.model.program import with_cost
from dqirc.support.diagnostics import warn


@dataclass(frozen=True)
class LowerQudits(LoweringOptions, Pass):
    """Put variables on qudits, and turn statements into gates on one or two: dqir to qudit."""

    # With `optimize=depth` it spends ancillas to save depth. The other options are
    # for the passes that the manager adds.
    name = "lower-qudits"
    requires = (
        "penalty-exchange",
        "fit-imaginary-time",
        "choose-encodings",
        "design-mixers",
        "plan-start",
        "prove-assumptions",
        "choose-angles",
    )
    qudit_dimension: int | None = None

    def run(self, module: Module) -> None:
        require_dimension(self.qudit_dimension)
        decisions, codes = read_decisions(module), read_codes(module)
        program = with_cost(read_program(module, resolve_cost=False))
        lowering = Lowering(program, decisions.assumptions.exact)
        circuit = lower_to_qudits(lowering, codes, decisions, self, self.qudit_dimension)
        for breach in lowering.breaches.values():
            warn(breach.message, breach.mend, breach.location)
        warn_of_rounding(list(program.statements), lowering.expanded)
        record_settings(module, qudit_dimension=self.qudit_dimension)
        add_notes(module, circuit.notes)
        write_qudit_circuit(module, circuit)
