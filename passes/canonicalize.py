"""The `canonicalize` pass."""

from dataclasses import dataclass
from functools import cache

from dqirc.dialects import dqir, plan
from dqirc.dialects.operators import OperatorReader, OperatorWriter
from dqirc.dialects.settings import record_settings
from dqirc.ir.cleanup import drop_dead_values, share_equal_values
from dqirc.ir.core import Builder, Module, Value
from dqirc.ir.passes.base import Pass
from dqirc.ir.registry import is_external
from dqirc.problem.algebra.expansion import as_expression, expand
from dqirc.problem.algebra.expression import Expr, mentions_cost
from dqirc.support.diagnostics import located


@dataclass(frozen=True)
class Canonicalize(Pass):
    """Multiply operators out, merge like terms, share equal values and drop dead ones."""

    name = "canonicalize"
    exact: bool = False

    def run(self, module: Module) -> None:
        reader = OperatorReader(module)

        @cache
        def canonical(value: Value) -> Expr:
            expr = reader.read(value)
            return expr if mentions_cost(expr) else as_expression(expand(expr, exact=self.exact))

        # Variables and parameters go first, since each operator is written anew where it is used.
        declarations = module.find(dqir.VAR) + module.find(dqir.PARAM, plan.ANCILLA)
        opaque = opaque_values(module)
        old = [op for op in module.operations if op.kind.pure and op.result not in opaque]
        others = {*declarations, *old}
        consumers = [op for op in module.operations if op not in others]
        module.operations = declarations
        builder = Builder(module)
        writer = OperatorWriter(module, builder)
        for consumer in consumers:
            for op in [
                consumer,
                *(inner for region in consumer.regions for inner in region.walk()),
            ]:
                with located(op.location):
                    op.operands = [
                        writer.write(canonical(value))
                        if value.type is dqir.OPERATOR and value not in opaque
                        else value
                        for value in op.operands
                    ]
            module.operations.append(consumer)
        module.erase(old)
        share_equal_values(module)
        drop_dead_values(module)
        record_settings(module, canonical="exact" if self.exact else "valid")


def opaque_values(module: Module) -> set[Value]:
    """Return the operators that come from a package's operation, and so cannot be worked out."""
    opaque: set[Value] = set()
    for op in module.operations:
        if is_external(op) or (opaque and not opaque.isdisjoint(op.operands)):
            opaque.update(op.results)
    return opaque
