"""The options that have acted on a module, which it keeps so that it can be resumed."""

from __future__ import annotations

from dqirc.dialects import dqir
from dqirc.ir.core import Module, Operation
from dqirc.ir.passes.text import spell


def settings_of(module: Module) -> dict[str, str]:
    entries = (entry.partition("=") for op in module.find(dqir.SETTINGS) for entry in op["used"])
    return {name: value for name, _, value in entries}


def record_settings(module: Module, /, **values: object) -> None:
    """Record these values at the top of the module, in the place of earlier ones of their names."""
    settings = settings_of(module) | {name: spell(value) for name, value in values.items()}
    module.erase(module.find(dqir.SETTINGS))
    if used := tuple(f"{name}={value}" for name, value in sorted(settings.items())):
        module.operations = [
            Operation(dqir.SETTINGS, attributes={"used": used}),
            *module.operations,
        ]
