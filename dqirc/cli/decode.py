"""`dqirc decode`: hardware counts as assignments."""

from __future__ import annotations

from argparse import ArgumentParser, Namespace
from collections.abc import Mapping, Sequence
from statistics import fmean
from typing import Any, get_args

from dqirc.cli.arguments import at_least, read_input
from dqirc.cli.comparison import add_comparison_flags, check_plot, compare
from dqirc.cli.reports import Report, Table, add_json_flag, percent, show
from dqirc.cli.samples import add_top_flag, samples_table
from dqirc.frontend.readers.json_text import parse_json
from dqirc.problem.model.problem import Problem
from dqirc.support.diagnostics import located
from dqirc.tools.answers.guess import NOISE_SHOTS, repaired_noise
from dqirc.tools.readback.counts import ResultChoice, circuit_bit_order, read_counts
from dqirc.tools.readback.layout import read_layout
from dqirc.tools.run.decoding import BitOrder, Decoder, Sample, feasible_objectives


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
    circuit = read_input(arguments.circuit)[0]
    layout, problem = read_layout(circuit)
    check_plot(arguments)
    decoder, counts = Decoder(layout, problem), read_input(arguments.counts)[0]
    with located(counts.at(0)):
        usual, result = circuit_bit_order(circuit), parse_json(counts)
        found = read_counts(result, decoder.qubits, arguments.bit_order, arguments.result, usual)
        outcomes, order = found
        samples = measured = decoder.decode(outcomes, order, repair=False)
    noise: list[Sample] = []
    if arguments.repair:
        samples = decoder.decode(outcomes, order, repair=True, seed=arguments.seed)
        noise = repaired_noise(decoder, arguments.seed)
    shots, before = sum(sample.count for sample in samples), _summary(measured, problem)
    after = _summary(samples, problem)
    data = {"shots": shots, "probabilities": found.are_probabilities, "bit_order": order, **after}
    facts: dict[str, Any] = {"shots": "not known" if found.are_probabilities else shots}
    facts |= {key[2:]: percent(before[key]) for key in ("p_valid", "p_feasible") if key in before}
    tables = [samples_table([vars(sample) for sample in samples], arguments.top)]
    if arguments.repair:
        data["p_repaired"] = _share(samples, "repaired")
        data["before_repair"] = before
        rows = {"as measured": before, "repaired": after}
        if noise:
            data["repaired_noise"] = _summary(noise, problem)
            rows[f"{NOISE_SHOTS:,} random bit strings, repaired"] = data["repaired_noise"]
        facts["repaired"] = percent(data["p_repaired"])
        tables.insert(0, _repair_table(rows))
    if order != "qiskit":
        facts["bit order"] = order
    inputs = [arguments.circuit, arguments.counts]
    reference, remarks = compare(arguments, problem, samples, inputs, noise)
    data |= reference | {"samples": [vars(sample) for sample in samples]}
    show(arguments, data, Report(facts | remarks, tables))
    return 0


def _share(samples: Sequence[Sample], field: str) -> float:
    shots = sum(sample.count for sample in samples)
    return sum(sample.count for sample in samples if getattr(sample, field)) / (shots or 1)


def _summary(samples: Sequence[Sample], problem: Problem | None) -> dict[str, Any]:
    """Return the shares of ranked samples, and the best and mean objective of the feasible ones."""
    found = {"p_valid": _share(samples, "valid")}
    if problem:
        found["p_feasible"] = _share(samples, "feasible")
    if seen := feasible_objectives(samples):
        objectives, counts = zip(*seen, strict=True)
        found |= {"best_objective": objectives[0], "mean_objective": fmean(objectives, counts)}
    return found


def _repair_table(summaries: Mapping[str, Mapping[str, Any]]) -> Table:
    keys = list(summaries["repaired"])
    rows = [
        [label, *(percent(one[key]) if key.startswith("p_") else one.get(key) for key in keys)]
        for label, one in summaries.items()
    ]
    columns = [key.removeprefix("p_").replace("_", " ") for key in keys]
    return Table("What repair did", ["", *columns], rows)
