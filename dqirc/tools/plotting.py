"""What every plot shares: its look, its file formats, and bytes that are reproducible."""

from __future__ import annotations

from collections.abc import Callable
from io import BytesIO
from pathlib import Path
from typing import Any

from dqirc.support.diagnostics import UsageError

# For each format, what leaves the date and the version out, so that bytes are reproducible.
_METADATA = {
    "png": {"Software": None},
    "svg": {"Date": None, "Creator": None},
    "pdf": {"CreationDate": None, "Creator": None, "Producer": None},
}
STYLE = {
    "axes.axisbelow": True,
    "axes.edgecolor": "#555555",
    "axes.grid": True,
    "axes.spines.right": False,
    "axes.spines.top": False,
    "font.size": 9,
    "grid.color": "#e6e6e6",
    "legend.frameon": False,
    "svg.hashsalt": "dqirc",
    "text.parse_math": False,  # a `$` in a file's name is not mathematics
    "text.usetex": False,
}
# The Okabe-Ito palette, which colour-blind readers can tell apart.
COLOURS = ("#0072b2", "#56b4e9", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#000000")


def plot_format(name: str) -> str:
    suffix = Path(name).suffix[1:].lower()
    if suffix not in _METADATA:
        raise UsageError(f"cannot tell a plot's format from {name}", "use .png, .svg or .pdf")
    return suffix


def plot_bytes(draw: Callable[[], Any], file_format: str) -> bytes:
    """Return the file of the matplotlib figure that `draw` makes."""
    import matplotlib

    with matplotlib.rc_context(STYLE):
        data = BytesIO()
        draw().savefig(data, format=file_format, dpi=110, metadata=_METADATA[file_format])
    return data.getvalue()
