"""The paper's study of encodings, redone with `dqirc explore` on the programs in samples/study."""

from __future__ import annotations

import json
import subprocess
import sys
from pathlib import Path
from typing import Any, NamedTuple

from benchmarks.compiler import dqirc_command
from benchmarks.page import DOCS, chosen_rows, publish, table
from benchmarks.process import ROOT

ENCODINGS = ["binary", "gray", "onehot", "domain-wall", "block-unary:3"]
# The tables show one size that leaves a compact code invalid words, and one that does not.
SHOWN = 12, 16
Points = list[dict[str, Any]]


class Sweep(NamedTuple):
    plot: str
    program: str
    flags: str
    rows: list[str]  # its names in the tables, by the constant `power` if it has several
    size: str = "d"
    exact: bool = True  # whether the tables show `--exact` too


SWEEPS = [
    Sweep("equality", "equality", "", ["EQ"]),
    Sweep("equality-exact", "equality", "--exact", [], exact=False),
    Sweep("number", "number", "-D power=1,2", ["N", "N²"]),
    Sweep("sum-penalty", "sum_penalty", "-O1", ["sum penalty"]),
    Sweep("colouring", "colouring", "-O1", ["permutation penalty, colouring"]),
    Sweep("scheduling", "scheduling", "-O1 --exchange strict", ["scheduling"]),
    Sweep("tour", "tour", "-O1 --exchange strict", ["tour"]),
    Sweep("portfolio", "portfolio", "-O1", ["portfolio of d assets"], size="n"),
    Sweep("mixer", "mixer", "--no-widen", ["strict mixer"], exact=False),
    Sweep("shift", "mixer", "--no-widen --mixer shift", ["shift mixer"], exact=False),
    Sweep(
        "permutation-mixer",
        "permutation_mixer",
        "--exchange strict",
        ["permutation mixer"],
        exact=False,
    ),
]


def explore(sweep: Sweep, sizes: str, *flags: str | Path) -> Points:
    program = ROOT / "samples" / "study" / f"{sweep.program}.dqir"
    arguments = ["--optimize", "depth", "-D", f"{sweep.size}={sizes}", *sweep.flags.split(), *flags]
    command = dqirc_command("explore", program, "--json", *arguments)
    return json.loads(subprocess.run(command, stdout=subprocess.PIPE, check=True).stdout)["points"]


def rows_at(size: int, sweep: Sweep, default: Points, exact: Points) -> list[list[str]]:
    def depth(points: Points, power: int, encoding: str) -> str:
        (found,) = (
            point["depth"]
            for point in points
            if point["encoding"] == encoding and not point["widen"]
            if point["exchange"] == "strict" and point["constants"][sweep.size] == size
            if point["constants"].get("power", 1) == power
        )
        return "refused" if found is None else f"{found:,}"

    def cell(power: int, encoding: str) -> str:
        bracket = f" ({depth(exact, power, encoding)})" if exact else ""
        return depth(default, power, encoding) + bracket

    return [
        [name, *(cell(power, encoding) for encoding in ENCODINGS)]
        for power, name in enumerate(sweep.rows, 1)
    ]


def main() -> None:
    sweeps, write = chosen_rows("study", __doc__, {sweep.plot: sweep for sweep in SWEEPS})
    rows: dict[int, list[list[str]]] = {size: [] for size in SHOWN}
    for sweep in sweeps:
        print(sweep.plot, file=sys.stderr)
        plot = ["--plot", DOCS / "figures" / f"study-{sweep.plot}.png"] if write else []
        default, sizes = explore(sweep, "3..16", *plot), ",".join(map(str, SHOWN))
        exact = explore(sweep, sizes, "--exact", "--no-widen") if sweep.exact else []
        for size in SHOWN:
            rows[size] += rows_at(size, sweep, default, exact)
    tables = (table([f"depth at d = {size}", *ENCODINGS], rows[size]) for size in SHOWN)
    publish({"study": "\n\n".join(tables)}, write)


if __name__ == "__main__":
    main()
