"""The look that the figures in docs/figures share."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager

import matplotlib
from matplotlib.figure import Figure

from benchmarks.process import ROOT
from dqirc.tools.plotting import STYLE

FIGURES = ROOT / "docs" / "figures"
# From the Okabe-Ito palette, which colour-blind readers can tell apart.
BLUE, ORANGE = "#0072b2", "#e69f00"
GREY = "#555555"


@contextmanager
def figure(name: str, width: float, height: float) -> Iterator[Figure]:
    """A figure, sized in inches, that is saved as docs/figures/NAME.png when the block ends."""
    with matplotlib.rc_context(STYLE):
        drawing = Figure(figsize=(width, height), layout="constrained")
        yield drawing
        FIGURES.mkdir(exist_ok=True)
        drawing.savefig(FIGURES / f"{name}.png", dpi=130, metadata={"Software": None})
