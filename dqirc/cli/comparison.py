"""What `run` and `decode` put beside their samples: a classical reference, and a plot."""

from __future__ import annotations

from argparse import ArgumentParser, Namespace
from collections.abc import Sequence
from math import isclose
from pathlib import Path
from typing import Any

from dqirc.cli.output import require_writable, write_outputs
from dqirc.cli.reports import cell, percent
from dqirc.cli.samples import assignment_text
from dqirc.problem.model.problem import Problem
from dqirc.support.diagnostics import CompileError, UsageError, warn
from dqirc.tools.answers.plot import draw
from dqirc.tools.answers.reference import Reference, classical_reference
from dqirc.tools.plotting import plot_bytes, plot_format
from dqirc.tools.run.decoding import Sample, feasible_objectives

# Objectives this near, relative to their size, differ only in the order of their sums.
_TIE = 1e-12


def add_comparison_flags(parser: ArgumentParser) -> None:
    flag = parser.add_argument
    flag("--no-reference", action="store_true", help="skip the classical solver's answer")
    flag("--plot", metavar="FILE", help="the objective against a guess, as .png, .svg or .pdf")


def check_plot(arguments: Namespace) -> None:
    if arguments.plot is not None:
        plot_format(arguments.plot)
        require_writable(arguments.plot)


def compare(
    arguments: Namespace,
    problem: Problem | None,
    samples: Sequence[Sample],
    inputs: Sequence[str],
    noise: Sequence[Sample] = (),
) -> tuple[dict[str, Any], dict[str, Any]]:
    """Write the plot if one is asked for, and return the reference as JSON and as lines of text."""
    reference = None
    if problem and (problem.objective or problem.constraints) and not arguments.no_reference:
        try:
            reference = classical_reference(problem, arguments.seed)
        except CompileError:
            warn("this problem is too large for a classical reference", "give --no-reference")
    if arguments.plot is not None:
        if problem is None:
            raise UsageError("a layout has no objective to plot", "give the QASM file instead")
        title = Path(inputs[0]).name if inputs[0] != "-" else ""
        picture = plot_bytes(
            lambda: draw(problem, samples, reference, title, noise, arguments.seed),
            plot_format(arguments.plot),
        )
        write_outputs([(arguments.plot, picture)], [Path(name) for name in inputs])
    if problem is None or reference is None:
        return {}, {}
    return {"reference": reference.as_json()}, _remarks(reference, samples, problem.maximize)


def _remarks(reference: Reference, samples: Sequence[Sample], maximize: bool) -> dict[str, Any]:
    method, goal = reference.method, reference.objective
    if reference.assignment is None:
        verdict = "proved that nothing is" if reference.proved else "found nothing that is"
        return {"classical reference": f"{method} {verdict} feasible"}
    answer = {"its assignment": assignment_text(reference.assignment)}
    if goal is None:
        return {"classical reference": f"feasible, by {method}", **answer}

    def as_good(chosen: Sequence[Sample]) -> str:
        shots = sum(
            count
            for value, count in feasible_objectives(chosen)
            if (value > goal) == maximize or isclose(value, goal, rel_tol=_TIE)
        )
        return percent(shots / (sum(sample.count for sample in samples) or 1))

    share = f"{as_good([sample for sample in samples if not sample.repaired])} of shots"
    if any(sample.repaired for sample in samples):
        share += f", and {as_good(samples)} after repair"
    proof = "proved optimal" if reference.proved else "not proved optimal"
    headline = f"{cell(goal)}, by {method}, {proof}"
    return {"classical reference": headline, **answer, "at least as good": share}
