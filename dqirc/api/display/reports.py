"""Facts and tables, written as text or as HTML."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from dqirc.support.diagnostics import printable

# A notebook stores what it shows, so a table there is cut to a size that people still read.
_MOST_HTML_ROWS, _MOST_HTML_CHARACTERS = 100, 600


class Table(NamedTuple):
    title: str
    columns: Sequence[str]
    rows: Sequence[Sequence[Any]]


class Report(NamedTuple):
    facts: Mapping[str, Any]
    tables: Sequence[Table] = ()
    # A title, and a line to copy, which is therefore never wrapped.
    closing: tuple[str, str] | None = None


class Reported(ABC):
    """A result that prints as its command's report, and shows as tables in a notebook."""

    @abstractmethod
    def _report(self) -> Report: ...

    @abstractmethod
    def _headline(self) -> str: ...

    def __repr__(self) -> str:
        return f"<{type(self).__name__}: {printable(self._headline())}>"

    def __str__(self) -> str:
        return as_text(self._report())

    def _repr_html_(self) -> str:
        return as_html(self._report())


def as_text(report: Report, *, for_terminal: bool = False) -> str:
    """Return the report's lines, which only for a terminal are wrapped and styled."""
    from rich import box
    from rich.console import Console
    from rich.table import Table as Grid

    # Users' text is never markup.
    console = Console(
        markup=False,
        highlight=False,
        emoji=False,
        width=None if for_terminal else 10_000,
        color_system="auto" if for_terminal else None,
        force_jupyter=False,
    )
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
    return "\n".join(line.rstrip() for line in captured.get().splitlines())


def _is_number(value: Any) -> bool:
    return value is None or (isinstance(value, int | float) and not isinstance(value, bool))


def as_html(report: Report) -> str:
    from html import escape

    facts = (_element("th", name) + _element("td", value) for name, value in report.facts.items())
    parts = [_html_table(list(facts))]
    for title, columns, rows in report.tables:
        shown = rows[:_MOST_HTML_ROWS]
        cut = f" (the first {len(shown)} of {len(rows):,} rows)" * (len(shown) < len(rows))
        head = "".join(_element("th", column) for column in columns)
        body = ("".join(_element("td", value) for value in row) for row in shown)
        parts += [_element("h4", title + cut), _html_table([head, *body])]
    if report.closing:
        title, line = report.closing
        parts += [_element("h4", title), f"<pre>{escape(printable(line))}</pre>"]
    # These classes keep notebooks from reading a `$` in users' text as mathematics.
    return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(parts)}</div>'


def _html_table(rows: Sequence[str]) -> str:
    return "<table>" + "".join(f"<tr>{row}</tr>" for row in rows) + "</table>"


def _element(tag: str, value: Any) -> str:
    from html import escape

    text = escape(shortened(cell(value), _MOST_HTML_CHARACTERS))
    return f'<{tag} style="text-align: {"right" if _is_number(value) else "left"}">{text}</{tag}>'


def shortened(text: str, most: int) -> str:
    return text if len(text) <= most else text[: most - 3] + "..."


def counted(count: float, noun: str) -> str:
    return f"{count:,.12g} {noun}{'s' * (count != 1)}"


def percent(share: float) -> str:
    return f"{100 * share:.3g}%"


def cell(value: Any) -> str:
    if value is None or isinstance(value, bool):
        return {None: "-", True: "yes", False: "no"}[value]
    if isinstance(value, float):
        return str(int(value)) if value.is_integer() and abs(value) < 1e15 else f"{value:.6g}"
    return printable(str(value))
