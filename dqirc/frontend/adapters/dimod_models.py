"""The quadratic and polynomial models of dimod, with or without constraints."""

from __future__ import annotations

import re
from collections.abc import Hashable, Mapping
from math import inf
from typing import Any

from dqirc.frontend.adapters.builder import ModelBuilder, Terms
from dqirc.frontend.labelled import LabelledSource
from dqirc.support.diagnostics import CompileError

_KINDS = {"BINARY": "binary", "SPIN": "spin", "INTEGER": "integer", "REAL": "continuous"}
# This is the upper bound of an integer that was given none.
_NO_BOUND = 2**53 - 1
# dimod draws such a label for a constraint that has none, and it would make each QASM file differ.
_RANDOM_LABEL = re.compile(r"c[0-9a-f]{6}")


def read_bqm(bqm: Any) -> LabelledSource:
    builder = ModelBuilder("BinaryQuadraticModel")
    columns = {label: _two_valued(builder, label, bqm.vartype) for label in bqm.variables}
    builder.objective(_terms(bqm, columns))
    return builder.translated()


def read_polynomial(polynomial: Any) -> LabelledSource:
    builder = ModelBuilder("BinaryPolynomial")
    labels = sorted(polynomial.variables, key=lambda label: (len(repr(label)), repr(label)))
    columns = {label: _two_valued(builder, label, polynomial.vartype) for label in labels}
    builder.objective((map(columns.__getitem__, term), bias) for term, bias in polynomial.items())
    return builder.translated()


def read_quadratic_model(model: Any) -> LabelledSource:
    builder = ModelBuilder("QuadraticModel")
    builder.objective(_terms(model, _columns(builder, model)))
    return builder.translated()


def read_cqm(cqm: Any) -> LabelledSource:
    """A discrete group is an ordinary row here, which the translation makes one variable."""
    builder = ModelBuilder("ConstrainedQuadraticModel")
    columns = _columns(builder, cqm)
    objective = [*_terms(cqm.objective, columns)]
    for number, (label, constraint) in enumerate(cqm.constraints.items()):
        name = f"c{number}" if _RANDOM_LABEL.fullmatch(str(label)) else str(label)
        terms, sense = _terms(constraint.lhs, columns), constraint.sense.name.lower()
        if constraint.lhs.is_soft():
            excess = [*terms, ((), -constraint.rhs)]
            objective += _penalty(builder, name, excess, sense, constraint.lhs)
        else:
            builder.compare(name, terms, sense, constraint.rhs)
    builder.objective(objective)
    return builder.translated()


def _penalty(builder: ModelBuilder, name: str, excess: Terms, sense: str, soft: Any) -> Terms:
    """Return what dimod adds to the energy for a soft constraint: its violation, or the square."""
    power = {"linear": 1, "quadratic": 2}.get(soft.penalty())
    if power is None:
        message = f"the `{soft.penalty()}` penalty of `{name}` is not supported"
        raise CompileError(message, "use a linear or a quadratic one")
    sign = -1 if sense == "ge" else 1
    violation = builder.column_for(f"{name} excess", [(key, sign * w) for key, w in excess])
    if (sense, power) != ("eq", 2):
        signed, violation = violation, builder.auxiliary(f"{name} violation")
        if sense == "eq":
            builder.define(violation, "abs", [signed])
        else:
            builder.define(violation, "max", [signed], [0.0])
    return [([violation] * power, soft.weight())]


def _two_valued(builder: ModelBuilder, label: Hashable, vartype: Any) -> int:
    return builder.variable(label, _KINDS[vartype.name], min(vartype.value), 1)


def _columns(builder: ModelBuilder, model: Any) -> dict[Hashable, int]:
    columns = {}
    for label in model.variables:
        low, high = (
            bound if abs(bound) < _NO_BOUND else bound * inf
            for bound in (model.lower_bound(label), model.upper_bound(label))
        )
        columns[label] = builder.variable(label, _KINDS[model.vartype(label).name], low, high)
    return columns


def _terms(model: Any, columns: Mapping[Hashable, int]) -> Terms:
    yield from (((columns[label],), bias) for label, bias in model.iter_linear())
    yield from (((columns[u], columns[v]), bias) for u, v, bias in model.iter_quadratic())
    yield (), model.offset
