"""What the circuits of all dialects share: one linear state, threaded through a region."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

from dqirc.ir.core import Builder, OpDefinition, Operation, Region, Type, Value
from dqirc.ir.registry import is_external
from dqirc.support.diagnostics import Location

STATE = Type("state", linear=True)
YIELD = OpDefinition("state.yield", (STATE,))
MEASURE = OpDefinition("state.measure", (STATE,), result=STATE)


def thread_fault(operation: Operation, dialects: tuple[str, ...]) -> str | None:
    """Each region must take a state, pass it through statements of `dialects`, and yield it."""
    for region in operation.regions:
        *steps, last = region.operations or [operation]
        if [value.type for value in region.arguments] != [STATE] or last.kind is not YIELD:
            return "needs regions that take one !state and end in `state.yield`"
        for step in steps:
            if step.kind is MEASURE and step is steps[-1] and operation.kind.result is None:
                continue
            # A package's statements stand among those of `dqir`, until its pass replaces them.
            dialect = "dqir" if is_external(step) else step.kind.dialect
            if step.kind.result is not STATE or dialect not in dialects:
                return f"cannot hold `{step.kind.name}` there"
    return None


class Thread:
    """Builds a region in which each statement takes the state of the one before."""

    def __init__(self) -> None:
        self._builder = Builder(Region([STATE]))
        self._state = self._builder.region.arguments[0]

    def add(
        self,
        kind: OpDefinition,
        operands: Iterable[Value] = (),
        /,
        *,
        regions: Iterable[Region] = (),
        location: Location | None = None,
        **attributes: Any,
    ) -> Operation:
        operation = self._builder.add(
            kind, [self._state, *operands], regions=regions, location=location, **attributes
        )
        self._state = operation.result
        return operation

    def finish(self) -> Region:
        self._builder.add(YIELD, [self._state])
        return self._builder.region


def steps_of(region: Region) -> list[Operation]:
    return region.operations[:-1]
