"""Mixers and first states on qudits, against the circuit on qubits under the same flags."""

import numpy as np
import pytest
from scipy.linalg import expm

from support.circuits import assert_same_up_to_phase, compiled
from support.command import error
from support.qudits import on_qudits

FREE = "var x[2]: 0..4\nvar y: 0..3\nminimize x[0] * y + (x[0] == x[1]) - x[1] / 3\n"
TOUR = "var x[4]: 0..3\nsubject to alldiff(x)\nminimize abs(x[0] - x[1]) + x[2] * x[3]\n"
SEATS = "var x[3]: 0..4\nsubject to alldiff(x)\nminimize abs(x[0] - x[1]) + x[2]\n"
CHOICE = "var x[6]: 0..1\nsubject to sum(x) == 3\nminimize sum(i * x[i] * x[i - 1] for i in 1..5)\n"
SHARES = "var x[3]: 0..3\nsubject to sum(x) == 4\nminimize x[0] * x[1] - x[2]\n"
PACKING = """var x[8]: 0..1
subject to sum([3, 5, 7, 4, 9, 2, 6, 8][i] * x[i] for i in range(8)) <= 17 by {}
maximize sum((i % 3 + 1) * x[i] for i in range(8))
"""
COLOURS = """var x[4]: 0..2
subject to x[i] != x[i + 1] for i in range(3) by mixer
minimize sum(x) + x[0] * x[3]
"""
GIVEN = "var x: 0..4\nvar y: 0..2\ncircuit {\nprepare x with amplitudes [1, 2j, 0, -1, 3]\n"
GIVEN += "prepare y with amplitudes [0, 1, 2]\nevolve x * y by 0.3\nmix by 0.4\n}"

RECODED = "var x: 0..3 as binary\nvar y: 0..2\ncircuit {\nprepare uniform\nevolve x * y by 0.3\n"
RECODED += "mix by 0.2\nrecode x as onehot\nevolve x == y by 0.3\nmix by 0.4\n}"

CASES = [
    (RECODED, "--encoding gray"),
    (FREE, "--encoding binary --mixer grover-each"),
    (FREE, "--encoding gray --layers 2"),
    (FREE, "--encoding onehot"),
    (FREE, "--encoding binary --mixer ry --widen"),
    (FREE, "--encoding binary --mixer grover"),
    (FREE, "--encoding binary --algorithm ansatz"),
    (FREE, "--encoding binary --algorithm anneal --time 1"),
    (GIVEN, "--encoding binary --mixer warm"),
    (TOUR, "--encoding binary --start equal"),
    (TOUR, "--encoding binary --start cheap --permutation-mixer values"),
    (SEATS, "--encoding binary --start equal --permutation-mixer swap"),
    (SEATS, "--encoding gray --algorithm anneal --time 0.5"),
    (CHOICE, "--start equal"),
    (CHOICE, "--start cheap --algorithm ansatz"),
    (CHOICE, "--mixer grover-each"),
    (SHARES, "--encoding binary --start equal"),
    (PACKING.format("mixer"), "--start cheap"),
    (PACKING.format("penalty"), "--warm-start lp"),
    (COLOURS, "--encoding binary --start cheap"),
    (COLOURS, "--encoding binary --algorithm anneal --time 0.5"),
]


@pytest.mark.parametrize(("source", "flags"), CASES, ids=[flags for _, flags in CASES])
def test_the_state_is_that_of_the_qubits(source, flags):
    flags = (*flags.split(), "-O0", "--angles", "ramp")
    qubits = compiled(source, *flags)
    expected = qubits.state()
    for dimension in (None, 2):
        found = on_qudits(source, *flags, dimension=dimension).state(qubits.assignments)
        assert_same_up_to_phase(found, expected)


def test_imaginary_time_gives_the_state_that_it_gives_on_qubits():
    source = "var x, y: 0..2\nminimize x * y - x"
    flags = ("--algorithm=qite", "--time=1", "--encoding=binary", "-O0")
    assert_same_up_to_phase(on_qudits(source, *flags).state(), compiled(source, *flags).state())


def test_annealing_from_a_warm_start_needs_its_driver():
    flags = ("--emit=cirq", "--algorithm=anneal", "--warm-start=lp", "--mixer=strict")
    assert "use --mixer warm" in error("var x: 0..2 as binary\nminimize x", *flags)


@pytest.mark.parametrize(("mixer", "edges"), [("shift", 3), ("ring", 4)])
def test_a_mixer_that_leaks_on_qubits_turns_whole_transfers(mixer, edges):
    circuit = on_qudits("var x: 0..3 as binary\ncircuit { mix by 0.02 }", "--mixer", mixer)
    steps = np.roll(np.diag(np.arange(4) < edges), 1, axis=0)
    assert_same_up_to_phase(circuit.matrix(), expm(-0.02j * (1.0 * steps + steps.T)), 1e-3)
