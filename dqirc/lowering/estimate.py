"""A quick guess at what each register adds to a circuit, without scheduling it."""

from __future__ import annotations

from functools import cache

import numpy as np

from dqirc.support.arrays import Array
from dqirc.support.effort import GateSet, Objective
from dqirc.synthesis.circuit.encoded import EncodedCircuit
from dqirc.synthesis.circuit.gates import Gates, ready_times
from dqirc.synthesis.circuit.pauli_terms import PauliTerms

# A string that joins registers takes about this many layers of a qubit, and two-qubit gates at each
# end, in each gate set.
_LAYERS = {"cx": 2.7, "zz": 1.2}
_GATES = {"cx": 0.75, "zz": 0.5}


def variable_costs(
    circuit: EncodedCircuit, variables: int, objective: Objective, gate_set: GateSet
) -> Array:
    """Estimate what each of the first `variables` registers costs by the objective.

    The other registers are ancillas. Their gates are charged to the variables, in proportion to
    the variables' own. With `rzz`, the balanced objective cares so little for depth that the gates
    stand for it.
    """
    if objective == "depth":
        return _register_costs(circuit, gate_set, layers=True)[:variables]
    gates = _register_costs(circuit, gate_set, layers=False)
    gates = gates[:variables] * gates.sum() / max(gates[:variables].sum(), 0.5)
    if objective == "cx" or gate_set == "zz":
        return np.asarray(gates)
    return np.asarray(np.sqrt(gates * variable_costs(circuit, variables, "depth", gate_set)))


def _register_costs(circuit: EncodedCircuit, gate_set: GateSet, *, layers: bool) -> Array:
    """Estimate for each register the layers that it is busy for, or its share of the gates."""
    widths = [len(register) for register in circuit.registers]
    owners, holders = np.zeros(circuit.qubits, int), np.array(circuit.holders, int)
    for number, register in enumerate(circuit.last_registers):
        owners[list(register)] = number

    def of_gates(gates: Gates) -> Array:
        costs, gates = np.zeros(len(widths)), gates.in_gate_set(gate_set)
        if layers:
            np.maximum.at(costs, owners, ready_times(gates.pairs(), len(owners)))
        else:
            joins = gates.controls >= 0
            np.add.at(costs, owners[np.append(gates.controls[joins], gates.targets[joins])], 0.5)
        return costs

    @cache
    def of_terms(terms: PauliTerms) -> Array:
        costs = np.zeros(len(widths))
        for axis, column in enumerate(terms.rows.T):
            parts = {parts[axis] for parts in terms.strings}
            exposing = sum(max(part.support.bit_count() - 1, 0) for part in parts)
            lanes = max(1, min(widths[column[0]], len(parts)))
            strings = len(terms.strings) * (terms.rows.shape[1] > 1)
            if layers:
                per_block, once = _LAYERS[gate_set] * strings / lanes, 1 + 2 * exposing / lanes
            else:
                per_block, once = _GATES[gate_set] * strings, float(min(exposing, 2 * len(parts)))
            np.add.at(costs, column, per_block + once * (not terms.diagonal))
            costs[column] += once
        return costs

    total = np.zeros(len(widths))
    known: dict[int, Array] = {}
    for step in circuit.steps:
        if isinstance(step.action, Gates):
            # Layers differ only in their angles, and share these arrays.
            if id(step.action.targets) not in known:
                known[id(step.action.targets)] = of_gates(step.action)
            total += known[id(step.action.targets)]
        else:
            total += sum(of_terms(terms) for terms, _ in step.action.sums)
    # What a variable did before it was last recoded is charged to it too.
    return np.bincount(np.where(holders < 0, np.arange(len(holders)), holders), total)
