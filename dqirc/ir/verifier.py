"""The rules that all IR obeys, whatever its dialect."""

from __future__ import annotations

from dqirc.ir.core import Operation, Region, Value
from dqirc.support.diagnostics import CompileError

# For each operation that has passed its own checks: what it was made of then, and its attributes'
# values, which are held so that no other object takes their identities.
Checked = dict[Operation, tuple[tuple[object, ...], tuple[object, ...]]]


def invalid(operation: Operation, fault: str) -> CompileError:
    return CompileError(
        f"`{operation.kind.name}` {fault}", "see the operation in docs/ir.md", operation.location
    )


def changed_operations(region: Region, checked: Checked) -> set[Operation] | None:
    """Return the operations that need checking again, and note them as they are in `checked`.

    Those are the ones that are new, differ from their note, hold regions, or use such a one's
    result. None says that the region is just as it was, which is how most passes leave it.
    """
    before = dict(checked)
    checked.clear()
    for operation in region.walk():
        values = tuple(operation.attributes.values())
        parts: tuple[object, ...] = (
            operation.kind,
            operation.operands,
            *operation.attributes,
            *map(id, values),
        )
        for inner in operation.regions:
            parts += (*inner.arguments, len(inner.operations))
        checked[operation] = parts, values
    changed = {
        op for op, (parts, _) in checked.items() if op not in before or before[op][0] != parts
    }
    if not changed and before and list(before) == list(checked):
        return None
    for operation in checked:
        if operation.regions or operation in changed:
            changed.add(operation)
            for result in operation.results:
                changed.update(result.users)
    return changed


def verify_region(
    region: Region,
    visible: set[Value],
    holder: Operation | None = None,
    changed: set[Operation] | None = None,
) -> None:
    """Raise CompileError at the first operation that breaks a rule.

    If `changed` is given, any other operation is only checked for using what is defined above it.
    """
    own = set(region.arguments)
    visible |= own
    for operation in region.operations:
        if changed is None or operation in changed or not own.issuperset(operation.operands):
            if fault := shape_fault(operation) or _scope_fault(operation, visible, own):
                raise invalid(operation, fault)
            for inner in operation.regions:
                verify_region(inner, visible, operation)
            if operation.kind.check and (fault := operation.kind.check(operation)):
                raise invalid(operation, fault)
        own.update(operation.results)
        visible.update(operation.results)
    for value in [*region.arguments, *(r for op in region.operations for r in op.results)]:
        uses = sum(value.users.values()) if value.type.linear else 1
        if uses != 1 and (source := value.owner or holder):
            raise invalid(source, f"gives a quantum value that is used {uses} times, not once")
    visible -= own


def _scope_fault(operation: Operation, visible: set[Value], own: set[Value]) -> str | None:
    for index, operand in enumerate(operation.operands):
        if operand not in visible:
            return f"uses operand {index + 1} where it is not defined"
        if operand.type.linear and operand not in own:
            return "uses a quantum value from outside its region"
    return None


def shape_fault(operation: Operation) -> str | None:
    """Say how the operands, regions or attributes differ from the definition, if they do."""
    kind, operands = operation.kind, operation.operands
    fixed = len(kind.operands)
    if len(operands) < fixed or (len(operands) > fixed and not kind.more):
        return f"takes {fixed}{' or more' if kind.more else ''} operands, not {len(operands)}"
    for index, operand in enumerate(operands):
        allowed = kind.operands[index : index + 1] or kind.more
        if operand.type not in allowed:
            return f"takes !{allowed[0].name} as operand {index + 1}, not !{operand.type.name}"
    if len(operation.regions) != kind.regions:
        return f"has {kind.regions} regions, not {len(operation.regions)}"
    for name in operation.attributes:
        if name not in kind.attributes:
            return f"has no attribute `{name}`"
    for name, attribute in kind.attributes.items():
        if name not in operation.attributes:
            if not attribute.optional:
                return f"needs the attribute `{name}`"
        elif not attribute.accepts(operation[name]):
            return f"needs `{name}` to be {attribute.description}"
    return None
