"""A study as CSV."""

from __future__ import annotations

import csv
from io import StringIO
from typing import Any

from dqirc.support.diagnostics import printable
from dqirc.tools.explore.exploration import Study
from dqirc.tools.explore.points import Cost, Variant

_COLUMNS = (*Variant._fields, *Cost._fields, "pareto", "error")


def csv_text(study: Study) -> str:
    text = StringIO()
    writer = csv.writer(text, lineterminator="\n")
    # A reader that goes by the header must not take a constant called `depth` for the depth.
    names = [f"const {name}" if name in _COLUMNS else name for name in study.swept]
    writer.writerow(map(_cell, [*names, *_COLUMNS]))
    for point in study.points:
        facts = point.facts()
        writer.writerow(map(_cell, [*facts["constants"].values(), *map(facts.get, _COLUMNS)]))
    return text.getvalue()


def _cell(value: Any) -> str:
    if value is None or isinstance(value, bool):
        return {None: "", True: "true", False: "false"}[value]
    if not isinstance(value, str):
        return str(value)
    text = printable(value)
    # Spreadsheets run text that starts with one of these as a formula.
    return "'" * text.lstrip().startswith(("=", "+", "-", "@")) + text
