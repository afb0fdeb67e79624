"""What must be known of a circuit's statements before they may be fused or dropped.

That is the value of each angle, whether an operator is a function, is Hermitian or needs a product
formula, and which statements stand next to each other. The `simplify` pass asks these questions.
"""

from collections.abc import Callable, Iterator, Sequence
from functools import cache, cached_property
from math import isclose, isfinite

from dqirc.dialects import dqir
from dqirc.dialects.modules import circuit_of
from dqirc.dialects.operators import OperatorReader
from dqirc.dialects.programs import read_variable
from dqirc.dialects.state import YIELD, steps_of
from dqirc.ir.core import Module, Operation, Value
from dqirc.lowering.allocation import code_of
from dqirc.lowering.angles import as_angle
from dqirc.lowering.formulas import terms_commute
from dqirc.problem.algebra import expression as tree
from dqirc.problem.algebra.expansion import expand
from dqirc.problem.algebra.operator import Operator
from dqirc.problem.algebra.rational import divided, total
from dqirc.problem.algebra.transitions import first_difference
from dqirc.support.diagnostics import CompileError

# The weight of each parameter in an angle, with the constant under None. No weight is 0.
Weights = dict[str | None, float]


class Facts:
    """What the patterns know of a module. Each answer is worked out once, when first asked for."""

    def __init__(self, module: Module, exact: bool, mixers: set[str]) -> None:
        self.exact = exact
        self.mixers = mixers
        self.variables = module.find(dqir.VAR)
        self.constraints = module.find(dqir.CONSTRAINT)
        self.parameters = {op["name"]: op.result for op in module.find(dqir.PARAM)}
        # Which statement of the source each came from, which is how the QASM names its gates.
        self.numbers: dict[Operation, int] = {}
        steps = steps_of(circuit_of(module).regions[0])
        numbered = any("statement" in op.attributes for op in steps)
        number = 0
        for index, op in enumerate(steps):
            number = op.get("statement", number) if numbered else index
            self.numbers[op] = number
            for region in op.regions:
                self.numbers |= dict.fromkeys(region.walk(), number)
        self.reader = OperatorReader(module)
        self.operator = cache(self._operator)
        self.angle = cache(self._angle)
        self.is_function = cache(self._is_function)
        self.is_hermitian = cache(self._is_hermitian)
        self.is_exact = cache(self._is_exact)

    def _operator(self, value: Value) -> Operator | None:
        try:
            expr = self.reader.read(value)
            return None if tree.mentions_cost(expr) else expand(expr, exact=self.exact)
        except CompileError:
            return None

    def _angle(self, value: Value) -> Weights | None:
        if (operator := self.operator(value)) is None:
            return None
        try:
            angle = as_angle(operator)
        except CompileError:
            return None
        return added([{None: angle.offset}, dict(angle.weights)])

    def constant(self, value: Value) -> float | None:
        weights = self.angle(value)
        return None if weights is None or weights.keys() - {None} else weights.get(None, 0.0)

    def _is_function(self, value: Value) -> bool:
        """Say whether this is a real function of the variables. All such operators commute."""
        op = value.definer
        if op.kind in (dqir.SUM, dqir.PRODUCT):
            real = not any(weight.imag for weight in op.get("weights", ()))
            return real and all(map(self.is_function, op.operands))
        try:
            return op.kind is dqir.COST or self.reader.read(value).classical
        except CompileError:
            return False

    def _is_hermitian(self, value: Value) -> bool:
        if self.is_function(value):
            return True
        operator = self.operator(value)
        return operator is not None and first_difference(operator, operator.adjoint()) is None

    def _is_exact(self, value: Value) -> bool:
        """Say whether evolving this operator needs no product formula."""
        if self.is_function(value):
            return True
        operator = self.operator(value)
        return operator is not None and self.is_hermitian(value) and terms_commute(operator)

    @cached_property
    def partial_mixers_commute(self) -> bool:
        """A variable of two values has one partial mixer, and a full register has one a qubit."""

        def is_simple(op: Operation) -> bool:
            if dqir.levels_of(op.result) <= 2:
                return True
            if any(user.kind is dqir.RECODE for user in op.result.users):
                return False
            return "encoding" in op.attributes and code_of(read_variable(op)).complete

        return (
            self.mixers <= {"strict", "ry"}
            and all(op.get("method") in ("penalty", "slack") for op in self.constraints)
            and all(map(is_simple, self.variables))
        )

    def followers(self, op: Operation) -> Iterator[Operation]:
        """Yield the statements after `op`, for as long as they may be joined with it.

        The gates of a source statement stay together, so that `verify` can find them. So nothing
        joins with just a part of what a folded `if` has left.
        """
        number = self.numbers[op]
        previous = op.operands[0].owner
        is_first = previous is None or self.numbers.get(previous) != number
        while (op := next_statement(op)).kind is not YIELD and op in self.numbers:
            is_last = self.numbers.get(next_statement(op)) != self.numbers[op]
            if self.numbers[op] != number and not (is_first and is_last):
                return
            yield op

    def run_from(self, op: Operation, joins: Callable[[Operation], bool]) -> list[Operation]:
        """Return `op` and the statements of its kind right after it that `joins` accepts."""
        run = [op]
        for other in self.followers(op):
            if other.kind is not op.kind or not joins(other):
                break
            run.append(other)
        return run


def next_statement(op: Operation) -> Operation:
    return next(iter(op.result.users))


def added(angles: Sequence[Weights]) -> Weights:
    parts: dict[str | None, list[float]] = {}
    for angle in angles:
        for name, weight in angle.items():
            parts.setdefault(name, []).append(weight)
    return {name: weight for name, weights in parts.items() if (weight := total(weights))}


def ratio(angle: Weights | None, unit: Weights | None) -> float | None:
    """Return the number that makes `angle` of `unit`, if there is one."""
    if not angle or not unit or angle.keys() != unit.keys():
        return None
    first, *rest = (divided(angle[name], unit[name]) for name in unit)
    same = all(isclose(first, other, rel_tol=1e-15) for other in rest)
    return first if same and first and isfinite(first) else None
