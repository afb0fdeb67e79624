"""Completing a pipeline with the passes that its passes require.

With `lower-encoding` requiring `choose-encodings`, the pipeline `lower-encoding{encoding=gray}`
becomes `choose-encodings{encoding=gray},lower-encoding{encoding=gray}`.
"""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from dqirc.ir.passes.base import Pass
from dqirc.ir.passes.registry import is_built_in, pass_named
from dqirc.ir.passes.text import option_defaults, option_values
from dqirc.support.diagnostics import UsageError


def with_requirements(
    passes: Sequence[Pass],
    settings: Mapping[str, Any],
    decided: Mapping[str, Any] | None = None,
    past_dialects: Collection[str] = (),
) -> list[Pass]:
    """Return the passes with all that they require and imply.

    An option of an added pass takes the value that the IR has `decided`, or else that of the pass
    that called for it, or else its value in `settings`. No pass of a past dialect is added.
    """
    plan = _Plan(settings, decided or {}, past_dialects)
    for place, step in enumerate(passes):
        plan.coming = {later.name for later in passes[place + 1 :]}
        plan.add(step, settings, ())
    return plan.passes


@dataclass
class _Plan:
    settings: Mapping[str, Any]
    decided: Mapping[str, Any]
    past_dialects: Collection[str]
    passes: list[Pass] = field(default_factory=list)
    # The names of the passes that the pipeline lists further on.
    coming: set[str] = field(default_factory=set)
    latest: dict[str, Pass] = field(default_factory=dict)
    # The built-in passes that an outside pass may have left new work for, such as a new variable.
    outdated: set[str] = field(default_factory=set)

    def add(self, step: Pass, handed: Mapping[str, Any], waiting: tuple[str, ...]) -> None:
        if step.name in waiting:
            raise UsageError(f"the pass `{step.name}` requires itself", "tell its author")
        handed, waiting = {**handed, **option_values(step)}, (*waiting, step.name)
        for name in step.requires:
            self._require(name, handed, waiting)
        self.passes.append(step)
        self.latest[step.name] = step
        self.outdated.discard(step.name)
        if not is_built_in(step.name):
            self.outdated |= {
                name
                for name, earlier in self.latest.items()
                if is_built_in(name) and earlier.dialect == step.dialect
            }
        for name in step.implies():
            if name not in {*self.coming, *waiting}:
                self.add(_made(name, handed), handed, ())

    def _require(self, name: str, handed: Mapping[str, Any], waiting: tuple[str, ...]) -> None:
        if pass_named(name).dialect in self.past_dialects:
            return
        if name not in self.latest:
            self.add(_made(name, {**handed, **self.decided}), handed, waiting)
            return
        if name in self.outdated:
            # The same options decide what is new, and leave the earlier decisions as they are.
            self.add(self.latest[name], handed, waiting)
        # An option in the braces of the requiring pass can still ask for a further step.
        written = {key: value for key, value in handed.items() if value != self.settings.get(key)}
        for implied in _made(name, option_values(self.latest[name]) | written).implies():
            if implied not in {*self.latest, *self.coming, *waiting}:
                self.add(_made(implied, handed), handed, waiting)


def _made(name: str, values: Mapping[str, Any]) -> Pass:
    kind = pass_named(name)
    return kind(**{option: values[option] for option in option_defaults(kind) if option in values})
