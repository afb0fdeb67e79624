"""dqirc's strict mixer of one variable beside the Trotterised shift mixer from the peers."""

from __future__ import annotations

import sys
import warnings
from argparse import ArgumentParser
from collections.abc import Iterator, Sequence
from itertools import product
from statistics import fmean
from typing import Any, NamedTuple

from qiskit import QuantumCircuit
from scipy.sparse import SparseEfficiencyWarning

from benchmarks.comparison import MEASURES, Measure
from benchmarks.compiler import compile_circuit, named_operator
from benchmarks.counting import count
from benchmarks.leakage import leakage
from benchmarks.machine import measured_on
from benchmarks.page import publish, table
from benchmarks.phases import WrongCircuitError
from benchmarks.process import CommandError
from benchmarks.shift import ORDERS, trotter_steps
from benchmarks.stored import stored, strings_of

ENCODINGS = ["binary", "gray", "onehot", "domain-wall"]
LEVELS = range(3, 17)
ANGLE = 0.4
PROGRAM = """\
var x: range({levels})
op shift = sum(T(x, k, k + 1) for k in range({levels} - 1))
circuit {{
  mix by {angle}
}}
"""


class Mixer(NamedTuple):
    compiler: str
    order: str
    depth: int
    cx: int
    leakage: float


class Row(NamedTuple):
    encoding: str
    levels: int
    dqirc: Mixer
    peers: list[Mixer]

    def best(self, measure: Measure, order: str | None = None) -> Mixer:
        """The peers' least circuit in one order, or in any. Less leakage breaks a tie."""
        entrants = (mixer for mixer in self.peers if order in (None, mixer.order))
        return min(entrants, key=lambda mixer: (getattr(mixer, measure), mixer.leakage))

    def behind(self, measure: Measure, order: str) -> bool:
        return getattr(self.best(measure, order), measure) < getattr(self.dqirc, measure)


Rows = Sequence[Row]


def compare(encoding: str, levels: int) -> Row:
    program = PROGRAM.format(levels=levels, angle=ANGLE)
    circuit, layout = compile_circuit(program, "--encoding", encoding)
    operator = named_operator(program, "shift", encoding)
    (variable,) = layout["variables"]
    wires = list(range(operator["qubits"]))
    if variable["qubits"] != wires or circuit.num_qubits != len(wires):
        raise WrongCircuitError("dqirc and the peers use different qubits")
    words = [int(codeword, 2) for codeword in variable["codewords"]]

    ours = Mixer("dqirc", "", *count(circuit), leakage(circuit, words, wires))
    results = stored(
        "mixers",
        f"{encoding}, {levels} values",
        [strings_of(operator), words, ANGLE],
        ["qiskit", "pytket"],
        lambda: list(_peers(operator, words)),
    )
    theirs = [Mixer(*result) for result in results]
    for mixer in [ours, *theirs]:
        if mixer.leakage and (mixer is ours or mixer.order == "grouped"):
            raise WrongCircuitError(f"{mixer} should not leak")
    return Row(encoding, levels, ours, theirs)


def _peers(operator: dict[str, Any], words: Sequence[int]) -> Iterator[Mixer]:
    for peer, order, (qasm, outputs) in trotter_steps(operator, ANGLE):
        step = QuantumCircuit.from_qasm_str(qasm)
        yield Mixer(peer, order, *count(step), round(leakage(step, words, outputs), 10))


def summary(rows: Rows) -> str:
    """For each encoding, the mean figures of dqirc and of the peers' best in each order."""
    lines = []
    for encoding in ENCODINGS:
        own = [row for row in rows if row.encoding == encoding]
        ours = [row.dqirc for row in own]
        means = [f"{fmean(getattr(mixer, m) for mixer in ours):.1f}" for m in MEASURES]
        lines.append([encoding, "dqirc", *means, _worst_leak(ours), "", ""])
        for order in ORDERS:
            best = {m: [row.best(m, order) for row in own] for m in MEASURES}
            means = [f"{fmean(getattr(mixer, m) for mixer in best[m]):.1f}" for m in MEASURES]
            wins = [sum(row.behind(m, order) for row in own) for m in MEASURES]
            leak = _worst_leak([*best["depth"], *best["cx"]])
            lines.append(["", f"peers, {order}", *means, leak, *wins])
    header = ["encoding", "mixer", "mean depth", "mean CX", "worst leakage"]
    return table([*header, "sizes shallower than dqirc", "sizes with fewer CX"], lines, labels=2)


def details(rows: Rows, encoding: str) -> str:
    """One column for each size."""
    own = [row for row in rows if row.encoding == encoding]
    lines = []
    for measure, title in MEASURES.items():
        lines.append([f"{title}, dqirc", *(getattr(row.dqirc, measure) for row in own)])
        for label, order in (("grouped", "grouped"), ("any order", None)):
            figures = (getattr(row.best(measure, order), measure) for row in own)
            lines.append([f"{title}, peers, {label}", *figures])
    leaks = (f"{100 * row.best('cx').leakage:.2f}" for row in own)
    lines.append(["leakage of that last circuit, %", *leaks])
    return table([f"{encoding}, d =", *(str(row.levels) for row in own)], lines)


def losses(rows: Rows) -> str:
    """List the sizes at which a peer is ahead with a circuit that does not leak."""

    def sizes(encoding: str, measure: Measure) -> str:
        behind = [
            str(row.levels)
            for row in rows
            if row.encoding == encoding
            if any(
                getattr(peer, measure) < getattr(row.dqirc, measure) and not peer.leakage
                for peer in row.peers
            )
        ]
        return ", ".join(behind) or "none"

    lines = ([encoding, *(sizes(encoding, m) for m in MEASURES)] for encoding in ENCODINGS)
    return table(["encoding", "d where a peer is shallower", "d where it has fewer CX"], lines, 3)


def plot(rows: Rows) -> None:
    from benchmarks.plotting import BLUE, GREY, ORANGE, figure

    hollow = {"color": GREY, "marker": "s", "fillstyle": "none", "linestyle": ":"}
    with figure("mixers", width=10, height=6.2) as drawing:
        panels = drawing.subplots(3, len(ENCODINGS), sharex=True, sharey="row")
        for encoding, column in zip(ENCODINGS, panels.T, strict=True):
            own = [row for row in rows if row.encoding == encoding]
            for panel, figure_name in zip(column, [*MEASURES, "leakage"], strict=True):
                measure: Measure = "depth" if figure_name == "depth" else "cx"
                series = [
                    ("best peer, any order", [row.best(measure) for row in own], hollow),
                    (
                        "best peer, grouped",
                        [row.best(measure, "grouped") for row in own],
                        {"color": ORANGE, "marker": "s"},
                    ),
                    ("dqirc", [row.dqirc for row in own], {"color": BLUE, "marker": "o"}),
                ]
                for label, mixers, style in series:
                    heights = [getattr(mixer, figure_name) for mixer in mixers]
                    panel.plot(LEVELS, heights, label=label, markersize=4, linewidth=1, **style)
            column[0].set_title(encoding)
            column[-1].set(xlabel="values, d", xticks=LEVELS[1::2])
        titles = [*MEASURES.values(), "leakage of the above"]
        for panel, title in zip(panels[:, 0], titles, strict=True):
            panel.set_ylabel(title)
        panels[-1, 0].yaxis.set_major_formatter("{x:.2%}")
        drawing.legend(
            *panels[0, 0].get_legend_handles_labels(),
            loc="outside upper right",
            ncols=3,
            reverse=True,
        )


def _worst_leak(mixers: Sequence[Mixer]) -> str:
    worst = max(mixer.leakage for mixer in mixers)
    return f"{worst:.2%}" if worst else "0"


def main() -> None:
    parser = ArgumentParser(prog="python -m benchmarks.mixers", description=__doc__)
    parser.add_argument("--write", action="store_true", help="update the docs page and its plot")
    options = parser.parse_args()

    # Qiskit's transpiler raises this from within SciPy.
    warnings.simplefilter("ignore", SparseEfficiencyWarning)
    rows = []
    for encoding, levels in product(ENCODINGS, LEVELS):
        label = f"{encoding}, {levels} values"
        try:
            rows.append(row := compare(encoding, levels))
        except (CommandError, WrongCircuitError) as error:
            sys.exit(f"{label}: {error}")
        figures = (
            f"{title} {getattr(row.dqirc, m):3} against {getattr(row.best(m), m):3}"
            for m, title in MEASURES.items()
        )
        print(f"{label:26}{'   '.join(figures)}", file=sys.stderr)

    machine = measured_on("dqirc", "qiskit", "qiskit-aer", "pytket")
    text = "\n\n".join([summary(rows), details(rows, "gray"), machine])
    publish({"mixers": text, "mixers-losses": losses(rows)}, options.write)
    if options.write:
        plot(rows)


if __name__ == "__main__":
    main()
