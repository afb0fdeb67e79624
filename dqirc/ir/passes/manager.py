"""Completing a pipeline with the passes that its passes require."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

from dqirc.ir.passes.base import Pass
from dqirc.ir.passes.registry import pass_named
from dqirc.ir.passes.text import option_defaults
from dqirc.support.diagnostics import UsageError


def with_requirements(passes: Sequence[Pass], settings: Mapping[str, Any]) -> list[Pass]:
    """Return the passes, each after whatever it requires and no earlier pass provides."""
    complete: list[Pass] = []

    def add(step: Pass, handed: Mapping[str, Any], waiting: tuple[str, ...]) -> None:
        if step.name in waiting:
            raise UsageError(f"the pass `{step.name}` requires itself", "tell its author")
        handed = {**handed, **{name: getattr(step, name) for name in option_defaults(type(step))}}
        for name in step.requires:
            if all(earlier.name != name for earlier in complete):
                kind = pass_named(name)
                options = {key: handed[key] for key in option_defaults(kind) if key in handed}
                add(kind(**options), handed, (*waiting, step.name))
        complete.append(step)

    for step in passes:
        add(step, settings, ())
    return complete
