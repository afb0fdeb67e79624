"""A `QuadraticProgram` of qiskit-optimization, or a problem of qiskit-addon-opt-mapper."""

from __future__ import annotations

from typing import Any

from dqirc.frontend.adapters.builder import ModelBuilder, Terms
from dqirc.frontend.labelled import LabelledSource


def read_qiskit_problem(problem: Any) -> LabelledSource:
    builder = ModelBuilder(type(problem).__name__)
    for variable in problem.variables:
        kind = variable.vartype.name.lower()
        builder.variable(variable.name, kind, variable.lowerbound, variable.upperbound)
    objective = problem.objective
    terms = [*_terms(objective), ((), objective.constant)]
    builder.objective(terms, maximize=objective.sense.name == "MAXIMIZE")
    for degree in ("linear", "quadratic", "higher_order"):
        for row in getattr(problem, f"{degree}_constraints", ()):
            builder.compare(row.name, _terms(row), row.sense.name.lower(), row.rhs)
    return builder.translated()


def _terms(part: Any) -> Terms:
    yield from (((index,), weight) for index, weight in part.linear.to_dict().items())
    if hasattr(part, "quadratic"):
        yield from part.quadratic.to_dict().items()
    for expression in getattr(part, "higher_order", {}).values():
        yield from expression.to_dict().items()
