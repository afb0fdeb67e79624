"""Converting between the operator values of the `dqir` dialect and expression trees."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import numpy as np

from dqirc.dialects import dqir, plan
from dqirc.ir.core import Builder, Module, OpDefinition, Operation, Value
from dqirc.ir.registry import is_external, not_lowerable
from dqirc.problem.algebra import expression as tree
from dqirc.problem.algebra.expression import Expr
from dqirc.problem.algebra.table import Table
from dqirc.support import limits

# A sum with this many tables is written in bulk rather than with an operation for each.
LONG_SUM = 64


def _variables(module: Module) -> list[Operation]:
    return module.find(dqir.VAR) + module.find(plan.ANCILLA)


class OperatorReader:
    def __init__(self, module: Module) -> None:
        self.index = {op.result: index for index, op in enumerate(_variables(module))}
        self.known: dict[Value, Expr] = {}

    def read(self, value: Value) -> Expr:
        if value not in self.known:
            self.known[value] = self._convert(value.definer)
        return self.known[value]

    def _convert(self, op: Operation) -> Expr:
        if is_external(op):
            raise not_lowerable(op)
        if op.operands and op.operands[0].type is dqir.VARIABLE:
            return self._primitive(op, tuple(self.index[value] for value in op.operands))
        args = [self.read(value) for value in op.operands]
        match op.kind:
            case dqir.CONSTANT:
                return tree.Constant(op["value"])
            case dqir.PARAM:
                return tree.Parameter(op["name"])
            case dqir.COST:
                return tree.Cost(scaled=op.get("scaled", False))
            case dqir.SUM:
                return tree.Sum(args, op.get("weights", [1.0] * len(args)))
            case dqir.PRODUCT:
                return tree.Product(args)
            case dqir.ADJOINT:
                return tree.Adjoint(args[0])
        table = Table.of(op["table"]) if "table" in op.attributes else None
        return tree.apply(op["function"], args, table)

    def _primitive(self, op: Operation, scope: tuple[int, ...]) -> Expr:
        levels = np.arange(dqir.levels_of(op.operands[0]))
        match op.kind:
            case dqir.INDICATOR:
                return tree.Tabulated(scope, Table.of(levels == op["level"]))
            case dqir.TRANSFER:
                limits.TABLE_ENTRIES.check(len(levels) ** 2, "this transfer")
                matrix = np.outer(levels == op["to"], levels == op["of"])
                return tree.Local(scope[0], Table.of(matrix))
            case dqir.LOCAL:
                return tree.Local(scope[0], Table.of(op["matrix"]))
            case dqir.TERMS:
                tables = tuple(map(Table.of, op["tables"]))
                return tree.Terms(tables, np.array(scope)[op["scopes"]], op["weights"])
        return tree.Tabulated(scope, Table.of(op["values"]))


class OperatorWriter:
    """Writes through `builder`, after the module's variables and parameters."""

    def __init__(self, module: Module, builder: Builder) -> None:
        self.builder = builder
        self.variables = [op.result for op in _variables(module)]
        self.parameters = {op["name"]: op.result for op in module.find(dqir.PARAM)}
        self.known: dict[object, Value] = {}

    def write(self, expr: Expr) -> Value:
        key = (expr.scope, expr.table) if isinstance(expr, tree.Tabulated) else expr
        if key not in self.known:
            self.known[key] = self._convert(expr)
        return self.known[key]

    def _add(self, kind: OpDefinition, operands: Sequence[Value] = (), **attributes: Any) -> Value:
        return self.builder.add(kind, operands, **attributes).result

    def _convert(self, expr: Expr) -> Value:
        match expr:
            case tree.Constant():
                return self._add(dqir.CONSTANT, value=expr.value)
            case tree.Parameter():
                return self.parameters[expr.name]
            case tree.Cost():
                return self._add(dqir.COST, scaled=expr.scaled or None)
            case tree.Tabulated():
                return self._table(expr)
            case tree.Local():
                return self._local(expr)
            case tree.Terms():
                used, scopes = np.unique(expr.scopes, return_inverse=True)
                return self._add(
                    dqir.TERMS,
                    [self.variables[variable] for variable in used.tolist()],
                    tables=tuple(table.array for table in expr.tables),
                    scopes=scopes.reshape(expr.scopes.shape),
                    weights=expr.weights,
                )
            case tree.Sum():
                terms = _in_bulk(expr) if len(expr.args) >= LONG_SUM else expr
                weights = terms.weights if set(terms.weights) - {1} else None
                return self._add(dqir.SUM, [*map(self.write, terms.args)], weights=weights)
        args = [self.write(arg) for arg in expr.args]
        if isinstance(expr, tree.Apply):
            table = expr.table.array if expr.table else None
            return self._add(dqir.APPLY, args, function=expr.function, table=table)
        return self._add(dqir.PRODUCT if isinstance(expr, tree.Product) else dqir.ADJOINT, args)

    def _table(self, expr: tree.Tabulated) -> Value:
        variables, values = [self.variables[v] for v in expr.scope], expr.table.array
        if len(variables) > 1:
            return self._add(dqir.TABLE, variables, values=values)
        if expr.table.boolean and values.sum() == 1:
            return self._add(dqir.INDICATOR, variables, level=int(values.argmax()))
        return self._add(dqir.VALUE, variables, values=values)

    def _local(self, expr: tree.Local) -> Value:
        variable, matrix = [self.variables[expr.variable]], expr.matrix.array
        if np.count_nonzero(matrix) == 1 == matrix.sum():
            to, of = np.argwhere(matrix)[0].tolist()
            return self._add(dqir.TRANSFER, variable, to=to, of=of)
        return self._add(dqir.LOCAL, variable, matrix=matrix)


def _in_bulk(total: tree.Sum) -> tree.Sum:
    alike: dict[Table, list[tuple[tuple[int, ...], float]]] = defaultdict(list)
    args: list[Expr] = []
    weights: list[complex] = []
    for arg, weight in zip(total.args, total.weights, strict=True):
        if isinstance(arg, tree.Tabulated) and not weight.imag:
            alike[arg.table].append((arg.scope, weight.real))
        else:
            args.append(arg)
            weights.append(weight)
    for table, rows in alike.items():
        scopes, factors = zip(*rows, strict=True)
        args.append(tree.Terms((table,), np.array(scopes), np.array(factors)))
        weights.append(1.0)
    return tree.Sum(args, weights)
