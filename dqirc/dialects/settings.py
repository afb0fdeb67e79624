"""How a module was made, which it keeps so that it can be resumed.

`used` holds each option that a pass has spent on a decision, and a pass records its own. `flags`
holds the flags that the passes were run with, which stay in force when the module is resumed.
"""

from __future__ import annotations

from collections.abc import Mapping

from dqirc.dialects import dqir
from dqirc.ir.core import Module, Operation
from dqirc.ir.passes.text import spell


def settings_of(module: Module) -> dict[str, str]:
    return _read(module, "used")


def flags_of(module: Module) -> dict[str, str]:
    return _read(module, "flags")


def record_settings(module: Module, /, **values: object) -> None:
    """Record these values at the top of the module, in the place of earlier ones of their names."""
    _write(module, {**settings_of(module), **values}, flags_of(module))


def record_flags(module: Module, flags: Mapping[str, object]) -> None:
    _write(module, settings_of(module), flags)


def _read(module: Module, attribute: str) -> dict[str, str]:
    entries = (entry for op in module.find(dqir.SETTINGS) for entry in op.get(attribute, ()))
    return {name: value for name, _, value in (entry.partition("=") for entry in entries)}


def _write(module: Module, used: Mapping[str, object], flags: Mapping[str, object]) -> None:
    def entries(values: Mapping[str, object]) -> tuple[str, ...]:
        return tuple(f"{name}={spell(values[name])}" for name in sorted(values))

    module.erase(module.find(dqir.SETTINGS))
    if used or flags:
        attributes = {"used": entries(used), "flags": entries(flags) or None}
        module.operations = [Operation(dqir.SETTINGS, attributes=attributes), *module.operations]
