"""The keywords that say how to compile, which most functions share."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TypedDict

from dqirc.driver.options import Options, WarmStart
from dqirc.frontend.python_values import from_python
from dqirc.lowering.mixers.permutations import PermutationMixer
from dqirc.lowering.mixers.plan import VariableMixer
from dqirc.lowering.options import Exchange, PenaltyChoice, StartChoice
from dqirc.problem.algorithms.templates import Algorithm, AngleMethod, Schedule
from dqirc.support.diagnostics import UsageError, did_you_mean
from dqirc.support.effort import Effort, GateSet, Objective


class Flags(TypedDict, total=False):
    bind: Mapping[str, float]
    angles: AngleMethod
    encoding: str
    algorithm: Algorithm
    layers: int
    time: float
    steps: int
    schedule: Schedule
    exact: bool
    optimize: Objective
    gates: GateSet
    effort: Effort
    max_qubits: int | None
    mixer: VariableMixer
    permutation_mixer: PermutationMixer
    start: StartChoice
    warm_start: WarmStart
    warm_epsilon: float
    exchange: Exchange
    penalty: PenaltyChoice
    widen: bool
    presolve: bool
    pass_pipeline: str


def options_of(constants: Mapping[str, object] | None, flags: Flags) -> Options:
    known = Flags.__annotations__
    if (name := min(flags.keys() - known, default=None)) is not None:
        mend = did_you_mean(name, known, f"use {', '.join(known)}")
        raise UsageError(f"there is no option `{name}`", mend)
    for keyword, named in (("constants", constants), ("bind", flags.get("bind"))):
        if not isinstance(named, Mapping | None):
            raise UsageError(f"`{keyword}` is not a dict", "give each value under its name")
    given = {name: from_python(name, value) for name, value in (constants or {}).items()}
    return Options(constants=given, given=frozenset(flags), **flags)
