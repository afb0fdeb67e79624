"""Inserting, replacing and erasing operations at any depth, each in constant time."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from dqirc.ir.core import Module, OpDefinition, Operation, Region, Value
from dqirc.ir.registry import definition_named
from dqirc.ir.verifier import invalid, shape_fault
from dqirc.support.diagnostics import CompileError


class Rewriter:
    """Edits a module in place. An edit shows at once, and is safe during `module.walk()`.

    A call that is refused raises CompileError and changes nothing. Rules that span operations,
    such as one use for each state, may be broken between calls: they are verified after the pass.
    """

    def __init__(self, module: Module) -> None:
        if not isinstance(module, Module):
            raise CompileError("a Rewriter takes a module", "give it the argument of `run`")
        self.module = module
        # The operations that edits have made, erased or given other neighbours, in order.
        self.touched: list[Operation] = []
        self._regions: dict[Operation | Value, Region] = {}
        self._holders: dict[Region, Operation] = {}

    def insert(
        self,
        name: str | OpDefinition,
        operands: Iterable[Value] = (),
        attributes: Mapping[str, Any] | None = None,
        *,
        before: Operation,
        regions: Iterable[Region] = (),
    ) -> Operation:
        """Make an operation, with the location of `before`, and put it in front of that.

        Circuits hold only statements. So an operation that takes no state, such as a new angle,
        goes in front of whatever encloses `before`, as far out as its operands are defined.
        """
        kind = name if isinstance(name, OpDefinition) else definition_named(str(name))
        self._region_of(before)
        values = _values(operands, f"the operands of `{kind.name}`", before)
        if not isinstance(attributes, Mapping | None):
            message = f"the attributes of `{kind.name}` must be a dict"
            raise CompileError(message, "give each by its name", before.location)
        plain = {key: _plain(value) for key, value in (attributes or {}).items()}
        op = Operation(kind, values, plain, regions, before.location)
        op.origin = before.origin
        if fault := shape_fault(op) or (kind.check and kind.check(op)):
            op.operands = ()
            raise invalid(op, fault)
        if not any(value.type.linear for value in values):
            before = self._outermost(before, values)
        self._place(op, before)
        return op

    def replace(self, op: Operation, values: Iterable[Value]) -> None:
        """Redirect each use of the results of `op` to these values, and then erase it."""
        self._region_of(op)
        values = _values(values, f"what replaces `{op.kind.name}`", op)
        if [value.type for value in values] != [result.type for result in op.results]:
            raise CompileError(
                f"`{op.kind.name}` gives {_types(op.results)}, not {_types(values)}",
                "replace each result by one value of its type",
                op.location,
            )
        for result, value in zip(op.results, values, strict=True):
            if value is result or value.owner in result.users:
                raise CompileError(
                    f"`{op.kind.name}` cannot be replaced by a value that needs its result",
                    "build the replacement from its operands",
                    op.location,
                )
        for result, value in zip(op.results, values, strict=True):
            self.touched += result.users
            result.replace_with(value)
        self._remove(op)

    def erase(self, op: Operation) -> None:
        """Erase an operation that nothing uses, or a statement, whose state goes to the next."""
        self._region_of(op)
        user = next((user for result in op.results for user in result.users), None)
        if user is None:
            self._remove(op)
        elif states := [v for v in op.operands if v.type.linear and v.type == op.result.type]:
            self.replace(op, states)
        else:
            raise CompileError(
                f"`{op.kind.name}` cannot be erased while `{user.kind.name}` uses it",
                "erase its users first, or call `replace`",
                op.location,
            )

    def inline(self, op: Operation, region: Region) -> None:
        """Replace `op` by the body of one of its regions, which takes its first operands."""
        self._region_of(op)
        if region not in op.regions or not op.results:
            raise invalid(op, "can be replaced only by a region of its own that gives its result")
        *body, end = region.operations
        for argument, operand in zip(region.arguments, op.operands, strict=False):
            argument.replace_with(operand)
        region.operations = [end]
        for inner in body:
            self._place(inner, op)
        self.replace(op, end.operands)

    def _place(self, op: Operation, before: Operation) -> None:
        region = self._regions[before]
        region.links.insert(op, before)
        self._enter(op, region)
        self.touched.append(op)

    def _remove(self, op: Operation) -> None:
        self._regions[op].links.remove(op)
        for gone in [op, *(inner for region in op.regions for inner in region.walk())]:
            self.touched += [gone, *(value.owner for value in gone.operands if value.owner)]
            gone.operands, gone.erased = (), True

    def _enter(self, op: Operation, region: Region) -> None:
        """Record where this operation stands, and all that it holds."""
        self._regions[op] = region
        for inner in op.regions:
            self._holders[inner] = op
            self._regions.update(dict.fromkeys(inner.arguments, inner))
            for held in inner.operations:
                self._enter(held, inner)

    def _region_of(self, op: Operation) -> Region:
        if not isinstance(op, Operation):
            mend = "give one of `module.walk()`, or the `owner` of a value"
            raise CompileError(f"the rewriter takes an operation, not {type(op).__name__}", mend)
        if op.erased:
            mend = "leave an operation alone once it is erased or replaced"
            raise CompileError(f"`{op.kind.name}` is already erased", mend, op.location)
        if op not in self._regions:
            # This is the first edit, or something other than this rewriter made the operation.
            for outer in self.module.operations:
                self._enter(outer, self.module)
        if op not in self._regions:
            mend = "make the Rewriter from the module that holds it"
            raise CompileError(f"`{op.kind.name}` is not in this module", mend, op.location)
        return self._regions[op]

    def _outermost(self, op: Operation, operands: Sequence[Value]) -> Operation:
        """Return the outermost operation around `op` in front of which the operands are defined."""
        homes = {self._regions.get(value.owner or value) for value in operands}
        while (region := self._regions[op]) in self._holders and region not in homes:
            op = self._holders[region]
        return op


def _values(given: Iterable[Value], subject: str, near: Operation) -> list[Value]:
    values = list(given) if isinstance(given, Iterable) else None
    if values is None or not all(isinstance(value, Value) for value in values):
        mend = "use `op.results` or `op.operands`; a number needs a `dqir.constant`"
        raise CompileError(f"{subject} must be a list of values", mend, near.location)
    for value in values:
        if value.owner and value.owner.erased:
            message = f"{subject} cannot come from an erased `{value.owner.kind.name}`"
            raise CompileError(message, "use the value that replaced it", near.location)
    return values


def _types(values: Sequence[Value]) -> str:
    return ", ".join(f"!{value.type.name}" for value in values) or "nothing"


def _plain(attribute: Any) -> Any:
    """Return the attribute as the IR holds it, with tuples for lists and Python's own numbers."""
    if isinstance(attribute, list | tuple):
        return tuple(map(_plain, attribute))
    return attribute.item() if isinstance(attribute, np.generic) else attribute
