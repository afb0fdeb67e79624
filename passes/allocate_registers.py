"""The `allocate-registers` pass."""

from dataclasses import dataclass

from dqirc.dialects import dqir, pauli
from dqirc.dialects.circuits import replace_circuit, write_registers
from dqirc.dialects.decision_records import read_recodes
from dqirc.dialects.programs import read_variable
from dqirc.ir.core import Module
from dqirc.ir.passes.base import Pass
from dqirc.lowering.allocation import QubitAllocator, code_of
from dqirc.lowering.options import LoweringOptions
from dqirc.lowering.recoding.placement import Placement
from dqirc.lowering.zstrings.diagonal import Freedom
from dqirc.problem.model.program import Recode


@dataclass(frozen=True)
class AllocateRegisters(Pass):
    """Put variables on qubits and drop the statements, for --emit pauli: dqir to pauli."""

    name = "allocate-registers"
    requires = ("penalty-exchange", "choose-encodings")
    max_qubits: int | None = None

    def run(self, module: Module) -> None:
        codes = [code_of(read_variable(op)) for op in module.find(dqir.VAR)]
        budget = LoweringOptions(max_qubits=self.max_qubits)
        # This refuses codes that are over the budget from the start.
        QubitAllocator(codes, Freedom(valid=False), budget)
        placement = Placement(codes, self.max_qubits)
        for statement in read_recodes(module):
            if isinstance(statement, Recode):
                placement.recode(statement)
        empty = placement.circuit((), 0, measured=False)
        write_registers(module, codes, placement.codes, empty)
        replace_circuit(module, pauli.CIRCUIT, empty)
