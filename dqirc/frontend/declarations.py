"""The `var` and `param` statements."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from math import prod

from lark import Token

from dqirc.encodings.named import CUSTOM, code_for
from dqirc.frontend.evaluator import Evaluator, Locals
from dqirc.frontend.values import (
    SEQUENCES,
    Choice,
    FlatArray,
    NumericVariable,
    SourceValue,
    as_integer,
    describe,
    length,
)
from dqirc.problem.algebra.expression import Parameter, Tabulated
from dqirc.problem.algebra.table import Table
from dqirc.problem.model.problem import DomainValue, Variable
from dqirc.support import limits
from dqirc.support.diagnostics import CompileError, located
from dqirc.support.grammars import Node


def declare_variables(evaluator: Evaluator, statement: Node) -> list[tuple[Token, SourceValue]]:
    *declared, domain, encoding = statement.children
    assert isinstance(domain, Node)
    values = evaluator.converted(domain, {}, _domain)
    template = encoded(evaluator, Variable("", values), encoding, {})
    textual = isinstance(values[0], str)
    table = Table.of(range(len(values)) if textual else list(map(float, values)))
    options = FlatArray(values, (len(values),))
    variables = evaluator.context.variables

    def make(name: Token, indices: Sequence[int]) -> SourceValue:
        index = len(variables)
        evaluator.context.levels += len(values)
        limits.ALL_LEVELS.check(evaluator.context.levels, f"`{name}`")
        label = name + "".join(f"[{i}]" for i in indices)
        variables.append(replace(template, name=label, location=evaluator.place(name)))
        if textual:
            return Choice((Tabulated((index,), table),), options, index)
        return NumericVariable(index, table)

    nodes = [node for node in declared if isinstance(node, Node)]
    return [(node.token(0), _array(evaluator, node, len(variables), make)) for node in nodes]


def declare_parameters(
    evaluator: Evaluator, statement: Node, names: dict[str, None]
) -> list[tuple[Token, SourceValue]]:
    def make(name: Token, indices: Sequence[int]) -> SourceValue:
        label = "_".join([name, *map(str, indices)])
        if label in names:
            raise CompileError(
                f"two parameters are called `{label}`", "rename one", evaluator.place(name)
            )
        names[label] = None
        return Parameter(label)

    return [(n.token(0), _array(evaluator, n, len(names), make)) for n in statement.nodes()]


def _array(
    evaluator: Evaluator,
    node: Node,
    existing: int,
    make: Callable[[Token, Sequence[int]], SourceValue],
) -> SourceValue:
    name = node.token(0)
    shape = [evaluator.converted(size, {}, lambda n: as_integer(n, 0)) for size in node.nodes()]
    with located(evaluator.place(name)):
        limits.NESTING.check(len(shape), f"`{name}`")
        limits.VARIABLES.check(existing + prod(max(size, 1) for size in shape), f"`{name}`")

    def fill(indices: tuple[int, ...]) -> SourceValue:
        if len(indices) == len(shape):
            return make(name, indices)
        return [fill((*indices, i)) for i in range(shape[len(indices)])]

    return fill(())


def _domain(value: SourceValue) -> tuple[DomainValue, ...]:
    if not isinstance(value, SEQUENCES):
        raise CompileError(
            f"a domain cannot be {describe(value)}", "write `0..3`, `range(4)` or `{-1, 0, 1}`"
        )
    limits.LEVELS.check(length(value), "this domain")
    values = tuple(int(entry) if isinstance(entry, bool) else entry for entry in value)
    if not values:
        raise CompileError("this domain is empty", "in `lo..hi`, make `hi` at least `lo`")
    if not any(all(isinstance(entry, kind) for entry in values) for kind in (int | float, str)):
        raise CompileError("a domain holds only numbers or only strings", "use constants of a kind")
    if len(set(values)) < len(values):
        raise CompileError("this domain has a value twice", "list each value once")
    if any(isinstance(entry, int) and abs(entry) > 2**53 for entry in values):
        raise CompileError("a whole number past 2**53 is not exact", "use smaller values")
    return values


def encoded(
    evaluator: Evaluator, variable: Variable, encoding: Node | Token | None, local: Locals
) -> Variable:
    """Return the variable in the encoding that is written after `as`."""
    if encoding is None or encoding == "auto":
        return variable
    name, groups = str(encoding), None
    if isinstance(encoding, Node) or encoding in evaluator.globals or encoding in local:
        node = encoding if isinstance(encoding, Node) else Node("name", [encoding])
        name, groups = evaluator.converted(node, local, _name_and_codewords)
    firsts = tuple(group[0] for group in groups) if groups is not None else None
    aliases = [(level, word) for level, group in enumerate(groups or []) for word in group[1:]]
    codewords = firsts and (*firsts, *(word for _, word in aliases))
    with located(evaluator.place(encoding)):
        code_for(name, variable.levels, firsts)
        limits.LEVELS.check(variable.levels + len(aliases), "this code")
        code_for(name, variable.levels + len(aliases), codewords)
    levels = tuple(level for level, _ in aliases)
    return replace(variable, encoding=name, codewords=codewords, aliases=levels)


def _name_and_codewords(value: SourceValue) -> tuple[str, list[list[str]] | None]:
    """Return the encoding's name and, if they are spelled out, each value's codewords."""
    if isinstance(value, str):
        return value, None
    if isinstance(value, list | tuple):
        groups = [[*entry] if isinstance(entry, list | tuple) else [entry] for entry in value]
        if all(group and all(isinstance(word, str) for word in group) for group in groups):
            return CUSTOM, groups
    raise CompileError(
        "codewords must be strings",
        'write them like ["00", "01", "11"], or ["00", "01", ["10", "11"]] with an alias',
    )
