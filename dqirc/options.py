"""The options of a compilation, which the command line and the Python API share."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from dqirc.algorithms.circuits import AlgorithmOptions
from dqirc.lowering.options import LoweringOptions


@dataclass(frozen=True, kw_only=True)
class Options(LoweringOptions, AlgorithmOptions):
    """Each is the flag of the same name, and the default for any pass option of that name."""

    constants: Mapping[str, Any] = field(default_factory=dict)
    bind: Mapping[str, float] = field(default_factory=dict)
    pass_pipeline: str | None = None
