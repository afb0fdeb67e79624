"""A quick guess at what each register adds to a circuit, without scheduling it."""

from __future__ import annotations

from functools import cache

import numpy as np

from dqirc.support.arrays import Array
from dqirc.support.effort import Objective
from dqirc.synthesis.circuit.encoded import EncodedCircuit
from dqirc.synthesis.circuit.gates import Gates, ready_times
from dqirc.synthesis.circuit.pauli_terms import PauliTerms

# A string that joins registers takes about this many layers of a qubit, and CX gates at each end.
_LAYERS = 2.7
_CX = 0.75


def register_costs(circuit: EncodedCircuit, objective: Objective) -> Array:
    """Estimate for each register the layers that it is busy for, or its share of the CX."""
    widths = [len(register) for register in circuit.registers]
    owners = np.repeat(np.arange(len(widths)), widths)

    def of_gates(gates: Gates) -> Array:
        costs = np.zeros(len(widths))
        if objective == "cx":
            joins = gates.controls >= 0
            np.add.at(costs, owners[np.append(gates.controls[joins], gates.targets[joins])], 0.5)
        else:
            np.maximum.at(costs, owners, ready_times(gates.pairs(), len(owners)))
        return costs

    @cache
    def of_terms(terms: PauliTerms) -> Array:
        costs = np.zeros(len(widths))
        for axis, column in enumerate(terms.rows.T):
            parts = {parts[axis] for parts in terms.strings}
            exposing = sum(max(part.support.bit_count() - 1, 0) for part in parts)
            lanes = max(1, min(widths[column[0]], len(parts)))
            strings = len(terms.strings) * (terms.rows.shape[1] > 1)
            if objective == "cx":
                per_block, once = _CX * strings, float(min(exposing, 2 * len(parts)))
            else:
                per_block, once = _LAYERS * strings / lanes, 1 + 2 * exposing / lanes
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
    return total
