"""Emitted QASM, simulated with Qiskit's gate matrices and read through its layout alone."""

import itertools
import json
import re
from functools import cached_property

import numpy as np
from qiskit import QuantumCircuit
from qiskit.circuit.library import get_standard_gate_name_mapping

from support.command import output

GATES = get_standard_gate_name_mapping()
CALL = re.compile(r"^(\w+)(?:\((.*)\))? q\[(\d+)\](?:, q\[(\d+)\])?;$", re.MULTILINE)


def compiled(source, *flags, **angles):
    bindings = [f"--bind={name}={value}" for name, value in angles.items()]
    return Circuit(output(source, *flags, *bindings))


def gate_matrix(name, angle):
    return GATES[name].base_class(*([float(angle)] if angle else [])).to_matrix()


def simulate(calls, starts):
    """(index of the start, basis state, amplitude) arrays, keeping only non-zero amplitudes."""
    origins, amplitudes = np.arange(len(starts)), np.ones(len(starts), complex)
    states = np.array(starts, np.int64 if max(map(int, starts)) < 2**62 else object)
    for name, angle, first, second in calls:
        if int(second or first) > 61 or int(first) > 61:
            states = states.astype(object)
        bit = (states >> int(first) & 1).astype(int)
        if name == "cx":
            states = states ^ (bit.astype(states.dtype) << int(second))
            continue
        matrix = gate_matrix(name, angle)
        if name == "rzz":
            both = bit + 2 * (states >> int(second) & 1).astype(int)
            amplitudes = amplitudes * matrix[both, both]
            continue
        if not matrix[0, 1]:
            amplitudes = amplitudes * matrix[bit, bit]
            continue
        states = np.concatenate([states, states ^ 1 << int(first)])
        amplitudes = np.concatenate([amplitudes * matrix[row, bit] for row in (bit, 1 - bit)])
        distinct, places = np.unique(states, return_inverse=True)
        keys, merged = np.unique(places * len(starts) + np.tile(origins, 2), return_inverse=True)
        amplitudes = np.bincount(merged, amplitudes.real) + 1j * np.bincount(
            merged, amplitudes.imag
        )
        kept = np.abs(amplitudes) > 1e-13
        origins, states = (keys % len(starts))[kept], distinct[keys // len(starts)][kept]
        amplitudes = amplitudes[kept]
    return origins, states, amplitudes


class Circuit:
    def __init__(self, qasm):
        self.qasm = qasm
        self.layout = json.loads(re.search(r"// dqirc layout: (.*)", qasm)[1])
        self.variables = self.layout["variables"] + self.layout.get("slack", [])
        self.calls = CALL.findall(qasm)

    @property
    def cx(self):
        return sum(name == "cx" for name, *_ in self.calls)

    @property
    def two_qubit(self):
        return sum(bool(second) for *_, second in self.calls)

    def qiskit(self):
        circuit = QuantumCircuit(self.layout["qubits"])
        for name, angle, *qubits in self.calls:
            gate = GATES[name].base_class(*([float(angle)] if angle else []))
            circuit.append(gate, [int(qubit) for qubit in qubits if qubit])
        return circuit

    @cached_property
    def assignments(self):
        """Every tuple of values, with the last variable changing fastest."""
        return list(itertools.product(*(variable["values"] for variable in self.variables)))

    def encode(self, values):
        return sum(
            int(bit) << qubit
            for variable, value in zip(self.variables, values, strict=True)
            for word in [variable["codewords"][variable["values"].index(value)]]
            for bit, qubit in zip(reversed(word), variable["qubits"], strict=True)
        )

    def columns(self, starts, assignments=None):
        """The amplitudes on `assignments` from each basis state; the rest has leaked."""
        rows = {self.encode(values): i for i, values in enumerate(assignments or self.assignments)}
        found = np.zeros((len(rows), len(starts)), complex)
        for origin, state, amplitude in zip(*simulate(self.calls, starts), strict=True):
            if int(state) in rows:
                found[rows[int(state)], origin] = amplitude
        return found

    def matrix(self, assignments=None):
        assignments = assignments or self.assignments
        return self.columns([self.encode(values) for values in assignments], assignments)

    def state(self):
        return self.columns([0])[:, 0]

    def phases(self, starts):
        """What the circuit multiplies each basis state by."""
        origins, states, amplitudes = simulate(self.calls, starts)
        assert sorted(origins) == list(range(len(starts)))
        assert list(states[np.argsort(origins)]) == list(starts)
        return amplitudes[np.argsort(origins)]


def assert_same_up_to_phase(found, expected, tolerance=1e-9):
    found, expected = np.asarray(found), np.asarray(expected)
    overlap = np.vdot(expected, found)
    assert abs(overlap) > 0.1
    np.testing.assert_allclose(found * abs(overlap) / overlap, expected, atol=tolerance, rtol=0)


def assert_evolves(circuit, function, gamma, assignments=None):
    """The circuit is exp(-i gamma function) on these assignments, by default on all."""
    assignments = assignments or circuit.assignments
    found = circuit.phases([circuit.encode(values) for values in assignments])
    costs = np.array([function(*values) for values in assignments], float)
    assert_same_up_to_phase(found, np.exp(-1j * gamma * costs))


def cost_layer(problem, *flags, gamma=0.37):
    return compiled(f"{problem}\ncircuit {{ evolve cost by {gamma} }}", *flags)


def random_assignments(circuit, count):
    random = np.random.default_rng(0)
    domains = [variable["values"] for variable in circuit.variables]
    return [tuple(d[random.integers(len(d))] for d in domains) for _ in range(count)]


def is_connected(matrix):
    reach = np.abs(matrix) > 1e-9
    reach |= np.eye(len(reach), dtype=bool)
    for _ in range(len(reach).bit_length()):
        reach = reach.astype(np.float32) @ reach > 0
    return bool(reach.all())


def leakage(columns):
    return float(np.abs(1 - (np.abs(columns) ** 2).sum(axis=0)).max())
