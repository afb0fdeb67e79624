"""Formulas in DIMACS CNF, and in WCNF with a `p` line or, as since 2022, without one."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from math import floor, inf

from dqirc.frontend.readers.lines import check_entries, filled_lines, parse_number
from dqirc.support.diagnostics import CompileError, Location, Source, warn

_HEADER = re.compile(r"p\s+(w?cnf)\s+([0-9]{1,15})\s+([0-9]{1,15})(?:\s+(\S+))?\s*", re.IGNORECASE)
_LITERAL = re.compile(r"[-+]?[0-9]{1,15}")
_HEADER_FORMS = "`p cnf VARIABLES CLAUSES` or `p wcnf VARIABLES CLAUSES TOP`"


@dataclass(frozen=True)
class _Header:
    """What the `p` line says. The defaults describe WCNF without one."""

    place: Location | None = None
    is_weighted: bool = True
    variables: int | None = None
    clauses: int | None = None
    # A clause of this weight or more is hard.
    top: float = inf


@dataclass
class _Clause:
    place: Location
    weight: float = 1
    literals: list[tuple[int, int]] = field(default_factory=list)


def read_cnf(source: Source) -> dict[str, object]:
    """Read a formula as `n`, `clauses`, `weights` and `hard`.

    A clause is a list of (variable from 0, the value that satisfies it). A hard clause weighs the
    least whole number above all soft ones together, so both forms of WCNF give the same formula.
    """
    header = _header(source)
    clauses = _clauses(source, header)
    if header.clauses not in (None, len(clauses)):
        message = f"the `p` line counts {header.clauses} clauses, and the file has {len(clauses)}"
        warn(message, "check that the file is complete, and each clause ends in 0", header.place)
    if empty := next((clause for clause in clauses if not clause.literals), None):
        warn("this clause is empty, so nothing satisfies it", "remove a stray 0", empty.place)
    named = max((variable + 1 for c in clauses for variable, _ in c.literals), default=0)
    hard_weight = floor(sum(c.weight for c in clauses if c.weight < header.top)) + 1
    return {
        "n": named if header.variables is None else header.variables,
        "clauses": [clause.literals for clause in clauses],
        "weights": [c.weight if c.weight < header.top else hard_weight for c in clauses],
        "hard": [int(clause.weight >= header.top) for clause in clauses],
    }


def _header(source: Source) -> _Header:
    for place, line in filled_lines(source):
        if line[0] in "cC#%":
            continue
        if line[0] not in "pP":
            return _Header()
        found = _HEADER.fullmatch(line)
        if found is None or (found[1].lower() == "cnf" and found[4]):
            raise CompileError("this `p` line is malformed", f"write {_HEADER_FORMS}", place)
        top = _weight(found[4], place) if found[4] else inf
        return _Header(place, found[1].lower() == "wcnf", int(found[2]), int(found[3]), top)
    raise CompileError("this formula has no clauses", f"add {_HEADER_FORMS}", source.at(0))


def _words(source: Source, header: _Header) -> Iterator[tuple[Location, str]]:
    """Yield the words of the clauses. SATLIB's files end with the lines `%` and `0`."""
    has_begun = has_ended = False
    for place, line in filled_lines(source):
        if line[0] in "cC#%" or place == header.place:
            has_ended |= has_begun and line.rstrip() == "%"
        elif not has_ended:
            has_begun = True
            for word in re.finditer(r"\S+", line):
                if word[0] in ("c", "#"):
                    break
                yield source.at(place.offset + word.start()), word[0]
        elif line.rstrip() != "0":
            mend = "remove this line or the `%`"
            raise CompileError("this stands after the `%` that ends the formula", mend, place)


def _clauses(source: Source, header: _Header) -> list[_Clause]:
    """A clause ends at its 0, wherever the lines break."""
    clauses: list[_Clause] = []
    is_open = False
    for count, (place, word) in enumerate(_words(source, header), 1):
        if count % 1024 == 0:
            check_entries(count, "this formula", place)
        if not is_open:
            clauses.append(_Clause(place))
            is_open = True
            if header.is_weighted:
                clauses[-1].weight = inf if word in ("h", "H") else _weight(word, place)
                continue
        if literal := _literal(word, header, place):
            clauses[-1].literals.append((abs(literal) - 1, int(literal > 0)))
        else:
            is_open = False
    if is_open:
        mend = "end each clause with 0, and check that the file is complete"
        if len(clauses) != header.clauses:
            raise CompileError("this clause never ends", mend, clauses[-1].place)
        warn("the last clause does not end in 0", mend, clauses[-1].place)
    return clauses


def _literal(word: str, header: _Header, place: Location) -> int:
    if not _LITERAL.fullmatch(word):
        if re.fullmatch(r"x-?[0-9]*", word):
            mend = "remove it, and write it in the program with `xor`"
            raise CompileError("this is an XOR clause, which `dimacs` does not read", mend, place)
        mend = "write a clause as whole numbers parted by spaces, and end it with 0"
        raise CompileError(f"`{word[:40]}` is not a literal", mend, place)
    if header.variables is not None and abs(int(word)) > header.variables:
        raise CompileError(
            f"this names variable {abs(int(word))}, in a formula of {header.variables}",
            f"number the variables from 1 to {header.variables}, or correct the `p` line",
            place,
        )
    return int(word)


def _weight(word: str, place: Location) -> float:
    weight = parse_number(word)
    if weight is None or not 0 <= weight < 1e100:
        mend = "start each clause of WCNF with a weight that is not negative, or with `h`"
        raise CompileError(f"`{word[:40]}` is not a clause's weight", mend, place)
    return weight
