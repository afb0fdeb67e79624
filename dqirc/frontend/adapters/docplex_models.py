"""A `Model` of docplex.

docplex spells `max`, `min`, `abs`, `and` and `or` with variables and constraints that it generates.
Those would cost qubits, so each function is read from the expression that they came from.
"""

from __future__ import annotations

from collections import Counter
from typing import Any

from dqirc.frontend.adapters.builder import ModelBuilder, Terms
from dqirc.frontend.labelled import LabelledSource
from dqirc.frontend.readers.models.integer_program import Indicator, OrderedSet
from dqirc.support.diagnostics import CompileError

_KINDS = {
    "B": "binary",
    "I": "integer",
    "C": "continuous",
    "N": "semiinteger",
    "S": "semicontinuous",
}
_FUNCTIONS = {
    "MaximumExpr": "max",
    "MinimumExpr": "min",
    "AbsExpr": "abs",
    "LogicalAndExpr": "and",
    "LogicalOrExpr": "or",
}


def read_docplex(model: Any) -> LabelledSource:
    if model.has_multi_objective():
        raise CompileError("this model has several objectives", "add them up, with weights")
    return _Reader(model).builder.translated()


def _function_behind(part: Any) -> Any:
    """Return the function that docplex generated a variable, a constraint or a set for, if any."""
    origin = part.origin[0] if isinstance(part.origin, tuple) else part.origin
    return origin if type(origin).__name__ in _FUNCTIONS else None


class _Reader:
    def __init__(self, model: Any) -> None:
        self.builder = ModelBuilder("docplex Model")
        self.columns: dict[int, int] = {}
        for variable in list(model.iter_variables()):
            function = _function_behind(variable)
            if function is None or variable is function.functional_var:
                self._column(variable)
        for name, times in Counter(self.builder.labels.values()).most_common(1):
            if times > 1:
                raise CompileError(f"{times} variables are called `{name}`", "rename them")
        self.builder.objective(self._terms(model.objective_expr), maximize=model.is_maximized())
        constraints = [*model.iter_constraints(), *model.iter_lazy_constraints()]
        for number, constraint in enumerate(constraints, 1):
            if _function_behind(constraint) is None:
                self._constraint(constraint, constraint.name or f"c{number}")
        for number, ordered in enumerate(model.iter_sos(), 1):
            if _function_behind(ordered) is None:
                self._ordered_set(ordered, ordered.name or f"sos{number}")

    def _column(self, variable: Any) -> int:
        """Return a variable's column. docplex makes that of a function only when it is read."""
        if variable.index not in self.columns:
            function = _function_behind(variable)
            add = self.builder.auxiliary if variable.is_generated() else self.builder.variable
            name = variable.name or variable.lp_name
            kind = _KINDS[variable.cplex_typecode]
            self.columns[variable.index] = add(name, kind, variable.lb, variable.ub)
            if function is not None:
                self._define(self.columns[variable.index], function)
        return self.columns[variable.index]

    def _define(self, column: int, function: Any) -> None:
        name = _FUNCTIONS[type(function).__name__]
        arguments = [function.argument_expr] if name == "abs" else function.iter_exprs()
        columns = [self.builder.column_for(f"{name} of", self._terms(one)) for one in arguments]
        self.builder.define(column, name, columns)

    def _constraint(self, constraint: Any, name: str, when: Indicator | None = None) -> None:
        kinds = {kind.__name__ for kind in type(constraint).__mro__}
        if "LogicalConstraint" in kinds:
            column = self._column(constraint.binary_var)
            when = Indicator(column, constraint.active_value, "EquivalenceConstraint" in kinds)
            self._constraint(constraint.linear_constraint, name, when)
        elif "RangeConstraint" in kinds:
            self.builder.row(name, self._terms(constraint.expr), constraint.lb, constraint.ub, when)
        elif "BinaryConstraint" in kinds:
            right = [(key, -weight) for key, weight in self._terms(constraint.right_expr)]
            terms = [*self._terms(constraint.left_expr), *right]
            self.builder.compare(name, terms, constraint.sense.name.lower(), 0, when)
        else:
            raise CompileError(
                f"docplex's `{type(constraint).__name__}` is not supported",
                "write it with `max`, `min` or indicators",
                self.builder.place(f"constraint {constraint}"),
            )

    def _ordered_set(self, ordered: Any, name: str) -> None:
        members = [self._column(variable) for variable in ordered.iter_variables()]
        found = OrderedSet(name, self.builder.place(f"set {name}"), ordered.sos_type.value, members)
        found.arrange(ordered.weights)
        self.builder.model.ordered_sets.append(found)

    def _terms(self, expression: Any) -> Terms:
        if expression.is_quad_expr():
            for first, second, weight in expression.iter_quad_triplets():
                yield (self._column(first), self._column(second)), weight
            expression = expression.linear_part
        yield from (((self._column(v),), weight) for v, weight in expression.iter_terms())
        yield (), expression.get_constant()
