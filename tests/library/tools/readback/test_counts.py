"""The bit order of counts is taken from the evidence."""

import json

import pytest

import dqirc as library
from support.command import dqirc

PROGRAM = "var x: 0..3 as binary\nvar y: 0..1\nminimize x + 10 * y\n"
FIRST_QUBIT_SET = {"x": 1, "y": 0}
RESULTS = [
    {"001": 1},
    {"counts": {"001": 1}},
    {"measurementCounts": {"100": 1}},
    {"measurement_counts": None, "measurement_probabilities": {"100": 1.0}},
    {"measurementProbabilities": {"010": 1.0}, "measuredQubits": [2, 0, 1]},
]


@pytest.mark.parametrize(
    ("dialect", "result", "flags"),
    [
        *(("qasm3", result, []) for result in RESULTS),
        ("braket", {"100": 1}, []),
        ("braket", {"001": 1}, ["--bit-order=qiskit"]),
        ("qasm3", {"measurementCounts": {"001": 1}}, ["--bit-order=qiskit"]),
    ],
)
def test_the_command(tmp_path, dialect, result, flags):
    circuit = tmp_path / "c.qasm"
    circuit.write_text(library.compile(PROGRAM, effort=0).qasm(dialect))
    done = dqirc("decode", circuit, "-", "--json", *flags, stdin=json.dumps(result))
    assert json.loads(done.out)["samples"][0]["assignment"] == FIRST_QUBIT_SET


@pytest.mark.parametrize("result", RESULTS)
def test_python(result):
    assert library.compile(PROGRAM, effort=0).decode(result)[0].assignment == FIRST_QUBIT_SET
