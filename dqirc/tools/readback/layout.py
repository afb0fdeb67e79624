"""A layout, from its own file, from the comments of a QASM file, or from Cirq's JSON."""

from __future__ import annotations

import re
from math import prod
from typing import Any

from dqirc.dialects.modules import parse_module
from dqirc.dialects.programs import read_problem
from dqirc.emit.cirq_json import LAYOUT_KEY, PROBLEM_KEY
from dqirc.emit.layout import FORMAT_VERSION
from dqirc.emit.qasm import DESIGN_COMMENT, LAYOUT_COMMENT, PROBLEM_COMMENT
from dqirc.frontend.readers.json_text import parse_json
from dqirc.ir.attributes import COUNT, is_real
from dqirc.problem.model.design import Design, design_from
from dqirc.problem.model.problem import Problem
from dqirc.support.diagnostics import CompileError, Location, Source
from dqirc.tools.readback.qudits import bit_layout

_DAMAGED = "this layout is damaged", "compile again; see docs/layout.md"


def _comment(source: Source, prefix: str) -> re.Match[str] | None:
    return re.search(rf"^[ \t]*{re.escape(prefix)}(.*)", source.text, re.MULTILINE)


def read_layout(source: Source) -> tuple[dict[str, Any], Problem | None]:
    """The layout, and the problem if the file has that too. Qudits are given as bits."""
    found = _comment(source, LAYOUT_COMMENT)
    if not found and not source.text.lstrip().startswith("{"):
        raise CompileError(
            "this file has no layout",
            "give the QASM file that dqirc wrote, with its comments, or the one from --layout",
            source.at(0),
        )
    start, end = found.span(1) if found else (0, None)
    layout = parse_json(source, start, end)
    text = None
    if isinstance(layout, dict) and LAYOUT_KEY in layout:
        inner = Source(f"{source.name} (its layout)", str(layout[LAYOUT_KEY]))
        layout, text = parse_json(inner), layout.get(PROBLEM_KEY)
    if isinstance(layout, dict) and "dimensions" in layout:
        try:
            layout = bit_layout(layout)
        except (AttributeError, KeyError, TypeError, ValueError):
            raise CompileError(*_DAMAGED, source.at(start)) from None
    _check(layout, source.at(start))
    if found := _comment(source, PROBLEM_COMMENT):
        text = parse_json(source, *found.span(1))
    if text is None:
        return layout, None
    problem = read_problem(parse_module(Source(f"{source.name} (its problem)", str(text))))
    entries = [*layout["variables"], *layout.get("slack", [])]
    # The entry of a defined variable lists only the values that it reaches.
    if {e["name"]: None if "terms" in e else e["values"] for e in entries} != {
        v.name: None if v.defined else [*v.values] for v in problem.variables
    }:
        message = "the layout and the problem have different variables"
        raise CompileError(message, "compile the file again", source.at(start))
    return layout, problem


def read_design(source: Source, problem: Problem) -> Design | None:
    """Return the design of the mixer and the first state, if the file records one."""
    if not (found := _comment(source, DESIGN_COMMENT)):
        return None
    sizes = [variable.levels for variable in problem.variables]
    if design := design_from(parse_json(source, *found.span(1)), sizes):
        return design
    raise CompileError("this design is damaged", "compile it again", source.at(found.start(1)))


def _check(layout: Any, place: Location) -> None:
    version = layout.get("format") if isinstance(layout, dict) else None
    if type(version) is int and version > FORMAT_VERSION:
        message = f"this layout has format {version}, and this dqirc reads {FORMAT_VERSION}"
        raise CompileError(message, "upgrade dqirc", place)
    if isinstance(layout, dict) and not {"format", "variables"} & layout.keys():
        raise CompileError("this is not a layout", "give the circuit first, then the counts", place)
    try:
        entries = [*layout["variables"], *layout.get("slack", [])]
        sound = (
            type(version) is int
            and version >= 1
            and COUNT.accepts(layout["qubits"])
            and all(_is_variable(entry, layout["qubits"]) for entry in entries)
            and all(_is_variable(e | e.get("initial", {}), layout["qubits"]) for e in entries)
            and len({entry["name"] for entry in entries}) == len(entries)
            and _has_sound_terms(layout["variables"])
            and all(type(name) is str for name in layout["parameters"])
            and all(type(name) is str for name in layout.get("renamed", {}).values())
            and all(map(is_real, layout.get("bound", {}).values()))
        )
    except (AttributeError, KeyError, TypeError):
        sound = False
    if not sound:
        raise CompileError(*_DAMAGED, place)


def _has_sound_terms(entries: Any) -> bool:
    sizes = {entry["name"]: len(entry["values"]) for entry in entries if "terms" not in entry}
    return all(
        type(term["of"]) is type(term["table"]) is list
        and len(term["table"]) == prod(sizes[name] for name in term["of"])
        and all(is_real(number) and abs(number) < 2**53 for number in term["table"])
        for entry in entries
        for term in entry.get("terms", [])
    )


def _is_variable(entry: Any, qubits: int) -> bool:
    words, own, aliases = entry["codewords"], entry["qubits"], entry.get("aliases", {})
    return (
        type(entry["name"]) is str
        and all(type(entry[key]) is list for key in ("values", "codewords", "qubits"))
        and all(type(value) is str or is_real(value) for value in entry["values"])
        and len(entry["values"]) > 0
        and len({*words, *aliases}) == len(words) + len(aliases)
        and set(aliases.values()) <= set(entry["values"])
        and (len(words) == len(entry["values"]) or ("terms" in entry and not words))
        and all(COUNT.accepts(qubit) and qubit < qubits for qubit in own)
        and all(len(word) == len(own) and not word.strip("01") for word in [*words, *aliases])
    )
