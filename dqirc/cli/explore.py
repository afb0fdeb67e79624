"""`dqirc explore`: qubits, depth and gates in each encoding and option, over sweeps."""

from __future__ import annotations

import sys
from argparse import ArgumentParser, BooleanOptionalAction, Namespace
from dataclasses import replace
from pathlib import Path
from typing import get_args

from dqirc.cli.arguments import add_compile_flags, assignment, at_least, options_from, read_input
from dqirc.cli.output import require_writable, write_outputs
from dqirc.cli.reports import Report, Table, add_json_flag, show
from dqirc.cli.terminal import progress_bars
from dqirc.driver.compilation import pipeline_for
from dqirc.driver.options import Options
from dqirc.lowering.options import Exchange
from dqirc.support.diagnostics import UsageError
from dqirc.support.effort import Objective
from dqirc.tools.explore.cluster import cluster_workers
from dqirc.tools.explore.exploration import Study, explore
from dqirc.tools.explore.plot import draw
from dqirc.tools.explore.points import ENCODINGS, Grid
from dqirc.tools.explore.spreadsheet import csv_text
from dqirc.tools.explore.sweeps import sweeps_of
from dqirc.tools.explore.workers import cores, local_workers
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
    options, sweeps = options_from(arguments), sweeps_of(arguments.constants)
    grid = _grid(arguments, options)
    _check_call(arguments, options)
    source, folder = read_input(arguments.program)
    if arguments.scheduler is None:
        hired = local_workers(arguments.jobs or cores())
    else:
        hired, folder = cluster_workers(arguments.scheduler), folder.absolute()
    with hired as workers, progress_bars():
        study = explore(source, folder, options, sweeps, grid, workers)
    compiled = any(point.cost for point in study.points)
    try:
        if compiled:
            inputs = [Path(arguments.program), *study.files]
            write_outputs(_outputs(arguments, study, _title(source.name, arguments, study)), inputs)
    finally:
        # A file that cannot be written does not lose the results.
        if arguments.csv == "-":
            sys.stdout.write(csv_text(study))
        else:
            found = {"swept": study.swept, "points": [point.facts() for point in study.points]}
            show(arguments, found, _report(study))
    if not compiled:
        print(*study.points[0].errors, sep="\n", file=sys.stderr)
    return 0 if compiled else 1


def _grid(arguments: Namespace, options: Options) -> Grid:
    names = [name.strip() for given in arguments.encodings or () for name in given.split(",")]
    encodings = dict.fromkeys(replace(options, encoding=name).encoding for name in names)
    objectives = (arguments.optimize,) if arguments.optimize else Grid.objectives
    return Grid(tuple(encodings) or ENCODINGS, objectives, arguments.exchange, arguments.widen)


def _check_call(arguments: Namespace, options: Options) -> None:
    """Before the work, which may take hours."""
    pipeline_for(options)
    if arguments.json and arguments.csv == "-":
        raise UsageError("--json and `--csv -` both use standard output", "give --csv a file")
    if arguments.scheduler is not None and not arguments.scheduler.strip():
        raise UsageError("--scheduler has no address", "write it as tcp://HOST:PORT")
    if arguments.plot is not None:
        plot_format(arguments.plot)
    for name in (arguments.csv, arguments.plot):
        require_writable(name)


def _outputs(arguments: Namespace, study: Study, title: str) -> list[tuple[str, str | bytes]]:
    outputs: list[tuple[str, str | bytes]] = []
    if arguments.csv not in (None, "-"):
        outputs.append((arguments.csv, csv_text(study)))
    if arguments.plot is not None:
        picture = plot_bytes(lambda: draw(study, title), plot_format(arguments.plot))
        outputs.append((arguments.plot, picture))
    return outputs


def _title(name: str, arguments: Namespace, study: Study) -> str:
    """With what tells two plots of one program apart."""
    words = [Path(name).name]
    words += (f"-D {n}={v[:20]}" for n, v in arguments.constants if n not in study.swept)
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


def _report(study: Study) -> Report:
    points = [point.facts() for point in study.points]
    varied = [
        key
        for key in ("optimize", "exchange", "widen")
        if len({point[key] for point in points} - {None}) > 1
    ]
    keys = ["encoding", *varied, "qubits", "depth", "two_qubit"]
    failed = sum(point["error"] is not None for point in points)
    rows = [
        [*point["constants"].values(), *map(point.get, keys), "*" * point["pareto"]]
        + [point["error"] or ""] * bool(failed)
        for point in points
    ]
    columns = [*study.swept, *keys[:-1], study.gate_name, "front", *["error"] * bool(failed)]
    within = f" with the same {', '.join(study.swept)}" if study.swept else ""
    facts = {
        "points": f"{len(points) - failed} compiled" + f", {failed} failed" * bool(failed),
        "front": f"* where no point{within} is as good on all three counts, and better on one",
    }
    return Report(facts, [Table("Costs", columns, rows)])
