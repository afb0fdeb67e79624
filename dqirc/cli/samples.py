"""Samples on a terminal, by the user's own names and values."""

from __future__ import annotations

from argparse import ArgumentParser
from collections.abc import Mapping, Sequence
from typing import Any

from dqirc.cli.arguments import at_least
from dqirc.cli.reports import Table, cell


def add_top_flag(parser: ArgumentParser, default: int) -> None:
    parser.add_argument(
        "--top", metavar="N", type=at_least(1), default=default, help=f"samples shown ({default})"
    )


def assignment_text(assignment: Mapping[str, Any]) -> str:
    """With the entries of each array together, and `?` for an invalid codeword."""
    arrays: dict[str, list[tuple[tuple[int, str], str]]] = {}
    for name, value in assignment.items():
        array, _, index = name.rpartition("[")
        shown = "?" if value is None else cell(value)
        arrays.setdefault(array or name, []).append(
            ((len(index), index) if array else (0, ""), shown)
        )
    texts = (
        f"{name} = [{', '.join(shown for _, shown in sorted(found))}]"
        if name not in assignment
        else f"{name} = {found[0][1]}"
        for name, found in arrays.items()
    )
    return "; ".join(texts)


def samples_table(samples: Sequence[Mapping[str, Any]], top: int) -> Table:
    keys = ["objective", "feasible"]
    keys = [key for key in keys if any(sample[key] is not None for sample in samples)]
    keys += ["valid"] * (not all(sample["valid"] for sample in samples))
    keys += ["repaired"] * any(sample["repaired"] for sample in samples)
    rows = [
        [*(sample[key] for key in ["count", *keys]), assignment_text(sample["assignment"])]
        for sample in samples[:top]
    ]
    return Table(
        f"Best {len(rows)} of {len(samples)} distinct samples", ["count", *keys, "assignment"], rows
    )
