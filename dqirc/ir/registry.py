"""The definitions of operations, by name."""

from __future__ import annotations

from dqirc.ir.core import OpDefinition

# The dialects enter their operations here as they are imported.
OPERATIONS: dict[str, OpDefinition] = {}
