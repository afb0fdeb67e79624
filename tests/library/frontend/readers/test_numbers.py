import pytest
from hypothesis import given
from hypothesis import strategies as st

from dqirc.frontend.readers.numbers import read_numbers
from dqirc.support.diagnostics import CompileError, CompileWarning, Source

pytestmark = pytest.mark.filterwarnings("error::dqirc.support.diagnostics.CompileWarning")


def numbers(text):
    return read_numbers(Source("a.dat", text))


@pytest.mark.parametrize(
    "text",
    [
        "# 4.0\n% 7\n// 8\nc 9 items\nc\n* page 2\n 1\t-2\n\n30 .5",
        "1 -2 # 7 more\n30 0.5 // 8",
        "+1. −2 3D1 5e-1",
        "1,-2\n30,0.5,",
        "[[1, -2], [30,0.5]];",
        '"1";"-2"\n;\n30|0.5',
    ],
)
def test_forms(text):
    assert [*map(repr, numbers(text))] == ["1", "-2", "30", "0.5"]


@given(
    st.lists(st.integers() | st.floats(allow_nan=False, allow_infinity=False), min_size=1),
    st.sampled_from([" ", "\n", "\t", ", ", ";", " \n\n# 5\n"]),
)
def test_what_is_written_is_read(values, separator):
    assert numbers(separator.join(map(repr, values))) == values


def test_a_row_of_three_settles_what_commas_mean():
    assert numbers("2,3\n4,5,6") == [2, 3, 4, 5, 6]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("Route #7: 1 2\nCost 3", "a.dat:1:1: warning: `Route` is left out, and so are 2 other"),
        ("x9 = 1\n2 3", "`x9` is left out\n"),
        ("1\t2\n\t3", "a.dat:2:1: warning: a cell of this row is empty"),
        ("1\nc 2 3", "`c` is left out"),
    ],
)
def test_what_is_left_out_draws_a_warning(text, expected):
    with pytest.warns(CompileWarning, match=expected):
        assert numbers(text) == [1, 2, 3]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        *((f"1 {word} 3", "a.dat:1:3: error: .* is not a number") for word in ("-", "NaN", "inf")),
        *((f"1 {word} 3", "is not a number") for word in ("1O", "1e999", "1-2", "#N/A", "7%")),
        *((text, "one number or several") for text in ("1,5 2", "1,5\n2,5", "7;1,234,567.5")),
        ("1 (2) 3", "may be a negative number"),
        ("1,,3", "an entry is empty"),
        ("# 1 2", "has no numbers"),
    ],
)
def test_errors(text, expected):
    with pytest.raises(CompileError, match=expected):
        numbers(text)
