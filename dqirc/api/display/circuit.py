"""A circuit as a picture: each gate if they are few, and else where the two-qubit ones fall."""

from __future__ import annotations

from typing import Any

import numpy as np
from matplotlib.figure import Figure

from dqirc.api.display.reports import counted, shortened
from dqirc.dialects.circuits import read_circuit
from dqirc.emit.layout import layout_of
from dqirc.ir.core import Module
from dqirc.support.diagnostics import printable
from dqirc.synthesis.circuit.gates import ROTATIONS, Gate, Gates
from dqirc.tools.plotting import COLOURS

# A diagram folds into bands of this many columns, and is drawn if they have so few wires in all.
_COLUMNS, _MOST_WIRES = 24, 80
_INCHES_A_COLUMN, _INCHES_A_WIRE = 0.46, 0.32
# The overview has at most this many cells each way, however large the circuit is.
_MOST_CELLS = 300


def draw_circuit(module: Module) -> Figure:
    steps = read_circuit(module).steps
    gates = Gates.join([step.action for step in steps if isinstance(step.action, Gates)])
    labels = _wire_labels(layout_of(module))
    figure = Figure(layout="constrained")
    # A column holds at most one gate a wire, so a longer circuit cannot fit.
    columns = _columns(gates, len(labels)) if len(gates) <= _COLUMNS * _MOST_WIRES else None
    if columns is not None and _bands(columns) * len(labels) <= _MOST_WIRES:
        _draw_diagram(figure, gates, columns, labels)
    else:
        _draw_overview(figure, gates, labels)
    depth, two_qubit = gates.resources()
    title = f"{counted(len(labels), 'qubit')}, {counted(two_qubit, 'two-qubit gate')}"
    figure.suptitle(f"{title}, depth {depth:,}", x=0.01, ha="left", weight="bold")
    return figure


def _wire_labels(layout: dict[str, Any]) -> list[str]:
    labels = dict.fromkeys(layout.get("ancillas", ()), "ancilla")
    for entry in [*layout["variables"], *layout.get("slack", ())]:
        if "terms" not in entry:
            labels |= dict.fromkeys(entry["qubits"], shortened(printable(entry["name"]), 20))
    return [f"{labels.get(qubit, '')}  q{qubit}" for qubit in range(layout["qubits"])]


def _columns(gates: Gates, qubits: int) -> list[int]:
    """Return each gate's column: the first that is free on every wire that it spans."""
    free, columns = [0] * qubits, []
    for control, target in gates.pairs():
        low, high = sorted((target if control < 0 else control, target))
        columns.append(max(free[low : high + 1]))
        free[low : high + 1] = [columns[-1] + 1] * (high + 1 - low)
    return columns


def _bands(columns: list[int]) -> int:
    return max(columns, default=0) // _COLUMNS + 1


def _draw_diagram(figure: Figure, gates: Gates, columns: list[int], labels: list[str]) -> None:
    bands, wires = _bands(columns), range(len(labels))
    width = min(_COLUMNS, max([7, *columns]) + 1)
    height = 0.4 + bands * _INCHES_A_WIRE * (len(labels) + 0.8)
    figure.set_size_inches(1.2 + width * _INCHES_A_COLUMN, height)
    panels = figure.subplots(bands, squeeze=False)[:, 0]
    for axes in panels:
        axes.set(xlim=(-0.7, width - 0.3), ylim=(len(labels) - 0.3, -0.7), xticks=[])
        axes.set_yticks(wires, labels)
        axes.tick_params(length=0)
        axes.grid(color="#999999")  # the grid lines are the wires
        axes.set_frame_on(False)
    for gate, column in zip(gates, columns, strict=True):
        _draw_gate(panels[column // _COLUMNS], gate, column % _COLUMNS)


def _draw_gate(axes: Any, gate: Gate, x: int) -> None:
    if gate.control >= 0:
        ends = gate.control, gate.target
        axes.plot([x, x], ends, color=COLOURS[0], marker="o", markersize=5, linewidth=1.2)
    if gate.name == "cx":
        axes.plot(x, gate.target, "o", color=COLOURS[0], markersize=11)
        axes.plot(x, gate.target, "+", color="white", markersize=8)
        return
    text = gate.name + (f"\n{_angle_text(gate)}" if gate.name in ROTATIONS else "")
    box = {"facecolor": "white", "edgecolor": COLOURS[0 if gate.control >= 0 else 2], "pad": 1.5}
    axes.text(x, gate.target, text, ha="center", va="center", size=6, bbox=box, in_layout=False)


def _angle_text(gate: Gate) -> str:
    """Return the angle, rounded and cut to fit its box."""
    offset, weights = gate.angle.scaled(gate.factor)
    if not weights:
        return f"{offset:.3g}"
    (name, weight), *others = weights
    name = printable(name).replace("gamma_", "γ").replace("beta_", "β")
    factor = {1.0: "", -1.0: "-"}.get(weight, f"{weight:.2g}")
    return shortened(factor + name + "..." * bool(others or offset), 8)


def _draw_overview(figure: Figure, gates: Gates, labels: list[str]) -> None:
    """Shade each qubit at the layers where it has a two-qubit gate, so idle stretches show."""
    ready, layers, qubits = [0] * len(labels), list[int](), list[int]()
    for control, target in gates.pairs():
        if control >= 0:
            layer = max(ready[control], ready[target])
            ready[control] = ready[target] = layer + 1
            layers += layer, layer
            qubits += control, target
    # Every cell covers equally many qubits and layers, or the shading would show false stripes.
    sizes = len(labels), max(1, *ready)
    rows, columns = (-(-size // _MOST_CELLS) for size in sizes)
    edges = [np.arange(0, n + step, step) for n, step in zip(sizes, (rows, columns), strict=True)]
    busy = np.histogram2d(qubits, layers, edges)[0] / (rows * columns)
    figure.set_size_inches(10.5, 4.5)
    axes = figure.subplots()
    extent = (0, edges[1][-1], edges[0][-1] - 0.5, -0.5)
    image = axes.imshow(
        busy, cmap="Blues", aspect="auto", interpolation="nearest", extent=extent, vmin=0
    )
    ticks = range(0, len(labels), -(-len(labels) // 20))
    axes.set_yticks(ticks, [labels[tick] for tick in ticks])
    axes.set_xlabel("layer of two-qubit gates")
    axes.grid(False)
    figure.colorbar(image, label="share of the time in a two-qubit gate")
