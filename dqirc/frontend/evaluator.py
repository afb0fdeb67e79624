"""Evaluating expressions: constants as Python would, and the rest to functions of variables."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack
from functools import lru_cache

from lark import Token

from dqirc.frontend import logic
from dqirc.frontend.builtins import builtins
from dqirc.frontend.context import Context
from dqirc.frontend.indexing import hashable, index
from dqirc.frontend.python_operators import binary, checked, total
from dqirc.frontend.selections import members, set_of
from dqirc.frontend.values import (
    Choice,
    Function,
    Item,
    Record,
    Selection,
    SetValue,
    SourceValue,
    as_integer,
    as_sequence,
    describe,
    length,
)
from dqirc.problem.algebra.expression import Expr
from dqirc.support import limits
from dqirc.support.diagnostics import CompileError, Location, Source, did_you_mean
from dqirc.support.grammars import Node, offset_of

Locals = dict[str, SourceValue]
_DECLARE = "declare it above, with `var`, `const` or `param`; a string needs quotes"
# Names that other modelling languages have.
_ELSEWHERE = {
    **dict.fromkeys(("bool", "boolean", "binary", "bit"), "a yes-or-no variable is `var x: 0..1`"),
    **dict.fromkeys(("integer", "real", "float"), "a domain lists its values: `var x: 0..9`"),
    **dict.fromkeys(("sin", "cos", "tan"), "it is not built in; index a list of its values"),
    "set": "write `{v for v in items}`",
}


class AlreadyReported(Exception):
    """A name is used whose own definition failed."""


class Evaluator:
    def __init__(self, source: Source, context: Context) -> None:
        self.source = source
        self.context = context
        self.builtins = builtins(context)
        self.globals: dict[str, SourceValue] = {}
        self.failed: set[str] = set()
        self.calls = 0
        self.rules: dict[str, Callable[[Node, Locals], SourceValue]] = {
            name.removeprefix("_on_"): getattr(self, name)
            for name in dir(self)
            if name.startswith("_on_")
        }

    def place(self, part: Node | Token) -> Location:
        return self.source.at(offset_of(part))

    def evaluate(self, node: Node, local: Locals) -> SourceValue:
        try:
            self.context.work += 1
            return self.rules[node.kind](node, local)
        except CompileError as error:
            if error.diagnostics[0].location:
                raise
            raise error.place(self.place(node)) from None

    def converted(
        self, node: Node, local: Locals, convert: Callable[[SourceValue], SourceValue]
    ) -> SourceValue:
        """Return the value of `node` put through `convert`, whose errors point at it."""
        value = self.evaluate(node, local)
        try:
            return convert(value)
        except CompileError as error:
            raise error.place(self.place(node)) from None

    def function(self, name: str, parameters: Sequence[str], body: Node) -> Function:
        def call(*arguments: SourceValue) -> SourceValue:
            self.context.spend(4)
            limits.RECURSION.check(self.calls + 1, f"`{name}`")
            self.calls += 1
            try:
                return shallow(self.evaluate(body, dict(zip(parameters, arguments, strict=True))))
            finally:
                self.calls -= 1

        return Function(name, (len(parameters), len(parameters)), call)

    def bindings(
        self, clauses: Sequence[Node], local: Locals
    ) -> Iterator[tuple[Locals, SourceValue]]:
        """Yield the names at each pass through `for` and `if` clauses, and the condition for it."""
        if not clauses:
            yield local, True
            return
        clause, rest = clauses[0], clauses[1:]
        if clause.kind == "filter":
            yield from self._where(self.converted(clause.node(1), local, logic.truth), rest, local)
            return
        entries = self.converted(clause.node(3), local, self._loop_entries)
        inner = dict(local)
        if isinstance(entries, Selection):
            for entry, condition in members(self.context, entries):
                self._bind(clause.children[1], entry, inner)
                yield from self._where(condition, rest, inner)
            return
        for entry in self.context.paced(entries):
            self._bind(clause.children[1], entry, inner)
            if rest:
                yield from self.bindings(rest, inner)
            else:
                yield inner, True

    def _where(
        self, condition: logic.Truth, clauses: Sequence[Node], local: Locals
    ) -> Iterator[tuple[Locals, SourceValue]]:
        if isinstance(condition, Expr):
            with self.context.guarded(condition):
                for inner, further in self.bindings(clauses, local):
                    yield inner, logic.all_of([condition, further])
        elif condition:
            yield from self.bindings(clauses, local)

    def _loop_entries(self, value: SourceValue) -> Sequence[SourceValue] | Selection:
        entries = value if isinstance(value, Selection) else as_sequence(value)
        self.context.spend(length(entries.items if isinstance(entries, Selection) else entries))
        return entries

    def _bind(self, target: Node | Token | None, value: SourceValue, local: Locals) -> None:
        if not isinstance(target, Node):
            local[str(target)] = value
            return
        wanted = len(target.children)
        if isinstance(value, Choice):
            value = [index(self.context, value, i) for i in range(wanted)]
        if not isinstance(value, list | tuple) or len(value) != wanted:
            found = f"{len(value)} values" if isinstance(value, list | tuple) else describe(value)
            raise CompileError(
                f"there are {wanted} names for {found}",
                "give one name for each value",
                self.place(target),
            )
        for part, entry in zip(target.children, value, strict=True):
            self._bind(part, entry, local)

    def _on_generator(self, node: Node, local: Locals) -> list[SourceValue] | Selection:
        body, *clauses = node.nodes()
        values, conditions = [], []
        for inner, condition in self.bindings(clauses, local):
            values.append(self.evaluate(body, inner))
            conditions.append(condition)
        if all(condition is True for condition in conditions):
            return values
        return Selection(list(map(Item, values, conditions)))

    def _on_name(self, node: Node, local: Locals) -> SourceValue:
        name = str(node.children[0])
        if name in local:
            return local[name]
        if name in self.globals:
            return self.globals[name]
        if name in self.failed:
            raise AlreadyReported
        if name in self.builtins:
            return self.builtins[name]
        known = [*self.builtins, *self.globals, *local]
        mend = _ELSEWHERE.get(name.lower()) or did_you_mean(name, known, _DECLARE)
        raise CompileError(f"`{name}` is not defined", mend)

    def _on_number(self, node: Node, local: Locals) -> complex:
        return _number(str(node.children[0]))

    def _on_string(self, node: Node, local: Locals) -> str:
        return _string(node.token(0))

    def _on_paren(self, node: Node, local: Locals) -> SourceValue:
        return self.evaluate(node.node(1), local)

    def _on_list(self, node: Node, local: Locals) -> list[SourceValue] | Selection:
        nodes = node.nodes()
        if len(nodes) == 1 and nodes[0].kind == "generator":
            return self._on_generator(nodes[0], local)
        return [self.evaluate(entry, local) for entry in nodes]

    def _on_tuple(self, node: Node, local: Locals) -> tuple[SourceValue, ...]:
        return tuple(self.evaluate(entry, local) for entry in node.nodes())

    def _on_set(self, node: Node, local: Locals) -> SetValue | Selection:
        return set_of(self._on_list(node, local))

    def _on_dict(self, node: Node, local: Locals) -> dict[SourceValue, SourceValue]:
        return {
            self.converted(pair.node(0), local, hashable): self.evaluate(pair.node(1), local)
            for pair in node.nodes()
        }

    def _on_interval(self, node: Node, local: Locals) -> range:
        if all(end.kind == "number" for end in node.nodes()) and any(
            "." in end.token(0) for end in node.nodes()
        ):
            raise CompileError(
                "a range holds whole numbers only, and no variable is continuous",
                "write whole ends, or list the values: `{0, 0.5, 1}`",
            )
        low, high = (self.converted(end, local, as_integer) for end in node.nodes())
        return range(low, high + 1)

    def _on_slice(self, node: Node, local: Locals) -> slice:
        ends = [
            self.converted(end, local, as_integer) if isinstance(end, Node) else None
            for end in node.children
        ]
        if ends[2:] == [0]:
            raise CompileError("the step of a slice is 0", "use a step of 1 or more")
        return slice(*ends)

    def _on_index(self, node: Node, local: Locals) -> SourceValue:
        value = self.evaluate(node.node(0), local)
        subscripts = node.nodes()[1:]
        if isinstance(value, dict) and len(subscripts) > 1:
            return index(self.context, value, [self.evaluate(s, local) for s in subscripts])
        for subscript in subscripts:
            key = self.evaluate(subscript, local)
            try:
                value = index(self.context, value, key)
            except CompileError as error:
                raise error.place(
                    self.place(subscript if any(subscript.tokens()) else node)
                ) from None
        return value

    def _on_attribute(self, node: Node, local: Locals) -> SourceValue:
        value, name = self.evaluate(node.node(0), local), node.token(1)
        fields = value.fields if isinstance(value, Record) else value
        if isinstance(fields, dict) and name in fields:
            return fields[name]
        known = list(map(str, fields)) if isinstance(fields, dict) else []
        mend = did_you_mean(name, known, f"it has {', '.join(known[:10]) or 'no fields'}")
        raise CompileError(f"{describe(value)} has no `{name}`", mend, self.place(name))

    def _on_call(self, node: Node, local: Locals) -> SourceValue:
        callee, *arguments = (self.evaluate(part, local) for part in node.nodes())
        if not isinstance(callee, Function):
            raise CompileError(
                f"{describe(callee)} cannot be called", "write `*` to multiply, or `[...]` to index"
            )
        least, most = callee.arity
        if len(arguments) < least or (most is not None and len(arguments) > most):
            wanted = f"{least}" if least == most else f"{least} to {most or 'any number of'}"
            raise CompileError(
                f"`{callee.name}` is given {len(arguments)} arguments", f"it takes {wanted}"
            )
        return callee.call(*arguments)

    def _on_unary(self, node: Node, local: Locals) -> SourceValue:
        sign = -1 if node.token(0) == "-" else 1
        return total(self.context, [self.evaluate(node.node(1), local)], [sign])

    def _on_sum(self, node: Node, local: Locals) -> SourceValue:
        terms = [self.evaluate(term, local) for term in node.nodes()]
        signs = [1, *(-1 if symbol == "-" else 1 for symbol in node.children[1::2])]
        return total(self.context, terms, signs)

    def _on_product(self, node: Node, local: Locals) -> SourceValue:
        value = self.evaluate(node.node(0), local)
        for place in range(1, len(node.children), 2):
            symbol, right = node.token(place), self.evaluate(node.node(place + 1), local)
            try:
                value = binary(self.context, symbol, value, right)
                if place > 2:
                    shallow(value)
            except CompileError as error:
                raise error.place(self.place(symbol)) from None
        return value

    _on_power = _on_product

    def _on_comparison(self, node: Node, local: Locals) -> SourceValue:
        left = self.evaluate(node.node(0), local)
        if len(node.children) == 3:
            right = self.evaluate(node.node(2), local)
            holds = logic.compare(self.context, node.token(1), left, right)
            self.context.spend_on_table(holds)
            return holds
        links = []
        with ExitStack() as guards:
            for place in range(1, len(node.children), 2):
                right = self.evaluate(node.node(place + 1), local)
                links.append(logic.compare(self.context, node.token(place), left, right))
                if isinstance(links[-1], Expr):
                    guards.enter_context(self.context.guarded(links[-1]))
                elif not links[-1]:
                    return False
                left = right
        return logic.all_of(links)

    def _on_not(self, node: Node, local: Locals) -> SourceValue:
        return self.converted(node.node(1), local, logic.negation)

    def _on_conjunction(self, node: Node, local: Locals) -> SourceValue:
        *leading, last = self._until(node.nodes(), local, stop=False)
        if all(isinstance(value, bool) or _is_boolean(value) for value in [*leading, last]):
            return logic.all_of([*leading, last])
        condition = logic.all_of(leading)
        return logic.select(condition, last, 0) if isinstance(condition, Expr) else last

    def _on_disjunction(self, node: Node, local: Locals) -> SourceValue:
        *leading, result = self._until(node.nodes(), local, stop=True)
        if all(isinstance(value, bool) or _is_boolean(value) for value in [*leading, result]):
            return logic.any_of([*leading, result])
        for value in reversed(leading):
            condition = logic.truth(value)
            assert isinstance(condition, Expr)
            result = shallow(logic.select(condition, value, result))
        return result

    def _until(self, nodes: Sequence[Node], local: Locals, *, stop: bool) -> list[SourceValue]:
        """Short-circuit: the operands that depend on variables, then the one that decides."""
        values = []
        with ExitStack() as guards:
            for node in nodes[:-1]:
                value = self.evaluate(node, local)
                goes_on = logic.negation(value) if stop else logic.truth(value)
                if isinstance(goes_on, Expr):
                    values.append(value)
                    guards.enter_context(self.context.guarded(goes_on))
                elif not goes_on:
                    return [*values, value]
            return [*values, self.evaluate(nodes[-1], local)]

    def _on_exclusion(self, node: Node, local: Locals) -> SourceValue:
        conditions = [self.converted(part, local, logic.truth) for part in node.nodes()]
        if len(conditions) == 2 and isinstance(conditions[0], Expr):
            return logic.select(conditions[0], logic.negation(conditions[1]), conditions[1])
        return binary(self.context, "%", total(self.context, conditions, [1] * len(conditions)), 2)

    def _on_implies(self, node: Node, local: Locals) -> SourceValue:
        premise = self.converted(node.node(0), local, logic.truth)
        if not isinstance(premise, Expr):
            return not premise or self.converted(node.node(2), local, logic.truth)
        with self.context.guarded(premise):
            return logic.select(premise, self.converted(node.node(2), local, logic.truth), 1)

    def _on_conditional(self, node: Node, local: Locals) -> SourceValue:
        then, test, otherwise = node.nodes()
        condition = self.converted(test, local, logic.truth)
        if not isinstance(condition, Expr):
            return self.evaluate(then if condition else otherwise, local)
        branches = []
        for branch, guard in ((then, condition), (otherwise, logic.negation(condition))):
            assert isinstance(guard, Expr)
            with self.context.guarded(guard):
                branches.append(self.evaluate(branch, local))
        return logic.select(condition, *branches)


def shallow(value: SourceValue) -> SourceValue:
    """Return `value`, once it is known not to nest too deeply for the passes."""
    if isinstance(value, Expr):
        limits.DEPTH.check(value.depth, "this expression")
    return value


def _is_boolean(value: SourceValue) -> bool:
    return isinstance(value, Expr) and value.boolean


@lru_cache(maxsize=4096)
def _number(text: str) -> complex:
    limits.INTEGER_BITS.check(3 * len(text), "this number")
    try:
        if text.endswith("j"):
            return checked(complex(text))
        return checked(int(text) if text.replace("_", "").isdecimal() else float(text))
    except ValueError:
        raise CompileError(f"`{text}` is not a number", "put `_` between digits only") from None


def _string(token: str) -> str:
    """Read a string literal.

    Backslashes escape quotes and themselves only, so that Windows paths can be pasted.
    """
    return re.sub(r"""\\([\\"'])""", r"\1", token[1:-1])
