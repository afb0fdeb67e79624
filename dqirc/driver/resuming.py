"""Options that come too late for printed IR, because the step that reads them has been taken.

Such an option is accepted if the IR was made with the same value, and refused if it was made with
another. IR that does not say how it was made gets a warning.
"""

from __future__ import annotations

from dataclasses import fields

from dqirc.dialects import dqir, pauli
from dqirc.dialects.modules import stage_of
from dqirc.dialects.settings import settings_of
from dqirc.driver.options import Options
from dqirc.frontend.source_file import Unparsed
from dqirc.ir.core import Module
from dqirc.ir.passes.text import spell
from dqirc.lowering.options import LoweringOptions
from dqirc.problem.algorithms.templates import AlgorithmOptions
from dqirc.support.diagnostics import CompileError, Location, warn
from dqirc.support.qasm_names import qasm_names

_ALGORITHM = {field.name for field in fields(AlgorithmOptions)}
_SCHEDULING = {"optimize", "effort"}
_LOWERING = {field.name for field in fields(LoweringOptions)} - _SCHEDULING


def constant_settings(options: Options) -> dict[str, str]:
    """Return the constants that are plain enough to record, by their names among the settings."""
    return {
        f"const.{name}": value.text if isinstance(value, Unparsed) else str(value)
        for name, value in options.constants.items()
        if isinstance(value, Unparsed | int | float)
    }


def check_options(module: Module, options: Options, place: Location, *, strings: bool) -> None:
    """`strings` says that the aim is Pauli strings, which are worked out anew at any stage."""
    made_with = settings_of(module)
    constants = constant_settings(options)
    if len(constants) < len(options.constants) or constants.items() - made_with.items():
        mend = "give -D, or `constants`, with the source"
        raise CompileError("printed IR has no named constants", mend, place)
    spent = _spent(module, options) - ({"exact", *_SCHEDULING} if strings else set())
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
    if options.exact and "exact" not in spent and made_with.get("exact") == "false" and not strings:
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


def _spent(module: Module, options: Options) -> set[str]:
    """Return the names of the options that no pass still to come can obey."""
    if (stage := stage_of(module)) != "dqir":
        return _ALGORITHM | _LOWERING | (_SCHEDULING if stage == "gate" else set())
    variables, constraints = module.find(dqir.VAR), module.find(dqir.CONSTRAINT)
    decided = {
        "encoding": all(op.get("encoding") for op in variables),
        # Mixers can still give way to penalties, and domains can still widen, but not the reverse.
        "exchange": options.exchange != "penalty" and any(op.get("reason") for op in constraints),
        "widen": not options.widen and any(op.get("padding") for op in variables),
    }
    return _ALGORITHM | {name for name, is_decided in decided.items() if is_decided}


def _shows(module: Module, name: str, value: object) -> bool:
    """Say whether the module itself meets the option, whatever it was made with."""
    if name == "encoding":
        return all(op.get("encoding") == value or op.get("slack") for op in module.find(dqir.VAR))
    if name == "max_qubits" and isinstance(value, int):
        registers = module.find(pauli.REGISTER, pauli.ANCILLA)
        return sum(len(op["qubits"]) for op in registers) <= value
    return False


def _flag(name: str, value: str) -> str:
    flag = "--" + name.replace("_", "-")
    special = {"true": flag, "false": f"no {flag}", "none": f"no {flag}"}
    return f"-O{value}" if name == "effort" else special.get(value, f"{flag} {value}")
