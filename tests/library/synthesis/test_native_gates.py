"""Synthesis for a machine on which `rzz` is one gate."""

import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from dqirc.synthesis import beam
from dqirc.synthesis.circuit.angle import UNIT
from dqirc.synthesis.circuit.encoded import Rotations
from dqirc.synthesis.circuit.pauli_terms import PauliTerms, parse_string
from dqirc.synthesis.rzz_placement import missed, polish_with_rzz
from dqirc.synthesis.scheduler import Scheduler
from support import ENCODINGS
from support.circuits import assert_evolves, cost_layer, random_assignments
from support.command import stats

LAYER = "\nparam g\ncircuit { evolve cost by g }"
WIRES = 6
PAIRS = st.permutations(range(WIRES)).map(lambda wires: tuple(wires[:2]))


def colouring(nodes, colours):
    pairs = f"for u in range({nodes}) for v in range(u)"
    return f"var x[{nodes}]: range({colours})\nminimize sum(x[u] == x[v] {pairs})"


def native(source, *flags):
    return stats(source + LAYER, "--gates=zz", *flags)


def within_reach(network, wires):
    """Return every parity that is ever on a wire or the XOR of two, by trying all pairs."""
    frame, found = [1 << wire for wire in range(wires)], set()
    for gate in [None, *network]:
        if gate:
            frame[gate[1]] ^= frame[gate[0]]
        found |= {*frame, *(a ^ b for a, b in itertools.combinations(frame, 2))}
    assert frame == [1 << wire for wire in range(wires)]
    return found


def terms_of(strings, rows):
    coefficients = np.ones((len(rows), len(strings)))
    return PauliTerms(tuple(map(parse_string, strings)), np.array(rows), coefficients)


@given(st.lists(st.lists(PAIRS, max_size=5), max_size=4), st.randoms(use_true_random=False))
def test_placement_rotates_each_parity_once_and_finds_all_within_reach(legs, random):
    network = [gate for leg in legs for gate in leg + leg[::-1]]
    reachable, everything = within_reach(network, WIRES), range(1, 2**WIRES)
    assert {k + 1 for k in missed(network, everything, WIRES)} == set(everything) - reachable
    parities = random.sample(sorted(reachable), random.randint(1, len(reachable)))
    order = polish_with_rzz(network, parities, WIRES, lambda found: found.rank("cx"), 2)
    frame, rotated = [1 << wire for wire in range(WIRES)], []
    for gate in order.spelled([[(parity, UNIT)] for parity in parities]):
        if gate.name == "cx":
            frame[gate.target] ^= frame[gate.control]
        else:
            rotated.append(frame[gate.target] ^ (frame[gate.control] if gate.name == "rzz" else 0))
            assert rotated[-1] == gate.factor
    assert sorted(rotated) == sorted(parities) and frame == [1 << wire for wire in range(WIRES)]


@given(st.sets(st.integers(1, 63), min_size=1), st.sampled_from(beam.STYLES["zz"]))
def test_the_beam_brings_each_parity_within_reach(parities, style):
    for network in beam.search([*(parities | {7})], WIRES, 2, style):
        assert parities <= within_reach(network, WIRES)


@pytest.mark.parametrize("effort", ["-O0", "-O2"])
def test_a_graph_takes_one_gate_an_edge_in_the_fewest_rounds(effort):
    found = native(colouring(20, 2), effort)
    assert (found["two_qubit"], found["depth"]) == (190, 19)


@pytest.mark.parametrize(("colours", "an_edge", "a_node"), [(4, 3, 2), (8, 7, 6)])
def test_equalities_share_the_frames_of_their_registers(colours, an_edge, a_node):
    found = native(colouring(8, colours), "--encoding=binary")
    assert found["two_qubit"] == 28 * an_edge + 8 * a_node


def test_a_dense_table_takes_little_more_than_one_gate_a_term():
    table = np.random.default_rng(0).random((8, 8)).tolist()
    assert native(f"var x, y: 0..7 as binary\nminimize {table}[x][y]")["two_qubit"] <= 57 + 4


@pytest.mark.parametrize("effort", [0, 2])
@pytest.mark.parametrize(
    ("strings", "gates"),
    [(["X0|X0"], 1), (["X0|Y0"], 1), (["X0|X0", "Y0|Y0"], 2), (["X0 Y1|Z0"], 3), (["Z0 Z1|Z0"], 3)],
)
def test_short_rotations_take_their_known_counts(strings, gates, effort):
    terms = terms_of(strings, [[0, 1]])
    scheduler = Scheduler([(0, 1), (2,)], "balanced", effort, "zz")
    assert scheduler.gates(Rotations(((terms, UNIT),))).resources().two_qubit == gates


@pytest.mark.parametrize("encoding", ENCODINGS)
@pytest.mark.parametrize("flags", [("-O0",), ("-O1",), ("--exact", "-O1", "--optimize=depth")])
def test_tables_equalities_and_a_triple_are_right(encoding, flags):
    table = np.random.default_rng(1).integers(9, size=(5, 5))
    source = (
        f"var x[4]: 0..4\nminimize {table.tolist()}[x[0]][x[1]] + x[0] * x[2] * x[3]"
        " + sum(x[i] == x[i - 1] for i in range(4))"
    )
    circuit = cost_layer(source, "--gates=zz", f"--encoding={encoding}", *flags)

    def cost(*x):
        return table[x[0], x[1]] + x[0] * x[2] * x[3] + sum(x[i] == x[i - 1] for i in range(4))

    assert_evolves(circuit, cost, 0.37, random_assignments(circuit, 30))


@pytest.mark.parametrize("encoding", ["binary", "domain-wall"])
def test_equalities_in_lockstep_are_right(encoding):
    circuit = cost_layer(colouring(5, 6) + " + x[0] ** 3", "--gates=zz", f"--encoding={encoding}")

    def cost(*x):
        return sum(a == b for a, b in itertools.combinations(x, 2)) + x[0] ** 3

    assert_evolves(circuit, cost, 0.37, random_assignments(circuit, 30))
