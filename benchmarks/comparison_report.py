"""Comparisons with the peers as Markdown and as a plot."""

from __future__ import annotations

from collections.abc import Sequence
from statistics import geometric_mean

from benchmarks.comparison import EXACT_MODE_FOR, MEASURES, MODE_FOR, MODES, Comparison, Measure
from benchmarks.page import table, times
from benchmarks.peers import PEERS

Rows = Sequence[Comparison]


def headline(rows: Rows) -> str:
    """Return the README's sentences."""

    def mean(mode: str, measure: Measure) -> str:
        return f"{geometric_mean(row.gain(mode, measure) for row in rows):.1f}×"

    return (
        f"For **one cost layer**, dqirc is {mean('default', 'depth')} shallower than the best of "
        f"Qiskit, Rustiq and TKET, as a geometric mean of {len(rows)} cases.\n"
        "Much of that comes from giving unreachable codewords whatever value is cheapest: on the "
        f"peers' own operator it is {mean('--exact', 'depth')}.\n"
        f"With `--optimize cx` it takes {mean('--optimize cx', 'cx')} fewer CX gates, or "
        f"{mean('--exact --optimize cx', 'cx')} on their operator."
    )


def summary(rows: Rows) -> str:
    def cells(mode: str, measure: Measure) -> list[str]:
        gains = [row.gain(mode, measure) for row in rows]
        behind = sum(gain < 1 for gain in gains)
        return [times(geometric_mean(gains)), times(min(gains)), f"{behind} of {len(rows)}"]

    return table(
        ["measure", "dqirc's flags", "gain, geometric mean", "least gain", "rows behind"],
        (
            [title, _flags(mode), *cells(mode, measure)]
            for measure, title in MEASURES.items()
            for mode in MODES
        ),
        labels=2,
    )


def details(rows: Rows, measure: Measure) -> str:
    """Every compiler's figure on every row, with the least in bold."""

    def cells(row: Comparison) -> list[object]:
        entrants = [*map(row.peers.get, PEERS), *map(row.dqirc.get, MODES)]
        figures = [getattr(counts, measure) if counts else "timeout" for counts in entrants]
        least = min(getattr(counts, measure) for counts in entrants if counts)
        marked = [f"**{figure}**" if figure == least else figure for figure in figures]
        gain = times(row.gain(MODE_FOR[measure], measure))
        return [row.problem, row.encoding, row.qubits, row.strings, *marked, gain]

    ours = [f"dqirc {_flags(mode)}" for mode in MODES]
    header = ["problem", "encoding", "qubits", "Z strings", *PEERS, *ours, "gain"]
    return table(header, map(cells, rows), labels=2)


def losses(rows: Rows) -> str:
    """Each row on which a peer beats dqirc at the measure that the mode aims at."""
    lost = []
    for measure, mode in [*MODE_FOR.items(), *EXACT_MODE_FOR.items()]:
        for row in sorted(rows, key=lambda row: row.gain(mode, measure)):
            if (gain := row.gain(mode, measure)) < 1:
                figure, peer = row.best_peer(measure)
                figures = getattr(row.dqirc[mode], measure), f"{figure} ({peer})", times(gain)
                lost.append([MEASURES[measure], _flags(mode), row.label, *figures])
    if not lost:
        return "No peer is ahead on any row."
    header = ["measure", "dqirc's flags", "row", "dqirc", "best peer", "gain"]
    return table(header, lost, labels=3)


def plot(rows: Rows) -> None:
    from benchmarks.plotting import BLUE, GREY, ORANGE, figure

    # Colour says what a mode aims at; a hollow marker says that it is exact.
    looks = {"depth": {"color": BLUE, "marker": "o"}, "cx": {"color": ORANGE, "marker": "s"}}
    styles = {mode: looks[aim] for aim, mode in MODE_FOR.items()}
    styles |= {mode: looks[aim] | {"fillstyle": "none"} for aim, mode in EXACT_MODE_FOR.items()}
    positions = range(len(rows))
    with figure("circuits", width=10, height=1.3 + 0.23 * len(rows)) as drawing:
        panels = drawing.subplots(1, 2, sharey=True)
        for panel, (measure, title) in zip(panels, MEASURES.items(), strict=True):
            for mode, style in styles.items():
                gains = [row.gain(mode, measure) for row in rows]
                label = f"dqirc {mode}"
                panel.plot(gains, positions, linestyle="", markersize=5, label=label, **style)
            panel.set_xscale("log", base=2)
            panel.xaxis.set_major_formatter("{x:g}×")
            left = min(panel.get_xlim()[0], 0.5)
            panel.set_xlim(left=left)
            panel.axvspan(left, 1, color=GREY, alpha=0.1, linewidth=0, label="a peer is ahead")
            panel.axvline(1, color=GREY, linewidth=0.8, zorder=1)
            panel.set_xlabel(f"best peer's {title} / dqirc's")
        panels[0].set_yticks(positions, [row.label for row in rows])
        panels[0].set_ylim(len(rows) - 0.4, -0.6)
        drawing.legend(*panels[0].get_legend_handles_labels(), loc="outside upper right", ncols=5)


def _flags(mode: str) -> str:
    return f"`{mode}`" if MODES[mode] else mode
