"""`dqirc.explore`: qubits, depth and gates in each encoding and option, over sweeps."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import asdict, dataclass, field, replace
from itertools import islice
from numbers import Real
from typing import Any, Unpack, get_args

from dqirc.api.display.figures import figure_of
from dqirc.api.display.reports import Report, Reported, Table
from dqirc.api.jobs import Job, job_of
from dqirc.api.keywords import SharedFlags, choice, command, switch, whole_number
from dqirc.driver.compilation import pipeline_for
from dqirc.driver.options import Options
from dqirc.frontend.python_values import from_python
from dqirc.lowering.options import Exchange
from dqirc.support.diagnostics import CompileError, UsageError
from dqirc.support.effort import Objective
from dqirc.tools.explore import exploration
from dqirc.tools.explore.cluster import cluster_workers
from dqirc.tools.explore.plot import draw
from dqirc.tools.explore.points import ENCODINGS, Grid
from dqirc.tools.explore.spreadsheet import csv_text
from dqirc.tools.explore.sweeps import MOST_POINTS, Sweeps, check_points
from dqirc.tools.explore.workers import cores, local_workers


@command
def explore(
    program: object,
    *,
    constants: Mapping[str, object] | None = None,
    sweep: Mapping[str, Iterable[object]] | None = None,
    encoding: str | Iterable[str] | None = None,
    optimize: Objective | None = None,
    exchange: Exchange | None = None,
    widen: bool | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    qudit_dimension: int | None = None,
    **flags: Unpack[SharedFlags],
) -> ExploreResult:
    """Compile a program in each encoding and option. Raises CompileError if no point compiles.

    `sweep` gives each of some constants several values, as a list, or as a dict that names them.
    `encoding`, `optimize`, `exchange` and `widen` narrow what is compared.
    """
    choice("optimize", optimize, (None, *get_args(Objective)))
    choice("exchange", exchange, (None, *get_args(Exchange)))
    widen = None if widen is None else switch("widen", widen)
    jobs = None if jobs is None else whole_number("jobs", jobs, 1)
    if jobs and scheduler is not None:
        raise UsageError("`jobs` and `scheduler` are both given", "give one of them")
    if not isinstance(sweep, Mapping | None):
        raise UsageError("`sweep` is not a dict", 'write it like {"d": range(3, 9)}')
    sweeps = {name: _labelled(name, values) for name, values in (sweep or {}).items()}
    job = job_of(program, constants, flags)
    if qudit_dimension is not None:
        job = job._replace(options=replace(job.options, qudit_dimension=qudit_dimension))
    if twice := sweeps.keys() & (constants or {}).keys():
        mend = "keep it in `sweep` or in `constants`"
        raise UsageError(f"the constant `{min(twice)}` is given twice", mend)
    several = isinstance(encoding, Iterable) and not isinstance(encoding, str)
    names: Any = encoding if several else [] if encoding is None else [encoding]
    grid = grid_of(names, optimize, exchange, widen)
    result = explore_job(job, sweeps, grid, jobs, scheduler)
    if fault := result._fault():
        raise fault
    return result


def _labelled(name: str, values: object) -> dict[str, Any]:
    """Return a sweep's values by their labels. One that is no number or string has its index."""
    if isinstance(values, Mapping):
        pairs = list(values.items())
    elif isinstance(values, Iterable) and not isinstance(values, str):
        listed = enumerate(islice(values, MOST_POINTS + 1))
        pairs = [(v if isinstance(v, Real | str) else f"#{i}", v) for i, v in listed]
    else:
        raise UsageError(f"the sweep of `{name}` is not a list", "give one value in `constants`")
    if not pairs:
        raise UsageError(f"the sweep of `{name}` is empty", "give it a value")
    check_points(len(pairs))
    return {str(label): from_python(name, value) for label, value in pairs}


def grid_of(
    encodings: Iterable[str],
    optimize: Objective | None,
    exchange: Exchange | None,
    widen: bool | None,
) -> Grid:
    """Return what to compare. Each of `encodings` is one name, or several between commas."""
    names = [name.strip() for given in encodings for name in str(given).split(",")]
    checked = dict.fromkeys(Options(encoding=name).encoding for name in names)
    objectives = (optimize,) if optimize else Grid.objectives
    return Grid(tuple(checked) or ENCODINGS, objectives, exchange, widen, qudits=not checked)


def explore_job(
    job: Job, sweeps: Sweeps, grid: Grid, jobs: int | None, scheduler: str | None
) -> ExploreResult:
    source, folder, options = job
    pipeline_for(options)  # a wrong pipeline is refused before the work, which may take hours
    if scheduler is None:
        hired = local_workers(jobs or cores())
    elif isinstance(scheduler, str) and scheduler.strip():
        hired, folder = cluster_workers(scheduler), folder.absolute()
    else:
        raise UsageError("--scheduler has no address", "write it as tcp://HOST:PORT")
    with hired as workers:
        study = exploration.explore(source, folder, options, sweeps, grid, workers)
    points = tuple(Point(**point.facts()) for point in study.points)
    return ExploreResult(tuple(study.swept), points, study)


@dataclass(frozen=True)
class Point:
    """One compile, at these values of the swept constants. One that failed has only an `error`."""

    constants: Mapping[str, int | float | str]
    encoding: str | None
    optimize: Objective | None
    exchange: Exchange | None
    widen: bool | None
    qubits: int | None
    depth: int | None
    cx: int | None
    two_qubit: int | None
    pareto: bool
    error: str | None


@dataclass(frozen=True, repr=False)
class ExploreResult(Reported):
    """Every point of a study. `swept` names the constants that took several values."""

    swept: tuple[str, ...]
    points: tuple[Point, ...]
    _study: exploration.Study = field(compare=False)

    def as_json(self) -> dict[str, Any]:
        """Return what `dqirc explore --json` prints."""
        data = {"swept": list(self.swept), "points": [*map(asdict, self.points)]}
        return data | {"qudits": [point.facts() for point in self._study.qudits]}

    def csv(self) -> str:
        return csv_text(self._study)

    def plot(self, title: str = "") -> Any:
        """Return a matplotlib figure of the costs along the sweep, or else against the qubits."""
        return figure_of(lambda: draw(self._study, title))

    def _fault(self) -> CompileError | None:
        """Return the errors of the first point, if no point compiled."""
        if any(point.error is None for point in self.points):
            return None
        fault = CompileError(self.points[0].error or "")
        fault.diagnostics = list(self._study.points[0].errors)
        return fault

    def _headline(self) -> str:
        front = sum(point.pareto for point in self.points)
        return f"{self._report().facts['points']}, {front} on the Pareto front"

    def _report(self) -> Report:
        return _report(self._study)


def _report(study: exploration.Study) -> Report:
    points = [point.facts() for point in study.points]
    varied = [
        key
        for key in ("optimize", "exchange", "widen")
        if len({point[key] for point in points} - {None}) > 1
    ]
    keys = ["encoding", *varied, "qubits", "depth", "two_qubit"]
    failed = sum(point["error"] is not None for point in points)
    rows = [
        [*point["constants"].values(), *map(point.get, keys), "*" * point["pareto"]]
        + [point["error"] or ""] * bool(failed)
        for point in points
    ]
    columns = [*study.swept, *keys[:-1], study.gate_name, "front", *["error"] * bool(failed)]
    within = f" with the same {', '.join(study.swept)}" if study.swept else ""
    facts = {
        "points": f"{len(points) - failed} compiled" + f", {failed} failed" * bool(failed),
        "front": f"* where no point{within} is as good on all three counts, and better on one",
    }
    return Report(facts, [Table("Costs", columns, rows), *_qudit_tables(study)])


def _qudit_tables(study: exploration.Study) -> list[Table]:
    points = [point.facts() for point in study.qudits]
    keys = ["exchange", "qudits", "largest_dimension", "depth", "two_qudit"]
    keys += ["error"] * any(point["error"] for point in points)
    rows = [[*point["constants"].values(), *map(point.get, keys)] for point in points]
    columns = [{"two_qudit": "two-qudit"}.get(key, key.replace("_", " ")) for key in keys]
    return [Table("On qudits", [*study.swept, *columns], rows)] if rows else []
