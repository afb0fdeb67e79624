"""The definitions of operations by name: the dialects' own, and those that packages register."""

from __future__ import annotations

from functools import cache
from importlib.metadata import EntryPoint, entry_points

from dqirc.ir.core import OpDefinition, Operation
from dqirc.support.diagnostics import CompileError, did_you_mean

ENTRY_POINT_GROUP = "dqirc.ops"
# The dialects enter their operations here as they are imported.
OPERATIONS: dict[str, OpDefinition] = {}


def definition_named(name: str) -> OpDefinition:
    """Packages are looked at only for a name that no dialect has, so most runs never load one."""
    return OPERATIONS.get(name) or _from_package(name)


def is_external(op: Operation) -> bool:
    return op.kind.name not in OPERATIONS


def not_lowerable(op: Operation) -> CompileError:
    return CompileError(
        f"`{op.kind.name}` is still here, and dqirc does not know what it means",
        "in --pass-pipeline, put the pass that replaces it first, or right after `canonicalize`",
        op.location,
    )


@cache
def _registered() -> dict[str, EntryPoint]:
    return {entry.name: entry for entry in sorted(entry_points(group=ENTRY_POINT_GROUP), key=str)}


@cache
def _from_package(name: str) -> OpDefinition:
    if not (entry := _registered().get(name)):
        otherwise = "see the list in docs/ir.md, or install the package that defines it"
        mend = did_you_mean(name, [*OPERATIONS, *_registered()], otherwise)
        raise CompileError(f"there is no operation `{name}`", mend)
    try:
        found = entry.load()
    except Exception as error:
        message = f"the operation `{name}` failed to load: {error}"
        raise CompileError(message, "reinstall or correct its package") from error
    if not (isinstance(found, OpDefinition) and found.name == name):
        message = f"{entry.value} is not what `define_op` gives for `{name}`"
        raise CompileError(message, "correct its entry point")
    return found
