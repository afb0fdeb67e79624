import math
from itertools import pairwise

import pytest

from dqirc.frontend.readers.tsplib import read_tsplib
from dqirc.support.diagnostics import CompileError, CompileWarning, Source
from dqirc.support.files import read_source
from support import published

MATRIX = [[0, 1, 2, 3], [1, 0, 4, 5], [2, 4, 0, 6], [3, 5, 6, 0]]
LAYOUTS = {
    "FULL_MATRIX": "0 1 2 3 1 0 4 5 2 4 0 6 3 5 6 0",
    "UPPER_ROW": "1 2 3 4 5 6",
    "LOWER_ROW": "1 2 4 3 5 6",
    "UPPER_DIAG_ROW": "0 1 2 3 0 4 5 0 6 0",
    "LOWER_DIAG_ROW": "0 1 0 2 4 0 3 5 6 0",
    "UPPER_COL": "1 2 4 3 5 6",
    "LOWER_COL": "1 2 3 4 5 6",
    "UPPER_DIAG_COL": "0 1 0 2 4 0 3 5 6 0",
    "LOWER_DIAG_COL": "0 1 2 3 0 4 5 0 6 0",
}


def distances(text):
    return read_tsplib(Source("a.tsp", text))["dist"]


def pair(kind, first, second):
    return f"DIMENSION: 2\nEDGE_WEIGHT_TYPE: {kind}\nNODE_COORD_SECTION\n1 {first}\n2 {second}\n"


@pytest.mark.parametrize("layout", LAYOUTS)
def test_layouts(layout):
    heading = f"TYPE : TSP\nDIMENSION : 4\nEDGE_WEIGHT_TYPE: EXPLICIT\nEDGE_WEIGHT_FORMAT: {layout}"
    for numbers in (LAYOUTS[layout], LAYOUTS[layout].replace(" ", "\n")):
        assert distances(f"{heading}\nEDGE_WEIGHT_SECTION\n{numbers}\nEOF") == MATRIX


@pytest.mark.parametrize(
    ("kind", "first", "second", "expected"),
    [
        ("EUC_2D", "0 0", "1.5 2", 3),  # a half rounds up, not to even
        ("EUC_2D", "0 0", "1e0 1", 1),
        ("EUC_3D", "0 0 0", "2 3 6", 7),
        ("CEIL_2D", "0 0", "1 1", 2),
        ("CEIL_2D", "0 0", "3 4", 5),
        ("MAN_2D", "0 0", "1.3 -1.3", 3),
        ("MAN_3D", "0 0 0", "1.4 1.4 -1.4", 4),
        ("MAX_2D", "0 0", "2.5 -1", 3),
        ("MAX_3D", "0 0 0", "1 2 -4.4", 4),
        ("ATT", "0 0", "10 0", 4),
        ("ATT", "0 0", "30 10", 10),
        ("GEO", "0 0", "0 -1.30", int(6378.388 * math.radians(1.5) + 1)),
        ("GEO", "0.50 0", "0 0", int(6378.388 * math.radians(50 / 60) + 1)),
        ("XRAY1", "359 0 0", "1.006 1 1", 201),
        ("XRAY2", "0 0 0", "10 0 0", 800),
        ("XRAY2", "0 0 0", "0 10 0", 667),
        ("XRAY2", "0 0 0", "0 0 10", 870),
    ],
)
def test_edge_weight_types(kind, first, second, expected):
    assert distances(pair(kind, first, second)) == [[0, expected], [expected, 0]]


def length(name, tour):
    dist = read_tsplib(read_source(published(f"tsplib/{name}")))["dist"]
    assert sorted(tour) == list(range(1, len(dist) + 1))
    return sum(dist[a - 1][b - 1] for a, b in pairwise([*tour, tour[0]]))


@pytest.mark.parametrize(("name", "optimum"), [("att48", 10628), ("bays29", 2020)])
def test_published_tours(name, optimum):
    words = published(f"tsplib/{name}.opt.tour").read_text().split("TOUR_SECTION")[1].split()
    assert length(f"{name}.tsp", [int(word) for word in words if word.isdecimal()]) == optimum


def test_published_optima():
    assert length("burma14.tsp", [1, 2, 14, 3, 4, 5, 6, 12, 7, 13, 8, 11, 9, 10]) == 3323
    assert length("gr17.tsp", [1, 4, 13, 7, 8, 6, 17, 14, 15, 3, 11, 10, 2, 5, 9, 12, 16]) == 2085
    dist = read_tsplib(read_source(published("tsplib/br17.atsp")))["dist"]
    assert (dist[2][3], dist[3][2]) == (72, 74)


def test_fixed_edges_are_not_dropped_silently():
    with pytest.warns(CompileWarning, match="fixed edges"):
        distances(pair("EUC_2D", "0 0", "3 4") + "FIXED_EDGES_SECTION\n1 2\n-1\n")


@pytest.mark.parametrize(
    ("old", "new", "expected"),
    [
        ("3 4", "3,5 4", "a.tsp:5:3: error: `3,5` is not a number"),
        ("3 4", "3", "has 5 numbers where 6 are needed"),
        ("2 3 4", "1 3 4", "not numbered one by one"),
        ("3 4", "1e300 4", "a distance is infinite"),
        ("EUC_2D", "EUC2D", "did you mean `EUC_2D`"),
        ("DIMENSION: 2", "", "number of cities is missing"),
        ("DIMENSION: 2", "DIMENSION: 85900", "past the limit"),
        ("DIMENSION: 2", "TYPE: TOUR", "TYPE is `TOUR`"),
    ],
)
def test_errors(old, new, expected):
    with pytest.raises(CompileError, match=expected):
        distances(pair("EUC_2D", "0 0", "3 4").replace(old, new))


@pytest.mark.parametrize(
    ("extra", "expected"),
    [
        ("EDGE_DATA_SECTION\n1 2\n-1", "EDGE_DATA_SECTION is not read"),
        ("EDGE_WEIGHT_SECTION\n7", "EDGE_WEIGHT_SECTION is not read"),
        ("DEMAND_SECTION\n1 0\n2 4", "DEMAND_SECTION is not read"),
        ("SCALE: 10", "SCALE is not read"),
        ("COMMENT: more\n3 1 1", "outside every section"),
        ("EOF\n3 1 1", "outside every section"),
    ],
)
def test_what_is_not_read_draws_a_warning(extra, expected):
    with pytest.warns(CompileWarning, match=expected):
        assert distances(pair("EUC_2D", "0 0", "3 4") + extra) == [[0, 5], [5, 0]]


def test_a_field_has_one_value():
    with pytest.raises(CompileError, match="EDGE_WEIGHT_TYPE is given twice"):
        distances(pair("EUC_2D", "0 0", "3 4") + "EDGE_WEIGHT_TYPE: MAN_2D")


ROUTING = (
    f"# A licence.\nTYPE: CVRP\nCAPACITY : 9\n{pair('EUC_2D', '0 0', '3 4')}"
    "DEMAND_SECTION\n2 0\n1 7\nDEPOT_SECTION\n 2\n -1\nEOF"
)


@pytest.mark.filterwarnings("error")
def test_vehicle_routing():
    expected = {"n": 2, "dist": [[0, 5], [5, 0]], "capacity": 9, "demand": [7, 0], "depot": 1}
    assert read_tsplib(Source("a.vrp", ROUTING)) == expected
    with pytest.warns(CompileWarning, match="limit on a route's length is not read"):
        distances(f"DISTANCE: 40\n{ROUTING}")


@pytest.mark.parametrize(
    ("old", "new", "expected"),
    [
        ("CAPACITY : 9", "", "capacity is missing"),
        ("CAPACITY : 9", "CAPACITY: 9\nCAPACITY: 8", "given twice"),
        ("1 7", "", "DEMAND_SECTION has 2 numbers where 4 are needed"),
        ("2 0\n1 7", "0 7\n1 0", "number the nodes differently"),
        (" 2\n -1", "1 2 -1", "lists 2 depots"),
        (" 2\n -1", "3 -1", "the depot 3 is not a node"),
    ],
)
def test_routing_errors(old, new, expected):
    with pytest.raises(CompileError, match=expected):
        distances(ROUTING.replace(old, new))
