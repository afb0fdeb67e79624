"""The objective of samples as a picture, against a guess and a classical reference."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from dqirc.problem.model.problem import Problem
from dqirc.support.arrays import Array
from dqirc.support.diagnostics import UsageError, printable
from dqirc.tools.answers.guess import feasible_guess
from dqirc.tools.answers.reference import Reference
from dqirc.tools.plotting import COLOURS, STYLE
from dqirc.tools.run.decoding import Sample, feasible_objectives

_MOST_BINS = 40
_GUESS_LABELS = {
    "listed": "all {:,} listed",
    "sampled": "{:,} sampled",
    "random walk": "{:,} sampled by a random walk",
}


class _Series(NamedTuple):
    """The objectives of the feasible shots, and the share of all shots that each has."""

    label: str
    objectives: Array
    shares: Array
    style: dict[str, Any]


def draw(
    problem: Problem,
    samples: Sequence[Sample],
    reference: Reference | None = None,
    title: str = "",
    noise: Sequence[Sample] = (),
    seed: int = 0,
) -> Any:
    """Return a matplotlib figure. `noise` is what repair makes of random bits."""
    import matplotlib
    from matplotlib.figure import Figure

    shots = sum(sample.count for sample in samples)
    measured = [sample for sample in samples if not sample.repaired]
    series = [_guess(problem, seed), _of_samples("as measured", measured, shots, COLOURS[0])]
    if len(measured) < len(samples):
        series.append(_of_samples("repaired", samples, shots, COLOURS[2]))
        if noise:
            total = sum(sample.count for sample in noise)
            series.append(_of_samples("random bits, repaired", noise, total, COLOURS[5], ":"))
    with matplotlib.rc_context(STYLE):
        figure = Figure(figsize=(10.5, 4.2), layout="constrained")
        panels = figure.subplots(1, 2, sharex=True)
        _draw_histogram(panels[0], series)
        _draw_tail(panels[1], series, problem.maximize)
        for axes in panels:
            axes.set_xlabel(f"objective ({'higher' if problem.maximize else 'lower'} is better)")
            if reference and reference.objective is not None:
                proof = "optimal" if reference.proved else "not proved optimal"
                label = f"{reference.method}: {reference.objective:.6g}, {proof}"
                axes.axvline(reference.objective, color="black", ls="--", lw=1, label=label)
        figure.legend(*panels[1].get_legend_handles_labels(), loc="outside lower center", ncols=3)
        figure.suptitle(printable(title), x=0.01, ha="left", weight="bold")
    return figure


def _guess(problem: Problem, seed: int) -> _Series:
    if problem.objective is None:
        raise UsageError("there is no objective to plot", "add `minimize` or `maximize`")
    levels, method = feasible_guess(problem, seed)
    count = levels.shape[1]
    objectives = np.broadcast_to(problem.objective.evaluate(dict(enumerate(levels))), count)
    label = f"feasible guess ({_GUESS_LABELS[method].format(count) if count else 'none found'})"
    return _Series(label, objectives, np.ones(count) / max(count, 1), {"color": "#999999"})


def _of_samples(
    name: str, samples: Sequence[Sample], shots: float, colour: str, line: str = "-"
) -> _Series:
    objectives, counts = np.reshape(np.array(feasible_objectives(samples), float), (-1, 2)).T
    shares = counts / (shots or 1)
    label = f"{name} ({100 * shares.sum():.3g}% feasible)"
    return _Series(label, objectives, shares, {"color": colour, "linestyle": line})


def _bin_edges(objectives: Array) -> Array:
    """Evenly spaced objectives get equally many to a bin, or the bars would show false teeth."""
    values = np.unique(objectives)
    span = float(np.ptp(values)) if len(values) else 0
    gaps = np.diff(values)
    gaps = gaps[gaps > 1e-9 * span]
    step = float(gaps.min()) if len(gaps) else 1.0
    if (values % 1 == 0).all() and len(gaps) and span < 2**53:
        step = float(np.gcd.reduce(gaps.astype(np.int64)))
    width = step * np.ceil((span + step) / step / _MOST_BINS)
    low = (values[0] if len(values) else 0) - step / 2
    return np.asarray(low + width * np.arange((span + step / 2) // width + 2))


def _draw_histogram(axes: Any, series: Sequence[_Series]) -> None:
    edges = _bin_edges(np.concatenate([one.objectives for one in series]))
    for one in series:
        if len(one.shares):
            heights = np.histogram(one.objectives, edges, weights=one.shares / one.shares.sum())[0]
            look = {"fill": True, "alpha": 0.45} if one is series[0] else {"linewidth": 1.5}
            axes.stairs(heights, edges, **one.style, **look)
    axes.set_ylabel("share of the feasible shots")


def _draw_tail(axes: Any, series: Sequence[_Series], maximize: bool) -> None:
    """Only the best shot is kept, so the rare good ones matter, and a log scale shows them."""
    least = 0.1
    for one in series:
        values, places = np.unique(one.objectives, return_inverse=True)
        order = slice(None, None, -1 if maximize else 1)
        chances = np.cumsum(np.bincount(places, one.shares)[order])
        marks = {"marker": "o", "markersize": 4, "markevery": [0] if len(values) else []}
        axes.step(values[order], chances, where="post", label=one.label, **one.style, **marks)
        least = chances.min(initial=least)
    axes.set_ylim(least / 1.5, 1.3)
    axes.set_yscale("log")
    axes.yaxis.set_major_formatter("{x:g}")
    axes.tick_params(axis="y", which="minor", labelleft=False)
    axes.set_ylabel("chance that a shot is at least this good")
