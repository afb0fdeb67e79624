"""What a compiled circuit costs, and what the passes chose."""

from __future__ import annotations

from collections import Counter
from typing import Any

from dqirc.circuits.gates import Gates
from dqirc.diagnostics import printable
from dqirc.dialects import dqir, pauli
from dqirc.dialects.circuits import read_circuit
from dqirc.dialects.modules import stage_of
from dqirc.dialects.programs import parameters_of
from dqirc.ir.core import Module


def stats_of(module: Module) -> dict[str, Any]:
    """As much as the module's stage can say."""
    variables = [op for op in module.find(dqir.VAR) if not op.get("slack")]
    stats: dict[str, Any] = {
        "variables": len(variables),
        "encodings": dict(Counter(op.get("encoding", "auto") for op in variables)),
        "parameters": len(parameters_of(module)),
    }
    if stage_of(module) != "dqir":
        circuit = read_circuit(module)
        stats |= {"qubits": max(1, circuit.qubits), "ancillas": len(module.find(pauli.ANCILLA))}
        if stage_of(module) == "gate":
            gates = Gates.join([s.action for s in circuit.steps if isinstance(s.action, Gates)])
            stats |= {"gates": len(gates), **gates.resources()._asdict()}
    return stats


def format_stats(stats: dict[str, Any]) -> str:
    shown = stats | {
        "encodings": ", ".join(f"{count} {name}" for name, count in stats["encodings"].items())
    }
    return "".join(printable(f"{key + ':':<12} {value}") + "\n" for key, value in shown.items())
