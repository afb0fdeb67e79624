"""The peers' results, kept in benchmarks/stored so that measuring dqirc again is quick.

An entry is reused only while the peer's input and its packages' versions are the same. Delete a
file to measure its peers afresh, as is needed after a change to how they are called.
"""

from __future__ import annotations

import json
from collections.abc import Callable, Sequence
from hashlib import sha256
from importlib.metadata import version
from typing import Any

from benchmarks.process import ROOT

FOLDER = ROOT / "benchmarks" / "stored"


def stored(
    name: str, label: str, given: object, packages: Sequence[str], measure: Callable[[], Any]
) -> Any:
    """Return what `measure` gives for the input `given`, as JSON, and call it only if need be."""
    file = FOLDER / f"{name}.json"
    entries = json.loads(file.read_text(encoding="utf-8")) if file.exists() else {}
    key = {
        "input": sha256(json.dumps(given).encode()).hexdigest()[:16],
        "versions": {package: version(package) for package in packages},
    }
    if entries.get(label, {}).get("key") != key:
        entries[label] = json.loads(json.dumps({"key": key, "result": measure()}))
        lines = (f"{json.dumps(row)}: {json.dumps(entry)}" for row, entry in entries.items())
        FOLDER.mkdir(exist_ok=True)
        file.write_text("{\n" + ",\n".join(lines) + "\n}\n", encoding="utf-8")
    return entries[label]["result"]


def strings_of(operator: dict[str, Any]) -> list[object]:
    """Return an operator's strings in order, rounded so that a last digit changes no key."""
    return [(letters, on, f"{weight:.9g}") for letters, on, weight in operator["terms"] if on]
