"""The cost of a module as Pauli strings."""

from __future__ import annotations

from dqirc.algebra.expansion import expand
from dqirc.diagnostics import located
from dqirc.dialects import pauli
from dqirc.dialects.circuits import replace_circuit, write_registers
from dqirc.dialects.modules import stage_of
from dqirc.dialects.programs import read_problem
from dqirc.emit.pauli_sum import PauliSum, pauli_sum
from dqirc.ir.core import Module
from dqirc.lowering.target import Target, code_of
from dqirc.model.encoded import EncodedCircuit
from dqirc.options import Options
from dqirc.pauli.diagonal import Freedom

PIPELINE = "canonicalize,penalty-exchange,choose-encodings"


def hamiltonian(module: Module, options: Options, *, penalties: bool) -> PauliSum:
    """For a module whose variables have encodings. It gets registers, if it has none."""
    problem = read_problem(module)
    codes = [code_of(variable) for variable in problem.variables]
    target = Target(codes, Freedom(not options.exact, local=True), options)
    if stage_of(module) == "dqir":
        empty = EncodedCircuit(tuple(target.registers), (), measured=False)
        write_registers(module, codes, empty)
        replace_circuit(module, pauli.CIRCUIT, empty)
    with located(problem.location):
        operator = expand(problem.cost if penalties else problem.minimand, exact=options.exact)
        return pauli_sum(operator, target, penalise_invalid=penalties)
