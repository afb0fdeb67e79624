"""Reports for a terminal, and the same facts as JSON."""

from __future__ import annotations

import json
import sys
from argparse import ArgumentParser, Namespace
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from dqirc.support.diagnostics import printable


class Table(NamedTuple):
    title: str
    columns: Sequence[str]
    rows: Sequence[Sequence[Any]]


class Report(NamedTuple):
    facts: Mapping[str, Any]
    tables: Sequence[Table] = ()
    # A title, and a line to copy, which is therefore never wrapped.
    closing: tuple[str, str] | None = None


def add_json_flag(parser: ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help="report as JSON")


def show(arguments: Namespace, data: Any, report: Report) -> None:
    if arguments.json:
        print(json.dumps(data))
        return
    from rich import box
    from rich.console import Console
    from rich.table import Table as Grid

    # Users' text is never markup, and a pipe has no width to wrap at.
    width = None if sys.stdout.isatty() else 10_000
    console = Console(markup=False, highlight=False, emoji=False, width=width)
    facts = Grid.grid(padding=(0, 2))
    facts.add_column(style="bold", no_wrap=True)
    facts.add_column(overflow="fold")
    for name, value in report.facts.items():
        facts.add_row(printable(name), cell(value))
    with console.capture() as captured:
        console.print(facts)
        for table in report.tables:
            grid = Grid(box=box.SIMPLE_HEAD, pad_edge=False, show_edge=False)
            for place, column in enumerate(table.columns):
                numeric = all(_is_number(row[place]) for row in table.rows)
                grid.add_column(
                    printable(column), justify="right" if numeric else "left", overflow="fold"
                )
            for row in table.rows:
                grid.add_row(*map(cell, row))
            console.print(f"\n{table.title}", style="bold")
            console.print(grid)
        if report.closing:
            console.print(f"\n{report.closing[0]}", style="bold")
            console.print(printable(report.closing[1]), soft_wrap=True)
    print("\n".join(line.rstrip() for line in captured.get().splitlines()))


def _is_number(value: Any) -> bool:
    return value is None or (isinstance(value, int | float) and not isinstance(value, bool))


def percent(share: float) -> str:
    return f"{100 * share:.3g}%"


def cell(value: Any) -> str:
    if value is None or isinstance(value, bool):
        return {None: "-", True: "yes", False: "no"}[value]
    if isinstance(value, float):
        return str(int(value)) if value.is_integer() and abs(value) < 1e15 else f"{value:.6g}"
    return printable(str(value))
