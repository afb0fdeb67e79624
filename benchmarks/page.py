"""The generated parts of the README and the docs pages."""

from __future__ import annotations

import re
from argparse import ArgumentParser
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import TypeVar

from benchmarks.process import ROOT

T = TypeVar("T")
README, DOCS = ROOT / "README.md", ROOT / "docs"
_PROGRAM = re.compile(r"^```dqir file=(\S+)\n(.*?)^```", re.MULTILINE | re.DOTALL)


def table(header: Sequence[str], rows: Iterable[Sequence[object]], labels: int = 1) -> str:
    """A Markdown table: `labels` columns of text, then columns of right-aligned figures."""
    rule = ["---"] * labels + ["--:"] * (len(header) - labels)
    return "\n".join(f"| {' | '.join(map(str, row))} |" for row in [header, rule, *rows])


def times(ratio: float) -> str:
    return f"{ratio:.2f}×" if ratio < 10 else f"{ratio:.1f}×"


def chosen_rows(module: str, about: str | None, rows: Mapping[str, T]) -> tuple[list[T], bool]:
    """Read the command line, and return the rows to measure and whether to write the pages."""
    parser = ArgumentParser(prog=f"python -m benchmarks.{module}", description=about)
    scope = parser.add_mutually_exclusive_group()
    scope.add_argument("--only", default="", metavar="TEXT", help="the rows whose name has TEXT")
    scope.add_argument("--write", action="store_true", help="update the docs")
    options = parser.parse_args()
    chosen = [row for name, row in rows.items() if options.only in name]
    if not chosen:
        parser.error(f"no row has {options.only!r} in its name")
    return chosen, options.write


def programs_on(page: Path) -> dict[str, str]:
    """Return the programs that a page names, by their file names."""
    return dict(_PROGRAM.findall(page.read_text(encoding="utf-8")))


def publish(sections: Mapping[str, str], write: bool) -> None:
    """Print each section, and with `write` put it on the one page that has its markers."""
    pages = {page: page.read_text(encoding="utf-8") for page in [README, *DOCS.rglob("*.md")]}
    for name, text in sections.items():
        print(f"{name}\n{text}\n", flush=True)
        if write:
            found = [page for page, held in pages.items() if f"<!-- begin {name} -->" in held]
            if len(found) != 1:
                raise LookupError(f"exactly one page must have the line <!-- begin {name} -->")
            write_section(name, text, found[0])


def write_section(name: str, text: str, page: Path) -> None:
    """Replace what lies between `<!-- begin NAME -->` and `<!-- end NAME -->`."""
    begin, end = f"<!-- begin {name} -->", f"<!-- end {name} -->"
    before, _, rest = page.read_text(encoding="utf-8").partition(begin)
    _, found, after = rest.partition(end)
    if not found:
        raise LookupError(f"{page} needs the lines {begin} and {end}")
    page.write_text(f"{before}{begin}\n\n{text}\n\n{end}{after}", encoding="utf-8")
