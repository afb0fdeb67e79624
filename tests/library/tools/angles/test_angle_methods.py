"""The means that `--angles auto` computes, and the angles that it finds, against emitted gates."""

from random import Random

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from qiskit.quantum_info import Statevector
from scipy.optimize import minimize

import dqirc
from dqirc.dialects.decision_records import read_codes, read_decisions
from dqirc.dialects.programs import read_program
from dqirc.lowering.options import LoweringOptions
from dqirc.tools.angles import choice, formula
from dqirc.tools.angles.cones import LightCones
from dqirc.tools.angles.layers import LayeredCircuit
from dqirc.tools.angles.local import as_local

PLANNING = "canonicalize,choose-encodings,design-mixers,plan-start,prove-assumptions"


def local_circuit(source, **flags):
    module = dqirc.compile(source, pass_pipeline=PLANNING, **flags)._module
    parts = read_program(module), read_codes(module), read_decisions(module)
    return as_local(LayeredCircuit(*parts, LoweringOptions()))


def simulated_mean(compiled, cost, values=None):
    """Return the mean of a Python function of the values, by Qiskit's simulation of the gates."""
    circuit = compiled.to_qiskit().remove_final_measurements(inplace=False)
    chances = Statevector(circuit.assign_parameters(values or {})).probabilities()
    states = np.flatnonzero(chances > 1e-14)
    columns = []
    for variable in compiled.layout["variables"]:
        words = sum((states >> q & 1) << k for k, q in enumerate(variable["qubits"]))
        value = dict(zip(variable["codewords"], variable["values"], strict=True))
        columns.append([value[format(w, f"0{len(variable['qubits'])}b")] for w in words])
    return float(chances[states] @ cost(np.array(columns)))


def random_problem(seed, sizes, terms, order):
    """Return a source and its cost: fields, and products of up to `order` tables."""
    rng, parts = Random(seed), []
    for k in range(terms + len(sizes)):
        scope = rng.sample(range(len(sizes)), rng.randint(2, order)) if k < terms else [k - terms]
        parts.append([(v, [rng.randint(-9, 9) / 4 for _ in range(sizes[v])]) for v in scope])
    lines = [f"var x{v}: 0..{size - 1} as binary" for v, size in enumerate(sizes)]
    products = (" * ".join(f"{table}[x{v}]" for v, table in part) for part in parts)
    source = "\n".join([*lines, "minimize " + " + ".join(products), ""])
    return source, lambda x: sum(np.prod([np.take(t, x[v]) for v, t in p], axis=0) for p in parts)


def assert_exact(method, source, cost, layers, seed, **flags):
    """The methods leave out the cost's constant, so two sets of angles are compared."""
    mean, rng = method(local_circuit(source, layers=layers, **flags)), Random(seed)
    compiled = dqirc.compile(source, layers=layers, presolve=False, effort=0, **flags)
    first, second = ({n: rng.uniform(-1, 1) for n in compiled.layout["parameters"]} for _ in "ab")
    expected = simulated_mean(compiled, cost, first) - simulated_mean(compiled, cost, second)
    assert mean(first) - mean(second) == pytest.approx(expected, abs=1e-8)


def all_cones(circuit):
    cones = LightCones(circuit, 10**11)
    assert len(cones.terms) == len(circuit.terms)
    return cones


@settings(max_examples=12, deadline=None, derandomize=True)
@given(
    st.integers(0, 999),
    st.lists(st.integers(2, 5), min_size=2, max_size=4),
    st.integers(0, 6),
    st.sampled_from(["strict", "ry"]),
)
def test_the_formula_is_exact(seed, sizes, terms, mixer):
    assert_exact(formula.one_layer, *random_problem(seed, sizes, terms, 2), 1, seed, mixer=mixer)


@pytest.mark.parametrize(
    ("sizes", "terms", "order", "layers"),
    [
        ([2] * 9, 10, 2, 2),
        ([2] * 9, 8, 2, 3),
        ([2] * 3, 2, 2, 4),
        ([2] * 8, 5, 3, 2),
        ([2, 3, 4, 2, 3], 6, 4, 1),
        ([3, 2, 3, 2, 3], 4, 2, 2),
        ([5, 2], 0, 2, 3),
    ],
)
@pytest.mark.parametrize("mixer", ["strict", "ry"])
def test_light_cones_are_exact(sizes, terms, order, layers, mixer):
    assert_exact(all_cones, *random_problem(1, sizes, terms, order), layers, 2, mixer=mixer)


def test_both_are_exact_from_a_given_start():
    source, cost = random_problem(3, [3, 2, 2], 3, 2)
    source += """param g, b
circuit {
  prepare uniform
  prepare x0 with amplitudes [1, 2, -1]
  evolve cost by 2 * g + 0.1
  mix by b
}
"""
    for method in (formula.one_layer, all_cones):
        assert_exact(method, source, cost, None, 4)


@pytest.mark.parametrize(("method", "layers"), [(formula.one_layer, 1), (all_cones, 2)])
def test_both_are_exact_from_a_warm_start(method, layers):
    source, cost = random_problem(5, [3, 2, 2], 2, 2)
    assert_exact(method, source, cost, layers, 6, warm_start={"x0": 2, "x1": 0, "x2": 1})


def cut(nodes, weights=(1, 9)):
    rng, graph = Random(nodes), nx.random_regular_graph(3, nodes, seed=1)
    edges = [(u, v, rng.randint(*weights)) for u, v in graph.edges]
    goal = f"maximize sum(w * (x[u] != x[v]) for (u, v, w) in {edges})"
    return f"var x[{nodes}]: 0..1\n{goal}\n", edges


def cut_gain(edges, gammas, betas):
    """Return the mean cut less a random one's, by a state vector of each edge's surroundings."""
    graph, gain = nx.Graph([edge[:2] for edge in edges]), 0.0
    for u, v, weight in edges:
        near = list(nx.multi_source_dijkstra_path_length(graph, {u, v}, len(gammas)))
        bits = dict(zip(near, np.ix_(*[[0, 1]] * len(near)), strict=True))
        cost = -sum(w * (bits[a] ^ bits[b]) for a, b, w in edges if a in bits and b in bits)
        state = np.full([2] * len(near), 2 ** (-len(near) / 2), complex)
        for gamma, beta in zip(gammas, betas, strict=True):
            state = state * np.exp(-1j * gamma * cost)
            for axis in range(len(near)):
                state = np.cos(beta) * state - 1j * np.sin(beta) * np.flip(state, axis)
        gain += weight * ((abs(state) ** 2 * (bits[u] ^ bits[v])).sum() - 0.5)
    return gain


def test_the_formula_finds_the_best_angles_of_a_large_cut():
    source, edges = cut(40)
    compiled = dqirc.compile(source, angles="auto")
    assert compiled.stats["notes"]["angles"] == "formula for one layer, on all 60 terms"
    found = [compiled.layout["bound"][name] for name in ("gamma_0", "beta_0")]
    best = minimize(lambda p: -cut_gain(edges, p[:1], p[1:]), [0.1, -0.4], tol=1e-2)
    assert cut_gain(edges, found[:1], found[1:]) > -0.9999 * best.fun > 0


def test_light_cones_find_the_known_angles_of_a_cut_with_no_short_cycle():
    """Wurtz and Love (arXiv:2010.11209) give the cut fraction 0.7559 for two layers."""
    edges = list(nx.heawood_graph().edges)
    source = f"var x[14]: 0..1\nmaximize sum(x[u] != x[v] for (u, v) in {edges})\n"
    compiled = dqirc.compile(source, angles="auto", layers=2)
    assert compiled.stats["notes"]["angles"] == "light cones of all 21 terms"
    fraction = simulated_mean(compiled, lambda x: sum(x[u] != x[v] for u, v in edges) / 21)
    assert fraction == pytest.approx(0.7559, abs=1e-4)


@pytest.mark.parametrize(
    ("layers", "module", "work", "words"),
    [(1, formula, 6 * 32 * 110, "on 110 of 150 terms"), (2, choice, 2 * 10**8, "of 150 terms")],
)
def test_terms_are_sampled_when_work_is_short(monkeypatch, layers, module, work, words):
    source, _ = cut(100)
    whole = dqirc.compile(source, angles="auto", layers=layers).layout["bound"]
    monkeypatch.setattr(module, "_WORK", work)
    sampled = dqirc.compile(source, angles="auto", layers=layers)
    assert sampled.stats["notes"]["angles"].endswith(words)
    assert "all" not in sampled.stats["notes"]["angles"]
    assert sampled.layout["bound"] == pytest.approx(whole, rel=0.1)


def sidelobes(s):
    return sum((s[:-k] * s[k:]).sum(axis=0) ** 2 for k in range(1, len(s)))


RISK = np.tril(np.random.default_rng(0).integers(-9, 10, (12, 12)))
PORTFOLIO = f"""var x[12]: 0..1
const r = {RISK.tolist()}
minimize sum(r[i][j] * x[i] * x[j] for i in range(12) for j in range(12))
subject to sum(x) == 5
"""
DENSE = {
    "labs": (
        "var s[12]: [-1, 1]\n"
        "minimize sum(sum(s[i] * s[i + k] for i in range(12 - k)) ** 2 for k in range(1, 12))\n",
        sidelobes,
    ),
    "portfolio": (PORTFOLIO, lambda x: np.einsum("ij,ia,ja->a", RISK, x, x)),
}


@pytest.mark.parametrize("name", DENSE)
@pytest.mark.parametrize(("simulated", "words"), [(0, "transfer from"), (2**20, "tuned on")])
def test_dense_problems_do_about_as_well_as_the_ramp_or_better(monkeypatch, name, simulated, words):
    source, cost = DENSE[name]
    monkeypatch.setattr(choice, "_SIMULATED", simulated)
    flags = {"layers": 2, "effort": 0, "start": "equal"}
    auto, ramp = (dqirc.compile(source, angles=method, **flags) for method in ("auto", "ramp"))
    assert auto.stats["notes"]["angles"].startswith(words)
    guess = simulated_mean(dqirc.compile(source, **flags | {"layers": 0}), cost)
    gains = [guess - simulated_mean(compiled, cost) for compiled in (auto, ramp)]
    assert gains[0] > 0.85 * gains[1] > 0
