"""The compilers that dqirc is measured against, each in a process of its own.

A peer reads the JSON of `--emit pauli` and writes exp(-i GAMMA operator) as OpenQASM 2. Each
imports its library only when called, so that its process pays for no other.
"""

from __future__ import annotations

import json
import math
import sys
from collections.abc import Callable
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING, Any, NamedTuple

from benchmarks.process import Usage, run

if TYPE_CHECKING:
    from qiskit import QuantumCircuit

# Generic, so that no rotation is a Clifford gate that a compiler could absorb.
GAMMA = 0.0317
Terms = list[tuple[str, list[int], float]]


class Synthesis(NamedTuple):
    """A peer may leave the qubits permuted, at no cost: qubit i ends on wire `outputs[i]`."""

    qasm: str
    outputs: list[int]


class PeerResult(NamedTuple):
    circuit: QuantumCircuit
    usage: Usage


def run_peer(name: str, setting: str, operator: dict[str, Any], limit: float) -> PeerResult | None:
    """The peer's circuit, or None if it needs more than `limit` seconds."""
    from qiskit import QuantumCircuit

    with TemporaryDirectory() as folder:
        source, output = Path(folder, "operator.json"), Path(folder, "circuit.qasm")
        source.write_text(json.dumps(operator))
        command = [sys.executable, "-m", "benchmarks.peers", name, setting, source, output]
        try:
            usage = run(command, limit)
        except TimeoutError:
            return None
        return PeerResult(QuantumCircuit.from_qasm_file(str(output)), usage)


def by_qiskit(
    qubits: int, terms: Terms, plugin: str, reorder: bool = False, **options: bool
) -> Synthesis:
    from qiskit import QuantumCircuit, qasm2, transpile
    from qiskit.circuit.library import PauliEvolutionGate
    from qiskit.quantum_info import SparsePauliOp
    from qiskit.synthesis import LieTrotter
    from qiskit.transpiler.passes import HLSConfig

    evolution = QuantumCircuit(qubits)
    hamiltonian = SparsePauliOp.from_sparse_list(terms, qubits)
    formula = LieTrotter(preserve_order=not reorder)
    evolution.append(PauliEvolutionGate(hamiltonian, GAMMA, synthesis=formula), evolution.qubits)
    compiled = transpile(
        evolution,
        optimization_level=3,
        basis_gates=["cx", "u"],
        hls_config=HLSConfig(PauliEvolution=[(plugin, options)]),
        qubits_initially_zero=False,
        seed_transpiler=0,
    )
    outputs = compiled.layout.final_index_layout() if compiled.layout else list(range(qubits))
    return Synthesis(qasm2.dumps(compiled), outputs)


def by_tket(qubits: int, terms: Terms) -> Synthesis:
    from pytket import Circuit, OpType, passes
    from pytket.circuit import PauliExpBox
    from pytket.pauli import Pauli

    circuit = Circuit(qubits)
    for letters, support, weight in terms:
        half_turns = 2 * GAMMA * weight / math.pi
        paulis = [getattr(Pauli, letter) for letter in letters]
        circuit.add_pauliexpbox(PauliExpBox(paulis, half_turns), support)
    passes.GreedyPauliSimp().apply(circuit)
    passes.DecomposeBoxes().apply(circuit)
    passes.AutoRebase({OpType.CX, OpType.U3}).apply(circuit)

    # The commands omit the permutation that TKET leaves at the end, so it costs TKET nothing.
    lines = ["OPENQASM 2.0;", 'include "qelib1.inc";', f"qreg q[{qubits}];"]
    for command in circuit:
        radians = ", ".join(f"{math.pi * angle:.15f}" for angle in command.op.params)
        gate = "cx" if command.op.type == OpType.CX else f"u3({radians})"
        lines.append(f"{gate} {', '.join(map(str, command.qubits))};")
    ends_as = circuit.implicit_qubit_permutation()
    wires = sorted(ends_as, key=ends_as.get)
    return Synthesis("\n".join(lines), [wire.index[0] for wire in wires])


_rustiq = partial(by_qiskit, plugin="rustiq", reorder=True, preserve_order=False, upto_phase=True)

# Z strings commute, so any order is right. Qiskit's two reordering switches give different
# circuits, and each of its three settings is the best on some problem.
PEERS: dict[str, dict[str, Callable[[int, Terms], Synthesis]]] = {
    "Qiskit": {
        "given order": partial(by_qiskit, plugin="default"),
        "formula's order": partial(by_qiskit, plugin="default", reorder=True),
        "plugin's order": partial(by_qiskit, plugin="default", preserve_order=False),
    },
    "Rustiq": {
        "count": partial(_rustiq, optimize_count=True),
        "depth": partial(_rustiq, optimize_count=False),
    },
    "TKET": {"GreedyPauliSimp": by_tket},
}


def _main(name: str, setting: str, source: str, output: str) -> None:
    operator = json.loads(Path(source).read_text())
    terms = [(letters, qubits, weight) for letters, qubits, weight in operator["terms"] if qubits]
    Path(output).write_text(PEERS[name][setting](operator["qubits"], terms).qasm)


if __name__ == "__main__":
    _main(*sys.argv[1:])
