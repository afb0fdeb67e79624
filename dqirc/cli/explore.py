"""`dqirc explore`: qubits, depth and gates in each encoding and option, over sweeps."""

from __future__ import annotations

import sys
from argparse import ArgumentParser, BooleanOptionalAction, Namespace
from collections.abc import Sequence
from pathlib import Path
from typing import get_args

from dqirc.api.explore import ExploreResult, explore_job, grid_of
from dqirc.api.jobs import Job
from dqirc.cli.arguments import (
    add_compile_flags,
    assignment,
    at_least,
    read_job,
)
from dqirc.cli.output import require_writable, write_outputs
from dqirc.cli.reports import add_json_flag, show
from dqirc.cli.terminal import progress_bars
from dqirc.lowering.options import Exchange
from dqirc.support.diagnostics import UsageError
from dqirc.support.effort import Objective
from dqirc.tools.explore.points import ENCODINGS
from dqirc.tools.explore.sweeps import sweeps_of
from dqirc.tools.plotting import plot_bytes, plot_format


def configure(parser: ArgumentParser) -> None:
    parser.add_argument("program", help="source, or - for standard input")
    # The flags of the grid replace the compiler's flags of the same names.
    parser.conflict_handler = "resolve"
    add_compile_flags(parser)
    flag = parser.add_argument_group("what to compare").add_argument
    flag(
        "-D",
        dest="constants",
        metavar="NAME=VALUES",
        type=assignment,
        action="append",
        default=[],
        help="set a `const`, or sweep it as in d=3..16 or d=3,5,8 (repeatable)",
    )
    flag(
        "--encoding",
        dest="encodings",
        metavar="NAMES",
        action="append",
        help=f"these only, which may include auto (default {','.join(ENCODINGS)})",
    )
    flag("--optimize", choices=get_args(Objective), help="this only (default depth and cx)")
    flag(
        "--exchange",
        choices=get_args(Exchange),
        help="this only (default strict, and penalty too where a constraint has a mixer)",
    )
    flag("--widen", action=BooleanOptionalAction, help="(default depth and cx, where they differ)")
    flag = parser.add_argument_group("what to write").add_argument
    add_json_flag(parser)
    flag("--csv", metavar="FILE", help="the table as CSV; - is standard output")
    flag("--plot", metavar="FILE", help="a plot, as .png, .svg or .pdf")
    flag = parser.add_argument_group("where to compile").add_mutually_exclusive_group().add_argument
    flag("--jobs", metavar="N", type=at_least(1), help="processes (default one for each core)")
    flag("--scheduler", metavar="ADDRESS", help="a Dask cluster, which must see any data files")


def run(arguments: Namespace) -> int:
    result = _study(arguments, read_job(arguments))
    try:
        _write_files(arguments, result)
    finally:
        # A file that cannot be written does not lose the results.
        if arguments.csv == "-":
            sys.stdout.write(result.csv())
        else:
            show(arguments, result.as_json(), result._report())
    return 0


def execute(arguments: Namespace, job: Job) -> ExploreResult:
    result = _study(arguments, job)
    _write_files(arguments, result)
    if arguments.csv == "-":
        sys.stdout.write(result.csv())
    return result


def _study(arguments: Namespace, job: Job) -> ExploreResult:
    sweeps = sweeps_of(arguments.constants)
    grid = grid_of(
        arguments.encodings or (), arguments.optimize, arguments.exchange, arguments.widen
    )
    _check_outputs(arguments)
    with progress_bars():
        return explore_job(job, sweeps, grid, arguments.jobs, arguments.scheduler)


def _check_outputs(arguments: Namespace) -> None:
    """Refuse them before the work, which may take hours."""
    if arguments.json and arguments.csv == "-":
        raise UsageError("--json and `--csv -` both use standard output", "give --csv a file")
    if arguments.plot is not None:
        plot_format(arguments.plot)
    for name in (arguments.csv, arguments.plot):
        require_writable(name)


def _write_files(arguments: Namespace, result: ExploreResult) -> None:
    """Write the CSV and the plot, or raise the first error if no point compiled."""
    if fault := result._fault():
        raise fault
    outputs: list[tuple[str, str | bytes]] = []
    if arguments.csv not in (None, "-"):
        outputs.append((arguments.csv, result.csv()))
    if arguments.plot is not None:
        title = _title(arguments, result.swept)
        picture = plot_bytes(lambda: result.plot(title), plot_format(arguments.plot))
        outputs.append((arguments.plot, picture))
    write_outputs(outputs, [Path(arguments.program), *result._study.files])


def _title(arguments: Namespace, swept: Sequence[str]) -> str:
    """Return the program's name, with the flags that tell two plots of it apart."""
    words = ["<stdin>" if arguments.program == "-" else Path(arguments.program).name]
    words += (f"-D {n}={v[:20]}" for n, v in arguments.constants if n not in swept)
    words += ["--exact"] * arguments.exact
    for flag in (
        "gates",
        "algorithm",
        "layers",
        "mixer",
        "permutation_mixer",
        "start",
        "warm_start",
        "penalty",
    ):
        if (value := getattr(arguments, flag)) is not None:
            words.append(f"--{flag.replace('_', '-')} {value}")
    return " ".join(words)
