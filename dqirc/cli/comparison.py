"""The flags for what `run` and `decode` put beside their samples: a reference, and a plot."""

from __future__ import annotations

from argparse import ArgumentParser, Namespace
from collections.abc import Sequence
from pathlib import Path

from dqirc.api.sampled import Sampled
from dqirc.cli.output import require_writable, write_outputs
from dqirc.tools.plotting import plot_bytes, plot_format


def add_comparison_flags(parser: ArgumentParser) -> None:
    flag = parser.add_argument
    flag("--no-reference", action="store_true", help="skip the classical solver's answer")
    flag("--plot", metavar="FILE", help="the objective against a guess, as .png, .svg or .pdf")


def check_plot(arguments: Namespace) -> None:
    if arguments.plot is not None:
        plot_format(arguments.plot)
        require_writable(arguments.plot)


def write_plot(arguments: Namespace, result: Sampled, inputs: Sequence[str]) -> None:
    if arguments.plot is not None:
        title = Path(inputs[0]).name if inputs[0] != "-" else ""
        picture = plot_bytes(lambda: result.plot(title), plot_format(arguments.plot))
        write_outputs([(arguments.plot, picture)], [Path(name) for name in inputs])
