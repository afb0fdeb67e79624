"""The cost of a module as Pauli strings."""

from __future__ import annotations

from dqirc.algebra.expansion import expand
from dqirc.algebra.expression import mentions_cost
from dqirc.diagnostics import CompileError, located
from dqirc.dialects import dqir, pauli
from dqirc.dialects.circuits import replace_circuit, write_registers
from dqirc.dialects.modules import stage_of
from dqirc.dialects.programs import read_problem
from dqirc.emit.pauli_sum import PauliSum, pauli_sum
from dqirc.ir.core import Module
from dqirc.lowering.arithmetic import tabulated
from dqirc.lowering.target import Target, code_of
from dqirc.model.encoded import EncodedCircuit
from dqirc.options import Options
from dqirc.pauli.diagonal import Freedom
from dqirc.pipeline.manager import run_passes
from dqirc.pipeline.text import parse_pipeline

PIPELINE = "canonicalize,penalty-exchange,choose-encodings"


def drop_constraints(module: Module) -> None:
    """For the bare objective, which needs no slack qubits."""
    module.erase(module.find(dqir.CONSTRAINT))


def hamiltonian(module: Module, options: Options, *, penalties: bool) -> PauliSum:
    """The module gets registers, if it has none, so that its layout fits the result."""
    if stage_of(module) == "dqir":
        settings = vars(options) | {"exchange": "penalty"}
        run_passes(module, parse_pipeline("penalty-exchange,choose-encodings", settings))
    problem = read_problem(module)
    if any(constraint.method == "mixer" for constraint in problem.constraints):
        raise CompileError(
            "this IR is already lowered with mixers in the place of penalties",
            "export the source, or IR saved before `lower-encoding`",
        )
    codes = [code_of(variable) for variable in problem.variables]
    target = Target(codes, Freedom(not options.exact, local=True), options)
    if stage_of(module) == "dqir":
        empty = EncodedCircuit(tuple(target.registers), (), measured=False)
        write_registers(module, codes, empty)
        replace_circuit(module, pauli.CIRCUIT, empty)
    with located(problem.location):
        chosen = problem.exported or (problem.cost if penalties else problem.minimand)
        if mentions_cost(chosen):
            raise CompileError("an exported operator cannot use `cost`", "write the objective out")
        operator = tabulated(expand(chosen, exact=options.exact))
        return pauli_sum(operator, target, penalise_invalid=penalties and not problem.exported)
