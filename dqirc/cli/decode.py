"""`dqirc decode`: hardware counts as assignments."""

from __future__ import annotations

from argparse import ArgumentParser, Namespace
from typing import get_args

from dqirc.api.decode import decode
from dqirc.cli.arguments import (
    at_least,
    read_input,
)
from dqirc.cli.comparison import add_comparison_flags, check_plot, write_plot
from dqirc.cli.reports import add_json_flag, add_top_flag, show
from dqirc.tools.readback.counts import ResultChoice
from dqirc.tools.run.decoding import BitOrder


def configure(parser: ArgumentParser) -> None:
    parser.add_argument("circuit", help="the QASM file that dqirc wrote, or its layout")
    parser.add_argument(
        "counts", help='a result as JSON, such as {"0110": 12}, or - for standard input'
    )
    parser.add_argument(
        "--bit-order",
        choices=get_args(BitOrder),
        help="qubit 0 is rightmost in Qiskit, leftmost in Braket, and the lowest bit of a decimal "
        "integer (default: as the files show)",
    )
    parser.add_argument(
        "--result",
        metavar="N|all",
        type=_result_choice,
        help="which of several results to decode, from 0, or all of them pooled",
    )
    parser.add_argument(
        "--repair", action="store_true", help="move each sample to the nearest feasible one"
    )
    parser.add_argument("--seed", type=at_least(0), default=0, help="default: 0")
    add_comparison_flags(parser)
    add_top_flag(parser, 20)
    add_json_flag(parser)


def _result_choice(text: str) -> ResultChoice:
    return "all" if text == "all" else at_least(0)(text)


def run(arguments: Namespace) -> int:
    inputs = [arguments.circuit, arguments.counts]
    check_plot(arguments)
    circuit, counts = (read_input(name)[0] for name in inputs)
    keywords = {
        name: getattr(arguments, name) for name in ("bit_order", "result", "repair", "seed")
    }
    result = decode(circuit, counts, reference=not arguments.no_reference, **keywords)
    write_plot(arguments, result, inputs)
    show(arguments, result.as_json(), result._report(arguments.top))
    return 0
