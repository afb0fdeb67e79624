"""A module as text."""

from __future__ import annotations

import json
import re
from collections.abc import Iterator, Sequence
from itertools import count
from typing import Any

from dqirc.ir.attributes import BulkFormat
from dqirc.ir.core import Operation, Region, Value

# Version 2 only adds operations and attributes, which hold decisions. Text of version 1 is thus
# a module in which those are still open, and the passes that take them complete it.
FORMAT_VERSION = 2


class Printer:
    def __init__(self, formats: Sequence[BulkFormat], *, locations: bool = True) -> None:
        self.formats = formats
        self.locations = locations
        self.names: dict[Value, str] = {}
        self.taken: set[str] = set()
        self.numbers = count()

    def module(self, operations: Sequence[Operation]) -> str:
        lines = [line for operation in operations for line in self.operation(operation, "  ")]
        return "\n".join([f"module version {FORMAT_VERSION} {{", *lines, "}", ""])

    def define(self, value: Value, hint: Any = "") -> str:
        name = re.sub(r"[^A-Za-z0-9]+", "_", str(hint)).strip("_")
        if not name[:1].isalpha() or name in self.taken:
            name = str(next(self.numbers))
        self.taken.add(name)
        self.names[value] = f"%{name}"
        return self.names[value]

    def operation(self, operation: Operation, indent: str) -> Iterator[str]:
        line = indent
        if operation.results:
            line += f"{self.define(operation.result, operation.get('name', ''))} = "
        line += operation.kind.name
        if operation.operands:
            line += " " + ", ".join(self.names[operand] for operand in operation.operands)
        if operation.attributes:
            order = list(operation.kind.attributes)
            pairs = sorted(operation.attributes.items(), key=lambda pair: order.index(pair[0]))
            text = ", ".join(f"{key} = {self.attribute(value)}" for key, value in pairs)
            line += " {" + text.replace("\n", f"\n{indent}") + "}"
        for region in operation.regions:
            yield f"{line} ({self.arguments(region)}) {{"
            for inner in region.operations:
                yield from self.operation(inner, indent + "  ")
            line = indent + "}"
        if operation.results:
            line += f" : !{operation.result.type.name}"
        yield line + (self.origin(operation) if self.locations else "")

    def arguments(self, region: Region) -> str:
        return ", ".join(f"{self.define(value)}: !{value.type.name}" for value in region.arguments)

    def origin(self, operation: Operation) -> str:
        if operation.origin:
            file, line, column = operation.origin
        elif place := operation.location:
            file, line, column = place.source.name, place.line, place.column
        else:
            return ""
        return f" loc({json.dumps(file)}:{line}:{column})" if line else ""

    def attribute(self, value: Any) -> str:
        if isinstance(value, bool | str):
            return json.dumps(value)
        if isinstance(value, int | float):
            return repr(value)
        if isinstance(value, complex):
            return f"complex({value.real!r}, {value.imag!r})"
        if isinstance(value, tuple):
            return "[" + ", ".join(map(self.attribute, value)) + "]"
        bulk = next(bulk for bulk in self.formats if isinstance(value, bulk.type))
        header, body = bulk.format(value)
        return f"#{bulk.keyword}<{header}>[{body}]" if header else f"#{bulk.keyword}[{body}]"
