"""Finding passes, the built-in ones included, through their entry points."""

from __future__ import annotations

from functools import cache
from importlib.metadata import EntryPoint, entry_points

from dqirc.ir.passes.base import Pass
from dqirc.support.diagnostics import UsageError, did_you_mean

ENTRY_POINT_GROUP = "dqirc.passes"


@cache
def registered() -> dict[str, EntryPoint]:
    return {entry.name: entry for entry in sorted(entry_points(group=ENTRY_POINT_GROUP), key=str)}


def is_built_in(name: str) -> bool:
    package = registered()[name].dist if name in registered() else None
    return package is not None and package.name == "dqirc"


def pass_named(name: str) -> type[Pass]:
    if name not in registered():
        mend = did_you_mean(name, registered(), "see --list-passes")
        raise UsageError(f"there is no pass `{name}`", mend)
    entry = registered()[name]
    try:
        found = entry.load()
    except Exception as error:
        raise UsageError(f"the pass `{name}` failed to load: {error}", "reinstall it") from error
    if not (isinstance(found, type) and issubclass(found, Pass)):
        raise UsageError(f"{entry.value} is not a subclass of Pass", "correct its entry point")
    return found
