import itertools

import numpy as np
import pytest
from scipy.linalg import expm

from support import ENCODINGS
from support.circuits import assert_same_up_to_phase, compiled, is_connected, leakage
from support.command import stats

MIX = "\ncircuit { mix by 0.7 }"
START = "\ncircuit { prepare feasible }"


def arrangement(count, levels):
    source = f"var x[{count}]: range({levels})\nsubject to alldiff(x)"
    return source, list(itertools.permutations(range(levels), count))


def assert_mixes(source, feasible, *flags):
    """Strict, connected, and the identity at angle 0."""
    matrix = compiled(source + MIX, *flags).matrix(feasible)
    assert leakage(matrix) < 1e-10
    assert is_connected(matrix)
    still = compiled(source + MIX.replace("0.7", "0"), *flags).matrix(feasible)
    assert_same_up_to_phase(still, np.eye(len(feasible)))


@pytest.mark.parametrize("encoding", ENCODINGS)
@pytest.mark.parametrize("design", ["auto", "swap", "values"])
@pytest.mark.parametrize("shape", [(2, 2), (3, 3), (4, 4), (2, 4), (3, 5)])
def test_every_arrangement_is_reached(encoding, design, shape):
    assert_mixes(*arrangement(*shape), f"--encoding={encoding}", f"--permutation-mixer={design}")


@pytest.mark.parametrize("encoding", ["binary", "gray"])
@pytest.mark.parametrize("design", ["gray", "swap"])
def test_all_120_permutations_of_five_are_reached(encoding, design):
    assert_mixes(*arrangement(5, 5), f"--encoding={encoding}", f"--permutation-mixer={design}")


@pytest.mark.parametrize("encoding", ["binary", "gray"])
@pytest.mark.parametrize("flag", ["--permutation-mixer=gray", "--gates=zz"])
@pytest.mark.parametrize("shape", [(2, 3), (2, 4), (3, 4), (3, 5)])
def test_swaps_of_neighbouring_values_get_past_a_spare_one(encoding, flag, shape):
    assert_mixes(*arrangement(*shape), f"--encoding={encoding}", flag)


def test_sppm_gets_past_a_spare_value():
    source, feasible = arrangement(2, 3)
    circuit = compiled(source + "\ncircuit { mix by 1e-4 }", "--permutation-mixer=sppm")
    assert is_connected(np.abs(circuit.matrix(feasible)) > 1e-5)


def test_an_alldiff_in_mixed_encodings():
    source = "var a: 0..2 as onehot\nvar b: 0..2 as gray\nvar c: 0..2 as domain-wall\n"
    source += "subject to alldiff(a, b, c)"
    feasible = list(itertools.permutations(range(3)))
    assert_mixes(source, feasible)
    assert_same_up_to_phase(compiled(source + START).columns([0], feasible)[:, 0], [6**-0.5] * 6)


@pytest.mark.parametrize("levels", [4, 7, 16])
def test_the_register_swap_takes_eight_cx_a_bit_less_two(levels):
    source = f"var x[{levels}]: range({levels}) as gray\nsubject to alldiff(x)" + MIX
    width = (levels - 1).bit_length()
    assert stats(source, "--permutation-mixer=swap")["cx"] == (8 * width - 2) * (levels - 1)


@pytest.mark.parametrize("gates", ["cx", "zz"])
@pytest.mark.parametrize("encoding", ENCODINGS)
@pytest.mark.parametrize("levels", [2, 3, 5])
def test_two_registers_evolve_under_swap(levels, encoding, gates):
    source, _ = arrangement(levels, levels)
    flags = f"--encoding={encoding}", "--permutation-mixer=swap", f"--gates={gates}"
    circuit = compiled(source + MIX, *flags)
    # Equal values are among them, since a subroutine may be given any valid state.
    first = [0, 0, 1, 1, levels - 1][:levels]
    states = sorted(set(itertools.permutations(first)))
    states += [] if levels > 2 else [(0, 1), (1, 0)]
    expected = np.eye(len(states))
    for link in [*range(0, levels - 1, 2), *range(1, levels - 1, 2)]:
        images = [(*s[:link], s[link + 1], s[link], *s[link + 2 :]) for s in states]
        swap = np.eye(len(states))[[states.index(image) for image in images]]
        expected = expm(-0.7j * swap) @ expected
    assert_same_up_to_phase(circuit.matrix(states), expected)


@pytest.mark.parametrize(("gates", "saved"), [("cx", 2), ("zz", 3)])
def test_the_one_hot_swap_takes_six_gates_a_value_and_no_ancilla(gates, saved):
    source, _ = arrangement(9, 9)
    circuit = compiled(source + MIX, "--encoding=onehot", "--max-qubits=81", f"--gates={gates}")
    assert circuit.two_qubit == (6 * 9 - saved) * 8


def test_the_qubit_budget_decides_the_design():
    source = "var x[16]: 0..15 as gray\nsubject to alldiff(x)"
    found = [stats(source + MIX, f"--max-qubits={most}") for most in (64, 65, 99)]
    assert [s["ancillas"] for s in found] == [0, 1, 8]
    assert found[0]["cx"] > 512 >= found[1]["cx"] == found[2]["cx"]
    assert found[2]["depth"] < found[1]["depth"]


def test_sppm_follows_its_hamiltonian():
    source, feasible = arrangement(3, 3)
    hamiltonian = np.zeros((6, 6))
    for (i, a), (j, b) in itertools.product(enumerate(feasible), repeat=2):
        moved = [(u, v) for u, v in zip(a, b, strict=True) if u != v]
        hamiltonian[i, j] = len(moved) == 2 and abs(moved[0][0] - moved[0][1]) == 1
    circuit = compiled(source + "\ncircuit { mix by 1e-4 }", "--permutation-mixer=sppm")
    assert_same_up_to_phase(circuit.matrix(feasible), expm(-1e-4j * hamiltonian), 1e-7)


@pytest.mark.parametrize("encoding", ENCODINGS)
@pytest.mark.parametrize("shape", [(2, 2), (3, 3), (4, 4), (5, 5), (6, 6), (2, 5), (3, 7)])
@pytest.mark.parametrize("ancillas", [False, True])
def test_the_equal_superposition_of_arrangements(encoding, shape, ancillas):
    source, feasible = arrangement(*shape)
    flags = [f"--encoding={encoding}", "--start=equal"]
    if not ancillas:
        flags.append(f"--max-qubits={stats(source + ' for i in []', *flags)['qubits']}")
    state = compiled(source + START, *flags).columns([0], feasible)[:, 0]
    assert_same_up_to_phase(state, np.full(len(feasible), len(feasible) ** -0.5))


@pytest.mark.parametrize("encoding", ENCODINGS)
def test_that_superposition_has_polynomial_size(encoding):
    sources = (f"var x[{n}]: range({n})\nsubject to alldiff(x)" + START for n in (8, 16))
    small, large = (stats(source, f"--encoding={encoding}")["cx"] for source in sources)
    assert large < 2**4 * small


CONSTRAINED = {
    "var z[4]: {-1, 0, 1}\nsubject to sum(z) == 1": lambda *z: sum(z) == 1,
    "var z[6]: {1, -1, 0}\nsubject to sum(z) == 0": lambda *z: sum(z) == 0,
    "var b[5]: 0..1\nsubject to sum(b) == 2": lambda *b: sum(b) == 2,
    "var x: {3, 1, 5}\nvar y: 0..3\nsubject to 0.5 * x - y == 0.5": lambda x, y: x - 2 * y == 1,
    "var x: 0..6\nsubject to x % 3 != 1": lambda x: x % 3 != 1,
    "var x, y: 0..5\nsubject to 2 * x + 3 * y == 12 by mixer": lambda x, y: 2 * x + 3 * y == 12,
    "var z[4]: {-1, 0, 1}\nsubject to z[i] + 2 * z[i + 1] <= 1 for i in 0..2 by mixer": lambda *z: (
        all(a + 2 * b <= 1 for a, b in itertools.pairwise(z))
    ),
    "var x[3]: 0..3\nsubject to alldiff(x) by mixer\nsubject to sum(x) == 4 by mixer": lambda *x: (
        sorted(x) == [0, 1, 3]
    ),
}


@pytest.mark.parametrize("encoding", ENCODINGS)
@pytest.mark.parametrize("source", CONSTRAINED)
def test_both_gate_sets_make_the_same_moves(encoding, source):
    with_cx, with_zz = (
        compiled(source + MIX, f"--encoding={encoding}", f"--gates={g}") for g in ("cx", "zz")
    )
    feasible = [values for values in with_cx.assignments if CONSTRAINED[source](*values)]
    assert_same_up_to_phase(with_zz.matrix(feasible), with_cx.matrix(feasible))
    assert with_zz.two_qubit <= with_cx.two_qubit


@pytest.mark.parametrize("encoding", ENCODINGS)
@pytest.mark.parametrize("source", CONSTRAINED)
def test_sums_and_other_constraints(encoding, source):
    start = compiled(source + START, f"--encoding={encoding}", "--no-presolve")
    feasible = [values for values in start.assignments if CONSTRAINED[source](*values)]
    assert leakage(start.columns([0], feasible)) < 1e-10
    assert_mixes(source, feasible, f"--encoding={encoding}")
