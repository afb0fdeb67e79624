"""Sampling with noise, against formulas and against density matrices made without Aer."""

import json
from itertools import product

import numpy as np
import pytest
from qiskit.quantum_info import DensityMatrix, Kraus, Pauli

import dqirc
from dqirc.tools.run.noise import estimated_chances, exact_chances
from support.command import dqirc as command

TRIANGLE = "var c[2]: 0..2\nminimize (c[0] == c[1]) + c[0]\nsubject to c[0] + c[1] <= 2 by penalty"
ANGLES = {"gamma_0": 0.3, "beta_0": -0.5}


def run(source, *flags):
    done = command("run", "-", "--json", *flags, stdin=source)
    assert done.code == 0, done.err
    return json.loads(done.out)


def by_density_matrix(circuit, rate):
    strings = ["".join(pair) for pair in product("IXYZ", repeat=2)]
    weights = [1 - rate] + [rate / 15] * 15
    channel = Kraus([w**0.5 * Pauli(s).to_matrix() for w, s in zip(weights, strings, strict=True)])
    state = DensityMatrix.from_int(0, (2,) * circuit.num_qubits)
    for gate in circuit.data:
        qubits = [circuit.find_bit(qubit).index for qubit in gate.qubits]
        state = state.evolve(gate.operation, qubits)
        if len(qubits) == 2:
            state = state.evolve(channel, qubits)
    return state.probabilities()


def bound_circuit(source, **flags):
    compiled = dqirc.compile(source, bind=ANGLES, **flags)
    return compiled, compiled.to_qiskit().remove_final_measurements(inplace=False)


@pytest.mark.parametrize("gates", ["cx", "zz"])
def test_the_reported_chances_are_those_under_noise(gates):
    compiled, circuit = bound_circuit(TRIANGLE, gates=gates)
    chances = by_density_matrix(circuit, 0.02)
    counts = {f"{word:0{circuit.num_qubits}b}": p for word, p in enumerate(chances.clip(0))}
    expected = compiled.decode(counts)
    binds = [f"--bind={name}={value}" for name, value in ANGLES.items()]
    found = run(TRIANGLE, f"--gates={gates}", "--noise=0.02", "--shots=20000", *binds)
    assert found["noise"] == 0.02
    assert found["p_feasible"] == pytest.approx(sum(s.count for s in expected if s.feasible))
    optimal = sum(s.count for s in expected if s.feasible and s.objective == 0)
    assert found["p_optimal"] == pytest.approx(optimal)
    invalid = sum(s["count"] for s in found["samples"] if not s["valid"]) / 20000
    assert 0.02 < invalid == pytest.approx(sum(s.count for s in expected if not s.valid), abs=0.01)


@pytest.mark.parametrize("rate", [0, 0.01, 0.2, 1])
def test_patterns_of_errors_estimate_the_density_matrix(rate):
    circuit = bound_circuit(TRIANGLE, gates="zz")[1]
    # The last qubit is left unread, as an ancilla would be.
    read = circuit.num_qubits - 1
    expected = by_density_matrix(circuit, rate).reshape(2, -1).sum(axis=0)
    assert exact_chances(circuit, read, rate) == pytest.approx(expected)
    estimate = estimated_chances(circuit, read, rate, 200, np.random.default_rng(0))
    assert estimate == pytest.approx(expected, abs=min(0.025, rate + 1e-5))


@pytest.mark.parametrize(("pairs", "method", "error"), [(2, "density", 1e-9), (6, "pattern", 0.02)])
def test_phase_gates_on_a_basis_state_fail_as_the_formula_says(pairs, method, error):
    source = f"""var x[{2 * pairs}]: 0..1
minimize sum(x) + sum(x[2 * i] * x[2 * i + 1] for i in range({pairs}))
circuit {{ {"; ".join(f"prepare x[{i}] = 0" for i in range(2 * pairs))}; evolve cost by 0.3 }}"""
    found = run(source, "--gates=zz", "--noise=0.05")
    assert method in found["simulated"]
    # Each pair has one rzz, and 12 of the 15 errors flip a bit.
    assert found["p_optimal"] == pytest.approx((1 - 0.05 * 12 / 15) ** pairs, abs=error)


def test_slack_that_an_error_spoils_does_not_spoil_the_sample():
    source = (
        "var x[2]: 0..1\nmaximize x[0] + 2 * x[1]\nsubject to 2 * x[0] + 3 * x[1] <= 4 by slack"
    )
    found = run(source, "--noise=0.3", "--encoding=onehot", "--no-presolve", "--shots=20000")
    feasible = sum(sample["count"] for sample in found["samples"] if sample["feasible"])
    assert feasible / 20000 == pytest.approx(found["p_feasible"], abs=0.015)


def test_no_noise_gives_the_exact_chances():
    exact, noisy = run(TRIANGLE), run(TRIANGLE, "--noise=0")
    assert noisy["p_optimal"] == pytest.approx(exact["p_optimal"])


@pytest.mark.parametrize("rate", ["-0.1", "1.5", "nan", "1%"])
def test_a_rate_must_be_a_chance(rate):
    done = command("run", "-", f"--noise={rate}", stdin=TRIANGLE)
    assert done.code == 2 and rate in done.err


def test_too_many_qubits_are_refused():
    source = "var x[7]: 0..3\nminimize sum(x)"
    done = command("run", "-", "--noise=0.001", "--encoding=onehot", stdin=source)
    assert done.code == 1 and "28 qubits with noise" in done.err


def test_stats_give_the_chance_of_no_error():
    compiled, circuit = bound_circuit(TRIANGLE, gates="zz")
    chance = 0.999 ** sum(len(gate.qubits) == 2 for gate in circuit.data)
    assert compiled.stats["error_rate"] == 0.001
    assert compiled.stats["p_no_error"] == pytest.approx(chance)
    text = command("-", "--gates=zz", "--stats", stdin=TRIANGLE).err
    assert "% of shots, at 0.001 for each two-qubit gate" in text
