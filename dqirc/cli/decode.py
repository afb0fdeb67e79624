"""`dqirc decode`: hardware counts as assignments."""

from __future__ import annotations

from argparse import ArgumentParser, Namespace
from dataclasses import asdict
from typing import get_args

from dqirc.cli.arguments import read_input
from dqirc.cli.reports import Report, add_json_flag, show
from dqirc.cli.samples import add_top_flag, samples_table
from dqirc.frontend.readers.json_text import parse_json
from dqirc.support.diagnostics import located
from dqirc.tools.readback.counts import circuit_bit_order, find_counts
from dqirc.tools.readback.layout import read_layout
from dqirc.tools.run.decoding import BitOrder, Decoder


def configure(parser: ArgumentParser) -> None:
    parser.add_argument("circuit", help="the QASM file that dqirc wrote, or its layout")
    parser.add_argument("counts", help='JSON such as {"0110": 12}, or - for standard input')
    parser.add_argument(
        "--bit-order",
        choices=get_args(BitOrder),
        help="qubit 0 is rightmost in Qiskit and leftmost in Braket (default: as the files show)",
    )
    parser.add_argument("--repair", action="store_true", help="take the nearest valid codewords")
    add_top_flag(parser, 20)
    add_json_flag(parser)


def run(arguments: Namespace) -> int:
    circuit = read_input(arguments.circuit)[0]
    layout, problem = read_layout(circuit)
    counts = read_input(arguments.counts)[0]
    with located(counts.at(0)):
        outcomes, shown = find_counts(parse_json(counts), circuit_bit_order(circuit))
        order = arguments.bit_order or shown
        found = Decoder(layout, problem).decode(outcomes, order, arguments.repair)
    samples, shots = [asdict(sample) for sample in found], sum(sample.count for sample in found)
    shares = {
        key: sum(sample["count"] for sample in samples if sample[key]) / (shots or 1)
        for key in ["valid", *["feasible"] * bool(problem)]
    }
    data = {
        "shots": shots,
        "bit_order": order,
        **{f"p_{key}": share for key, share in shares.items()},
        "samples": samples,
    }
    facts = {"shots": shots, **{key: f"{100 * share:.3g}%" for key, share in shares.items()}}
    if order != "qiskit":
        facts["bit order"] = order
    show(arguments, data, Report(facts, [samples_table(samples, arguments.top)]))
    return 0
