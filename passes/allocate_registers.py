"""The `allocate-registers` pass."""

from dataclasses import dataclass

from dqirc.dialects import dqir, pauli
from dqirc.dialects.circuits import replace_circuit, write_registers
from dqirc.dialects.programs import read_variable
from dqirc.ir.core import Module
from dqirc.ir.passes.base import Pass
from dqirc.lowering.allocation import QubitAllocator, code_of
from dqirc.lowering.options import LoweringOptions
from dqirc.lowering.zstrings.diagonal import Freedom
from dqirc.synthesis.circuit.encoded import EncodedCircuit


@dataclass(frozen=True)
class AllocateRegisters(Pass):
    """Put variables on qubits and drop the statements, for --emit pauli: dqir to pauli."""

    name = "allocate-registers"
    requires = ("penalty-exchange", "choose-encodings")
    max_qubits: int | None = None

    def run(self, module: Module) -> None:
        codes = [code_of(read_variable(op)) for op in module.find(dqir.VAR)]
        budget = LoweringOptions(max_qubits=self.max_qubits)
        registers = QubitAllocator(codes, Freedom(valid=False), budget).registers
        empty = EncodedCircuit(tuple(registers), (), measured=False)
        write_registers(module, codes, empty)
        replace_circuit(module, pauli.CIRCUIT, empty)
