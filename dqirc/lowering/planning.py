"""Choosing the plan of each statement that evolves, permutes or branches."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from functools import cache, partial

from dqirc.encodings.code import Code
from dqirc.lowering.angles import as_angle, times_parameters
from dqirc.lowering.arithmetic.choice import Chooser
from dqirc.lowering.arithmetic.computer import Computer, Workspace
from dqirc.lowering.arithmetic.level_permutation import permute
from dqirc.lowering.arithmetic.logic_plans import Flagger, has_conditions
from dqirc.lowering.arithmetic.rounding import rounded
from dqirc.lowering.arithmetic.wide_parts import needs_ancillas
from dqirc.lowering.formulas import product_formula, require_hermitian
from dqirc.problem.algebra.expression import SMALL_TABLE, Expr
from dqirc.problem.algebra.merging import blocks_of
from dqirc.problem.algebra.operator import Operator
from dqirc.problem.algebra.tabulation import tabulated
from dqirc.problem.algebra.transitions import by_parameters, moved_variables
from dqirc.problem.model import program as model
from dqirc.problem.model.plan_steps import Plan, PlanStep, Rotate
from dqirc.problem.model.problem import Variable
from dqirc.support.diagnostics import CompileError, located, warn

MISPLACED = "this acts on all variables, so none is left to control it", "move it out of the `if`"


class Planner:
    """Plans statements, and remembers the plan of each evolution, which layers share."""

    def __init__(
        self,
        variables: Sequence[Variable],
        codes: Sequence[Code],
        expanded: Callable[[Expr], Operator],
        workspace: Workspace,
    ) -> None:
        self.variables = variables
        self.codes = codes
        self.expanded = expanded
        self.workspace = workspace
        self.chooser = Chooser(workspace)
        self._hermitian = cache(self._checked)
        self._formula = cache(product_formula)
        # Between statements no ancilla is borrowed, so the same steps always get the same plan.
        self.with_arithmetic = cache(self.chooser.with_arithmetic)

    def formula(self, statement: model.Evolve) -> Plan:
        """Return the product formula alone, whose operators may still need ancillas."""
        operator = rounded(self._hermitian(statement.operator)).operator
        return self._formula(operator, statement.steps, statement.order, self.workspace.exact)

    def plan(self, statement: model.Statement) -> Plan:
        """Return a whole plan, which starts from the one that the statement has, if any."""
        with located(statement.location):
            if statement.plan is not None:
                return self.with_arithmetic(statement.plan)
            if isinstance(statement, model.Evolve):
                return self.with_arithmetic(self.formula(statement))
            if isinstance(statement, model.EvolveEach):
                blocks = enumerate(blocks_of(rounded(self._function(statement.operator)).operator))
                rotations = [Rotate(block, block=index) for index, block in blocks]
                # The blocks with no ancillas go last, so that they stay together.
                rotations.sort(key=lambda step: not needs_ancillas(step.operator))
                return self.with_arithmetic(tuple(rotations))
            return self._controlled(statement, None, frozenset())

    def _controlled(
        self, statement: model.Statement, condition: Operator | None, read: frozenset[int]
    ) -> Plan:
        """Plan a statement that acts where `condition`, a function of those in `read`, holds."""
        with located(statement.location):
            match statement:
                case model.Evolve() if condition is not None:
                    return self._evolution(statement, condition, read)
                case model.Permute(variable, images, expr):
                    self._require_still({variable}, read.union(self._function(expr).sizes))
                    times = self._function(expr) * (1 if condition is None else condition)
                    plan = partial(permute, self.chooser, variable, self.codes[variable], images)
                    return self._by_table_or_not(plan, times)
                case model.If():
                    return self._branches(statement, condition, read)
            raise CompileError(*MISPLACED)

    def _evolution(self, inner: model.Evolve, condition: Operator, read: frozenset[int]) -> Plan:
        operator, angle = self._hermitian(inner.operator), self.expanded(inner.angle)
        self._require_still(moved_variables(operator), read)
        # A plan has only its `if` to point at, so a bad angle is refused here, on its own line.
        for parameters in by_parameters(operator):
            times_parameters(as_angle(angle), parameters)
        exact = self.workspace.exact
        formula = self._formula(condition * operator, inner.steps, inner.order, exact, angle)
        return self.chooser.with_arithmetic(formula)

    def _branches(self, statement: model.If, outer: Operator | None, read: frozenset[int]) -> Plan:
        test = self._function(statement.condition)

        def body(condition: Operator, computer: Computer | None) -> Iterator[PlanStep]:
            holds = computer.narrow(condition) if computer else condition
            for branch, inner in ((statement.then, holds), (statement.otherwise, holds * -1 + 1)):
                both = inner if outer is None else outer * inner
                for step in branch:
                    yield from self._controlled(step, both, read.union(test.sizes))

        def computed(condition: Operator) -> Plan:
            return self.workspace.computing(partial(body, condition))

        planners: list[Callable[[], Plan]] = [partial(self._by_table_or_not, computed, test)]
        if has_conditions(self.workspace, test):
            planners.append(partial(self.workspace.computing, partial(body, test), Flagger))
            # A phase under a condition is one tree, with no flag to hold.
            inner = (*statement.then, *statement.otherwise)
            if all(isinstance(s, model.Evolve) and s.operator.classical for s in inner):
                planners.append(lambda: tuple(body(test, None)))
        return self.workspace.cheapest(planners)

    def _by_table_or_not(self, plan: Callable[[Operator], Plan], function: Operator) -> Plan:
        """Plan with the function as it is and with tables of its small parts; take the cheaper."""
        forms = dict.fromkeys([tabulated(function, SMALL_TABLE), function])
        return self.workspace.cheapest([partial(plan, form) for form in forms])

    def _checked(self, expr: Expr) -> Operator:
        require_hermitian(self.expanded(expr), self.variables)
        return self.expanded(expr)

    def _function(self, expr: Expr) -> Operator:
        return real_function(expr, self.expanded)

    def _require_still(self, moved: set[int], read: frozenset[int]) -> None:
        require_still(moved, read, self.variables)


def real_function(expr: Expr, expanded: Callable[[Expr], Operator]) -> Operator:
    if not expr.classical:
        raise CompileError("this must be a real function of the variables", "remove the rest")
    return expanded(expr)


def require_still(moved: set[int], read: frozenset[int], variables: Sequence[Variable]) -> None:
    if clash := moved & read:
        raise CompileError(
            f"this changes `{variables[min(clash)].name}`, and also depends on it",
            "a condition or an amount must use other variables only",
        )


def warn_of_rounding(
    statements: list[model.Statement], expanded: Callable[[Expr], Operator]
) -> None:
    """Warn once of each rounding that these statements get as they are planned."""
    places = {
        rounding: statement.location
        for statement in reversed(statements)
        if statement.plan is None and isinstance(statement, model.Evolve | model.EvolveEach)
        for rounding in rounded(expanded(statement.operator)).roundings
    }
    for (function, unit, tolerance), location in places.items():
        subject = "a comparison" if function in ("lt", "le") else f"`{function}`"
        warn(
            f"the coefficients in {subject} have too many digits, and are rounded up to "
            f"multiples of {unit:g}, which raises their sum by at most {tolerance:.2g}",
            "to choose the precision, round them in the source",
            location,
        )
