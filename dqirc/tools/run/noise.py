"""The outcomes of a circuit whose two-qubit gates sometimes fail, simulated on Aer.

A gate fails with a given rate, and is then followed by one of the 15 Pauli strings on its qubits
other than the identity, each equally likely. That is a depolarising channel.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from dqirc.lowering.allocation import QubitAllocator
from dqirc.support.arrays import Array
from dqirc.support.diagnostics import CompileError
from dqirc.support.progress import tracked
from dqirc.tools.run.backends import MOST_AER_QUBITS, Outcomes, levels_of

_PAULIS = [first + second for first in "IXYZ" for second in "IXYZ"][1:]
# Work is amplitudes times gates. Aer did about 5e8 of it a second on one core, at 20 qubits.
_USUAL_WORK = 1e10
_MOST_WORK = 1e11
# Handing a gate to Aer costs as much as this many amplitudes.
_OVERHEAD = 60_000
_FEWEST_PATTERNS, _MOST_PATTERNS = 24, 400
# A longer list of outcomes is replaced by this many draws from it, which are quicker to judge.
_MOST_OUTCOMES = 2**19


def require_noise_fits(qubits: int, gates: int) -> None:
    if qubits > MOST_AER_QUBITS or _work(qubits, gates) * _FEWEST_PATTERNS > _MOST_WORK:
        raise CompileError(
            f"simulating {gates:,} gates on {qubits} qubits with noise would take too long",
            "--noise reaches about 4,000 gates on 20 qubits, and half as many for each further "
            "qubit; use --split, or --stats for the chance of a shot without errors at any size",
        )


def _work(qubits: int, gates: int) -> int:
    return ((1 << qubits) + _OVERHEAD) * max(gates, 1)


def noisy_outcomes(
    circuit: Any, target: QubitAllocator, rate: float, seed: int
) -> tuple[Outcomes, str]:
    """Return the outcomes of a bound Qiskit circuit, and the name of the method that cost less."""
    circuit = circuit.remove_final_measurements(inplace=False)
    qubits, random = circuit.num_qubits, np.random.default_rng(seed)
    # Nothing reads the qubits after the variables, so the chances are summed over them.
    read = 1 + max((qubit for register in target.registers for qubit in register), default=0)
    work = _work(qubits, len(circuit))
    patterns = int(np.clip(_USUAL_WORK // work, _FEWEST_PATTERNS, _MOST_PATTERNS))
    if _work(2 * qubits, 2 * len(circuit)) <= patterns * work:
        chances, method = exact_chances(circuit, read, rate), "Aer, as a density matrix"
    else:
        chances = estimated_chances(circuit, read, rate, patterns, random)
        method = f"Aer, with up to {patterns} patterns of errors"
    chances = np.where(chances > 1e-15, chances, 0)
    if np.count_nonzero(chances) > _MOST_OUTCOMES:
        chances = random.multinomial(_MOST_OUTCOMES, chances / chances.sum())
    words = np.flatnonzero(chances)
    return Outcomes(levels_of(words, target), chances[words] / chances.sum()), method


def exact_chances(circuit: Any, read: int, rate: float) -> Array:
    """Return the chance of each value of the first `read` qubits."""
    from qiskit_aer.noise import NoiseModel, pauli_error

    noise = NoiseModel()
    error = pauli_error([("II", 1 - rate), *((pauli, rate / len(_PAULIS)) for pauli in _PAULIS)])
    noise.add_all_qubit_quantum_error(error, ["cx", "rzz"])
    return _chances(circuit.copy(), read, method="density_matrix", noise_model=noise)


def estimated_chances(
    circuit: Any, read: int, rate: float, patterns: int, random: np.random.Generator
) -> Array:
    """Estimate `exact_chances` from state vectors.

    The shots without an error take one simulation and get their exact weight. Only the others are
    estimated, each pattern of errors standing for an equal share of them.
    """
    places = [place for place, gate in enumerate(circuit.data) if len(gate.qubits) == 2]
    clean = (1 - rate) ** len(places)
    total = clean * _chances(circuit.copy(), read, method="statevector")
    if clean < 1:
        for errors in tracked(list(_patterns(places, rate, patterns, random)), "simulating noise"):
            faulty = _with_errors(circuit, errors)
            total += (1 - clean) / patterns * _chances(faulty, read, method="statevector")
    return total


def _patterns(
    places: list[int], rate: float, count: int, random: np.random.Generator
) -> Iterator[dict[int, str]]:
    """Draw the Pauli string after each gate that fails, given that at least one does.

    The first failures are spread evenly over their distribution, which lowers the variance.
    """
    failed_by = np.cumsum((1 - rate) ** np.arange(len(places)))
    quantiles = (np.arange(count) + random.random(count)) / count
    for first in np.searchsorted(failed_by / failed_by[-1], quantiles):
        failed = [places[first], *(p for p in places[first + 1 :] if random.random() < rate)]
        yield {place: _PAULIS[random.integers(len(_PAULIS))] for place in failed}


def _with_errors(circuit: Any, errors: Mapping[int, str]) -> Any:
    from qiskit.circuit import CircuitInstruction
    from qiskit.circuit.library import PauliGate

    faulty = circuit.copy()
    for place in sorted(errors, reverse=True):
        error = CircuitInstruction(PauliGate(errors[place]), circuit.data[place].qubits)
        faulty.data.insert(place + 1, error)
    return faulty


def _chances(circuit: Any, read: int, **options: Any) -> Array:
    from qiskit_aer import AerSimulator

    circuit.save_probabilities(range(read))
    result = AerSimulator(**options).run(circuit, shots=1).result()
    if not result.success:
        raise CompileError(f"Aer failed: {result.status}", "leave out --noise")
    return np.asarray(result.data()["probabilities"], float)
