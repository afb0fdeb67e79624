"""What a compiled circuit costs, and what the passes chose."""

from __future__ import annotations

from collections import Counter
from typing import Any

from dqirc.dialects import dqir, pauli
from dqirc.dialects.circuits import read_circuit
from dqirc.dialects.modules import stage_of
from dqirc.dialects.notes import notes_of
from dqirc.dialects.programs import parameters_of, read_variable
from dqirc.dialects.qudit_circuits import read_qudit_circuit
from dqirc.emit.shares import shares_of
from dqirc.ir.core import Module
from dqirc.support.diagnostics import Location, printable
from dqirc.synthesis.circuit.gates import CX, Gates
from dqirc.synthesis.circuit.qudit_gates import moments_of, two_qudit_count

# With one error in a thousand gates, a circuit of this many never runs without one.
VERY_LARGE = 10_000
# The chance that a two-qubit gate fails, which is about that of the best ion traps.
_ERROR_RATE = 0.001
_MOST_LISTED = 8
_PARTS = ("start", "cost", "constraint", "domains", "mixer", "recode", "other")


def stats_of(module: Module) -> dict[str, Any]:
    """Return those statistics that are known at the module's stage."""
    variables = [op for op in module.find(dqir.VAR) if not op.get("slack")]
    last = {op.operands[0]: op for op in module.find(pauli.REGISTER)}
    stats: dict[str, Any] = {
        "variables": len(variables),
        "slack": len(module.find(dqir.VAR)) - len(variables),
        "encodings": dict(
            Counter(last.get(op.result, op).get("encoding", "auto") for op in variables)
        ),
        "parameters": len(parameters_of(module)),
    }
    if stage_of(module) == "qudit":
        stats |= _qudit_counts(module)
    elif stage_of(module) != "dqir":
        circuit = read_circuit(module)
        stats |= {"qubits": max(1, circuit.qubits), "ancillas": len(module.find(pauli.ANCILLA))}
        if stage_of(module) == "gate":
            gates = Gates.join([s.action for s in circuit.steps if isinstance(s.action, Gates)])
            stats |= {"gates": len(gates), **gates.resources()._asdict()}
            stats["cx"] = int((gates.kinds == CX).sum())
            stats["error_rate"] = _ERROR_RATE
            stats["p_no_error"] = (1 - _ERROR_RATE) ** stats["two_qubit"]
    return stats | {
        "constraints": [
            {key: op.get(key) for key in ("name", "method", "weight", "reason")}
            for op in module.find(dqir.CONSTRAINT)
        ],
        "widened": [op["name"] for op in variables if read_variable(op).widened],
        "notes": notes_of(module),
    }


def _qudit_counts(module: Module) -> dict[str, Any]:
    circuit = read_qudit_circuit(module)
    gates = circuit.gates
    return {
        "qudits": max(1, len(circuit.dimensions)),
        "dimensions": list(circuit.dimensions),
        "ancillas": len(circuit.ancillas),
        "gates": len(gates),
        "depth": len(moments_of(gates)),
        "two_qudit": two_qudit_count(gates),
    }


def breakdown_of(module: Module) -> dict[str, Any]:
    """The two-qubit gates by part and by line, if there are gates. This lowers the cost again."""
    if stage_of(module) != "gate":
        return {}
    origins = {op.location: op.origin for op in module.walk() if op.origin}

    def line_of(place: Location | None) -> int:
        return 0 if place is None else origins[place][1] if place in origins else place.line

    by_part = dict.fromkeys(("start", "cost", "mixer"), 0)
    by_part |= {f"constraint {op['name']}": 0 for op in module.find(dqir.CONSTRAINT)}
    by_line: Counter[int] = Counter()
    for (part, place), count in shares_of(module).items():
        if count:
            by_part[part] = by_part.get(part, 0) + count
            by_line[line_of(place)] += count
    total = by_line.total()
    return {
        "by_part": dict(sorted(by_part.items(), key=lambda p: _PARTS.index(p[0].split()[0]))),
        "by_line": {str(line): count for line, count in sorted(by_line.items())},
        "warnings": [
            f"line {line} takes {count:,} of the {total:,} two-qubit gates, and a circuit so large "
            "gives noise on a real machine; simplify that line, or try `dqirc explore`"
            for line, count in by_line.items()
            if line and total >= VERY_LARGE and 2 * count > total
        ],
    }


def format_stats(stats: dict[str, Any]) -> str:
    encodings = ", ".join(f"{count} {name}" for name, count in stats["encodings"].items())
    counts = {key: value for key, value in stats.items() if isinstance(value, int)}
    lines = [
        f"{key + ':':<12} {value}" for key, value in (counts | {"encodings": encodings}).items()
    ]
    if "dimensions" in stats:
        sizes = sorted(Counter(stats["dimensions"]).items())
        lines[-1] = "dimensions:  " + ", ".join(f"{count} of {size}" for size, count in sizes)
    if "p_no_error" in stats:
        percent = 100 * stats["p_no_error"]
        share = f"{percent:.3g}%" if percent >= 0.001 else "under 0.001%"
        lines.append(
            f"no error:    {share} of shots, at {stats['error_rate']:g} for each two-qubit gate"
        )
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
    if stats.get("by_line"):
        lines += _listed("part", _by_family(stats["by_part"]))
        lines += _listed("line", {f"line {line}": n for line, n in stats["by_line"].items()})
    lines += (f"warning: {text}" for text in stats.get("warnings", ()))
    return "".join(printable(line) + "\n" for line in lines)


def _by_family(by_part: dict[str, int]) -> dict[str, int]:
    """Add up the constraints whose names differ only in an index."""
    families: dict[str, list[str]] = {}
    for part in by_part:
        families.setdefault(part.partition("[")[0], []).append(part)
    return {
        first + f" and {len(rest)} more" * bool(rest): sum(by_part[p] for p in (first, *rest))
        for first, *rest in families.values()
    }


def _listed(subject: str, counts: dict[str, int]) -> list[str]:
    """List the largest counts in their given order, and the others as one."""
    total = sum(counts.values())
    largest = dict(Counter(counts).most_common(_MOST_LISTED))
    rows = {name: count for name, count in counts.items() if count and name in largest}
    if rest := total - sum(rows.values()):
        rows["all others"] = rest
    listed = (f"{count:>10} {count / total:>4.0%}  {name}" for name, count in rows.items())
    return [f"two-qubit gates by {subject}:", *listed]
