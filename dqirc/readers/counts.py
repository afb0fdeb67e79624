"""Measurement counts, as Qiskit and Braket save them."""

from __future__ import annotations

from typing import Any

from dqirc.diagnostics import CompileError, Source
from dqirc.readers.json_text import parse_json

_KEYS = ("counts", "measurementCounts", "measurement_counts", "measurementProbabilities")


def read_counts(source: Source) -> dict[str, Any]:
    found = parse_json(source)
    if isinstance(found, list) and len(found) == 1:
        found = found[0]
    if isinstance(found, dict):
        found = next((found[key] for key in _KEYS if key in found), found)
    if not isinstance(found, dict):
        raise CompileError("these are not counts", 'write them like {"0110": 12}', source.at(0))
    return found
