"""A compiled program in a line, and as tables of its variables and constraints."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable
from typing import Any

from dqirc.api.display.reports import Report, Table, counted, percent
from dqirc.dialects import dqir
from dqirc.dialects.modules import stage_of
from dqirc.emit.stats import stats_of
from dqirc.ir.core import Module

_COUNTS = {
    "variables": "variable",
    "qubits": "qubit",
    "qudits": "qudit",
    "two_qubit": "two-qubit gate",
    "two_qudit": "two-qudit gate",
    "parameters": "parameter",
}


def compiled_headline(module: Module) -> str:
    stats = stats_of(module)
    parts = [counted(stats[key], noun) for key, noun in _COUNTS.items() if key in stats]
    end = f"depth {stats['depth']:,}" if "depth" in stats else f"in the {stage_of(module)} dialect"
    return ", ".join([*parts, end])


def compiled_report(module: Module) -> Report:
    """Report what is quick to count. The gates of each line would take another lowering."""
    stats = stats_of(module)
    facts = {f"{noun}s": stats[key] for key, noun in _COUNTS.items() if key in stats}
    if "depth" in stats:
        facts["depth"] = stats["depth"]
    if "p_no_error" in stats:
        rate = f"at {stats['error_rate']:g} for each two-qubit gate"
        share = percent(stats["p_no_error"]) if stats["p_no_error"] >= 1e-5 else "under 0.001%"
        facts["no error"] = f"{share} of shots, {rate}"
    variables = (
        (op["name"], len(op["values"]), op.get("encoding", "auto"))
        for op in module.find(dqir.VAR)
        if not op.get("slack")
    )
    constraints = ((c["name"], c["method"], c["weight"], c["reason"]) for c in stats["constraints"])
    tables = [
        Table("Variables", ["name", "count", "values", "encoding"], _by_family(variables)),
        Table("Constraints", ["name", "count", "by", "weight", "reason"], _by_family(constraints)),
    ]
    return Report(facts | stats["notes"], [table for table in tables if table.rows])


def _by_family(rows: Iterable[tuple[Any, ...]]) -> list[list[Any]]:
    """Count as one the rows that differ only in the index of their name."""
    counts = Counter((name.partition("[")[0], *rest) for name, *rest in rows)
    return [[name, count, *rest] for (name, *rest), count in counts.items()]
