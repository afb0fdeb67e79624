"""The chance of an optimal and of a feasible sample: dqirc beside a QUBO and random guessing."""

from __future__ import annotations

import math
import sys
from argparse import ArgumentParser
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from benchmarks import instances
from benchmarks.compiler import run_report
from benchmarks.graphs import wheel_graph
from benchmarks.instances import Instance
from benchmarks.machine import measured_on
from benchmarks.page import table, write_section
from benchmarks.process import CommandError
from benchmarks.qaoa import Qaoa, scaled, tune_cost, tune_reward
from benchmarks.qubo import qubo_of

LAYERS = 3
INSTANCES = [
    instances.colouring(wheel_graph(5), 3),
    instances.tour([[0, 12, 29, 22], [12, 0, 19, 3], [29, 19, 0, 21], [22, 3, 21, 0]]),
    instances.scheduling(4),
    instances.portfolio(6, budget=2),
    instances.packing("integer program, 3 variables", items=3, most=3, resources=2),
    instances.packing("knapsack, 5 items, up to 2 each", items=5, most=2, resources=1),
    instances.packing("0/1 knapsack, 8 items", items=8, most=1, resources=1),
]
_COLUMNS = ["dqirc", "QUBO", "QUBO, same reward", "guess"]
_TIE = 1e-7
_SHARPNESS = 3  # as in the reward of `dqirc run`


class MismatchError(Exception):
    """Two statements of one problem disagree."""


class Chances(NamedTuple):
    optimal: float
    feasible: float


class Row(NamedTuple):
    instance: Instance
    qubits: tuple[int, int]  # dqirc's and the QUBO's
    dqirc: Chances
    qubo: Chances
    rewarded: Chances  # the QUBO, tuned on dqirc's reward
    guess: Chances

    @property
    def columns(self) -> list[Chances]:
        return [self.dqirc, self.qubo, self.rewarded, self.guess]


def compare(instance: Instance) -> Row:
    costs = instance.feasible_costs()
    least = min(costs.values())
    optima = {x for x, cost in costs.items() if cost < least + _TIE}
    guesses = len(instance.problem.values) ** instance.problem.size
    guess = Chances(len(optima) / guesses, len(costs) / guesses)

    report = run_report(instance.program, "--layers", str(LAYERS))
    reported = report["optimum"], report["random"]["p_optimal"], report["random"]["p_feasible"]
    if not np.allclose(reported, [least, *guess]):
        raise MismatchError("dqirc and brute force disagree on the optimum or on a guess's chances")

    energies, assignments = qubo_of(instance)
    ground = {assignments[state] for state in np.flatnonzero(energies < energies.min() + _TIE)}
    if ground != optima or not math.isclose(energies.min(), least, abs_tol=_TIE):
        raise MismatchError("the QUBO's ground states are not the optima")
    qaoa = Qaoa(scaled(energies))
    gaps = np.array([costs.get(x, np.inf) - least for x in assignments])
    rewards = np.exp(-_SHARPNESS * gaps / (np.std(list(costs.values())) or 1))
    tunings = tune_cost(qaoa.energies, LAYERS), tune_reward(qaoa.energies, rewards, LAYERS)
    qubo, rewarded = (
        Chances(chances @ (gaps < _TIE), chances @ np.isfinite(gaps))
        for chances in map(qaoa.chances, tunings)
    )

    ours = Chances(report["p_optimal"], report["p_feasible"])
    return Row(instance, (report["qubits"], qaoa.qubits), ours, qubo, rewarded, guess)


def optimal_table(rows: Sequence[Row]) -> str:
    def cells(row: Row) -> list[object]:
        chances = [column.optimal for column in row.columns]
        among_feasible = row.guess.optimal / row.guess.feasible
        return [row.instance.problem.name, *_marked([*chances, among_feasible])]

    return table(["chance of an optimum", *_COLUMNS, "feasible guess"], map(cells, rows))


def feasible_table(rows: Sequence[Row]) -> str:
    def cells(row: Row) -> list[object]:
        chances = [column.feasible for column in row.columns]
        return [row.instance.problem.name, *_marked(chances), *row.qubits]

    header = ["chance of a feasible sample", *_COLUMNS, "dqirc's qubits", "QUBO's qubits"]
    return table(header, map(cells, rows))


def _marked(chances: Sequence[float]) -> list[str]:
    """The greatest is in bold."""
    shown = [f"{chance:.{3 if chance >= 0.01 else 4}f}" for chance in chances]
    return [f"**{text}**" if text == max(shown, key=float) else text for text in shown]


def main() -> None:
    parser = ArgumentParser(prog="python -m benchmarks.quality", description=__doc__)
    scope = parser.add_mutually_exclusive_group()
    scope.add_argument(
        "--only", default="", metavar="TEXT", help="just the rows with TEXT in their name"
    )
    scope.add_argument("--write", action="store_true", help="update the docs page")
    options = parser.parse_args()

    rows = []
    for instance in INSTANCES:
        if options.only in (name := instance.problem.name):
            try:
                rows.append(row := compare(instance))
            except (CommandError, MismatchError) as error:
                sys.exit(f"{name}: {error}")
            print(
                f"{name:40}dqirc {row.dqirc.optimal:.3f}   QUBO {row.qubo.optimal:.3f}",
                file=sys.stderr,
            )
    if not rows:
        parser.error(f"no problem has {options.only!r} in its name")

    machine = measured_on("dqirc", "qiskit", "qiskit-optimization")
    text = "\n\n".join([optimal_table(rows), feasible_table(rows), machine])
    print(text)
    if options.write:
        write_section("quality", text)


if __name__ == "__main__":
    main()
