"""The options of a compilation, which the command line and the Python API share."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from math import inf
from numbers import Integral, Real
from os import PathLike
from typing import Any, TypeAlias, get_args

from dqirc.lowering.mixers.permutations import PermutationMixer
from dqirc.lowering.mixers.plan import VariableMixer
from dqirc.lowering.options import Exchange, LoweringOptions, PenaltyChoice, StartChoice
from dqirc.lowering.qudits.wires import require_dimension
from dqirc.lowering.starts.warm import MOST_EPSILON
from dqirc.problem.algorithms.templates import Algorithm, AlgorithmOptions, AngleMethod, Schedule
from dqirc.support.diagnostics import UsageError
from dqirc.support.effort import Effort, GateSet, Objective

# "lp", the path of a JSON file, or values by name.
WarmStart: TypeAlias = str | PathLike[str] | Mapping[str, Any]

_CHOICES = {
    "algorithm": (None, *get_args(Algorithm)),
    "schedule": (None, *get_args(Schedule)),
    "angles": (None, *get_args(AngleMethod)),
    "optimize": get_args(Objective),
    "gates": get_args(GateSet),
    "effort": get_args(Effort),
    "mixer": get_args(VariableMixer),
    "permutation_mixer": get_args(PermutationMixer),
    "start": get_args(StartChoice),
    "penalty": get_args(PenaltyChoice),
    "exchange": get_args(Exchange),
}


@dataclass(frozen=True, kw_only=True)
class Options(LoweringOptions, AlgorithmOptions):
    """Each is the flag of the same name, and the default for any pass option of that name."""

    constants: Mapping[str, Any] = field(default_factory=dict)
    bind: Mapping[str, float] = field(default_factory=dict)
    angles: AngleMethod | None = None
    pass_pipeline: str | None = None
    presolve: bool = True
    warm_start: WarmStart | None = None
    warm_epsilon: float | None = None
    qudit_dimension: int | None = None
    # The names of those that the user gave, since a default that is asked for can be refused too.
    given: frozenset[str] = frozenset()

    def __post_init__(self) -> None:
        """Python callers have no argument parser to check these for them."""
        super().__post_init__()
        require_dimension(self.qudit_dimension)
        for name, choices in _CHOICES.items():
            if getattr(self, name) not in choices:
                listed = ", ".join(repr(choice) for choice in choices if choice is not None)
                raise UsageError(f"`{name}` cannot be {getattr(self, name)!r}", f"use {listed}")
        for name, least in (("layers", 0), ("steps", 1), ("max_qubits", 1)):
            value = getattr(self, name)
            if value is not None and not (isinstance(value, Integral) and int(value) >= least):
                raise UsageError(
                    f"`{name}` cannot be {value!r}", f"use a whole number from {least}"
                )
        if (epsilon := self.warm_epsilon) is not None:
            if not (isinstance(epsilon, Real) and 0 < epsilon <= MOST_EPSILON):
                mend = f"use a number above 0 and at most {MOST_EPSILON}"
                raise UsageError(f"`warm_epsilon` cannot be {epsilon!r}", mend)
            if self.warm_start is None:
                raise UsageError("there is no warm start for the epsilon", "add --warm-start")
        if self.warm_start is not None and self.mixer == "strict" and "mixer" not in self.given:
            object.__setattr__(self, "mixer", "warm")
        if self.time is not None and not 0 < self.time < inf:
            raise UsageError(f"`time` cannot be {self.time!r}", "use a positive number")
