"""A source saved in another ordinary way gives the same circuit."""

import unicodedata

import pytest

from support.command import dqirc, error, output

SOURCE = """# Größen, in €
const café = [3, -1,
              2]
var größe[2]: 0..2
var s: {"é", 'b'}
minimize café[größe[0]] * (größe[1] - 1) + (s != "é") / 2
subject to größe[0] <= größe[1] >= 1
"""
CLEAN = output(SOURCE)


def compiled_from(tmp_path, data):
    (tmp_path / "p.dqir").write_bytes(data)
    return dqirc(tmp_path / "p.dqir")


@pytest.mark.parametrize(
    "encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r"])
def test_encodings_and_line_ends(tmp_path, encoding, ending):
    done = compiled_from(tmp_path, SOURCE.replace("\n", ending).encode(encoding))
    assert done.out == CLEAN
    assert ("p.dqir:1:5: warning: this is not UTF-8" in done.err) == (encoding == "cp1252")


@pytest.mark.parametrize(
    ("old", "new"),
    [
        (" ", "\t"),
        (" ", "\u00a0"),
        ("\n", "  \n\n"),
        ("1\n", "1"),
        ("-", "−"),
        ("-", "–"),
        ("*", "×"),
        ("/", "÷"),
        ("<=", "≤"),
        (">=", "≥"),
        ("!=", "≠"),
        ('"é"', "“é”"),
        ("'b'", "‘b’"),
        ("[größe", "[\u200bgröße"),
        ("café[", unicodedata.normalize("NFD", "café[")),
    ],
)
def test_typed_and_pasted_forms(old, new):
    assert output(SOURCE.replace(old, new)) == CLEAN


def test_what_cannot_be_read_is_named(tmp_path):
    assert "(horizontal ellipsis)" in error("var x: 0…3")
    assert "(n-ary summation)" in error("var x[2]: 0..3\nminimize ∑(x)")
    assert "is a zip archive" in compiled_from(tmp_path, b"PK\x03\x04\x00\x00\x08" * 9).err
    assert "not a text file" in compiled_from(tmp_path, b"ab\x03\x04\x00\x00\x08" * 9).err
    assert (
        "p.dqir:2:3: error: the text is damaged"
        in compiled_from(tmp_path, "# é\n# ".encode() + b"\xe9").err
    )


def test_an_unused_variable_is_pointed_out():
    done = dqirc("-", stdin="var x[3]: 0..1\nvar y: 0..1\nminimize x[0]")
    assert done.code == 0
    assert "<stdin>:1:5: warning: `x[1]` and 1 more are never used" in done.err
    assert "<stdin>:2:5: warning: `y` is never used" in done.err
