"""A module from its text."""

from __future__ import annotations

import json
import re
from collections.abc import Mapping, Sequence
from typing import Any

from lark import Token
from lark.exceptions import UnexpectedInput

from dqirc.ir.attributes import BulkFormat
from dqirc.ir.core import NO_ORIGIN, Module, OpDefinition, Operation, Region, Type, Value
from dqirc.ir.printer import FORMAT_VERSION
from dqirc.ir.registry import definition_named
from dqirc.support import limits
from dqirc.support.diagnostics import CompileError, Source, located
from dqirc.support.grammars import Node, offset_of, offset_of_error, parse_with

_START = re.compile(r"(?:\s|//[^\n]*+)*+(?=module\b)")
_VERSION = re.compile(r"module +version +([0-9]{1,9})")


def looks_like_ir(text: str) -> bool:
    return bool(_START.match(text))


class Parser:
    def __init__(
        self,
        source: Source,
        definitions: Mapping[str, OpDefinition],
        formats: Sequence[BulkFormat],
    ) -> None:
        self.source = source
        self.definitions = definitions
        self.formats = {bulk.keyword: bulk for bulk in formats}
        self.types = {f"!{d.result.name}": d.result for d in definitions.values() if d.result}
        self.values: dict[str, Value] = {}

    def error(self, message: str, mend: str, part: Node | Token) -> CompileError:
        return CompileError(message, mend, self.source.at(offset_of(part)))

    def module(self) -> Module:
        text = self.source.text
        start = found.end() if (found := _START.match(text)) else 0
        version = _VERSION.match(text, start)
        if version and not 1 <= int(version[1]) <= FORMAT_VERSION:
            raise CompileError(
                f"this is IR version {version[1]}, and this dqirc reads 1 to {FORMAT_VERSION}",
                "upgrade dqirc, or compile from the source again",
                self.source.at(version.start(1)),
            )
        try:
            tree = parse_with("ir", " " * start + text[start:])
        except UnexpectedInput as error:
            raise CompileError(
                "this is not valid IR text",
                "an operation is one line: `%r = dialect.name %a, %b {key = value} : !type`",
                self.source.at(offset_of_error(error)),
            ) from None
        module = Module()
        module.operations = [self.operation(node, 0) for node in tree.nodes()]
        return module

    def operation(self, node: Node, depth: int) -> Operation:
        result, _, _, _, _, result_type, origin = node.children
        name = node.token(1)
        location = self.source.at(offset_of(node))
        with located(self.source.at(offset_of(name))):
            kind = self.definitions.get(name) or definition_named(str(name))
        operands = [self.use(token) for token in node.node(2).tokens()]
        pairs = node.node(3).children
        with located(location):
            limits.NESTING.check(depth, "this region")
            attributes = {
                str(key): self.attribute(value, 0)
                for key, value in zip(pairs[::2], pairs[1::2], strict=True)
            }
        regions = [self.region(region, depth + 1) for region in node.node(4).nodes()]
        operation = Operation(kind, operands, attributes, regions, location)
        operation.origin = NO_ORIGIN
        if isinstance(origin, Node):
            file, line, column = origin.tokens()
            operation.origin = self.string(file), int(line), int(column)
        declared = self.type(result_type) if isinstance(result_type, Token) else None
        if declared != kind.result or (result is None) != (declared is None):
            shape = f"%name = {name} ... : !{kind.result.name}" if kind.result else f"{name} ..."
            raise self.error(f"the result does not fit `{name}`", f"write `{shape}`", node)
        if isinstance(result, Token):
            self.define(result, operation.result)
        return operation

    def region(self, node: Node, depth: int) -> Region:
        arguments, *operations = node.nodes()
        tokens = list(arguments.tokens())
        region = Region(map(self.type, tokens[1::2]))
        for name, value in zip(tokens[::2], region.arguments, strict=True):
            self.define(name, value)
        region.operations = [self.operation(operation, depth) for operation in operations]
        return region

    def define(self, name: Token, value: Value) -> None:
        if name in self.values:
            raise self.error(f"{name} is defined twice", "give this value a new name", name)
        self.values[name] = value

    def use(self, name: Token) -> Value:
        if name not in self.values:
            raise self.error(f"{name} is not defined", "define a value before its uses", name)
        return self.values[name]

    def type(self, name: Token) -> Type:
        if name not in self.types:
            raise self.error(f"there is no type {name}", f"use {', '.join(self.types)}", name)
        return self.types[name]

    def string(self, token: Token) -> str:
        try:
            return str(json.loads(token))
        except ValueError:
            raise self.error("this string is malformed", "use JSON's escapes", token) from None

    def attribute(self, part: Node | Token | None, depth: int) -> Any:
        limits.NESTING.check(depth, "this list")
        if isinstance(part, Node):
            if part.kind == "complex":
                return complex(*map(float, part.tokens()))
            return tuple(self.attribute(child, depth + 1) for child in part.children)
        assert part is not None
        if part.type == "BULK":
            return self.bulk(part)
        if part.type == "NUMBER":
            return int(part) if part.lstrip("-").isdecimal() else float(part)
        return self.string(part) if part.type == "STRING" else part == "true"

    def bulk(self, token: Token) -> Any:
        head, _, body = token[1:-1].partition("[")
        keyword, _, header = head.rstrip(">").partition("<")
        if keyword not in self.formats:
            mend = f"use one of {', '.join(self.formats)}"
            raise self.error(f"there is no attribute #{keyword}", mend, token)
        try:
            return self.formats[keyword].parse(header, body)
        except (ValueError, OverflowError) as error:
            message = f"this #{keyword} is malformed: {str(error)[:200]}"
            raise self.error(message, "see its form in docs/ir.md", token) from None
