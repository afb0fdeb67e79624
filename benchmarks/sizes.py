"""Qubits and two-qubit gates at a machine's size, before and after routing to a heavy-hex map."""

from __future__ import annotations

import sys
from collections.abc import Callable, Sequence
from statistics import geometric_mean
from typing import NamedTuple

from qiskit import QuantumCircuit

from benchmarks.compiler import whole_circuit
from benchmarks.counting import Size, size_of
from benchmarks.families import LARGE, Instance
from benchmarks.machine import measured_on
from benchmarks.page import chosen_rows, publish, table, times
from benchmarks.qubo import Qubo
from benchmarks.routing import routed
from benchmarks.stored import stored

LAYERS = 3


class Side(NamedTuple):
    whole: Size  # of `LAYERS` layers
    single: Size  # of one layer
    routed: Size  # of one layer


class Row(NamedTuple):
    name: str
    dqirc: Side
    qubo: Side
    soft: Size


def compare(instance: Instance) -> Row:
    ours = _measure(lambda layers: whole_circuit(instance.program, layers))
    soft = size_of(whole_circuit(instance.program, LAYERS, "--penalty", "soft"))
    qubo, packages = Qubo(instance), ["qiskit", "qiskit-optimization"]
    given = qubo.program(LAYERS)
    theirs = stored("sizes", instance.name, given, packages, lambda: _measure(qubo.circuit))
    return Row(instance.name, ours, Side(*(Size(*size) for size in theirs)), soft)


def _measure(circuit_of: Callable[[int], QuantumCircuit]) -> Side:
    single = circuit_of(1)
    return Side(size_of(circuit_of(LAYERS)), size_of(single), size_of(routed(single)))


def headline(rows: Sequence[Row]) -> str:
    """Return the README's sentences."""
    qubits = geometric_mean(row.dqirc.whole.qubits / row.qubo.whole.qubits for row in rows)
    gates = {r.name.partition(",")[0]: r.dqirc.whole.gates / r.qubo.whole.gates for r in rows}
    more = [f"{name} ({times(ratio)})" for name, ratio in gates.items() if ratio > 1]
    routed_share = geometric_mean(row.dqirc.routed.gates / row.qubo.routed.gates for row in rows)
    widths = [row.qubo.whole.qubits for row in rows]
    return (
        f"**At a machine's size it takes {qubits:.0%} of the qubits and "
        f"{geometric_mean(gates.values()):.0%} of the two-qubit gates**, on the same families "
        f"with QUBOs of {min(widths)} to {max(widths)} qubits.\n"
        f"It takes more gates on {', '.join(more) or 'none'}. Routed to IBM's heavy-hex lattice, "
        f"one layer takes {routed_share:.0%} of the QUBO's gates."
    )


def whole_table(rows: Sequence[Row]) -> str:
    def cells(row: Row) -> list[object]:
        ours, theirs = row.dqirc.whole, row.qubo.whole
        soft = f"{row.soft.gates:,}" if row.soft != ours else ""
        gates = f"{ours.gates:,}", soft, f"{theirs.gates:,}", times(theirs.gates / ours.gates)
        return [row.name, ours.qubits, theirs.qubits, *gates]

    header = ["problem", "qubits, dqirc", "qubits, QUBO", "gates, dqirc", "`--penalty soft`"]
    return table([*header, "gates, QUBO", "gain in gates"], map(cells, rows))


def routed_table(rows: Sequence[Row]) -> str:
    def growth(side: Side) -> float:
        return side.routed.gates / side.single.gates

    def gain(row: Row) -> float:
        return row.qubo.routed.gates / row.dqirc.routed.gates

    def cells(side: Side) -> list[str]:
        return [f"{side.single.gates:,} → {side.routed.gates:,}", times(growth(side))]

    lines = [[row.name, *cells(row.dqirc), *cells(row.qubo), times(gain(row))] for row in rows]
    ours = times(geometric_mean(growth(row.dqirc) for row in rows))
    theirs = times(geometric_mean(growth(row.qubo) for row in rows))
    lines.append(["geometric mean", "", ours, "", theirs, times(geometric_mean(map(gain, rows)))])
    return table(["problem", "gates, dqirc", "growth", "gates, QUBO", "growth", "gain"], lines)


def main() -> None:
    instances, write = chosen_rows("sizes", __doc__, {each.name: each for each in LARGE})
    rows = []
    for instance in instances:
        rows.append(row := compare(instance))
        print(f"{row.name:44}{row.dqirc.whole.gates} / {row.qubo.whole.gates}", file=sys.stderr)
    machine = measured_on("dqirc", "qiskit", "qiskit-optimization")
    sections = {
        "sizes-headline": headline(rows),
        "sizes-whole": whole_table(rows),
        "sizes-routed": f"{routed_table(rows)}\n\n{machine}",
    }
    publish(sections, write)


if __name__ == "__main__":
    main()
