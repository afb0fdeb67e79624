"""Each kind of statement as gates and rotations."""

from __future__ import annotations

from collections.abc import Callable, Sequence

from dqirc.lowering.allocation import Action
from dqirc.lowering.angles import as_angle
from dqirc.lowering.arithmetic.computer import Workspace
from dqirc.lowering.mixers.mixing import Mixer
from dqirc.lowering.planning import Planner
from dqirc.lowering.steps import StepLowering
from dqirc.problem.algebra.expression import Expr
from dqirc.problem.algebra.operator import Operator
from dqirc.problem.model import program as model
from dqirc.problem.model.plan_steps import Rotate
from dqirc.problem.model.problem import Variable
from dqirc.support.diagnostics import CompileError, located
from dqirc.synthesis.circuit.angle import Angle


class Statements:
    """Lowers statements by their plans.

    One that has none is planned on the spot. After the planning passes that leaves nothing to
    choose, but a trial lowering, which comes before them, gets its whole plans this way.
    """

    def __init__(
        self, variables: Sequence[Variable], mixer: Mixer, expanded: Callable[[Expr], Operator]
    ) -> None:
        target = mixer.target
        self.mixer = mixer
        self.expanded = expanded
        self.steps = StepLowering(target)
        workspace = Workspace(target.variable_codes, target.spare, target.options)
        self.planner = Planner(variables, target.variable_codes, expanded, workspace)

    def actions(self, statement: model.Statement) -> list[Action]:
        with located(statement.location):
            match statement:
                case model.Evolve() | model.EvolveEach() | model.Permute() | model.If():
                    plan = statement.plan
                    plan = self.planner.plan(statement) if plan is None else plan
                    return self.steps.lower(plan, lambda block: self._angle(statement, block))
                case model.Mix(expr, driver):
                    angle = as_angle(self.expanded(expr))
                    if not driver:
                        return list(self.mixer.actions(angle))
                    adjacency = list(self.mixer.actions(angle.scaled(-1)))
                    degree = self.planner.with_arithmetic((Rotate(self.mixer.degree),))
                    return adjacency + self.steps.lower(degree, lambda _: angle)
                case model.MixEach(prefix):
                    return list(self.mixer.separately(prefix))
        return []

    def _angle(self, statement: model.Statement, block: int | None) -> Angle:
        if isinstance(statement, model.Evolve) and block is None:
            return as_angle(self.expanded(statement.angle))
        if isinstance(statement, model.EvolveEach) and block is not None:
            return Angle.of(f"{statement.prefix}_{block}")
        raise CompileError(
            "a `plan.rotate` in this statement's plan asks for an angle that the statement lacks",
            "give it an angle as its last operand",
        )
