"""The circuit of each algorithm, as statements about `cost`."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from math import pi, sin
from typing import Any, Literal, TypeAlias

from dqirc.problem.algebra.expression import Constant, Cost, Parameter
from dqirc.problem.model import program as model
from dqirc.support import limits

Algorithm: TypeAlias = Literal["qaoa", "anneal", "ansatz", "qite"]
Schedule: TypeAlias = Literal["linear", "smooth"]
AngleMethod: TypeAlias = Literal["ramp", "auto"]

DEFAULT_TIME = 10.0
_ANNEAL_STEP, _QITE_STEP = 0.25, 1.0
_SCHEDULES: dict[str, Callable[[float], float]] = {
    "linear": lambda progress: progress,
    "smooth": lambda progress: sin(pi * progress / 2) ** 2,
}


@dataclass(frozen=True, kw_only=True)
class AlgorithmOptions:
    """Each is None unless it was asked for, so that one that has no effect can be pointed out."""

    algorithm: Algorithm | None = None
    layers: int | None = None
    time: float | None = None
    steps: int | None = None
    schedule: Schedule | None = None

    def unused(self, *, has_circuit: bool) -> list[str]:
        used = {
            "anneal": {"time", "steps", "schedule"},
            "qite": {"time", "steps"},
        }.get(self.algorithm or "", {"layers"})
        names = ("algorithm", "layers", "time", "steps", "schedule")
        given = [name for name in names if getattr(self, name) is not None]
        return given if has_circuit else [n for n in given if n not in {"algorithm", *used}]

    def in_effect(self) -> dict[str, Any]:
        """Return each option that shapes the algorithm's circuit, with its default filled in."""
        time = float(self.time or DEFAULT_TIME)
        used: dict[str, Any] = {"layers": 1 if self.layers is None else self.layers}
        if self.algorithm == "anneal":
            steps = _steps(self, time / _ANNEAL_STEP)
            used = {"time": time, "steps": steps, "schedule": self.schedule or "linear"}
        elif self.algorithm == "qite":
            used = {"time": time, "steps": _steps(self, time / _QITE_STEP)}
        return {"algorithm": self.algorithm or "qaoa", **used}


def with_algorithm(program: model.Program, options: AlgorithmOptions) -> model.Program:
    used = options.in_effect()
    names: list[str] = []
    body: list[model.Statement]
    if options.algorithm == "anneal":
        body = [model.Prepare("equal"), *_anneal(used["time"], used["steps"], used["schedule"])]
    elif options.algorithm == "qite":
        body = [model.Prepare("uniform"), model.ImaginaryTime(used["time"], used["steps"])]
    else:
        layers = used["layers"]
        limits.STATEMENTS.check(2 * layers, f"--layers {layers}")
        body = [model.Prepare("feasible")]
        for gamma, beta in ((f"gamma_{layer}", f"beta_{layer}") for layer in range(layers)):
            if options.algorithm == "ansatz":
                body += model.EvolveEach(Cost(), gamma), model.MixEach(beta)
            else:
                body += model.Evolve(Cost(), Parameter(gamma)), model.Mix(Parameter(beta))
                names += gamma, beta
    placed = (replace(s, location=program.problem.location) for s in [*body, model.Measure()])
    # The source's own parameters matter only to an operator that is being exported.
    names += program.parameters if program.problem.exported else ()
    return replace(program, parameters=tuple(dict.fromkeys(names)), statements=tuple(placed))


def _steps(options: AlgorithmOptions, by_default: float) -> int:
    limits.STATEMENTS.check(2 * (options.steps or by_default), "this number of steps")
    return options.steps or max(1, round(by_default))


def _anneal(time: float, steps: int, schedule: Schedule) -> Iterator[model.Statement]:
    """H(s) = (1 - s) driver + s cost, a step of each at the middle of each interval."""
    cost = Cost(scaled=True)
    for step in range(steps):
        share = _SCHEDULES[schedule]((step + 0.5) / steps)
        yield model.Evolve(cost, Constant(share * time / steps))
        yield model.Mix(Constant((1 - share) * time / steps), driver=True)
