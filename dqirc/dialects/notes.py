"""What passes have to say about their choices, kept in the module for --stats."""

from __future__ import annotations

from collections.abc import Mapping

from dqirc.dialects import dqir
from dqirc.dialects.modules import circuit_of
from dqirc.ir.core import Builder, Module


def notes_of(module: Module) -> dict[str, str]:
    return {op["subject"]: op["text"] for op in module.find(dqir.NOTE)}


def add_notes(module: Module, notes: Mapping[str, str]) -> None:
    builder = Builder(module, before=circuit_of(module))
    for subject, text in notes.items():
        builder.add(dqir.NOTE, subject=subject, text=text)
