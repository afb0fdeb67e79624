"""`dqirc run`: tune the angles on a simulator, sample, and show the best assignments."""

from __future__ import annotations

from argparse import ArgumentParser, ArgumentTypeError, Namespace
from typing import get_args

from dqirc.api.jobs import Job
from dqirc.api.run import RunResult, run_job, splitting_of
from dqirc.api.split import SplitResult, split_job
from dqirc.cli.arguments import (
    add_compile_flags,
    at_least,
    read_job,
    real,
)
from dqirc.cli.comparison import add_comparison_flags, check_plot, write_plot
from dqirc.cli.reports import add_json_flag, add_top_flag, show
from dqirc.cli.terminal import progress_bars
from dqirc.tools.run.running import Backend, Sampling
from dqirc.tools.split.solving import DEFAULT_CIRCUITS


def configure(parser: ArgumentParser) -> None:
    parser.add_argument("program", help="source, or - for standard input")
    parser.add_argument(
        "--backend",
        choices=get_args(Backend),
        default="subspace",
        help="aer samples the real circuit",
    )
    parser.add_argument("--shots", type=at_least(1), default=1000, help="default: 1000")
    parser.add_argument("--seed", type=at_least(0), default=0, help="default: 0")
    parser.add_argument(
        "--noise",
        metavar="RATE",
        type=_rate,
        help="sample on Aer, where each two-qubit gate fails with this chance, such as 0.001",
    )
    parser.add_argument(
        "--split",
        metavar="QUBITS",
        type=at_least(1),
        help="solve a large problem through parts of at most this many qubits",
    )
    parser.add_argument(
        "--circuits",
        metavar="N",
        type=at_least(1),
        help=f"the most that --split runs (default {DEFAULT_CIRCUITS})",
    )
    add_comparison_flags(parser)
    add_top_flag(parser, 5)
    add_json_flag(parser)
    add_compile_flags(parser)


def _rate(text: str) -> float:
    if not 0 <= real(text) <= 1:
        raise ArgumentTypeError(f"`{text}` is not a chance from 0 to 1")
    return real(text)


def run(arguments: Namespace) -> int:
    result = execute(arguments, read_job(arguments))
    show(arguments, result.as_json(), result._report(arguments.top))
    return 0


def execute(arguments: Namespace, job: Job) -> RunResult | SplitResult:
    check_plot(arguments)
    sampling = Sampling(arguments.backend, arguments.shots, arguments.seed, arguments.noise)
    splitting = splitting_of(arguments.split, arguments.circuits)
    result: RunResult | SplitResult
    with progress_bars():
        if splitting:
            result = split_job(job, sampling, splitting, not arguments.no_reference)
        else:
            result = run_job(job, sampling, not arguments.no_reference)
    write_plot(arguments, result, [arguments.program])
    return result
