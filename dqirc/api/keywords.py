"""The keywords that say how to compile, which most functions share."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from copy import deepcopy
from functools import wraps
from inspect import signature
from numbers import Integral, Real
from typing import Any, ParamSpec, TypedDict, TypeVar

import numpy as np

from dqirc.driver.compilation import compiling
from dqirc.driver.options import Options, WarmStart
from dqirc.frontend.python_values import from_python
from dqirc.lowering.mixers.permutations import PermutationMixer
from dqirc.lowering.mixers.plan import VariableMixer
from dqirc.lowering.options import Exchange, PenaltyChoice, StartChoice
from dqirc.problem.algorithms.templates import Algorithm, AngleMethod, Schedule
from dqirc.support.diagnostics import UsageError, did_you_mean
from dqirc.support.effort import Effort, GateSet, Objective

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")


class SharedFlags(TypedDict, total=False):
    """The flags that mean the same to `explore` as to `compile`."""

    bind: Mapping[str, float]
    angles: AngleMethod
    algorithm: Algorithm
    layers: int
    time: float
    steps: int
    schedule: Schedule
    exact: bool
    gates: GateSet
    effort: Effort
    max_qubits: int | None
    mixer: VariableMixer
    permutation_mixer: PermutationMixer
    start: StartChoice
    warm_start: WarmStart
    warm_epsilon: float
    penalty: PenaltyChoice
    presolve: bool
    pass_pipeline: str


class Flags(SharedFlags, total=False):
    encoding: str
    optimize: Objective
    exchange: Exchange
    widen: bool
    qudit_dimension: int | None


# The types that `Options` takes on trust, since the command line can give no others.
_TYPES: dict[str, tuple[Any, str]] = {
    "encoding": (str, "use a name such as 'gray'"),
    "pass_pipeline": (str | None, "give the passes as one string"),
    "time": (Real | None, "use a positive number"),
}


def command(function: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """Make a public function refuse unknown keywords with a mend, and give it a deep stack."""

    @wraps(function)
    def checked(*arguments: Arguments.args, **keywords: Arguments.kwargs) -> Result:
        known = list(signature(function).parameters)
        if known[-1] == "flags":
            known[-1:] = Flags.__annotations__
        if (name := min(keywords.keys() - known, default=None)) is not None:
            listed = ", ".join(dict.fromkeys(known))
            raise UsageError(
                f"there is no option `{name}`", did_you_mean(name, known, f"use {listed}")
            )
        with compiling():
            return function(*arguments, **keywords)

    return checked


def options_of(
    constants: Mapping[str, object] | None, flags: SharedFlags, base: Options | None = None
) -> Options:
    """Check the keywords, and return them as options, on top of those that `base` was given."""
    known = Flags.__annotations__
    for keyword, named in (("constants", constants), ("bind", flags.get("bind"))):
        if not isinstance(named, Mapping | None):
            raise UsageError(f"`{keyword}` is not a dict", "give each value under its name")
        if not all(isinstance(key, str) for key in named or ()):
            raise UsageError(f"`{keyword}` has a key that is no name", "use strings as its keys")
    base = base or Options()
    given = {name: getattr(base, name) for name in base.given & known.keys()}
    given |= {name: _checked(name, value) for name, value in flags.items()}
    values = {name: from_python(name, value) for name, value in (constants or {}).items()}
    return Options(constants={**base.constants, **values}, given=frozenset(given), **given)


def _checked(name: str, value: Any) -> Any:
    """Return a flag's value, copied if the caller could change it later."""
    if name in _TYPES and not isinstance(value, _TYPES[name][0]):
        raise UsageError(f"`{name}` cannot be {value!r}", _TYPES[name][1])
    if name in ("exact", "widen", "presolve"):
        return switch(name, value)
    if name == "bind":
        return {parameter_name(key): angle for key, angle in (value or {}).items()}
    if isinstance(value, dict):
        # A variable of docplex can be neither copied nor sent to a worker, so its name is taken.
        keys = (str(key) if hasattr(key, "lp_name") else key for key in value)
        return deepcopy(dict(zip(keys, value.values(), strict=True)))
    return value


def parameter_name(written: str) -> str:
    """Return the name of a parameter in the circuit, where `g[0]` is `g_0`."""
    return written.replace("[", "_").replace("]", "")


def whole_number(name: str, value: object, least: int) -> int:
    if isinstance(value, bool) or not (isinstance(value, Integral) and least <= int(value) < 1e18):
        raise UsageError(f"`{name}` cannot be {value!r}", f"use a whole number from {least}")
    return int(value)


def switch(name: str, value: object) -> bool:
    if not isinstance(value, Integral | np.bool_ | None):
        raise UsageError(f"`{name}` cannot be {value!r}", "use True or False")
    return bool(value)


def choice(name: str, value: object, choices: Sequence[object]) -> None:
    if value not in choices:
        listed = ", ".join(repr(one) for one in choices if one is not None)
        raise UsageError(f"`{name}` cannot be {value!r}", f"use {listed}")
