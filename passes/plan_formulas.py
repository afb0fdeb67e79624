"""The `plan-formulas` pass."""

from dataclasses import dataclass

from dqirc.dialects import dqir
from dqirc.dialects.modules import circuit_of
from dqirc.dialects.operators import OperatorReader
from dqirc.dialects.plan_conversion import attach_plans
from dqirc.dialects.planner import planners_for
from dqirc.dialects.programs import read_program
from dqirc.ir.core import Module
from dqirc.ir.passes.base import Pass
from dqirc.problem.model.program import Evolve
from dqirc.support.diagnostics import located


@dataclass(frozen=True)
class PlanFormulas(Pass):
    """Write the product formula of each evolution whose operator is more than a function."""

    name = "plan-formulas"
    requires = ("penalty-exchange", "fit-imaginary-time", "choose-encodings")
    exact: bool = False

    def run(self, module: Module) -> None:
        if not has_open_formula(module):
            return
        program = read_program(module)
        planner_at, plans = planners_for(module, program, self.exact), {}
        for number, statement in enumerate(program.statements):
            is_open = statement.plan is None
            if is_open and isinstance(statement, Evolve) and not statement.operator.classical:
                with located(statement.location):
                    plans[number] = planner_at(number).formula(statement)
        attach_plans(module, plans)


def has_open_formula(module: Module) -> bool:
    """Look at the evolved operators alone, which spares most programs a reading of their cost."""
    reader = OperatorReader(module)
    for op in circuit_of(module).regions[0].find(dqir.EVOLVE):
        with located(op.location):
            operator = op.operands[1]
            if operator.definer.kind is not dqir.COST and not reader.read(operator).classical:
                return True
    return False
