"""Which codes hold at each statement of a circuit."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TypeAlias

from dqirc.encodings.code import Code
from dqirc.encodings.named import code_for
from dqirc.problem.model import program as model
from dqirc.support.diagnostics import located

# A code for each variable.
Coding: TypeAlias = tuple[Code, ...]


def new_code(statement: model.Recode, old: Code) -> Code:
    with located(statement.location):
        return code_for(statement.encoding, len(old), statement.codewords)


def codings(statements: Sequence[model.Statement], first: Sequence[Code]) -> dict[int, Coding]:
    """Return the codes at each statement other than a `recode`, by its place.

    Statements that have the same codes get equal tuples, so a loop's passes can share their work.
    """
    current, coding, found = list(first), tuple(first), {}
    # `code_for` shares only its latest codes, and codes are compared by identity.
    recodes = model.recoded_variables(statements)
    known = {(c.name, c.width, c.words): c for c in {*first}} if recodes else {}
    is_stale = False
    for place, statement in enumerate(statements):
        if isinstance(statement, model.Recode):
            for variable in statement.variables:
                current[variable], is_stale = new_code(statement, current[variable]), True
            continue
        if is_stale:
            shared = {c: known.setdefault((c.name, c.width, c.words), c) for c in {*current}}
            coding, is_stale = tuple(map(shared.__getitem__, current)), False
        found[place] = coding
    return found


def mixing_codings(statements: Sequence[model.Statement], first: Sequence[Code]) -> list[Coding]:
    """Return the distinct codings that the circuit mixes in, in order. Each has its own mixer."""
    found = codings(statements, first).items()
    return list(dict.fromkeys(own for place, own in found if model.mixes([statements[place]])))


def last_codes(statements: Sequence[model.Statement], first: Sequence[Code]) -> Coding:
    return codings([*statements, model.Measure()], first)[len(statements)]
