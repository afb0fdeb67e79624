"""What the results of `run` and `decode` share: samples, a classical reference, and a plot."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from dqirc.api.answers import with_text_keys
from dqirc.api.display.figures import figure_of
from dqirc.api.display.reports import Reported
from dqirc.api.display.samples import reference_facts
from dqirc.problem.model.problem import Problem
from dqirc.support.diagnostics import CompileError, UsageError, warn
from dqirc.tools.answers.plot import draw
from dqirc.tools.answers.reference import Reference, classical_reference
from dqirc.tools.run.decoding import Sample


@dataclass(frozen=True, repr=False, kw_only=True)
class Sampled(Reported):
    """Distinct samples, best first. `_repaired_noise` is what repair makes of random bits."""

    samples: tuple[Sample, ...]
    reference: Reference | None
    _problem: Problem | None = field(compare=False)
    _seed: int = field(compare=False)
    _repaired_noise: Sequence[Sample] = field(compare=False, default=())

    @property
    def best(self) -> Sample:
        if not self.samples:
            raise UsageError("there are no samples", "give counts that are not empty")
        return self.samples[0]

    def plot(self, title: str = "") -> Any:
        """Return a matplotlib figure of the samples' objective against a feasible guess."""
        if (problem := self._problem) is None:
            raise UsageError("a layout has no objective to plot", "give the QASM file instead")
        noise = self._repaired_noise
        return figure_of(
            lambda: draw(problem, self.samples, self.reference, title, noise, self._seed)
        )

    def _reference_json(self) -> dict[str, Any]:
        return {"reference": with_text_keys(self.reference.as_json())} if self.reference else {}

    def _reference_facts(self) -> dict[str, Any]:
        if self._problem is None or self.reference is None:
            return {}
        return reference_facts(self.reference, self.samples, self._problem.maximize)


def reference_for(problem: Problem | None, seed: int) -> Reference | None:
    """Return a classical solver's answer, if there is anything to solve and it is within reach."""
    if problem and (problem.objective or problem.constraints):
        try:
            return classical_reference(problem, seed)
        except CompileError:
            warn("this problem is too large for a classical reference", "give --no-reference")
    return None
