"""What `run` finds, as typed values and as JSON."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from typing import Any

from dqirc.problem.model.problem import Problem
from dqirc.tools.run.chances import Baseline, Chances
from dqirc.tools.run.decoding import Sample


@dataclass(frozen=True)
class RunResult:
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

    @property
    def best(self) -> Sample:
        return self.samples[0]

    def as_json(self) -> dict[str, Any]:
        """Return what `dqirc run --json` prints. A figure that is not known has no key."""
        found = {"best": asdict(self.best), "parameters": dict(self.parameters)}
        found |= _known(asdict(self.chances))
        if self.baseline:
            found["random"] = _known(asdict(self.baseline.random))
            if self.baseline.feasible_guess:
                found["feasible_guess"] = _known(asdict(self.baseline.feasible_guess))
            found |= _known({"optimum": self.baseline.optimum})
        return found | {
            "simulated": self.simulated,
            "qubits": self.qubits,
            "shots": self.shots,
            **_known({"noise": self.noise}),
            "samples": [asdict(sample) for sample in self.samples],
        }


def _known(figures: Mapping[str, Any]) -> dict[str, Any]:
    return {key: figure for key, figure in figures.items() if figure is not None}
