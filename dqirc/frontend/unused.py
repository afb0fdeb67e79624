"""Variables that take qubits and play no part."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable

from dqirc.problem.algebra.expression import Expr
from dqirc.problem.model.problem import Variable
from dqirc.problem.model.program import Program, all_statements
from dqirc.support.diagnostics import warn


def warn_of_unused(program: Program, operators: Iterable[Expr]) -> None:
    """Warn of variables that nothing uses.

    A program with no objective that uses no variable is taken to be about its mixer or its start.
    """
    problem = program.problem
    exprs = [problem.objective, *operators, *(report.function for report in problem.reports)]
    used = {variable for constraint in problem.constraints for variable in constraint.scope}
    for statement in all_statements(program.statements):
        exprs += (field for field in vars(statement).values() if isinstance(field, Expr))
        used.update([getattr(statement, "variable", -1), *getattr(statement, "variables", ())])
    used = used.union(*(expr.sizes for expr in set(exprs) if expr)) - {-1}
    unused: dict[str, list[Variable]] = defaultdict(list)
    for index, variable in enumerate(problem.variables):
        if index not in used and (used or problem.objective):
            unused[variable.name.partition("[")[0]].append(variable)
    for first, *others in list(unused.values())[:10]:
        subject = f"`{first.name}` and {len(others)} more are" if others else f"`{first.name}` is"
        warn(
            f"{subject} never used", "remove what is not needed, as it takes qubits", first.location
        )
