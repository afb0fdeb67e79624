"""What a compiled circuit costs, and what the passes chose."""

from __future__ import annotations

from collections import Counter
from typing import Any

from dqirc.dialects import dqir, pauli
from dqirc.dialects.circuits import read_circuit
from dqirc.dialects.modules import stage_of
from dqirc.dialects.notes import notes_of
from dqirc.dialects.programs import parameters_of
from dqirc.ir.core import Module
from dqirc.support.diagnostics import printable
from dqirc.synthesis.circuit.gates import CX, Gates


def stats_of(module: Module) -> dict[str, Any]:
    """As much as the module's stage can say."""
    variables = [op for op in module.find(dqir.VAR) if not op.get("slack")]
    stats: dict[str, Any] = {
        "variables": len(variables),
        "slack": len(module.find(dqir.VAR)) - len(variables),
        "encodings": dict(Counter(op.get("encoding", "auto") for op in variables)),
        "parameters": len(parameters_of(module)),
    }
    if stage_of(module) != "dqir":
        circuit = read_circuit(module)
        stats |= {"qubits": max(1, circuit.qubits), "ancillas": len(module.find(pauli.ANCILLA))}
        if stage_of(module) == "gate":
            gates = Gates.join([s.action for s in circuit.steps if isinstance(s.action, Gates)])
            stats |= {"gates": len(gates), **gates.resources()._asdict()}
            stats["cx"] = int((gates.kinds == CX).sum())
    return stats | {
        "constraints": [
            {key: op.get(key) for key in ("name", "method", "weight", "reason")}
            for op in module.find(dqir.CONSTRAINT)
        ],
        "widened": [op["name"] for op in variables if op.get("padding")],
        "notes": notes_of(module),
    }


def format_stats(stats: dict[str, Any]) -> str:
    encodings = ", ".join(f"{count} {name}" for name, count in stats["encodings"].items())
    counts = {key: value for key, value in stats.items() if isinstance(value, int)}
    lines = [
        f"{key + ':':<12} {value}" for key, value in (counts | {"encodings": encodings}).items()
    ]
    widened = len(stats["widened"])
    lines.append(
        f"domains:     {widened} widened against a validity penalty, the others kept by mixer"
        if widened
        else "domains:     kept by mixer"
    )
    alike: dict[tuple[str, str], list[str]] = {}
    for constraint in stats["constraints"]:
        weight = f", weight {constraint['weight']:.6g}" if constraint["weight"] else ""
        choice = (
            f"{constraint['method'] or 'undecided'}{weight} ({constraint['reason'] or 'so far'})"
        )
        alike.setdefault((constraint["name"].partition("[")[0], choice), []).append(
            constraint["name"]
        )
    for (_, choice), names in alike.items():
        lines.append(
            f"constraint {names[0]}{f' and {len(names) - 1} more' * (len(names) > 1)}: {choice}"
        )
    lines += (f"{subject}: {text}" for subject, text in stats["notes"].items())
    return "".join(printable(line) + "\n" for line in lines)
