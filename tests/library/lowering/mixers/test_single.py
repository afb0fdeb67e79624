import json

import numpy as np
import pytest
from scipy.linalg import expm

from support import ENCODINGS
from support.circuits import assert_same_up_to_phase, compiled, is_connected, leakage
from support.command import dqirc, stats

EXHAUSTIVE_CX = dict(zip(range(3, 17), [4, 0, 8, 4, 6, 0, 14, 8, 10, 4, 10, 6, 8, 0], strict=True))


def mixer(levels, encoding, *flags, angle=0.7):
    return compiled(f"var x: range({levels}) as {encoding}\ncircuit {{ mix by {angle} }}", *flags)


def described(levels, *flags):
    return json.loads(dqirc("mixer", levels, "--json", *flags).out)


@pytest.mark.parametrize("encoding", ["binary", "gray"])
@pytest.mark.parametrize("levels", EXHAUSTIVE_CX)
def test_the_search_matches_an_exhaustive_one(encoding, levels):
    assert mixer(levels, encoding).cx <= EXHAUSTIVE_CX[levels]


@pytest.mark.parametrize(("levels", "count"), [(3, 2), (6, 2), (12, 2)])
def test_a_controlled_rotation_takes_one_rzz(levels, count):
    assert mixer(levels, "binary", "--gates=zz").two_qubit == count


@pytest.mark.parametrize("encoding", ENCODINGS)
@pytest.mark.parametrize("kind", ["strict", "ry"])
@pytest.mark.parametrize("levels", [5, 7, 37])
def test_with_rzz_a_mixer_is_strict_and_no_larger(encoding, kind, levels):
    circuit = mixer(levels, encoding, f"--mixer={kind}", "--gates=zz")
    assert leakage(circuit.matrix()) < 1e-11
    assert is_connected(circuit.matrix())
    assert circuit.two_qubit <= mixer(levels, encoding, f"--mixer={kind}").cx


@pytest.mark.parametrize("encoding", ENCODINGS)
@pytest.mark.parametrize("levels", [3, 6, 11, 37])
def test_the_circuit_is_x_rotations_on_the_printed_graph(encoding, levels):
    design, expected = described(levels, f"--encoding={encoding}"), np.eye(levels)
    for part in design["partial_mixers"]:
        adjacency = np.zeros((levels, levels))
        adjacency[tuple(np.transpose(part["edges"]))] = 1
        expected = expm(-0.7j * (adjacency + adjacency.T)) @ expected
    circuit = mixer(levels, encoding)
    assert_same_up_to_phase(circuit.matrix(), expected)
    assert (design["cx"], design["leakage"]) == (circuit.cx, 0)


@pytest.mark.parametrize("encoding", ["onehot", "domain-wall", "block-unary:3", "block-unary:5"])
def test_unary_depth_does_not_grow(encoding):
    depths = [described(levels, f"--encoding={encoding}")["depth"] for levels in (30, 60, 240)]
    assert max(depths) == depths[0]


@pytest.mark.parametrize("encoding", ["binary", "gray"])
@pytest.mark.parametrize("levels", [65, 127, 300])
def test_large_domains(encoding, levels):
    circuit = mixer(levels, encoding)
    assert leakage(circuit.matrix()) < 1e-11
    assert is_connected(circuit.matrix())
    assert circuit.cx < 200


@pytest.mark.parametrize("encoding", ENCODINGS)
def test_the_ry_library_is_strict_and_real(encoding):
    matrix = mixer(7, encoding, "--mixer=ry").matrix()
    assert leakage(matrix) < 1e-12
    assert is_connected(matrix)
    assert np.abs(matrix.imag).max() < 1e-12


@pytest.mark.parametrize("encoding", ENCODINGS)
@pytest.mark.parametrize("kind", ["shift", "ring"])
def test_approximate_mixers_follow_their_hamiltonian_and_report_their_leakage(encoding, kind):
    hamiltonian = np.eye(6, k=1) + (kind == "ring") * np.eye(6, k=5)
    small = mixer(6, encoding, f"--mixer={kind}", angle=1e-4).matrix()
    assert_same_up_to_phase(small, expm(-1e-4j * (hamiltonian + hamiltonian.T)), 1e-7)
    leaked = leakage(mixer(6, encoding, f"--mixer={kind}", angle=np.pi / 4).matrix())
    flags = f"--encoding={encoding}", f"--mixer={kind}"
    assert described(6, *flags)["leakage"] == pytest.approx(leaked, abs=1e-9)
    assert f"leaks up to {round(leaked, 12):.3g}" in str(stats("var x: 0..5", *flags)["notes"])


def test_the_shift_mixer_does_leak():
    assert described(7, "--mixer=shift")["leakage"] > 0.01
