"""`dqirc.run`: tune the angles on a simulator, and sample."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from numbers import Real
from shlex import quote
from typing import Any, Unpack, get_args

from dqirc.api.answers import users_reference, users_samples, with_text_keys
from dqirc.api.display.reports import Report, Table, percent
from dqirc.api.display.samples import assignment_text, best_text, samples_table
from dqirc.api.jobs import Job, job_of
from dqirc.api.keywords import Flags, choice, command, switch, whole_number
from dqirc.api.sampled import Sampled, reference_for
from dqirc.api.split import split_job
from dqirc.driver.options import Options
from dqirc.support.diagnostics import UsageError
from dqirc.tools.run.chances import Chances
from dqirc.tools.run.running import Backend, Sampling, run_program
from dqirc.tools.split.devices import Device
from dqirc.tools.split.solving import DEFAULT_CIRCUITS, Splitting


@command
def run(
    program: object,
    *,
    constants: Mapping[str, object] | None = None,
    backend: Backend | object = "subspace",
    shots: int = 1000,
    seed: int = 0,
    noise: float | None = None,
    reference: bool = True,
    split: int | None = None,
    circuits: int | None = None,
    **flags: Unpack[Flags],
) -> Any:
    """Tune a program's angles on a simulator, and sample it. Raises CompileError.

    `program` is anything that `compile` takes or returns. Each keyword is the flag of that name.
    The result is a `RunResult`, or with `split` a `SplitResult`. With `split`, `backend` may also
    be a Qiskit backend or SamplerV2.
    """
    device = None if isinstance(backend, str) or split is None else Device(backend)
    if hasattr(backend, "run") and not device:
        mend = "add `split=`, or run `compile(...).to_qiskit()` on it and decode the result"
        raise UsageError("your own backend samples only the parts of a split problem", mend)
    simulator: Any = "subspace" if device else backend
    choice("backend", simulator, get_args(Backend))
    splitting = splitting_of(split, circuits, device)
    is_chance = isinstance(noise, Real) and not isinstance(noise, bool) and 0 <= noise <= 1
    if noise is not None and not is_chance:
        raise UsageError(f"`noise` cannot be {noise!r}", "use a chance from 0 to 1")
    sampling = Sampling(
        simulator,
        whole_number("shots", shots, 1),
        whole_number("seed", seed, 0),
        None if noise is None else float(noise),
    )
    job, compared = job_of(program, constants, flags), switch("reference", reference)
    if splitting:
        return split_job(job, sampling, splitting, compared)
    return run_job(job, sampling, compared)


def splitting_of(
    qubits: int | None, circuits: int | None, device: Device | None = None
) -> Splitting | None:
    if qubits is None:
        if circuits is not None:
            raise UsageError("--circuits goes with --split", "add that, or leave it out")
        return None
    most = DEFAULT_CIRCUITS if circuits is None else whole_number("circuits", circuits, 1)
    return Splitting(whole_number("split", qubits, 1), most, device)


def run_job(job: Job, sampling: Sampling, reference: bool) -> RunResult:
    found = run_program(*job, sampling)
    answer = reference_for(found.problem, sampling.seed) if reference else None
    samples = tuple(users_samples(job.source, found.samples))
    answer = users_reference(job.source, answer)
    baseline = found.baseline
    return RunResult(
        samples=samples,
        reference=answer,
        parameters=found.parameters,
        p_feasible=found.chances.p_feasible,
        p_optimal=found.chances.p_optimal,
        optimum=baseline.optimum if baseline else None,
        random=baseline.random if baseline else None,
        feasible_guess=baseline.feasible_guess if baseline else None,
        simulated=found.simulated,
        qubits=found.qubits,
        shots=found.shots,
        noise=found.noise,
        _problem=found.problem,
        _seed=sampling.seed,
        _options=job.options,
    )


@dataclass(frozen=True, repr=False, kw_only=True)
class RunResult(Sampled):
    """The samples of a tuned circuit, best first, and the chances behind them.

    `random` and `feasible_guess` are the chances of a uniform guess among all assignments, and
    among the feasible ones. They and `optimum` are None where the assignments are too many to list.
    """

    parameters: Mapping[str, float]
    p_feasible: float
    p_optimal: float | None
    optimum: float | None
    random: Chances | None
    feasible_guess: Chances | None
    simulated: str
    qubits: int
    shots: int
    noise: float | None
    _options: Options = field(compare=False)

    def as_json(self) -> dict[str, Any]:
        """Return what `dqirc run --json` prints. A figure that is not known has no key."""
        return _known(
            best=with_text_keys(vars(self.best)),
            parameters=dict(self.parameters),
            p_feasible=self.p_feasible,
            p_optimal=self.p_optimal,
            random=self.random and _known(**vars(self.random)),
            feasible_guess=self.feasible_guess and _known(**vars(self.feasible_guess)),
            optimum=self.optimum,
            simulated=self.simulated,
            qubits=self.qubits,
            shots=self.shots,
            noise=self.noise,
            samples=[with_text_keys(vars(sample)) for sample in self.samples],
            **self._reference_json(),
        )

    def _headline(self) -> str:
        optimal = "" if self.p_optimal is None else f", {percent(self.p_optimal)} optimal"
        return f"{best_text(self.best)}; {percent(self.p_feasible)} feasible{optimal}"

    def _report(self, top: int = 5) -> Report:
        best = self.best
        label = "best" if best.feasible else "best, but not feasible"
        facts = {label: assignment_text(best.assignment)} | _known(
            objective=best.objective,
            optimum=self.optimum,
            qubits=self.qubits,
            simulated=self.simulated,
            noise=None if self.noise is None else f"{self.noise:g} for each two-qubit gate",
        )
        tables = [self._chances(), samples_table(self.samples, top)]
        flags = [f"--bind {quote(f'{n}={v:.12g}')}" for n, v in self.parameters.items()]
        # These decide which parameters there are.
        shape = [f"--{n} {v}" for n in ("algorithm", "layers") if (v := getattr(self._options, n))]
        closing = ("Angles", " ".join(shape + flags)) if flags else None
        return Report(facts | self._reference_facts(), tables, closing)

    def _chances(self) -> Table:
        columns = {
            "this circuit": Chances(self.p_feasible, self.p_optimal),
            "random guess": self.random,
        }
        if self.random and 0 < self.random.p_feasible < 1:
            columns["feasible guess"] = self.feasible_guess
        rows = [
            [f"{label} sample", *(_percent(getattr(one, key, None)) for one in columns.values())]
            for key, label in (("p_feasible", "a feasible"), ("p_optimal", "an optimal"))
            if getattr(self, key) is not None
        ]
        return Table("Chances", ["", *columns], rows)


def _known(**figures: Any) -> dict[str, Any]:
    return {key: figure for key, figure in figures.items() if figure is not None}


def _percent(chance: float | None) -> str:
    return "unknown" if chance is None else percent(chance)
