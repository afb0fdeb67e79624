import pytest

from dqirc.frontend.readers.csv.table import Hints, read_csv
from dqirc.support.diagnostics import CompileError, CompileWarning, Source

pytestmark = pytest.mark.filterwarnings("error")
ITEMS = "Kit\n\nitem;Weight ;value;;\ntent;2,5;7;;\n;;;;\nstove;1;4;;\n"


def table(text, column=None, **hints):
    return read_csv(Source("d.csv", text), column, Hints(**hints))


@pytest.mark.parametrize(
    "text",
    [
        "0,5.5,7\n5,0,3\n7,3,0",
        "0, 5.5, 7,,\n\n5, 0, 3,,\n,,,,\n7, 3, 0,,\n",
        "0\t5.5\t7\n5\t0\t3\n7\t3\t0",
        "0;5,5;7\n5;0;3\n7;3;0",
        "0;5.5;7\n5;0;3\n7;3;0",
        "0|5.5|7\n5|0|3\n7|3|0",
        "# from numpy\n  0  5.5e0 7\n5 0 3 \n7 3 0",
        '"0","5,5","7"\n"5" , "0","3"\n7,3,0',
        "sep=;\n0;5,5;7\n5;0;3\n7;3;0",
        "Distances\n0,5.5,7\n5,0,3\n7,3,0",
        "Distances; km, by road\na,b,c\n0,5.5,7\n5,0,3\n7,3,0\n# the end",
        "Distances,,,\n,a,b,c\na,0,5.5,7\nb,5,0,3\nc,7,3,0",
        "Exported,2024\nfrom,a,b,c\na,0,5.5,7\nb,5,0,3\nc,7,3,0",
        ",,,,\n,,a,b,c\n,a,0,5.5,7\n,b,5,0,3\n,c,7,3,0",
        "a,b,c\na,0,5.5,7\nb,5,0,3\nc,7,3,0",
        '"a, the ""first""",0,5.5,7\n"b\nb",5,0,3\nc,7,3,0',
        ",1,2,3\n1,0,5.5,7\n2,5,0,3\n3,7,3,0",
        "Distances,,,\n,10,20,35\n10,0,5.5,7\n20,5,0,3\n35,7,3,0",
        "Distances, km\n,10,20,35\n10,0,5.5,7\n20,5,0,3\n35,7,3,0",
        "from/to,4,2,9\n4,0,5.5,7\n2,5,0,3\n9,7,3,0",
        ",depot,1,2\ndepot,0,5.5,7\n1,5,0,3\n2,7,3,0",
        "c,b,a,\n7,5.5,0,a\n3,0,5,b\n0,3,7,c",
        ",c,a,b\na,7,0,5.5\nb,3,5,0\nc,0,7,3",
        ",a,b,c\n,-,-,-\na,0,5.5,7\nb,5,0,3\nc,7,3,0",
        ",a,b,c\n,km,km,km\na,0,5.5,7\nb,5,0,3\nc,7,3,0",
        "city,a,b,c\n1,0,5.5,7\n2,5,0,3\n3,7,3,0",
    ],
)
def test_matrices(text):
    assert table(text) == [[0, 5.5, 7], [5, 0, 3], [7, 3, 0]]


@pytest.mark.parametrize(
    "text", ["4,2,5", "4\n\n2\n\n5", "w\n4\n2\n5", "a,b,c\n4,2,5", "w,4,2,5", ",w\n0,4\n1,2\n2,5"]
)
def test_one_row_or_column_is_a_list(text):
    assert table(text) == [4, 2, 5]


def test_small_tables_that_count_up_are_data():
    assert table("0,1\n1,2\n0,2") == [[0, 1], [1, 2], [0, 2]]
    assert table("0,1,2\n1,0,1\n2,1,0") == [[0, 1, 2], [1, 0, 1], [2, 1, 0]]


def test_columns():
    assert table(ITEMS) == [[2.5, 7], [1, 4]]
    assert table(ITEMS, "weight") == table(ITEMS, 1) == [2.5, 1]
    assert table(ITEMS, "item") == table(ITEMS, 0) == ["tent", "stove"]
    assert table(ITEMS, "tent") == [2.5, 7]
    assert table("name,2023,2024\na,1,2\nb,3,4", "2024") == [2, 4]
    assert table("Staff\nname,team\nAda,red\nBo,blue", "team") == ["red", "blue"]
    assert table("a,b\n1,\n2,3", "a") == [1, 2]


@pytest.mark.parametrize(
    ("cell", "value"),
    [
        ("1,234.5", 1234.5),
        ("1.234,5", 1234.5),
        ("1 234,5", 1234.5),
        ("1\u00a0234", 1234),
        ("1'234.5", 1234.5),
        ("1.234.567", 1234567),
        ("0,125", 0.125),
        ("−3", -3),
        ("(3)", -3),
        ("-$3.50", -3.5),
        ("3,50 €", 3.5),
        ("7%", 0.07),
        ("1,5E-12", 1.5e-12),
        (".5", 0.5),
        ("１．５", 1.5),
    ],
)
def test_numbers(cell, value):
    assert table(f"a;b\n{cell};1") == [value, 1]


def test_other_cells_settle_the_decimal_mark():
    assert table("1.234;2,5") == [1234, 2.5]
    assert table("1.234;2.5") == [1.234, 2.5]
    assert table("1.234,2") == [1.234, 2]


@pytest.mark.parametrize(
    ("text", "fault", "hints", "expected"),
    [
        ("a;b\n2;1.234", "2:3: error: `1.234` may be 1.234 or 1234", {"decimal": ","}, [2, 1234]),
        ('2,"1,234"', "`1,234` may be 1234 or 1.234", {"decimal": "."}, [2, 1234]),
        ("w\n1,5\n2,5", "2:1: error: `1,5` may be one number", {"decimal": ","}, [1.5, 2.5]),
        ("w\n1,5\n2,5", "one number or two", {"separator": ","}, [[1, 5], [2, 5]]),
        ("1,5\n2", "one number or two", {"decimal": ","}, [1.5, 2]),
        ("n,2023,2024\na,5,6", "may be a header or data", {"header": True}, [5, 6]),
        ("0,1,2\n4,4,4\n5,5,5\n6,6,6", "header", {"header": True}, [[4] * 3, [5] * 3, [6] * 3]),
        ("a,b\nb,c", "header or data", {"header": False}, [["a", "b"], ["b", "c"]]),
        ("a\nb\nc", "header or data", {"header": True}, ["b", "c"]),
        (",a,b\na,-,2\nb,3,", "2:3: error: `-` is not", {"empty": 0}, [[0, 2], [3, 0]]),
        ("x,4\n2,5", "`x` is not a number", {"labels": True}, [4, 5]),
    ],
)
def test_ambiguity_is_an_error_that_an_option_mends(text, fault, hints, expected):
    with pytest.raises(CompileError, match=fault):
        table(text)
    assert table(text, **hints) == expected


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("0,1,2\n5,6,7", "like a header"),
        ("1,5,5,5\n2,6,6,6\n3,7,7,7", "like row labels"),
        ("a,4\nb,5\nTotal,9", "totals is left out"),
        ("about 4\n2\n5", "read as a header"),
        ("4\n2\n\n5", "3:1: warning: the list skips"),
    ],
)
def test_doubts_are_said(text, expected):
    with pytest.warns(CompileWarning, match=expected):
        table(text)


@pytest.mark.parametrize(
    ("text", "column", "expected"),
    [
        ("", None, "no data"),
        ("item,weight", None, "header or data"),
        ("item,weight", "weight", "no data"),
        ("4,5,6\n7,8", None, "2:4: error: a number is missing"),
        ("1O,5,3\n4,5,6", None, "1:1: error: `1O` is not a number"),
        ("n,w\na,#N/A\nb,2", None, "2:3: error: `#N/A` is not a number"),
        ("n,w,v\na,5 kg,1\nb,6 kg,2", None, "`5 kg` is not a number"),
        ("4,1e999", None, "`1e999` is not a number"),
        ("1.5;2.5;3,5", None, "one decimal mark"),
        ('4,5\n"6,7\n8,9', None, "2:1: error: a cell in this row has unmatched quotes"),
        (ITEMS, "wieght", "did you mean `Weight`"),
        (ITEMS, 3, "from 0 to 2"),
        ("a,a\n4,5", "a", "two columns"),
        pytest.param("1," * 9_000_000, None, "past the limit", id="long"),
    ],
)
def test_errors(text, column, expected):
    with pytest.raises(CompileError, match=expected):
        table(text, column)
