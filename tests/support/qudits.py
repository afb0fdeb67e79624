"""Cirq's JSON, simulated from its matrices and read through its layout alone."""

import itertools
import json

import numpy as np

from support.command import output


def on_qudits(source, *flags, dimension=None):
    given = ["--qudit-dimension", dimension] if dimension else []
    return QuditCircuit(output(source, "--emit", "cirq", *flags, *given))


def _number(entry):
    return complex(entry["real"], entry["imag"]) if entry.get("cirq_type") == "complex" else entry


class QuditCircuit:
    """The simulation keeps only non-zero amplitudes, so it reaches where Cirq's would not."""

    def __init__(self, text):
        self.text = text
        data = json.loads(text, object_hook=_number)
        self.layout = json.loads(data["dqirc_layout"])
        self.variables = self.layout["variables"] + self.layout.get("slack", [])
        self.operations = [op for moment in data["moments"] for op in moment["operations"]]
        self.two_qudit = sum(len(op["qubits"]) == 2 for op in self.operations)

    def encode(self, values):
        row = np.zeros(self.layout["qudits"], np.int16)
        for variable, value in zip(self.variables, values, strict=True):
            row[variable["qudits"]] = variable["codewords"][variable["values"].index(value)]
        return row

    def columns(self, starts, assignments=None):
        """The amplitudes on `assignments` from each row of levels; the rest has leaked."""
        assignments = assignments or self.assignments
        # The last column says which start an amplitude came from.
        rows = np.column_stack([starts, np.arange(len(starts))]).astype(np.int16)
        amplitudes = np.ones(len(rows), complex)
        for operation in self.operations:
            rows, amplitudes = _applied(operation, rows, amplitudes)
        places = {self.encode(values).tobytes(): k for k, values in enumerate(assignments)}
        found = np.zeros((len(assignments), len(starts)), complex)
        for row, amplitude in zip(rows, amplitudes, strict=True):
            if row[:-1].tobytes() in places:
                found[places[row[:-1].tobytes()], row[-1]] = amplitude
        return found

    @property
    def assignments(self):
        return list(itertools.product(*(variable["values"] for variable in self.variables)))

    def matrix(self, assignments=None):
        assignments = assignments or self.assignments
        return self.columns([self.encode(values) for values in assignments], assignments)

    def state(self, assignments=None):
        return self.columns([[0] * self.layout["qudits"]], assignments)[:, 0]


def _applied(operation, rows, amplitudes):
    gate, (*controls, target) = operation["gate"], [qid["x"] for qid in operation["qubits"]]
    acts = np.ones(len(rows), bool)
    if controls:
        acts, gate = rows[:, controls] == gate["control_values"]["data"][0], gate["sub_gate"]
    if "matrix" not in gate:
        return rows, amplitudes
    matrix, levels, acts = np.array(gate["matrix"], complex), rows[:, target], acts.ravel()
    stayed = amplitudes * np.where(acts, matrix[levels, levels], 1)
    images, sources = np.nonzero((matrix - np.diag(matrix.diagonal()))[:, levels] * acts)
    if not len(sources):
        return rows, stayed
    moved = rows[sources]
    moved[:, target] = images
    rows = np.concatenate([rows, moved])
    amplitudes = np.concatenate([stayed, amplitudes[sources] * matrix[images, levels[sources]]])
    keys = rows.view(f"V{2 * rows.shape[1]}").ravel()
    _, firsts, merged = np.unique(keys, return_index=True, return_inverse=True)
    amplitudes = np.bincount(merged, amplitudes.real) + 1j * np.bincount(merged, amplitudes.imag)
    kept = np.abs(amplitudes) > 1e-12
    return rows[firsts[kept]], amplitudes[kept]
