"""Options for printed IR: those that it carries on with, and those that come too late for it.

An option is too late once a pass has recorded it as used, or when no pass still to come has it. It
is then accepted if the IR was made with the same value, and refused if it was made with another.
IR that does not say how it was made gets a warning.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import fields, replace
from typing import Any

from dqirc.dialects import dqir, pauli
from dqirc.dialects.modules import STAGES, stage_of
from dqirc.dialects.programs import read_variable
from dqirc.dialects.settings import flags_of, settings_of
from dqirc.driver.options import Options
from dqirc.frontend.source_file import Unparsed
from dqirc.ir.core import Module
from dqirc.ir.passes.base import Pass
from dqirc.ir.passes.text import option_defaults, option_values, read_option, spell
from dqirc.problem.algorithms.templates import AlgorithmOptions
from dqirc.support.diagnostics import CompileError, Location, UsageError, warn
from dqirc.support.qasm_names import qasm_names

_ALGORITHM = {field.name for field in fields(AlgorithmOptions)}
_DEFAULTS = {field.name: field.default for field in fields(Options)}
# Pauli strings are worked out anew at any stage, by these.
_STRING_OPTIONS = {"exact", "optimize", "effort"}


def pass_flags(options: Options, passes: Sequence[Pass]) -> dict[str, Any]:
    """Return the options that these passes have, and that are not at their defaults."""
    values = {name: getattr(options, name) for name in _owners(passes)}
    return {name: value for name, value in values.items() if value != _DEFAULTS[name]}


def resumed_options(module: Module, options: Options, passes: Sequence[Pass]) -> Options:
    """Give each option that the user left alone the value that the module was made with."""
    recorded = _values(module, flags_of(module) | settings_of(module), passes)
    chosen = options.given | pass_flags(options, passes).keys()
    return replace(options, **{name: recorded[name] for name in recorded.keys() - chosen})


def decided_options(module: Module, passes: Sequence[Pass]) -> dict[str, Any]:
    """Return the values with which these passes leave the module's decisions as they are."""
    # Without a record, `strict` is the exchange that turns no mixer into a penalty.
    has_mixer = any(
        op.get("reason") and op.get("method") == "mixer" for op in module.find(dqir.CONSTRAINT)
    )
    unrecorded = {"exchange": "strict"} if has_mixer else {}
    decided = _values(module, unrecorded | settings_of(module), passes)
    if not all(op.get("encoding") for op in module.find(dqir.VAR)):
        decided.pop("encoding", None)
    return decided


def unheeded_options(module: Module, step: Pass) -> dict[str, str]:
    """Map each option that came too late for this pass to the value in force, both as flags."""
    made_with, defaults = settings_of(module), option_defaults(type(step))
    return {
        _flag(name, spell(value)): _flag(name, made_with[name])
        for name, value in option_values(step).items()
        if name in _DEFAULTS
        and value != defaults[name]
        and made_with.get(name, spell(value)) != spell(value)
        and not _shows(module, name, value)
    }


def _owners(passes: Sequence[Pass]) -> dict[str, Pass]:
    """Return, for each option that is also a flag, the last of these passes to have it."""
    return {name: step for step in passes for name in option_values(step) if name in _DEFAULTS}


def _values(module: Module, texts: Mapping[str, str], passes: Sequence[Pass]) -> dict[str, Any]:
    owners = _owners(passes)
    try:
        values = {
            name: read_option(type(owners[name]), name, text)
            for name, text in texts.items()
            if name in owners
        }
        Options(**values)
    except UsageError as error:
        message = f"`dqir.settings` is damaged: {error.diagnostics[0].message}"
        place = module.find(dqir.SETTINGS)[0].location
        raise CompileError(message, "correct that entry, or delete it", place) from None
    return values


def constant_settings(options: Options) -> dict[str, str]:
    """Return the constants that are plain enough to record, by their names among the settings."""
    return {
        f"const.{name}": value.text if isinstance(value, Unparsed) else str(value)
        for name, value in options.constants.items()
        if isinstance(value, Unparsed | int | float)
    }


def check_options(
    module: Module, options: Options, passes: Sequence[Pass], place: Location, *, strings: bool
) -> None:
    """`passes` is the whole default pipeline, and `strings` says that the aim is Pauli strings."""
    made_with = settings_of(module)
    constants = constant_settings(options)
    if len(constants) < len(options.constants) or constants.items() - made_with.items():
        mend = "give -D, or `constants`, with the source"
        raise CompileError("printed IR has no named constants", mend, place)
    spent = _spent(module, options, passes) - (_STRING_OPTIONS if strings else set())
    for name in sorted(spent & options.given):
        value = getattr(options, name)
        value = float(value) if name == "time" and value else value
        if value is None and name in _ALGORITHM:
            continue
        if made_with.get(name) == spell(value) or _shows(module, name, value):
            continue
        message = f"{_flag(name, spell(value))} can no longer act on this IR"
        mend = "leave it out, or give it with the source"
        if name in made_with:
            message += f", which was made with {_flag(name, made_with[name])}"
            raise CompileError(message, mend, place)
        warn(message, mend, place)
    simplified = made_with.get("canonical") == "valid"
    if options.exact and simplified and "exact" not in spent and not strings:
        warn("--exact comes too late for `canonicalize`", "give it with the source too", place)


def open_bindings(module: Module, options: Options) -> dict[str, float]:
    """Return the values of --bind without those that the module has already taken."""
    bound = {op["name"]: op["value"] for op in module.find(dqir.BOUND)}
    bound |= {new: bound[old] for old, new in qasm_names(list(bound)).items() if new not in bound}
    for name, value in options.bind.items():
        if name in bound and bound[name] != value:
            raise CompileError(
                f"--bind can no longer act on `{name}`, which this IR fixes at {bound[name]!r}",
                "leave it out, or give it with the source",
            )
    return {name: value for name, value in options.bind.items() if name not in bound}


def _spent(module: Module, options: Options, passes: Sequence[Pass]) -> set[str]:
    """Return the names of the options that no pass still to come can obey."""
    stage = STAGES.index(stage_of(module))
    used = settings_of(module).keys()
    last_chance = {name: STAGES.index(step.dialect) for name, step in _owners(passes).items()}
    spent = (_ALGORITHM | ({"qudit_dimension"} if stage else set())) | {
        name
        for name, last in last_chance.items()
        if last < stage or (last == stage and name in used)
    }
    if stage_of(module) != "dqir" or "mixer" in used:
        return spent
    # Until mixers are designed, they can still give way to penalties and domains can still widen,
    # but not the reverse. The operations say this themselves, so it also holds of edited IR.
    variables, constraints = module.find(dqir.VAR), module.find(dqir.CONSTRAINT)
    if "exchange" not in used:  # presolve may have dropped some, which decides nothing
        constraints = [op for op in constraints if op.get("method") != "dropped"]
    decided = {
        "encoding": all(op.get("encoding") for op in variables),
        "exchange": options.exchange != "penalty" and any(op.get("reason") for op in constraints),
        "widen": not options.widen and any(read_variable(op).widened for op in variables),
    }
    return (spent - decided.keys()) | {name for name, is_decided in decided.items() if is_decided}


def _shows(module: Module, name: str, value: object) -> bool:
    """Say whether the module itself meets the option, whatever it was made with."""
    if name == "encoding":
        # A variable of one level has no qubits to encode.
        variables = (op for op in module.find(dqir.VAR) if dqir.levels_of(op.result) > 1)
        return all(op.get("encoding") == value or op.get("slack") for op in variables)
    if name == "max_qubits" and isinstance(value, int):
        registers = module.find(pauli.REGISTER, pauli.ANCILLA)
        return sum(len(op["qubits"]) for op in registers) <= value
    return False


def _flag(name: str, value: str) -> str:
    if name == "presolve":
        return "--no-presolve" if value == "false" else "presolve"
    flag = "--" + name.replace("_", "-")
    special = {"true": flag, "false": f"no {flag}", "none": f"no {flag}"}
    return f"-O{value}" if name == "effort" else special.get(value, f"{flag} {value}")
