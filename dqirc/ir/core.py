"""SSA values, operations and regions, with their use-def chains."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from dqirc.support.diagnostics import Location

NO_ORIGIN = ("", 0, 0)
Check = Callable[["Operation"], str | None]


@dataclass(frozen=True)
class Type:
    """A value of a `linear` type is quantum data: it must be used exactly once."""

    name: str
    linear: bool = False


@dataclass(frozen=True)
class Attribute:
    """What an attribute must be; `description` completes "must be ..."."""

    description: str
    accepts: Callable[[Any], bool]
    optional: bool = False

    def or_absent(self) -> Attribute:
        return Attribute(self.description, self.accepts, optional=True)


@dataclass(frozen=True, eq=False)
class OpDefinition:
    """The shape of an operation. Further operands, if `more` allows any, follow `operands`.

    `check` returns what is wrong with an operation of the right shape, or None. An operation
    that is `pure` can be shared with its like, and dropped when nothing uses it.
    """

    name: str
    operands: tuple[Type, ...] = ()
    more: tuple[Type, ...] = ()
    result: Type | None = None
    attributes: Mapping[str, Attribute] = field(default_factory=dict)
    regions: int = 0
    pure: bool = False
    check: Check | None = None

    @property
    def dialect(self) -> str:
        return self.name.partition(".")[0]


class Value:
    """The result of `owner`, or a region's argument if that is None."""

    __slots__ = ("owner", "type", "users")

    def __init__(self, type: Type, owner: Operation | None = None) -> None:
        self.type = type
        self.owner = owner
        self.users: dict[Operation, int] = {}

    @property
    def definer(self) -> Operation:
        assert self.owner is not None
        return self.owner

    def replace_with(self, other: Value) -> None:
        for user in list(self.users):
            user.operands = [other if operand is self else operand for operand in user.operands]


class Operation:
    """`location` is where errors point. In parsed IR, `origin` still names the first source."""

    __slots__ = (
        "_operands",
        "attributes",
        "erased",
        "kind",
        "location",
        "origin",
        "regions",
        "results",
    )

    def __init__(
        self,
        kind: OpDefinition,
        operands: Iterable[Value] = (),
        attributes: Mapping[str, Any] | None = None,
        regions: Iterable[Region] = (),
        location: Location | None = None,
    ) -> None:
        self.kind = kind
        self._operands: tuple[Value, ...] = ()
        self.operands = list(operands)
        self.results = [Value(kind.result, self)] if kind.result else []
        self.attributes = {k: v for k, v in (attributes or {}).items() if v is not None}
        self.regions = list(regions)
        self.location = location
        self.origin: tuple[str, int, int] | None = None
        self.erased = False

    @property
    def operands(self) -> Sequence[Value]:
        return self._operands

    @operands.setter
    def operands(self, values: Sequence[Value]) -> None:
        for value in self._operands:
            value.users.pop(self, None)
        self._operands = tuple(values)
        for value in self._operands:
            value.users[self] = value.users.get(self, 0) + 1

    @property
    def result(self) -> Value:
        return self.results[0]

    def __getitem__(self, attribute: str) -> Any:
        return self.attributes[attribute]

    def get(self, attribute: str, default: Any = None) -> Any:
        return self.attributes.get(attribute, default)


class Links:
    """Operations as a doubly linked ring, in which one is added or removed in constant time.

    None closes the ring: it stands before the first operation and after the last.
    """

    def __init__(self, operations: Sequence[Operation]) -> None:
        self._next = dict(zip([None, *operations], [*operations, None], strict=True))
        self._previous = {after: before for before, after in self._next.items()}

    def __iter__(self) -> Iterator[Operation]:
        operation = None
        while operation := self._next[operation]:
            yield operation

    def insert(self, operation: Operation, before: Operation) -> None:
        previous = self._previous[before]
        self._next[previous], self._next[operation] = operation, before
        self._previous[before], self._previous[operation] = operation, previous

    def remove(self, operation: Operation) -> None:
        previous, following = self._previous.pop(operation), self._next.pop(operation)
        self._next[previous], self._previous[following] = following, previous


class Region:
    """A list of operations, which may use its arguments and whatever is defined before it."""

    def __init__(self, argument_types: Iterable[Type] = ()) -> None:
        self.arguments = [Value(type) for type in argument_types]
        # Reading wants a list and editing wants links. Each is made from the other on demand.
        self._operations: list[Operation] | Links = []

    @property
    def operations(self) -> list[Operation]:
        if isinstance(self._operations, Links):
            self._operations = list(self._operations)
        return self._operations

    @operations.setter
    def operations(self, operations: list[Operation]) -> None:
        self._operations = operations

    @property
    def links(self) -> Links:
        if not isinstance(self._operations, Links):
            self._operations = Links(self._operations)
        return self._operations

    def walk(self) -> Iterator[Operation]:
        """Yield the operations in order, nested ones too, but none that is erased on the way."""
        for operation in self.operations:
            if not operation.erased:
                yield operation
                for region in operation.regions:
                    yield from region.walk()

    def find(self, *kinds: OpDefinition) -> list[Operation]:
        """The operations of these kinds that stand directly in this region."""
        return [operation for operation in self.operations if operation.kind in kinds]

    def erase(self, operations: Iterable[Operation]) -> None:
        gone = set(operations)
        for operation in gone:
            operation.operands = ()
            for region in operation.regions:
                region.erase(region.operations)
        self.operations = [operation for operation in self.operations if operation not in gone]


class Module(Region):
    """The outermost region: one program at one stage of compilation."""


class Builder:
    """Makes operations and puts them at the end of a region, or `before` one in it."""

    def __init__(self, region: Region, before: Operation | None = None) -> None:
        self.region = region
        self._behind = len(region.operations) - region.operations.index(before) if before else 0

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
        operation = Operation(kind, operands, attributes, regions, location)
        self.region.operations.insert(len(self.region.operations) - self._behind, operation)
        return operation
