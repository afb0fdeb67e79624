"""The `simplify` pass: small patterns that fuse and drop statements.

Each pattern leaves fewer statements than it found, so they end. None touches a statement that
lowering would refuse, so that its error is still given.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from math import isfinite

from dqirc.dialects import dqir
from dqirc.dialects.decisions import MIXER
from dqirc.dialects.modules import circuit_of
from dqirc.dialects.settings import settings_of
from dqirc.dialects.state import YIELD, steps_of
from dqirc.dialects.statement_facts import Facts, added, next_statement, ratio
from dqirc.ir.cleanup import drop_dead_values
from dqirc.ir.core import Module, Operation, Value
from dqirc.ir.passes.base import Pass
from dqirc.ir.patterns import Pattern, apply_patterns
from dqirc.ir.rewriter import Rewriter
from dqirc.lowering.mixers.plan import VariableMixer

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
