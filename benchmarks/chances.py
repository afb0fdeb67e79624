"""The chance that a shot is an optimum, with noise counted: dqirc beside qiskit-optimization."""

from __future__ import annotations

import math
import sys
from collections.abc import Sequence
from statistics import geometric_mean, median
from typing import NamedTuple

from benchmarks.compiler import run_report, verified_circuit, whole_circuit
from benchmarks.counting import size_of
from benchmarks.families import SMALL, Instance
from benchmarks.machine import measured_on
from benchmarks.page import chosen_rows, publish, table, times
from benchmarks.phases import WrongCircuitError
from benchmarks.qubo import Qubo
from benchmarks.stored import stored

LAYERS = 3
RATE, RATES = 0.001, (0, 0.001, 0.005)
# The tuner affords fewer steps where states are more, as a QUBO's are. Reruns make up for that.
QUBO_SEEDS = 8
_TUNING = "--no-reference", "--shots", "1"
_SOFT = "--penalty", "soft"


class Result(NamedTuple):
    qubits: int
    gates: int
    optimum: float
    optimal: float
    feasible: float

    def score(self, rate: float = RATE) -> float:
        """Return the chance of an optimum if any failed two-qubit gate spoils the shot."""
        return self.optimal * (1 - rate) ** self.gates


class Row(NamedTuple):
    name: str
    dqirc: Result
    soft: Result | None  # where --penalty soft changes the circuit
    qubo: Result
    guess: float

    def gain(self, rate: float = RATE) -> float:
        return self.dqirc.score(rate) / self.qubo.score(rate)


def compare(instance: Instance) -> Row:
    ours, guess = _by_dqirc(instance.program)
    softens = whole_circuit(instance.program, 1, *_SOFT) != whole_circuit(instance.program, 1)
    soft = _by_dqirc(instance.program, *_SOFT)[0] if softens else None
    qubo = Qubo(instance)
    given, packages = [qubo.program(LAYERS), QUBO_SEEDS], ["qiskit", "qiskit-optimization"]
    theirs = Result(*stored("qubos", instance.name, given, packages, lambda: _by_qubo(qubo)))
    if not math.isclose(ours.optimum, theirs.optimum, abs_tol=1e-7):
        raise WrongCircuitError("the program and the model have different optima")
    return Row(instance.name, ours, soft, theirs, guess)


def _by_dqirc(program: str, *flags: str) -> tuple[Result, float]:
    """Return the tuned circuit's figures, and the chance of a feasible guess."""
    flags = "--gates", "zz", "--layers", str(LAYERS), *flags
    report = run_report(program, *flags, *_TUNING)
    binds = [f"--bind={name}={angle!r}" for name, angle in report["parameters"].items()]
    qubits, gates, _ = size_of(verified_circuit(program, *flags, *binds))
    result = Result(qubits, gates, report["optimum"], report["p_optimal"], report["p_feasible"])
    return result, report["feasible_guess"]["p_optimal"]


def _by_qubo(qubo: Qubo) -> Result:
    flags = "--no-presolve", "-O0", *_TUNING, "--seed"
    reports = (run_report(qubo.program(LAYERS), *flags, str(seed)) for seed in range(QUBO_SEEDS))
    best = max(reports, key=lambda report: report["p_optimal"])
    circuit = qubo.circuit(LAYERS, best["parameters"])
    result = Result(*size_of(circuit)[:2], *qubo.judge(circuit))
    if not math.isclose(result.optimal, best["p_optimal"], rel_tol=1e-3):
        raise WrongCircuitError("Qiskit's circuit is not the one that was tuned")
    return result


def headline(rows: Sequence[Row]) -> str:
    """Return the README's sentences."""
    gains = {row.name.partition(",")[0]: row.gain() for row in rows}
    behind = [f"{name} ({times(gain)})" for name, gain in gains.items() if gain < 0.995]
    return (
        f"**A shot is {geometric_mean(gains.values()):.1f}× as likely to be an optimum**, as a "
        f"geometric mean of {len(rows)} small problems, with three tuned layers\nand {RATE:.1%} "
        f"error a two-qubit gate. The median is {median(gains.values()):.1f}×, and dqirc is "
        f"behind on {', '.join(behind) or 'none'}."
    )


def scores(rows: Sequence[Row]) -> str:
    def cells(row: Row) -> list[str]:
        soft = _chance(row.soft.score()) if row.soft else ""
        others = map(_chance, [row.qubo.score(), row.guess])
        return [row.name, _chance(row.dqirc.score()), soft, *others, times(row.gain())]

    header = ["problem", "dqirc", "`--penalty soft`", "QUBO", "feasible guess", "gain"]
    return table(header, map(cells, rows))


def by_rate(rows: Sequence[Row]) -> str:
    def cells(rate: float) -> list[str]:
        gains = [row.gain(rate) for row in rows]
        losses = [
            sum(gain < 0.995 for gain in gains),
            sum(row.dqirc.score(rate) < row.guess for row in rows),
            sum(row.qubo.score(rate) < row.guess for row in rows),
        ]
        means = times(geometric_mean(gains)), times(min(gains))
        return [f"{rate:.1%}", *means, *(f"{count} of {len(rows)}" for count in losses)]

    losses = ["dqirc behind the QUBO", "dqirc behind a guess", "QUBO behind a guess"]
    return table(["error a gate", "gain, geometric mean", "least gain", *losses], map(cells, RATES))


def parts(rows: Sequence[Row]) -> str:
    def cells(row: Row) -> list[str]:
        sides = (
            [side.qubits, side.gates, _chance(side.optimal), _chance(side.feasible)]
            for side in (row.dqirc, row.qubo)
        )
        return [row.name, *(f"{ours} / {theirs}" for ours, theirs in zip(*sides, strict=True))]

    header = ["dqirc / QUBO", "qubits", "two-qubit gates", "optimal", "feasible"]
    return table(header, map(cells, rows))


def _chance(chance: float) -> str:
    return f"{chance:.{3 if chance >= 0.01 else 4}f}"


def main() -> None:
    instances, write = chosen_rows("chances", __doc__, {each.name: each for each in SMALL})
    rows = []
    for instance in instances:
        rows.append(row := compare(instance))
        print(f"{row.name:44}{times(row.gain())}", file=sys.stderr)
    machine = measured_on("dqirc", "qiskit", "qiskit-optimization")
    sections = {
        "chances-headline": headline(rows),
        "chances-scores": scores(rows),
        "chances-rates": by_rate(rows),
        "chances-parts": f"{parts(rows)}\n\n{machine}",
    }
    publish(sections, write)


if __name__ == "__main__":
    main()
