"""What tuning and sampling a circuit finds."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field

from dqirc.problem.model.problem import Problem
from dqirc.tools.run.chances import Baseline, Chances
from dqirc.tools.run.decoding import Sample


@dataclass(frozen=True)
class Simulation:
    """The samples of a tuned circuit, best first, and the chances behind them.

    `baseline` is None where the assignments are too many to list. `noise` is the chance that
    a two-qubit gate fails, and the samples and chances include its effect.
    """

    problem: Problem = field(repr=False, compare=False)
    samples: tuple[Sample, ...]
    parameters: Mapping[str, float]
    chances: Chances
    baseline: Baseline | None
    simulated: str
    qubits: int
    shots: int
    noise: float | None = None
