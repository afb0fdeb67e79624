"""The `plan-arithmetic` pass."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, partial

from dqirc.dialects.plan_conversion import attach_plans
from dqirc.dialects.planner import planners_for
from dqirc.dialects.programs import read_program
from dqirc.ir.core import Module
from dqirc.ir.passes.base import Pass
from dqirc.lowering.arithmetic.screening import may_need_ancillas
from dqirc.lowering.arithmetic.wide_parts import needs_ancillas
from dqirc.lowering.planning import Planner, warn_of_rounding
from dqirc.problem.algebra.expression import Expr
from dqirc.problem.model import program as model
from dqirc.support.diagnostics import located
from dqirc.support.effort import GateSet


@dataclass(frozen=True)
class PlanArithmetic(Pass):
    """Choose a table or arithmetic on ancillas for each wide function, and write the steps."""

    name = "plan-arithmetic"
    requires = ("plan-formulas",)
    exact: bool = False
    max_qubits: int | None = None
    gates: GateSet = "cx"

    def run(self, module: Module) -> None:
        program = read_program(module, resolve_cost=False)
        may_be_wide = cache(partial(may_need_ancillas, cost=program.problem.cost))
        numbers = [n for n, s in enumerate(program.statements) if may_change(s, may_be_wide)]
        if not numbers:
            return
        statements, plans = model.with_cost(program).statements, {}
        planner_at = planners_for(module, program, self.exact, self.max_qubits, self.gates)
        for number in numbers:
            statement, planner = statements[number], planner_at(number)
            with located(statement.location):
                if not is_plain(statement, planner):
                    plans[number] = planner.plan(statement)
        warn_of_rounding([statements[number] for number in plans], planner.expanded)
        attach_plans(module, {n: plan for n, plan in plans.items() if plan != statements[n].plan})


def may_change(statement: model.Statement, may_be_wide: Callable[[Expr], bool]) -> bool:
    if statement.plan is None and isinstance(statement, model.Evolve | model.EvolveEach):
        return may_be_wide(statement.operator)
    return statement.plan is not None or isinstance(statement, model.Permute | model.If)


def is_plain(statement: model.Statement, planner: Planner) -> bool:
    """Say whether the statement only turns small tables, which takes no plan."""
    if statement.plan is None and isinstance(statement, model.Evolve | model.EvolveEach):
        return not needs_ancillas(planner.expanded(statement.operator))
    return False
