"""How much of a valid state a circuit takes out of the code, by simulation in Qiskit Aer."""

from __future__ import annotations

from collections.abc import Sequence
from statistics import fmean

from qiskit import QuantumCircuit
from qiskit_aer import AerSimulator

# Less than this is rounding error.
NO_LEAK = 1e-10


def leakage(circuit: QuantumCircuit, words: Sequence[int], outputs: Sequence[int]) -> float:
    """The chance of ending outside `words`, averaged over starting in each of them.

    Bit i of a word starts on wire i and ends on wire `outputs[i]`.
    """
    ends = [sum((word >> bit & 1) << wire for bit, wire in enumerate(outputs)) for word in words]
    trials = []
    for word in words:
        trial = QuantumCircuit(circuit.num_qubits)
        for bit in range(word.bit_length()):
            if word >> bit & 1:
                trial.x(bit)
        trial.compose(circuit, inplace=True)
        trial.save_amplitudes_squared(ends, label="kept")
        trials.append(trial)
    simulator = AerSimulator(method="statevector", max_parallel_threads=1, enable_truncation=False)
    result = simulator.run(trials, shots=1).result()
    lost = 1 - fmean(sum(result.data(index)["kept"]) for index in range(len(trials)))
    return lost if lost > NO_LEAK else 0.0
