"""Travelling-salesperson and capacitated vehicle-routing instances in the TSPLIB95 format."""

from __future__ import annotations

import re
from math import isfinite

import numpy as np

from dqirc.frontend.readers.lines import check_entries, filled_lines, parse_number
from dqirc.frontend.readers.tsplib_distances import DISTANCES
from dqirc.support.arrays import Array
from dqirc.support.diagnostics import CompileError, Location, Source, did_you_mean, warn

_KEYWORD = re.compile(r"([A-Za-z][A-Za-z_]+)\s*[:=]?\s*")
_WORD = re.compile(r"\S+")
# A triangle read by columns is the opposite one read by rows, since the matrix is symmetric.
_TRIANGLES = {
    "UPPER_ROW": (np.triu_indices, 1),
    "LOWER_COL": (np.triu_indices, 1),
    "UPPER_DIAG_ROW": (np.triu_indices, 0),
    "LOWER_DIAG_COL": (np.triu_indices, 0),
    "LOWER_ROW": (np.tril_indices, -1),
    "UPPER_COL": (np.tril_indices, -1),
    "LOWER_DIAG_ROW": (np.tril_indices, 0),
    "UPPER_DIAG_COL": (np.tril_indices, 0),
}
_FIELDS = (
    *("TYPE", "DIMENSION", "EDGE_WEIGHT_TYPE", "EDGE_WEIGHT_FORMAT", "NODE_COORD_TYPE"),
    "EDGE_DATA_FORMAT",
)
_ROUTING = ("CAPACITY", "DEMAND_SECTION", "DEPOT_SECTION")
# These name or draw the instance, and have no bearing on a tour.
_DESCRIPTIONS = ("NAME", "COMMENT", "DISPLAY_DATA_TYPE", "DISPLAY_DATA_SECTION")
_UNREAD = {
    "DISTANCE": ("the limit on a route's length is not read", "require it with `subject to`"),
    "VEHICLES": ("the number of vehicles is not read", "give it in the program, with `const`"),
    "FIXED_EDGES_SECTION": ("the fixed edges are not read", "require them with `subject to`"),
    "EDGE_DATA_SECTION": (
        "EDGE_DATA_SECTION is not read, so `dist` joins every pair of cities",
        "forbid the edges that it leaves out with `subject to`",
    ),
}


class _File:
    def __init__(self, source: Source) -> None:
        self.source = source
        self.places: dict[str, Location] = {}
        self.fields: dict[str, str] = {}
        self.sections: dict[str, list[float]] = {}
        numbers: list[float] | None = None
        self.stray: Location | None = None
        key = ""
        for place, line in filled_lines(source):
            if line.startswith("#"):
                continue
            start = 0
            if key == "EOF":
                self.stray = self.stray or place
                break
            if keyword := _KEYWORD.match(line):
                key, start = keyword[1].upper(), keyword.end()
                if key == "EOF":
                    continue
                value = line[start:].strip().upper()
                if key in (*_FIELDS, "CAPACITY") and self.fields.get(key, value) != value:
                    raise CompileError(f"{key} is given twice", "keep one", place)
                self.places[key], self.fields[key] = place, value
                numbers = self.sections.setdefault(key, []) if key.endswith("_SECTION") else None
            elif numbers is None:
                self.stray = self.stray or place
            if numbers is not None:
                for word in _WORD.finditer(line, start):
                    numbers.append(self._number(word[0], place.offset + word.start()))
                    if len(numbers) % 1024 == 1:
                        check_entries(len(numbers), "this section", place)

    def warn_of_unread(self, is_explicit: bool, is_routing: bool) -> None:
        """Beside an explicit matrix, coordinates serve only to draw the cities."""
        known = [*_FIELDS, *_DESCRIPTIONS, "NODE_COORD_SECTION"]
        known += ["EDGE_WEIGHT_SECTION"] * is_explicit + [*_ROUTING] * is_routing
        for key, place in self.places.items():
            if key not in known:
                mend = "remove it, or check its spelling and EDGE_WEIGHT_TYPE"
                warn(*_UNREAD.get(key, (f"{key[:40]} is not read", mend)), place)
        if self.stray:
            mend = "remove it, or move it into its section"
            warn("this line is outside every section, and is not read", mend, self.stray)

    def _number(self, word: str, offset: int) -> float:
        try:
            if isfinite(number := float(word)):
                return number
        except ValueError:
            pass
        raise CompileError(
            f"`{word[:40]}` is not a number",
            "write decimals with a point, and part numbers with spaces",
            self.source.at(offset),
        )

    def error(self, key: str, message: str, mend: str) -> CompileError:
        return CompileError(message, mend, self.places.get(key, self.source.at(0)))

    def choice(self, key: str, known: list[str]) -> str:
        value = next(iter(self.fields.get(key, "").split()), "")
        if value not in known:
            mend = did_you_mean(value, known, f"use one of {', '.join(known)}")
            raise self.error(key, f"{key} is {f'`{value}`' if value else 'missing'}", mend)
        return value

    def section(self, key: str, wanted: int) -> Array:
        found = self.sections.get(key, [])
        if len(found) != wanted:
            message = f"{key} has {len(found)} numbers where {wanted} are needed"
            raise self.error(key, message, "check DIMENSION, and that the file is complete")
        return np.array(found)

    def numbered_rows(self, key: str, n: int, width: int) -> Array:
        """Return a row for each node, in order: its number, and then `width` entries."""
        rows = self.section(key, n * (width + 1)).reshape(n, -1)
        rows = rows[np.argsort(rows[:, 0], kind="stable")]
        if (rows[:, 0] != rows[0, 0] + np.arange(n)).any():
            raise self.error(key, "the nodes are not numbered one by one", f"number them 1 to {n}")
        return rows


def read_tsplib(source: Source) -> dict[str, object]:
    """Read `n`, and `dist`: the distance from each city to each, counted from 0.

    A routing instance also has `capacity`, `demand` and `depot`.
    """
    file = _File(source)
    is_routing = "CAPACITY" in file.fields
    if "TYPE" in file.fields:
        is_routing = file.choice("TYPE", ["TSP", "ATSP", "CVRP", "ACVRP"]).endswith("CVRP")
    dimension = file.fields.get("DIMENSION", "")
    if not dimension.isdecimal() or len(dimension) > 15 or int(dimension) < 1:
        raise file.error("DIMENSION", "the number of cities is missing", "write `DIMENSION: 17`")
    n = int(dimension)
    check_entries(n * n, f"the distance matrix of {n} cities", file.places["DIMENSION"])
    kind = file.choice("EDGE_WEIGHT_TYPE", ["EXPLICIT", *DISTANCES])
    file.warn_of_unread(kind == "EXPLICIT", is_routing)
    matrix = _explicit(file, n) if kind == "EXPLICIT" else _from_coordinates(file, n, kind)
    return {"n": n, "dist": _as_lists(matrix), **(_routing(file, n) if is_routing else {})}


def _as_lists(array: Array) -> object:
    whole = (np.abs(array) < 2**53).all() and (array % 1 == 0).all()
    return (array.astype(int) if whole else array).tolist()


def _routing(file: _File, n: int) -> dict[str, object]:
    capacity = parse_number(file.fields.get("CAPACITY", ""))
    if capacity is None or capacity < 0:
        message = "the vehicles' capacity is missing, or is not a plain number"
        raise file.error("CAPACITY", message, "write `CAPACITY: 100`")
    nodes, demand = file.numbered_rows("DEMAND_SECTION", n, 1).T
    coordinates = file.sections.get("NODE_COORD_SECTION")
    if coordinates and min(coordinates[:: max(1, len(coordinates) // n)]) != nodes[0]:
        message = "the demands and the coordinates number the nodes differently"
        raise file.error("DEMAND_SECTION", message, f"number both 1 to {n}")
    depots = file.sections.get("DEPOT_SECTION", [])
    depots = depots[:-1] if depots[-1:] == [-1] else depots
    if len(depots) != 1 or depots[0] not in nodes:
        raise file.error(
            "DEPOT_SECTION",
            f"DEPOT_SECTION lists {len(depots)} depots, and `tsplib` reads instances that have one"
            if len(depots) != 1
            else f"the depot {depots[0]:g} is not a node",
            "write `DEPOT_SECTION`, the number of the depot's node, and -1",
        )
    return {"capacity": capacity, "demand": _as_lists(demand), "depot": int(depots[0] - nodes[0])}


def _explicit(file: _File, n: int) -> Array:
    layout = file.choice("EDGE_WEIGHT_FORMAT", ["FULL_MATRIX", *_TRIANGLES])
    if layout == "FULL_MATRIX":
        return file.section("EDGE_WEIGHT_SECTION", n * n).reshape(n, n)
    indices, offset = _TRIANGLES[layout]
    rows, columns = indices(n, offset)
    matrix = np.zeros((n, n))
    matrix[rows, columns] = matrix[columns, rows] = file.section("EDGE_WEIGHT_SECTION", len(rows))
    return matrix


def _from_coordinates(file: _File, n: int, kind: str) -> Array:
    axes, distance = DISTANCES[kind]
    key = "NODE_COORD_SECTION"
    rows = file.numbered_rows(key, n, axes)
    with np.errstate(all="ignore"):
        matrix = distance(rows[:, 1:])
    if not np.isfinite(matrix).all():
        raise file.error(key, "a distance is infinite", "scale the coordinates down")
    np.fill_diagonal(matrix, 0)
    return matrix
