"""A result on standard output, as a report or as JSON."""

from __future__ import annotations

import json
import sys
from argparse import ArgumentParser, Namespace
from typing import Any

from dqirc.api.display.reports import Report, as_text
from dqirc.cli.arguments import at_least


def add_json_flag(parser: ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help="report as JSON")


def add_top_flag(parser: ArgumentParser, default: int) -> None:
    parser.add_argument(
        "--top", metavar="N", type=at_least(1), default=default, help=f"samples shown ({default})"
    )


def show(arguments: Namespace, data: Any, report: Report) -> None:
    print(json.dumps(data) if arguments.json else as_text(report, for_terminal=sys.stdout.isatty()))
