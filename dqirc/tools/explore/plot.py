"""A study as a picture: costs along a sweep, or with no sweep against the qubits."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from itertools import cycle
from math import nan
from typing import Any, NamedTuple

from dqirc.support.diagnostics import printable
from dqirc.tools.explore.exploration import Point, Study
from dqirc.tools.explore.points import ENCODINGS
from dqirc.tools.explore.sweeps import reported
from dqirc.tools.plotting import COLOURS

_MARKERS = "osv^DPX<"
_LINES = {(False, False): "-", (True, False): "--", (False, True): ":", (True, True): "-."}
_HOLLOW: dict[str, Any] = {"color": "#555555", "marker": "o", "fillstyle": "none", "linestyle": ""}
_MEASURES = ("qubits", "depth", "two_qubit")
_MOST_ROWS, _MOST_TICKS, _LABEL_WIDTH = 6, 16, 40
_LOG_SPAN = 30


class _Series(NamedTuple):
    """The points that differ only in their constants and in what they optimise."""

    label: str
    style: dict[str, Any]
    points: list[Point]


def draw(study: Study, title: str) -> Any:
    """A matplotlib figure. Filled markers are on the Pareto front."""
    from matplotlib.figure import Figure
    from matplotlib.lines import Line2D

    figure = Figure(figsize=(10.5, 3.8), layout="constrained")
    series = _series(study.points)
    if study.swept:
        _draw_sweep(figure, study, series)
    else:
        series = list(map(_without_line, series))
        _draw_trade_off(figure, study, series)
    handles = [Line2D([], [], label=one.label, **one.style) for one in series]
    handles.append(Line2D([], [], label="off the Pareto front", **_HOLLOW))
    figure.legend(handles=handles, loc="outside right center", handlelength=3)
    figure.suptitle(printable(title), x=0.01, ha="left", weight="bold")
    return figure


def _series(points: Sequence[Point]) -> list[_Series]:
    groups: dict[tuple[str, bool, bool], list[Point]] = defaultdict(list)
    for point in points:
        if point.variant and point.cost:
            encoding, _, exchange, widen = point.variant
            groups[encoding, exchange == "penalty", widen].append(point)
    # The named encodings keep their colours from one plot to the next.
    encodings = list(dict.fromkeys([*ENCODINGS, *(encoding for encoding, _, _ in groups)]))
    looks = dict(zip(encodings, zip(cycle(COLOURS), cycle(_MARKERS)), strict=False))
    return [
        _Series(
            printable(encoding) + ", penalty" * penalty + ", widened" * widen,
            {
                "color": looks[encoding][0],
                "marker": looks[encoding][1],
                "linestyle": _LINES[penalty, widen],
                # Gray often costs just what binary does, and would hide it.
                "linewidth": 2.4 if encoding == "binary" else 1.2,
                "markersize": 7 if encoding == "binary" else 4.5,
            },
            groups[encoding, penalty, widen],
        )
        for encoding, penalty, widen in sorted(groups, key=lambda k: (encodings.index(k[0]), k))
    ]


def _without_line(series: _Series) -> _Series:
    """The size of the markers then tells an encoding's series apart."""
    size = 5 + 2.2 * list(_LINES.values()).index(series.style["linestyle"])
    return series._replace(style=series.style | {"linestyle": "", "markersize": size})


def _draw_trade_off(figure: Any, study: Study, series: Sequence[_Series]) -> None:
    for axes, measure in zip(figure.subplots(1, 2), _MEASURES[1:], strict=True):
        for one in series:
            for point in one.points:
                fill = {"zorder": 3, "alpha": 0.85} if point.pareto else {"fillstyle": "none"}
                axes.plot(_count(point, "qubits"), _count(point, measure), **one.style, **fill)
        axes.set_xlabel("qubits")
        axes.locator_params(axis="x", integer=True, min_n_ticks=1)
        _scale(axes, study, measure)


def _draw_sweep(figure: Any, study: Study, series: Sequence[_Series]) -> None:
    """The first constant runs along each panel, and each setting of the others has a row."""
    along, others = study.swept[:1], study.swept[1:]
    rows = list(dict.fromkeys(_setting(point, others) for point in study.points))
    if len(rows) > _MOST_ROWS:
        along, others, rows = study.swept, [], [()]
    ticks = list(dict.fromkeys(_setting(point, along) for point in study.points))
    values = [reported(", ".join(tick)) for tick in ticks]
    numeric = not any(isinstance(value, str) for value in values)
    places = {t: float(values[i]) if numeric else float(i) for i, t in enumerate(ticks)}
    figure.set_figheight(max(0.5 + 2.6 * len(rows), 0.22 * len(series)))
    for row, panels in zip(rows, figure.subplots(len(rows), 3, squeeze=False), strict=True):
        for axes, measure in zip(panels, _MEASURES, strict=True):
            for one in series:
                points = [point for point in one.points if _setting(point, others) == row]
                placed = [(places[_setting(point, along)], point) for point in points]
                _draw_line(axes, sorted(places.values()), placed, measure, one.style)
            axes.set_xlabel(printable(", ".join(along)))
            if numeric:
                axes.locator_params(axis="x", integer=all(isinstance(v, int) for v in values))
            else:
                shown = ticks[:: -(-len(ticks) // _MOST_TICKS)]
                labels = [printable(", ".join(tick))[:_LABEL_WIDTH] for tick in shown]
                axes.set_xticks([places[tick] for tick in shown], labels, rotation=45, ha="right")
            _scale(axes, study, measure)
        heading = ", ".join(f"{name} = {value}" for name, value in zip(others, row, strict=True))
        panels[0].set_title(printable(heading)[:_LABEL_WIDTH], loc="left")


def _draw_line(
    axes: Any,
    places: Sequence[float],
    points: Sequence[tuple[float, Point]],
    measure: str,
    style: dict[str, Any],
) -> None:
    """The least count at each place, with a gap where there is none."""
    best = dict(sorted(points, key=lambda p: (-_count(p[1], measure), p[1].pareto)))
    counts = [_count(best[place], measure) if place in best else nan for place in places]
    axes.plot(places, counts, **style, markerfacecolor="white")
    front = {place: _count(point, measure) for place, point in best.items() if point.pareto}
    axes.plot(list(front), list(front.values()), **style | {"linestyle": "", "zorder": 3})


def _scale(axes: Any, study: Study, measure: str) -> None:
    axes.set_ylabel(f"{study.gate_name} gates" if measure == "two_qubit" else measure)
    low, high = axes.dataLim.intervaly
    if high > _LOG_SPAN * max(low, 1):
        # A circuit may have no CX at all, which a plain logarithm cannot show.
        axes.set_yscale("symlog", linthresh=1, linscale=0.3)
        axes.yaxis.set_major_formatter("{x:,.0f}")
        axes.set_ylim(0.75 * low if low else -0.3, 1.3 * high)
    else:
        axes.set_ylim(-0.02 * max(high, 1), 1.06 * max(high, 1))
        axes.locator_params(axis="y", integer=True)


def _setting(point: Point, names: Sequence[str]) -> tuple[str, ...]:
    return tuple(point.setting[name] for name in names)


def _count(point: Point, measure: str) -> int:
    return int(getattr(point.cost, measure))
