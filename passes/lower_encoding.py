"""The `lower-encoding` pass."""

from dataclasses import dataclass

from dqirc.dialects import pauli
from dqirc.dialects.circuits import replace_circuit, write_parts, write_registers
from dqirc.dialects.decision_records import read_codes, read_decisions
from dqirc.dialects.notes import add_notes
from dqirc.dialects.programs import read_program
from dqirc.dialects.settings import record_settings
from dqirc.ir.core import Module
from dqirc.ir.passes.base import Pass
from dqirc.lowering.circuit import Lowering
from dqirc.lowering.options import LoweringOptions
from dqirc.lowering.recoding.history import last_codes
from dqirc.problem.model.program import with_cost
from dqirc.support.diagnostics import warn


@dataclass(frozen=True)
class LowerEncoding(LoweringOptions, Pass):
    """Put variables on qubits, and turn statements into rotations and gates: dqir to pauli."""

    # Of the options, `effort` and `max_qubits` limit the search for Z strings and the ancillas, and
    # circuits are designed for `gates`. The others are for the passes that the manager adds.
    name = "lower-encoding"
    requires = (
        "penalty-exchange",
        "fit-imaginary-time",
        "choose-encodings",
        "design-mixers",
        "plan-start",
        "prove-assumptions",
        "choose-angles",
        "plan-arithmetic",
    )

    def run(self, module: Module) -> None:
        decisions, codes = read_decisions(module), read_codes(module)
        exact = decisions.assumptions.exact
        limits = LoweringOptions(
            exact=exact, effort=self.effort, max_qubits=self.max_qubits, gates=self.gates
        )
        program = read_program(module, resolve_cost=False)
        lowering = Lowering(with_cost(program), exact)
        circuit = lowering.lower(codes, decisions, limits)
        for breach in lowering.breaches.values():
            warn(breach.message, breach.mend, breach.location)
        record_settings(module, max_qubits=self.max_qubits)
        add_notes(module, circuit.notes)
        write_parts(module, program.statements)
        write_registers(module, codes, last_codes(program.statements, codes), circuit)
        replace_circuit(module, pauli.CIRCUIT, circuit)
