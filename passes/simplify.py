"""The `simplify` pass: small patterns that fuse and drop statements.

Each pattern leaves fewer statements than it found, so they end. None touches a statement that
lowering would refuse, so that its error is still given.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cache, cached_property
from itertools import pairwise
from math import isclose, isfinite

from dqirc.dialects import dqir
from dqirc.dialects.decisions import MIXER
from dqirc.dialects.modules import circuit_of
from dqirc.dialects.operators import OperatorReader
from dqirc.dialects.programs import read_variable
from dqirc.dialects.settings import settings_of
from dqirc.dialects.state import YIELD, steps_of
from dqirc.ir.cleanup import drop_dead_values
from dqirc.ir.core import Module, Operation, Value
from dqirc.ir.passes.base import Pass
from dqirc.ir.patterns import Pattern, apply_patterns
from dqirc.ir.rewriter import Rewriter
from dqirc.lowering.allocation import code_of
from dqirc.lowering.angles import as_angle
from dqirc.lowering.formulas import terms_commute
from dqirc.lowering.mixers.plan import VariableMixer
from dqirc.problem.algebra import expression as tree
from dqirc.problem.algebra.expansion import expand
from dqirc.problem.algebra.operator import Operator
from dqirc.problem.algebra.rational import divided, total
from dqirc.problem.algebra.transitions import first_difference
from dqirc.support.diagnostics import CompileError

# The weight of each parameter in an angle, with the constant under None. No weight is 0.
Weights = dict[str | None, float]
_CONTROLLABLE = (dqir.EVOLVE, dqir.PERMUTE, dqir.IF, YIELD)


@dataclass(frozen=True)
class Simplify(Pass):
    """Fuse adjacent statements, drop those that do nothing, and fold constant conditions."""

    name = "simplify"
    exact: bool = False
    mixer: VariableMixer = "strict"

    def run(self, module: Module) -> None:
        body = circuit_of(module).regions[0]
        # A plan is written for its statement as it stands, so it is too late once there is one.
        if body.find(dqir.PLANNED) or has_misplaced_statement(body.operations):
            return
        settings = settings_of(module)
        exact = (
            self.exact or settings.get("exact") == "true" or settings.get("canonical") == "exact"
        )
        designs = {op["design"] for op in module.find(MIXER)}
        facts = Facts(module, exact, {self.mixer, settings.get("mixer", self.mixer), *designs})
        # Most circuits alternate costs and mixes, and are spared a sweep over their problem.
        alternates = all(a.kind is not b.kind for a, b in pairwise(body.operations))
        if alternates and not (
            body.find(dqir.IF) or any(map(DropIdle(facts).is_idle, body.operations))
        ):
            return
        kinds = (DropIdle, FoldCondition, FuseMixes, FuseRepeats, CancelEvolutions, FusePermutes)
        patterns = [*(kind(facts) for kind in kinds), FuseRecodes(facts)]
        changed = apply_patterns(module, patterns)
        # Functions are added up last, since a sum hides what its parts could cancel with.
        if apply_patterns(module, [*patterns, FuseFunctions(facts)]) or changed:
            drop_dead_values(module)
            for op in steps_of(body):
                if "statement" in op.kind.attributes:
                    op.attributes["statement"] = facts.numbers[op]


def has_misplaced_statement(steps: Sequence[Operation]) -> bool:
    prepares = [op.kind in (dqir.PREPARE, dqir.PREPARE_VARIABLE) for op in steps]
    branches = [region for op in steps if op.kind is dqir.IF for region in op.regions]
    return prepares != sorted(prepares, reverse=True) or any(
        op.kind not in _CONTROLLABLE for region in branches for op in region.walk()
    )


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


@dataclass(frozen=True)
class StatementPattern(Pattern):
    facts: Facts

    def fuse_angles(self, run: Sequence[Operation], rewriter: Rewriter) -> None:
        """Leave the first of these statements, with the sum of their angles or amounts."""
        first, *rest = run
        weights = added([self.facts.angle(op.operands[-1]) or {} for op in run])
        if not rest or not all(map(isfinite, weights.values())):
            return
        terms = [self.facts.parameters[name] for name in weights if name is not None]
        factors = [weight for name, weight in weights.items() if name is not None]
        if None in weights or not terms:
            offset = {"value": weights.get(None, 0.0)}
            terms.append(rewriter.insert(dqir.CONSTANT, [], offset, before=first).result)
            factors.append(1.0)
        if factors != [1]:
            terms = rewriter.insert(dqir.SUM, terms, {"weights": factors}, before=first).results
        first.operands = [*first.operands[:-1], *terms]
        for op in rest:
            rewriter.erase(op)


class DropIdle(StatementPattern):
    """Drop a zero angle, a zero operator, a permutation that moves nothing, and an empty `if`."""

    def rewrite(self, op: Operation, rewriter: Rewriter) -> None:
        if self.is_idle(op):
            rewriter.erase(op)

    def is_idle(self, op: Operation) -> bool:
        facts = self.facts
        match op.kind:
            case dqir.MIX:
                return facts.angle(op.operands[1]) == {}
            case dqir.EVOLVE:
                _, operator, angle = op.operands
                if facts.angle(angle) == {}:
                    return facts.is_hermitian(operator)
                # Canonical form spells zero without operands, so no large operator is expanded.
                return not operator.definer.operands and facts.constant(operator) == 0
            case dqir.PERMUTE:
                return powered(op, facts) == sorted(op["images"])
        return op.kind is dqir.IF and not any(map(steps_of, op.regions))


class FoldCondition(StatementPattern):
    """Put the branch that is always taken in the place of its `if`."""

    def rewrite(self, op: Operation, rewriter: Rewriter) -> None:
        if op.kind is dqir.IF and (holds := self.facts.constant(op.operands[1])) in (0, 1):
            rewriter.inline(op, op.regions[0 if holds else 1])


class FuseMixes(StatementPattern):
    """Add the angles of adjacent mixes, if the mixer's ordered product is one exponential."""

    def rewrite(self, op: Operation, rewriter: Rewriter) -> None:
        def joins(other: Operation) -> bool:
            alike = other.get("driver", False) == op.get("driver", False)
            return alike and self.facts.angle(other.operands[1]) is not None

        is_pair = op.kind is dqir.MIX and next_statement(op).kind is dqir.MIX
        if is_pair and joins(op) and self.facts.partial_mixers_commute:
            self.fuse_angles(self.facts.run_from(op, joins), rewriter)


class FuseRepeats(StatementPattern):
    """Add the angles of adjacent evolutions of one operator.

    Those that need a product formula stay apart, since one long step is further from exact.
    """

    def rewrite(self, op: Operation, rewriter: Rewriter) -> None:
        def joins(other: Operation) -> bool:
            return (
                other.operands[1] is op.operands[1]
                and self.facts.is_exact(op.operands[1])
                and self.facts.angle(other.operands[2]) is not None
            )

        if op.kind is dqir.EVOLVE and len(run := self.facts.run_from(op, joins)) > 1 and joins(op):
            self.fuse_angles(run, rewriter)


class CancelEvolutions(StatementPattern):
    """Drop an evolution and its inverse, whether or not they would need a product formula."""

    def rewrite(self, op: Operation, rewriter: Rewriter) -> None:
        facts = self.facts
        if op.kind is not dqir.EVOLVE or not (other := next(facts.followers(op), None)):
            return
        if other.kind is not dqir.EVOLVE:
            return
        (_, first, angle), (_, second, other_angle) = op.operands, other.operands
        factor = ratio(facts.angle(other_angle), facts.angle(angle))
        if factor and self.cancel(first, second, factor) and facts.is_hermitian(first):
            rewriter.erase(other)
            rewriter.erase(op)

    def cancel(self, first: Value, second: Value, factor: float) -> bool:
        if first is second:
            return factor == -1
        a, b = self.facts.operator(first), self.facts.operator(second)
        if a is None or b is None or a.terms.keys() != b.terms.keys():
            return False
        return not a + b * factor


class FuseFunctions(StatementPattern):
    """Turn `evolve f by a; evolve g by 2 a` into `evolve f + 2 g by a`, to share parities."""

    def rewrite(self, op: Operation, rewriter: Rewriter) -> None:
        facts = self.facts

        def factor(other: Operation) -> float | None:
            found = ratio(facts.angle(other.operands[2]), facts.angle(op.operands[2]))
            return found if found and facts.is_function(other.operands[1]) else None

        if op.kind is not dqir.EVOLVE:
            return
        run = facts.run_from(op, lambda other: bool(factor(other) and factor(op)))
        if len(run) == 1:
            return
        functions, weights = [step.operands[1] for step in run], [*map(factor, run)]
        function = rewriter.insert(dqir.SUM, functions, {"weights": weights}, before=op).result
        op.operands = [op.operands[0], function, op.operands[2]]
        for step in run if facts.constant(function) == 0 else run[1:]:
            rewriter.erase(step)


class FusePermutes(StatementPattern):
    """Drop a permutation and its inverse, and add up constant powers of one permutation."""

    def rewrite(self, op: Operation, rewriter: Rewriter) -> None:
        facts = self.facts
        if op.kind is not dqir.PERMUTE or not (other := next(facts.followers(op), None)):
            return
        if other.kind is not dqir.PERMUTE or other.operands[1] is not op.operands[1]:
            return
        if self.cancel(op, other):
            rewriter.erase(other)
            rewriter.erase(op)
        elif op["images"] == other["images"] and powered(op, facts) and powered(other, facts):
            self.fuse_angles([op, other], rewriter)

    def cancel(self, first: Operation, second: Operation) -> bool:
        facts = self.facts
        if (forth := powered(first, facts)) and (back := powered(second, facts)):
            return are_inverse(forth, back)
        a, b = facts.operator(first.operands[2]), facts.operator(second.operands[2])
        if a is None or b is None or facts.reader.index[first.operands[1]] in a.sizes:
            return False
        if first["images"] == second["images"] and not a + b:
            return True
        return are_inverse(first["images"], second["images"]) and not a - b


class FuseRecodes(StatementPattern):
    """Drop a `recode` whose variables the next statement recodes again."""

    def rewrite(self, op: Operation, rewriter: Rewriter) -> None:
        if op.kind is not dqir.RECODE or (other := next_statement(op)).kind is not dqir.RECODE:
            return
        # One that the compiler added must leave its record, by which `verify` counts statements.
        if not op.get("added") and set(op.operands[1:]) <= set(other.operands[1:]):
            rewriter.erase(op)


def are_inverse(forth: Sequence[int], back: Sequence[int]) -> bool:
    return all(back[image] == level for level, image in enumerate(forth))


def powered(op: Operation, facts: Facts) -> list[int] | None:
    """Return where a `dqir.permute` takes each level, if its amount is a whole constant."""
    times = facts.constant(op.operands[2])
    if times is None or times % 1:
        return None
    images: dict[int, int] = {}
    for start in op["images"]:
        if start not in images:
            cycle = [start]
            while (level := op["images"][cycle[-1]]) != start:
                cycle.append(level)
            shift = int(times) % len(cycle)
            images |= zip(cycle, cycle[shift:] + cycle[:shift], strict=True)
    return [images[level] for level in range(len(images))]
