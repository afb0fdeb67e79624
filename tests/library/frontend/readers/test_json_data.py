import pytest

from dqirc.frontend.readers.json_data import read_json
from dqirc.support.diagnostics import CompileError, Source


def test_values():
    text = r'{"a": [1, 2.5e3, true], "null": {"a": "NaN \" ["}, "e\u0301": 0}'
    expected = {"a": [1, 2500, True], "null": {"a": 'NaN " ['}, "é": 0}
    assert read_json(Source("d.json", text)) == expected


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("[1,\n null]", "d.json:2:2: error: `null`"),
        ("[NaN]", "1:2: error: `NaN`"),
        ("[-Infinity]", "1:2: error: `-Infinity`"),
        ("[1.5e999]", "too large"),
        ('{"a": 1, "a": 2}', "1:10: error: the key `a` is given twice"),
        (r'["\ud800"]', "half of a character"),
        ("[1,]", "not JSON"),
        pytest.param("9" * 400, "too large", id="long"),
        pytest.param("[" * 300 + "]" * 300, "levels of nesting", id="deep"),
        pytest.param("[" * 50_000, "nests too deeply", id="deeper"),
    ],
)
def test_errors(text, expected):
    with pytest.raises(CompileError, match=expected):
        read_json(Source("d.json", text))
