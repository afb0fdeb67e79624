"""The readers, as a program calls them."""

import shutil

import pytest

from support import SAMPLES
from support.command import dqirc, error, output

DATA = SAMPLES / "data"


@pytest.mark.parametrize("path", sorted(DATA.glob("*.dqir")), ids=lambda path: path.stem)
def test_samples_compile_without_a_warning(path):
    done = dqirc(path, "-O0")
    assert (done.code, done.err) == (0, "")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_spreadsheets_file_gives_the_same_circuit(tmp_path, encoding):
    text = (DATA / "distances.csv").read_text().replace(",", ";").replace(".", ",")
    text = f"sep=;\nEntfernungen für Mai;;\n;;;;\n{text}".replace("\n", ";;\r\n")
    (tmp_path / "distances.csv").write_bytes(text.encode(encoding))
    program = shutil.copy(DATA / "delivery.dqir", tmp_path)
    assert dqirc(program, "-O0") == dqirc(DATA / "delivery.dqir", "-O0")


def test_labels_are_a_domain(monkeypatch):
    monkeypatch.chdir(DATA)
    read = 'var x: csv("items.csv", "item", {"decimal": "."})\nminimize x == "rope"'
    written = 'var x: {"tent", "stove", "rope", "camera"}\nminimize x == "rope"'
    assert output(read) == output(written)


def test_a_data_file_is_not_overwritten(tmp_path):
    folder = shutil.copytree(DATA, tmp_path / "data")
    assert dqirc(folder / "packing.dqir", "-o", folder / "items.csv").code == 2


@pytest.mark.parametrize(
    ("call", "expected"),
    [
        ("csv(3)", "expected a file's name"),
        ('json("none.json")', "cannot read none.json"),
        ('csv("items.csv", "weight", "value")', "give one column"),
        ('csv("items.csv", -1)', "too small"),
        ('csv("items.csv", {"heder": True})', "did you mean `header`"),
        ('csv("items.csv", {"decimal": [1]})', "cannot be a list"),
        ('csv("items.csv", "mass")', "<stdin>:1:11: error: items.csv has no column `mass`"),
    ],
)
def test_wrong_calls(monkeypatch, call, expected):
    monkeypatch.chdir(DATA)
    assert expected in error(f"const d = {call}\nvar x: 0..1")
