"""What `dqirc.run` returns with `split`: the answer that the parts' circuits led to."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from dqirc.api.answers import users_reference, users_samples, with_text_keys
from dqirc.api.display.figures import figure_of
from dqirc.api.display.reports import Report, Table, counted
from dqirc.api.display.samples import assignment_text, best_text
from dqirc.api.jobs import Job
from dqirc.api.sampled import Sampled, reference_for
from dqirc.tools.run.running import Sampling
from dqirc.tools.split.plot import draw_history
from dqirc.tools.split.search import FEWEST_FAILURES, TRIES, Step, Stop
from dqirc.tools.split.solving import Splitting, solve_in_parts

_REASONS = {
    "no improvement": f"{TRIES} tries of each variable, and the last {FEWEST_FAILURES} or more "
    "clusters, brought no improvement",
    "circuit limit": "at the limit on circuits, which --circuits raises",
    "nothing to improve": "there is no objective that could improve",
}


def split_job(job: Job, sampling: Sampling, splitting: Splitting, reference: bool) -> SplitResult:
    problem, best, tally, stopped = solve_in_parts(*job, sampling, splitting)
    answer = reference_for(problem, sampling.seed) if reference else None
    simulator = "aer" if sampling.on_aer else "subspace"
    return SplitResult(
        samples=tuple(users_samples(job.source, [best])),
        reference=users_reference(job.source, answer),
        circuits=tally.circuits,
        qubits=tally.qubits,
        two_qubit=tally.two_qubit,
        history=tuple(tally.history),
        stopped=stopped,
        backend=splitting.device.name if splitting.device else simulator,
        shots=sampling.shots,
        noise=sampling.noise,
        _problem=problem,
        _seed=sampling.seed,
    )


@dataclass(frozen=True, repr=False, kw_only=True)
class SplitResult(Sampled):
    """The answer of a search through parts, which is `best` and the only one of `samples`.

    `qubits` and `two_qubit` are the most that any of the `circuits` had. `history` has the start
    and each improvement, with the fields `circuits`, `objective` and `violation`.
    """

    circuits: int
    qubits: int
    two_qubit: int
    history: tuple[Step, ...]
    stopped: Stop
    backend: str
    shots: int
    noise: float | None

    def as_json(self) -> dict[str, Any]:
        """Return what `dqirc run --split --json` prints."""
        figures = ("circuits", "qubits", "two_qubit", "stopped", "backend", "shots", "noise")
        return {
            "best": with_text_keys(vars(self.best)),
            **{key: getattr(self, key) for key in figures if getattr(self, key) is not None},
            "history": [step._asdict() for step in self.history],
            **self._reference_json(),
        }

    def plot(self, title: str = "") -> Any:
        """Return a matplotlib figure of the objective against the number of circuits."""
        return figure_of(lambda: draw_history(self.history, self.circuits, self.reference, title))

    def _headline(self) -> str:
        return f"{best_text(self.best)}; {counted(self.circuits, 'circuit')}"

    def _report(self, top: int = 5) -> Report:
        best = self.best
        facts = {
            "best" if best.feasible else "best, but not feasible": assignment_text(best.assignment),
            "objective": best.objective,
            "circuits": f"{self.circuits:,}, of {counted(self.shots, 'shot')} each",
            "largest": f"{counted(self.qubits, 'qubit')}, "
            + counted(self.two_qubit, "two-qubit gate"),
            "backend": self.backend,
            "noise": self.noise and f"{self.noise:g} for each two-qubit gate",
            "stopped": _REASONS[self.stopped],
            **self._reference_facts(),
            # One answer has no share of shots.
            "at least as good": None,
        }
        known = {name: fact for name, fact in facts.items() if fact is not None}
        return Report(known, [self._history_table(top)])

    def _history_table(self, top: int) -> Table:
        """List the start, and `top` improvements that are evenly spread and end with the last."""
        count = len(self.history) - 1
        places = sorted({0, *(count * k // top for k in range(1, min(top, 10**6) + 1))})
        columns = Step._fields[: 2 + any(step.violation for step in self.history)]
        rows = [self.history[place][: len(columns)] for place in places]
        return Table(
            f"The start, and {len(rows) - 1} of {counted(count, 'improvement')}", columns, rows
        )
