"""`dqirc.analyze`: a problem's size, terms, bounds and interaction graph, before any encoding."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass
from typing import Any, Literal

from dqirc.api.display.analysis import analysis_report
from dqirc.api.display.reports import Report, Reported, counted
from dqirc.api.jobs import Job, job_of
from dqirc.api.keywords import command
from dqirc.driver.options import Options
from dqirc.problem.model.problem import DomainValue
from dqirc.tools.explore import analysis


@command
def analyze(program: object, *, constants: Mapping[str, object] | None = None) -> AnalyzeResult:
    """Describe anything that `compile` takes or returns. Raises CompileError."""
    source, folder, options = job_of(program, constants, {})
    return analyze_job(Job(source, folder, Options(constants=options.constants)))


def analyze_job(job: Job) -> AnalyzeResult:
    found = analysis.analyze(*job)
    typed: dict[str, Any] = {
        "domains": tuple(Domain(**domain) for domain in found["domains"]),
        "feasible": found["feasible"] and Feasible(**found["feasible"]),
        "objective": found["objective"] and Objective(**found["objective"]),
        "evolved": tuple(Evolved(**operator) for operator in found["evolved"]),
        "constraints": tuple(Constraint(**constraint) for constraint in found["constraints"]),
        "graph": Graph(**found["graph"]),
    }
    return AnalyzeResult(**found | typed)


@dataclass(frozen=True)
class Domain:
    """The `count` variables of one array, which each have `size` values."""

    name: str
    count: int
    size: int
    values: Sequence[DomainValue]


@dataclass(frozen=True)
class Feasible:
    """How many assignments meet the constraints, and the best objective among them."""

    count: int
    optimum: float | None


@dataclass(frozen=True)
class _Operator:
    """`locality` counts the terms by their number of variables, and `exact` is of the bounds."""

    terms: int
    locality: Mapping[str, int]
    diagonal: bool
    parameters: Sequence[str]
    constant: float
    lower: float | None
    upper: float | None
    exact: bool
    term_norms: float | None


@dataclass(frozen=True)
class Objective(_Operator):
    sense: Literal["minimize", "maximize"]


@dataclass(frozen=True)
class Evolved(_Operator):
    name: str


@dataclass(frozen=True)
class Constraint:
    name: str
    relation: str
    variables: Sequence[str]
    method: str | None
    holds: Literal["always", "never"] | None


@dataclass(frozen=True)
class Graph:
    """The variables, joined where they share a term or a constraint."""

    edges: int
    chained: int
    degree: Mapping[str, float]
    degrees: Mapping[str, int]
    components: Sequence[Sequence[str]]
    clusters: Sequence[Sequence[str]]
    modularity: float | None


@dataclass(frozen=True, repr=False)
class AnalyzeResult(Reported):
    """`assignments` is None past 15 digits, and `feasible` where not all can be tried."""

    variables: int
    domains: tuple[Domain, ...]
    assignments: int | None
    assignments_log10: float
    feasible: Feasible | None
    objective: Objective | None
    evolved: tuple[Evolved, ...]
    constraints: tuple[Constraint, ...]
    graph: Graph

    def as_json(self) -> dict[str, Any]:
        """Return what `dqirc analyze --json` prints."""
        return {k: list(v) if isinstance(v, tuple) else v for k, v in asdict(self).items()}

    def _headline(self) -> str:
        count = f"{self.assignments:,}" if self.assignments else f"10^{self.assignments_log10:.1f}"
        constraints = counted(len(self.constraints), "constraint")
        return f"{counted(self.variables, 'variable')}, {constraints}, {count} assignments"

    def _report(self) -> Report:
        return analysis_report(self.as_json())
