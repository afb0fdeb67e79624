"""`dqirc run`: tune the angles on a simulator, sample, and show the best assignments."""

from __future__ import annotations

from argparse import ArgumentParser, ArgumentTypeError, Namespace
from shlex import quote
from typing import Any, get_args

from dqirc.cli.arguments import add_compile_flags, at_least, options_from, read_input, real
from dqirc.cli.comparison import add_comparison_flags, check_plot, compare
from dqirc.cli.reports import Report, Table, add_json_flag, percent, show
from dqirc.cli.samples import add_top_flag, assignment_text, samples_table
from dqirc.cli.terminal import progress_bars
from dqirc.tools.run.running import Backend, Sampling, run_program


def configure(parser: ArgumentParser) -> None:
    parser.add_argument("program", help="source, or - for standard input")
    parser.add_argument(
        "--backend",
        choices=get_args(Backend),
        default="subspace",
        help="aer samples the real circuit",
    )
    parser.add_argument("--shots", type=at_least(1), default=1000, help="default: 1000")
    parser.add_argument("--seed", type=at_least(0), default=0, help="default: 0")
    parser.add_argument(
        "--noise",
        metavar="RATE",
        type=_rate,
        help="sample on Aer, where each two-qubit gate fails with this chance, such as 0.001",
    )
    add_comparison_flags(parser)
    add_top_flag(parser, 5)
    add_json_flag(parser)
    add_compile_flags(parser)


def _rate(text: str) -> float:
    if not 0 <= real(text) <= 1:
        raise ArgumentTypeError(f"`{text}` is not a chance from 0 to 1")
    return real(text)


def run(arguments: Namespace) -> int:
    source, folder = read_input(arguments.program)
    check_plot(arguments)
    with progress_bars():
        sampling = Sampling(arguments.backend, arguments.shots, arguments.seed, arguments.noise)
        result = run_program(source, folder, options_from(arguments), sampling)
    found = result.as_json()
    reference, remarks = compare(arguments, result.problem, result.samples, [arguments.program])
    report = _report(found, arguments)
    show(arguments, found | reference, report._replace(facts={**report.facts, **remarks}))
    return 0


def _report(found: dict[str, Any], arguments: Namespace) -> Report:
    best = found["best"]
    facts = {
        "best" if best["feasible"] else "best, but not feasible": assignment_text(
            best["assignment"]
        )
    }
    if best["objective"] is not None:
        facts["objective"] = best["objective"]
    if "optimum" in found:
        facts["optimum"] = found["optimum"]
    facts |= {"qubits": found["qubits"], "simulated": found["simulated"]}
    if "noise" in found:
        facts["noise"] = f"{found['noise']:g} for each two-qubit gate"
    tables = [_chances(found), samples_table(found["samples"], arguments.top)]
    flags = [f"--bind {quote(f'{n}={v:.12g}')}" for n, v in found["parameters"].items()]
    # These decide which parameters there are.
    shape = [f"--{n} {v}" for n in ("algorithm", "layers") if (v := getattr(arguments, n))]
    return Report(facts, tables, ("Angles", " ".join(shape + flags)) if flags else None)


def _chances(found: dict[str, Any]) -> Table:
    guesses = {"random guess": found.get("random", {})}
    if 0 < guesses["random guess"].get("p_feasible", 0) < 1:
        guesses["feasible guess"] = found["feasible_guess"]
    rows = [
        [f"{label} sample", *(_percent(column.get(key)) for column in (found, *guesses.values()))]
        for key, label in (("p_feasible", "a feasible"), ("p_optimal", "an optimal"))
        if key in found
    ]
    return Table("Chances", ["", "this circuit", *guesses], rows)


def _percent(chance: float | None) -> str:
    return "unknown" if chance is None else percent(chance)
