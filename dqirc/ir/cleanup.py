"""Rewrites that hold for every pure operation."""

from __future__ import annotations

import numpy as np

from dqirc.ir.core import Operation, Region, Value


def drop_dead_values(region: Region) -> None:
    dead = []
    for operation in reversed(region.operations):
        if operation.kind.pure and not operation.result.users:
            operation.operands = ()
            dead.append(operation)
    region.erase(dead)


def share_equal_values(region: Region) -> None:
    """Send the users of each repeated operation to its first occurrence."""
    first: dict[object, Operation] = {}
    twins: dict[Value, Value] = {}
    for operation in region.walk():
        if any(operand in twins for operand in operation.operands):
            operation.operands = [twins.get(operand, operand) for operand in operation.operands]
        if operation.kind.pure:
            attributes = frozenset((k, _hashable(v)) for k, v in operation.attributes.items())
            twin = first.setdefault((operation.kind, operation.operands, attributes), operation)
            if twin is not operation:
                twins[operation.result] = twin.result


def _hashable(value: object) -> object:
    if isinstance(value, np.ndarray):
        return value.shape, value.dtype, value.tobytes()
    return tuple(map(_hashable, value)) if isinstance(value, tuple) else value
