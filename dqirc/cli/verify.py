"""`dqirc verify`: a QASM file against the meaning of its source."""

from __future__ import annotations

from argparse import ArgumentParser, Namespace

from dqirc.api.jobs import Job
from dqirc.api.verify import VerifyResult, verify_job
from dqirc.cli.arguments import (
    add_compile_flags,
    read_input,
    read_job,
)
from dqirc.cli.reports import add_json_flag, show
from dqirc.cli.terminal import progress_bars


def configure(parser: ArgumentParser) -> None:
    parser.add_argument("program", help="the source")
    parser.add_argument("circuit", help="the QASM file that was compiled from it")
    add_json_flag(parser)
    add_compile_flags(parser)


def run(arguments: Namespace) -> int:
    result = execute(arguments, read_job(arguments))
    show(arguments, result.as_json(), result._report())
    if fault := result._fault():
        raise fault
    return 0


def execute(arguments: Namespace, job: Job) -> VerifyResult:
    qasm = read_input(arguments.circuit)[0]
    with progress_bars():
        return verify_job(job, qasm)
