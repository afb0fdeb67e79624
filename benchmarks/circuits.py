"""The depth and CX count of a cost layer: dqirc beside Qiskit, Rustiq and TKET."""

from __future__ import annotations

import sys
from argparse import ArgumentParser

from benchmarks import comparison_report as report
from benchmarks.comparison import MEASURES, MODE_FOR, Comparison, compare
from benchmarks.graphs import complete_graph, random_graph
from benchmarks.machine import measured_on
from benchmarks.page import publish, times
from benchmarks.phases import WrongCircuitError
from benchmarks.problems import Problem, colouring, equality, lateness, portfolio, squared_sum, tour
from benchmarks.process import CommandError

CASES: list[tuple[Problem, list[str]]] = [
    (equality(5), ["binary"]),
    (equality(11), ["gray"]),
    (equality(16), ["binary"]),
    (colouring(complete_graph(5), 5), ["gray", "domain-wall"]),
    (colouring(complete_graph(7), 7), ["binary", "onehot", "block-unary:3"]),
    (colouring(complete_graph(10), 4), ["gray"]),
    (colouring(random_graph(30, 60), 3), ["gray", "onehot"]),
    (colouring(random_graph(14, 21), 6), ["binary", "domain-wall"]),
    (tour(5), ["domain-wall"]),
    (tour(7), ["gray", "onehot", "block-unary:3"]),
    (lateness(5), ["binary", "block-unary:3"]),
    (lateness(7), ["onehot"]),
    (portfolio(12), ["binary", "domain-wall"]),
    (squared_sum(5, 7), ["gray"]),
    (squared_sum(8, 4), ["binary"]),
]


def main() -> None:
    parser = ArgumentParser(prog="python -m benchmarks.circuits", description=__doc__)
    scope = parser.add_mutually_exclusive_group()
    scope.add_argument(
        "--only", default="", metavar="TEXT", help="just the rows with TEXT in their label"
    )
    scope.add_argument("--write", action="store_true", help="update the docs page and its plot")
    parser.add_argument(
        "--limit", type=float, default=200.0, metavar="SECONDS", help="for a peer on a row (200)"
    )
    options = parser.parse_args()

    rows = []
    for problem, encodings in CASES:
        for encoding in encodings:
            if options.only in (label := f"{problem.name}, {encoding}"):
                try:
                    rows.append(compare(problem, encoding, options.limit))
                except (CommandError, TimeoutError, WrongCircuitError) as error:
                    sys.exit(f"{label}: {error}")
                print(_progress(rows[-1]), file=sys.stderr)
    if not rows:
        parser.error(f"no row's problem or encoding has {options.only!r} in it")

    sections = {
        "circuits-headline": report.headline(rows),
        "circuits-summary": report.summary(rows),
        "circuits-depth": report.details(rows, "depth"),
        "circuits-cx": report.details(rows, "cx"),
        "circuits-losses": report.losses(rows),
        "circuits-machine": measured_on("dqirc", "qiskit", "pytket"),
    }
    publish(sections, options.write)
    if options.write:
        report.plot(rows)


def _progress(row: Comparison) -> str:
    gains = (f"{MEASURES[m]} {times(row.gain(mode, m))}" for m, mode in MODE_FOR.items())
    return f"{row.label:40}{'   '.join(gains)}"


if __name__ == "__main__":
    main()
