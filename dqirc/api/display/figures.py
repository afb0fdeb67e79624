"""Matplotlib figures that show in a notebook."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any

from dqirc.driver.compilation import compiling
from dqirc.tools.plotting import STYLE, plot_bytes


def figure_of(draw: Callable[[], Any]) -> Any:
    """Return the figure that `draw` makes, in the style of the commands' plots.

    IPython knows how to show a figure only once pyplot has been used, so this one says how.
    """
    import matplotlib

    with compiling(), matplotlib.rc_context(STYLE):
        figure = draw()
    figure._repr_png_ = partial(_png, figure)
    return figure


def _png(figure: Any) -> bytes:
    return plot_bytes(lambda: figure, "png")
