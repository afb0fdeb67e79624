"""`--emit pauli`, read by Qiskit."""

import json

import numpy as np
from qiskit.quantum_info import SparsePauliOp

from support.circuits import Circuit
from support.command import output


def exported(source, *flags):
    """The operator, and a circuit of no gates that has its layout."""
    terms, layout = output(source, "--emit=pauli", "--layout=-", *flags).rstrip().rsplit("\n", 1)
    found = json.loads(terms)
    operator = SparsePauliOp.from_sparse_list(found["terms"], found["qubits"])
    return operator, Circuit(f"// dqirc layout: {layout}")


def energies(operator):
    return operator.to_matrix(sparse=True).diagonal().real


def ground_states(source, *flags):
    """The values of the program's variables in each lowest bit string; None if it is invalid."""
    operator, circuit = exported(source, *flags)
    levels = energies(operator)[: 2 ** sum(len(v["qubits"]) for v in circuit.variables)]
    decoded = {circuit.encode(values): values for values in circuit.assignments}
    lowest = np.flatnonzero(levels <= levels.min() + 1e-9).tolist()
    shown = len(circuit.layout["variables"])
    return {decoded[state][:shown] if state in decoded else None for state in lowest}
