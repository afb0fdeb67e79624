"""The `lower-encoding` pass."""

from dataclasses import dataclass

from dqirc.dialects import pauli
from dqirc.dialects.circuits import replace_circuit, write_registers
from dqirc.dialects.notes import add_notes
from dqirc.dialects.programs import read_program
from dqirc.dialects.settings import record_settings
from dqirc.ir.core import Module
from dqirc.ir.passes.base import Pass
from dqirc.lowering.allocation import code_of
from dqirc.lowering.circuit import Lowering
from dqirc.lowering.options import LoweringOptions
from dqirc.support.diagnostics import warn


@dataclass(frozen=True)
class LowerEncoding(LoweringOptions, Pass):
    """Put variables on qubits, and turn statements into rotations and gates: dqir to pauli."""

    name = "lower-encoding"
    requires = ("penalty-exchange", "fit-imaginary-time", "choose-encodings", "plan-arithmetic")

    def run(self, module: Module) -> None:
        program = read_program(module)
        codes = [code_of(variable) for variable in program.problem.variables]
        lowering = Lowering(program, self.exact)
        circuit = lowering.lower(codes, self)
        for breach in lowering.breaches.values():
            warn(breach.message, breach.mend, breach.location)
        record_settings(
            module,
            exact=self.exact,
            max_qubits=self.max_qubits,
            mixer=self.mixer,
            permutation_mixer=self.permutation_mixer,
        )
        add_notes(module, circuit.notes)
        write_registers(module, codes, circuit)
        replace_circuit(module, pauli.CIRCUIT, circuit)
