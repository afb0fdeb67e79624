"""Pipelines as text: `canonicalize,lower-encoding{encoding=gray exact=true}`."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from dataclasses import fields, is_dataclass
from typing import Any, Literal, get_args, get_origin, get_type_hints

from dqirc.ir.passes.base import Pass
from dqirc.ir.passes.registry import pass_named
from dqirc.support.diagnostics import UsageError, did_you_mean

_PASS = re.compile(r"\s*([\w.-]+)\s*(?:\{([^{}]*)\})?\s*(?:,|$)")
_FORM = "write it like `canonicalize,lower-encoding{encoding=gray}`"


def option_defaults(kind: type[Pass]) -> dict[str, Any]:
    return {field.name: field.default for field in fields(kind)} if is_dataclass(kind) else {}


def option_values(step: Pass) -> dict[str, Any]:
    return {name: getattr(step, name) for name in option_defaults(type(step))}


def parse_pipeline(text: str, settings: Mapping[str, Any]) -> list[Pass]:
    """An option that the text leaves out takes the setting of the same name, if there is one."""
    passes, position, text = [], 0, text.strip()
    while position < len(text):
        if not (found := _PASS.match(text, position)):
            raise UsageError(f"the pipeline makes no sense from `{text[position:][:40]}`", _FORM)
        kind = pass_named(found[1])
        options = {name: settings[name] for name in option_defaults(kind) if name in settings}
        for option in re.sub(r"\s*=\s*", "=", found[2] or "").replace(",", " ").split():
            name, equals, value = option.partition("=")
            options[name.replace("-", "_")] = read_option(kind, name, value if equals else "true")
        passes.append(kind(**options))
        position = found.end()
    return passes


def read_option(kind: type[Pass], name: str, text: str) -> Any:
    """Return the value that `text` spells for this option of the pass."""
    known = [option.replace("_", "-") for option in option_defaults(kind)]
    if name.replace("_", "-") not in known:
        mend = did_you_mean(name, known, f"its options are: {', '.join(known) or 'none'}")
        raise UsageError(f"the pass `{kind.name}` has no option `{name}`", mend)
    hint = get_type_hints(kind)[name.replace("-", "_")]
    wanted: list[str] = []
    for choice in [hint] if get_origin(hint) in (None, Literal) else get_args(hint):
        values = {bool: (True, False), type(None): (None,)}.get(choice, get_args(choice))
        spelled = {spell(value): value for value in values}
        if text in spelled:
            return spelled[text]
        if not values:
            try:
                return choice(text)
            except ValueError:
                spelled = {"a whole number" if choice is int else "a number": None}
        wanted += spelled
    raise UsageError(f"`{name}` of `{kind.name}` cannot be `{text}`", f"use {' or '.join(wanted)}")


def spell(value: object) -> str:
    """Return an option's value as a pipeline or a module writes it."""
    return str(value).lower() if value is None or isinstance(value, bool) else str(value)


def format_pipeline(passes: Sequence[Pass]) -> str:
    """The text that parses back to these passes."""

    def format_pass(step: Pass) -> str:
        changed = [
            f"{name.replace('_', '-')}={spell(getattr(step, name))}"
            for name, default in option_defaults(type(step)).items()
            if getattr(step, name) != default
        ]
        return step.name + ("{" + " ".join(changed) + "}" if changed else "")

    return ",".join(map(format_pass, passes))
