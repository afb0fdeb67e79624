"""A program's cost in every encoding and option, at every setting of its constants."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

from dqirc.driver.options import Options
from dqirc.frontend import syntax
from dqirc.frontend.readers.models.formats import as_program
from dqirc.ir.parser import looks_like_ir
from dqirc.lowering.options import Exchange
from dqirc.support import progress
from dqirc.support.diagnostics import CompileWarning, Diagnostic, Source
from dqirc.tools.explore.pareto import pareto_front
from dqirc.tools.explore.points import (
    Cost,
    Found,
    Grid,
    Outcome,
    QuditCost,
    Variant,
    measure,
    measure_qudits,
    survey,
)
from dqirc.tools.explore.sweeps import Sweeps, check_points, reported, settings_of
from dqirc.tools.explore.workers import Lost, Workers


@dataclass(frozen=True)
class Point:
    """`setting` holds the swept constants. One that fails before any compile has no `variant`."""

    setting: Mapping[str, str]
    variant: Variant | None
    cost: Cost | None
    errors: tuple[Diagnostic, ...] = ()
    pareto: bool = False

    @property
    def error(self) -> str | None:
        """The first error, on one line."""
        if not self.errors:
            return None
        first = self.errors[0]
        place = f"{first.location}: " if first.location else ""
        return place + first.message + f"; {first.mend}" * bool(first.mend)

    def facts(self) -> dict[str, Any]:
        return {
            "constants": {name: reported(text) for name, text in self.setting.items()},
            **(self.variant._asdict() if self.variant else dict.fromkeys(Variant._fields)),
            **(self.cost._asdict() if self.cost else dict.fromkeys(Cost._fields)),
            "pareto": self.pareto,
            "error": self.error,
        }


@dataclass(frozen=True)
class QuditPoint:
    """The circuit on qudits, at one setting and with one way of enforcing the constraints."""

    point: Point
    exchange: Exchange
    cost: QuditCost | None

    def facts(self) -> dict[str, Any]:
        costs = self.cost._asdict() if self.cost else dict.fromkeys(QuditCost._fields)
        constants = self.point.facts()["constants"]
        return {
            "constants": constants,
            "exchange": self.exchange,
            **costs,
            "error": self.point.error,
        }


@dataclass(frozen=True)
class Study:
    """`swept` are the constants with several values, and `files` the data files that were read."""

    swept: list[str]
    points: list[Point]
    files: list[Path]
    qudits: Sequence[QuditPoint] = ()

    @property
    def gate_name(self) -> str:
        """What to call the two-qubit gates in a heading."""
        costs = (point.cost for point in self.points if point.cost)
        return "CX" if all(cost.cx == cost.two_qubit for cost in costs) else "two-qubit"


def explore(
    source: Source,
    folder: Path,
    options: Options,
    sweeps: Sweeps,
    grid: Grid,
    workers: Workers,
) -> Study:
    """Points come by setting, then encoding, exchange, widening and objective."""
    settings = settings_of(sweeps)
    check_points(len(settings) * len(grid.encodings) * len(grid.objectives))
    source = as_program(source)
    if not looks_like_ir(source.text):
        syntax.parse(source)
    dimension, options = options.qudit_dimension, replace(options, qudit_dimension=None)
    given = [
        replace(
            options,
            constants={**options.constants, **{n: sweeps[n][v] for n, v in setting.items()}},
        )
        for setting in settings
    ]
    readings = [partial(survey, source, folder, base, grid) for base in given]
    surveys = _outcomes(workers, readings, "reading the program")
    check_points(sum(len(surveyed.found or ()) for surveyed in surveys))
    compiles = [
        partial(
            measure,
            source,
            folder,
            replace(base, given=base.given | {*variant._fields}, **variant._asdict()),
        )
        for base, surveyed in zip(given, surveys, strict=True)
        for variant in surveyed.found or ()
    ]
    measured = iter(_outcomes(workers, compiles, "compiling"))
    swept = [name for name, values in sweeps.items() if len(values) > 1]
    points: list[Point] = []
    for setting, surveyed in zip(settings, surveys, strict=True):
        shown = {name: setting[name] for name in swept}
        if surveyed.found is None:
            points.append(Point(shown, None, None, surveyed.errors))
            continue
        outcomes = {variant: next(measured) for variant in surveyed.found}
        front = pareto_front([o.found.judged for o in outcomes.values() if o.found])
        points += (
            Point(shown, v, o.found, o.errors, bool(o.found and o.found.judged in front))
            for v, o in outcomes.items()
        )
    wanted = (grid.qudits or dimension) and options.pass_pipeline is None
    places = [
        (
            {name: setting[name] for name in swept},
            replace(base, exchange=exchange, qudit_dimension=dimension),
        )
        for setting, base, surveyed in zip(settings, given, surveys, strict=True)
        for exchange in dict.fromkeys(variant.exchange for variant in surveyed.found or ())
        if wanted
    ]
    calls = [partial(measure_qudits, source, folder, own) for _, own in places]
    found = _outcomes(workers, calls, "compiling for qudits") if calls else []
    qudits = [
        QuditPoint(Point(shown, None, None, outcome.errors), own.exchange, outcome.found)
        for (shown, own), outcome in zip(places, found, strict=True)
    ]
    return Study(swept, points, list(dict.fromkeys(f for s in surveys for f in s.files)), qudits)


def _outcomes(
    workers: Workers, calls: Sequence[Callable[[], Outcome[Found]]], label: str
) -> list[Outcome[Found]]:
    ended: dict[int, Outcome[Found]] = {}
    progress.report(label, 0, len(calls))
    for place, result in workers.finish(calls):
        if isinstance(result, Lost):
            mend = "compile this point alone to see why; it may need more memory"
            result = Outcome(errors=(Diagnostic(result.reason, mend),))
        ended[place] = result
        progress.report(label, len(ended), len(calls))
    outcomes = [ended[place] for place in range(len(calls))]
    for outcome in outcomes:
        for diagnostic in outcome.warnings:
            warnings.warn(CompileWarning(diagnostic), stacklevel=2)
    return outcomes
