"""The objective against the number of circuits."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from dqirc.tools.answers.reference import Reference
from dqirc.tools.plotting import COLOURS
from dqirc.tools.split.search import Step


def draw_history(
    history: Sequence[Step], circuits: int, reference: Reference | None, title: str
) -> Any:
    """Return a matplotlib figure. It shows the violation if there never was an objective."""
    from matplotlib.figure import Figure
    from matplotlib.ticker import MaxNLocator

    points = [(step.circuits, step.objective) for step in history if step.objective is not None]
    label = "objective" if points else "violation"
    counts, values = zip(*points or [(s.circuits, s.violation) for s in history], strict=True)
    figure = Figure(figsize=(7, 4.2), layout="constrained")
    axes = figure.subplots()
    axes.step([*counts, circuits], [*values, values[-1]], where="post", color=COLOURS[0])
    axes.plot(counts, values, ".", color=COLOURS[0], label="the start, and each improvement")
    if points and reference and reference.objective is not None:
        name = f"classical reference ({reference.method})"
        axes.axhline(reference.objective, color=COLOURS[2], linestyle="--", label=name)
    axes.set(xlabel="circuits", ylabel=label, title=title)
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    axes.legend()
    return figure
