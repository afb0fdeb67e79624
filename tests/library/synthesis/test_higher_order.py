from itertools import combinations
from random import Random

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from dqirc.support.bits import mask_of, ones
from dqirc.support.effort import Budget
from dqirc.synthesis import higher_order
from dqirc.synthesis.circuit.angle import UNIT
from dqirc.synthesis.circuit.encoded import Rotations
from dqirc.synthesis.circuit.gates import Resources
from dqirc.synthesis.circuit.pauli_terms import Pauli, PauliTerms
from dqirc.synthesis.forests import OutOfWorkError, Style, shared_holds
from dqirc.synthesis.patterns import PatternSolver
from dqirc.synthesis.scheduler import Scheduler
from dqirc.synthesis.tours import by_tours

WIRES = 9
TERMS = st.sets(st.integers(0, WIRES - 1), min_size=1).map(mask_of)
SUMS = st.lists(TERMS, min_size=1, max_size=40, unique=True)
BOTH_GATE_SETS = pytest.mark.parametrize("gate_set", ["cx", "zz"])


def assert_phases(gates, factors, wires):
    """Follow random basis states through the gates, and compare their phases with the sum's."""
    first = np.random.default_rng(0).integers(0, 2, (wires, 200))
    bits, phases = first.copy(), np.zeros(200)
    for gate in gates:
        if gate.name == "cx":
            bits[gate.target] ^= bits[gate.control]
        else:
            qubits = {"rz": [gate.target], "rzz": [gate.control, gate.target]}[gate.name]
            phases += gate.factor * (-1) ** bits[qubits].sum(axis=0)
    expected = sum(f * (-1) ** first[ones(parity)].sum(axis=0) for parity, f in factors.items())
    np.testing.assert_array_equal(bits, first)
    np.testing.assert_allclose(phases, expected, atol=1e-8)


def checked_resources(terms, wires, gate_set, objective="balanced", effort=2, width=1):
    """Synthesise the terms on registers of `width` wires, and check the gates."""
    factors = {mask_of(term): np.cos(k) for k, term in enumerate(sorted(terms))}
    patterns = {}
    for parity, factor in factors.items():
        row = sorted({wire // width for wire in ones(parity)})
        string = tuple(Pauli(0, parity >> r * width & (1 << width) - 1) for r in row)
        patterns.setdefault(string, []).append((row, [factor / 2]))
    sums = tuple(
        (PauliTerms((string,), *map(np.array, zip(*rows, strict=True))), UNIT)
        for string, rows in patterns.items()
    )
    registers = [tuple(range(start, start + width)) for start in range(0, wires, width)]
    gates = Scheduler(registers, objective, effort, gate_set).gates(Rotations(sums))
    assert_phases(gates, factors, wires)
    return gates.resources()


def shuffled_autocorrelations(n):
    wire = Random(0).sample(range(n), n)
    lags = ((k, *pair) for k in range(1, n) for pair in combinations(range(n - k), 2))
    return {tuple(sorted(wire[v] for v in {i, i + k} ^ {j, j + k})) for k, i, j in lags}


@BOTH_GATE_SETS
@settings(max_examples=40)
@given(SUMS)
def test_every_candidate_gives_the_phases_of_the_sum(gate_set, parities):
    solver = PatternSolver("balanced", 2, gate_set)
    factors = {parity: np.cos(k) for k, parity in enumerate(parities)}
    networks = [network for _, network in higher_order._candidates(parities, WIRES, solver)]
    for network in [*networks, by_tours(parities, Budget(10_000, 2))]:
        order = solver.best(iter([network]), parities, WIRES)
        assert_phases(order.spelled([[(f, UNIT)] for f in factors.values()]), factors, WIRES)


def test_three_held_pairs_serve_three_terms():
    terms = [(0, 1, 2, 3), (0, 1, 4, 5), (2, 3, 4, 5)]
    assert shared_holds(terms, Style(False, 0.5, 1), Budget(1000, 2)).gates_with_rzz() == 6 + 3


def test_a_tour_passes_through_a_term_between_two_others():
    assert len(by_tours([0b011, 0b111, 0b101], Budget(1000, 2))) == 4


@pytest.mark.parametrize(
    ("gate_set", "objective", "per_term"),
    [("zz", "balanced", 1), ("cx", "depth", 2), ("cx", "cx", 1.4)],
)
def test_autocorrelations_beat_holding_the_pairs_of_each_lag(gate_set, objective, per_term):
    terms = shuffled_autocorrelations(20)
    found = checked_resources(terms, 20, gate_set, objective)
    assert found.two_qubit < per_term * len(terms) + 20 * 19


@pytest.mark.parametrize(("gate_set", "per_clause"), [("zz", 4), ("cx", 5)])
def test_clauses_share_their_parities(gate_set, per_clause):
    random = Random(0)
    clauses = [sorted(random.sample(range(30), 3)) for _ in range(120)]
    terms = {term for clause in clauses for k in (1, 2, 3) for term in combinations(clause, k)}
    assert checked_resources(terms, 30, gate_set, "cx").two_qubit < per_clause * len(clauses)


@BOTH_GATE_SETS
@pytest.mark.parametrize(("degree", "width"), [(3, 1), (4, 2), (6, 1), (7, 3)])
def test_random_terms_beat_a_ladder_each(gate_set, degree, width):
    random = Random(degree)
    terms = {tuple(sorted(random.sample(range(18), degree))) for _ in range(200)}
    found = checked_resources(terms, 18, gate_set, "cx", effort=1, width=width)
    assert found.two_qubit < 0.7 * len(terms) * 2 * (degree - 1)


@BOTH_GATE_SETS
def test_a_sum_too_large_to_treat_as_a_whole_still_shares(gate_set):
    terms = shuffled_autocorrelations(27)
    assert len(terms) > 1200
    assert checked_resources(terms, 27, gate_set, effort=1).two_qubit < 3 * len(terms)


def test_the_searches_give_up_when_their_work_is_spent():
    terms = list(combinations(range(10), 5))
    parities = list(map(mask_of, terms))
    with pytest.raises(OutOfWorkError):
        shared_holds(terms, Style(False, 0.5, 1), Budget(3000, 2))
    assert by_tours(parities, Budget(3000, 2)) is None
    rival = Resources(10**6, 10**6)
    assert higher_order.by_shared_parities(parities, 10, rival, PatternSolver("cx", 0)) is None
