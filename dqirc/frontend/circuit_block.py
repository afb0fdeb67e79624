"""The statements of a `circuit` block."""

from __future__ import annotations

from collections.abc import Iterator

from dqirc.frontend import logic
from dqirc.frontend.evaluator import Evaluator, Locals, shallow
from dqirc.frontend.python_operators import function
from dqirc.frontend.recoding import read_recode
from dqirc.frontend.selections import flattened
from dqirc.frontend.values import (
    NUMBERS,
    SEQUENCES,
    SourceValue,
    as_expr,
    as_function,
    as_integer,
    as_sequence,
    finite,
    length,
    shown,
)
from dqirc.problem.algebra.expression import Constant, Expr, mentions_cost
from dqirc.problem.model import program as model
from dqirc.problem.model.program import Statement
from dqirc.support import limits
from dqirc.support.diagnostics import CompileError, did_you_mean, located
from dqirc.support.grammars import Node


class CircuitReader:
    def __init__(self, evaluator: Evaluator) -> None:
        self.evaluator = evaluator
        self.context = evaluator.context
        self.count = 0

    def step(self, node: Node, local: Locals) -> list[Statement]:
        with located(self.evaluator.place(node)):
            return list(getattr(self, f"_{node.kind}")(node, local))

    def _block(self, node: Node, local: Locals) -> Iterator[Statement]:
        for step in node.nodes():
            yield from self.step(step, local)

    def _loop(self, node: Node, local: Locals) -> Iterator[Statement]:
        for inner, condition in self.evaluator.bindings([node], local):
            if condition is not True:
                raise CompileError(
                    "the passes of this loop depend on variables", "use an `if` inside the loop"
                )
            self.count += 1
            limits.STATEMENTS.check(self.count * len(node.node(4).children), "this loop")
            yield from self._block(node.node(4), inner)

    def _when(self, node: Node, local: Locals) -> Iterator[Statement]:
        test, *branches = node.nodes()
        condition = self.evaluator.converted(test, local, logic.truth)
        if not isinstance(condition, Expr):
            for branch in branches[:1] if condition else branches[1:]:
                yield from self.step(branch, local)
            return
        bodies = []
        for branch, guard in zip(branches, (condition, logic.negation(condition)), strict=False):
            with self.context.guarded(as_expr(guard)):
                bodies.append(tuple(self.step(branch, local)))
        yield model.If(shallow(condition), *bodies, location=self.evaluator.place(node))

    def _measure(self, node: Node, local: Locals) -> Iterator[Statement]:
        yield model.Measure(location=self.evaluator.place(node))

    def _mix(self, node: Node, local: Locals) -> Iterator[Statement]:
        angle = self.evaluator.converted(node.node(1), local, _angle)
        yield model.Mix(angle, location=self.evaluator.place(node))

    def _evolve(self, node: Node, local: Locals) -> Iterator[Statement]:
        operator, angle, *clauses = node.nodes()
        options = {
            clause.kind: self.evaluator.converted(clause.node(0), local, _OPTIONS[clause.kind])
            for clause in clauses
        }
        yield model.Evolve(
            shallow(self.evaluator.converted(operator, local, as_expr)),
            self.evaluator.converted(angle, local, _angle),
            **options,
            location=self.evaluator.place(operator),
        )

    def _permute(self, node: Node, local: Locals) -> Iterator[Statement]:
        subject, listed, *times = node.nodes()
        index, variable = self.evaluator.converted(subject, local, self.context.variable)

        def levels(value: SourceValue) -> tuple[int, ...]:
            if length(as_sequence(value)) == variable.levels:
                images = tuple(self.context.level(variable, entry) for entry in value)
                if len(set(images)) == variable.levels:
                    return images
            raise CompileError(
                f"this is not a permutation of the {variable.levels} values of `{variable.name}`",
                "list each value once, in the place of the value that becomes it",
            )

        images = self.evaluator.converted(listed, local, levels)
        count = self.evaluator.converted(times[0], local, self._whole) if times else Constant(1)
        yield model.Permute(index, images, count, location=self.evaluator.place(node))

    def _add(self, node: Node, local: Locals) -> Iterator[Statement]:
        amount = self.evaluator.converted(node.node(1), local, self._whole)
        index, variable = self.evaluator.converted(node.node(2), local, self.context.variable)
        images = (*range(1, variable.levels), 0)
        yield model.Permute(index, images, amount, location=self.evaluator.place(node))

    def _recode(self, node: Node, local: Locals) -> Iterator[Statement]:
        return read_recode(self.evaluator, node, local)

    def _whole(self, value: SourceValue) -> Expr:
        expr = as_function(value)
        if not expr.integral and (found := self.context.witness(expr, lambda v: v % 1 != 0)):
            raise CompileError(
                f"this must be a whole number, but is {shown(found[0])}{found[1]}",
                "divide with `//`, or `round(...)` it",
            )
        return expr if expr.integral else function("round", expr)

    def _prepare(self, node: Node, local: Locals) -> Iterator[Statement]:
        subject, given = node.node(1), node.children[-1]
        with_amplitudes = node.children[2] == "with"
        location = self.evaluator.place(node)
        if not isinstance(given, Node):
            word = str(subject.children[0]) if subject.kind == "name" else ""
            if word not in ("uniform", "feasible"):
                mend = "write `prepare uniform`, `prepare feasible` or `prepare x = 3`"
                raise CompileError(
                    "this is not a start state",
                    did_you_mean(word, ["uniform", "feasible"], mend),
                    self.evaluator.place(subject),
                )
            yield model.Prepare("uniform" if word == "uniform" else "feasible", location=location)
            return
        targets, value = (self.evaluator.evaluate(part, local) for part in (subject, given))
        with located(self.evaluator.place(given)):
            for target, start in self._pairs(targets, value, int(with_amplitudes)):
                index, variable = self.context.variable(target)
                if with_amplitudes:
                    amplitudes = _amplitudes(start, variable.levels)
                else:
                    level = self.context.level(variable, start)
                    amplitudes = tuple(float(k == level) for k in range(variable.levels))
                yield model.PrepareVariable(index, amplitudes, location=location)

    def _pairs(
        self, targets: SourceValue, value: SourceValue, depth: int
    ) -> Iterator[tuple[SourceValue, SourceValue]]:
        """Pair each variable with its entry of `value`, or all of it if `depth` lists deep."""
        if not isinstance(targets, SEQUENCES) or _nesting(value) <= depth:
            for target, condition in flattened(self.context, targets):
                if condition is not True:
                    raise CompileError("what is prepared depends on variables", "remove the `if`")
                yield target, value
        elif length(targets) != length(value):
            raise CompileError(
                f"there are {length(value)} entries for {length(targets)} variables",
                "give one entry for each, or one for all",
            )
        else:
            for target, entry in zip(targets, value, strict=True):
                yield from self._pairs(target, entry, depth)


def _nesting(value: SourceValue) -> int:
    return 1 + _nesting(value[0]) if isinstance(value, SEQUENCES) and value else 0


def _amplitudes(value: SourceValue, levels: int) -> tuple[complex, ...]:
    entries = as_sequence(value)
    if length(entries) != levels or not all(isinstance(entry, NUMBERS) for entry in entries):
        raise CompileError(f"expected {levels} constant amplitudes", "give one for each value")
    if not any(entries):
        raise CompileError("the amplitudes are all 0", "make at least one non-zero")
    return tuple(finite(entry) + 0.0 for entry in entries)


def _angle(value: SourceValue) -> Expr:
    angle = shallow(as_expr(value))
    if angle.sizes or mentions_cost(angle):
        raise CompileError("an angle cannot depend on variables", "multiply the operator by this")
    return as_expr(angle)


def _order(value: SourceValue) -> int:
    if value not in (1, 2):
        raise CompileError(f"there is no formula of order {shown(value)}", "use 1 or 2")
    return int(value)


def _steps(value: SourceValue) -> int:
    limits.STATEMENTS.check(as_integer(value, 1), "this number of steps")
    return int(value)


_OPTIONS = {"order": _order, "steps": _steps}
