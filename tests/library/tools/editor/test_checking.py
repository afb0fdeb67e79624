"""What the server reports is what the compiler does."""

import pytest
from lsprotocol.types import Position

import dqirc
from dqirc.tools.editor.checking import check
from dqirc.tools.editor.positions import Positions
from support import SAMPLES


@pytest.mark.parametrize(
    "name", ["colouring", "knapsack", "portfolio", "reversible", "data/roster"]
)
def test_hover_gives_the_encoding_and_qubits_of_the_layout(name):
    path = SAMPLES / f"{name}.dqir"
    *_, last = check(path.read_text(), path.parent)
    assert last.findings == []
    for variable in dqirc.compile(path).layout["variables"]:
        text, qubits = last.facts[variable["name"]].text, variable["qubits"]
        assert f"Encoding: `{variable['encoding']}`" in text
        assert f"Qubits: {len(qubits)} (`q[{qubits[0]}]`" in text and f"[{qubits[-1]}]`)" in text


def test_an_empty_document_has_no_errors():
    assert [report.findings for report in check(" \n", SAMPLES)] == [[]]


def test_each_malformed_statement_is_reported():
    (report,) = check("var x 0..1\nminimize x ^ 2\n", SAMPLES)
    assert [finding.span for finding in report.findings] == [(6, 7), (22, 23)]
    assert report.facts is None


@pytest.mark.parametrize(("encoding", "column"), [("utf-8", 10), ("utf-16", 5), ("utf-32", 4)])
@pytest.mark.parametrize("before", ["", "\r", "\u2028\f\r\n"])
def test_positions(encoding, column, before):
    positions = Positions(f"{before}{'漢' if before else chr(0xFEFF)}😀e\u0301x\n", encoding)
    offset, position = positions.source.text.index("x"), Position(int(bool(before)), column)
    assert (positions.position(offset), positions.offset(position)) == (position, offset)
    assert positions.offset(Position(position.line, 99)) == offset + 1
