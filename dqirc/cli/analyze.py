"""`dqirc analyze`: a problem's size, terms, bounds and interaction graph, before any encoding."""

from __future__ import annotations

from argparse import ArgumentParser, Namespace

from dqirc.api.analyze import AnalyzeResult, analyze_job
from dqirc.api.jobs import Job
from dqirc.cli.arguments import (
    add_program_flags,
    read_job,
)
from dqirc.cli.reports import add_json_flag, show


def configure(parser: ArgumentParser) -> None:
    parser.add_argument("program", help="source or printed IR; - is standard input")
    add_program_flags(parser)
    add_json_flag(parser)


def run(arguments: Namespace) -> int:
    result = execute(arguments, read_job(arguments))
    show(arguments, result.as_json(), result._report())
    return 0


def execute(arguments: Namespace, job: Job) -> AnalyzeResult:
    return analyze_job(job)
