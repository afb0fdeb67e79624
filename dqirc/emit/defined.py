"""The layout's entry for a variable that presolve put as a function of others."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from itertools import product
from typing import Any

import numpy as np

from dqirc.problem.algebra.expansion import expand
from dqirc.problem.algebra.expression import Expr
from dqirc.problem.algebra.factors import joint_table
from dqirc.problem.algebra.table import fill_grid, grid
from dqirc.problem.model.problem import Definition, Variable
from dqirc.support.diagnostics import CompileError

# The most bit strings that one layout lists for functions of several variables.
_MOST_LISTED_WORDS = 2**14


def word_levels(entry: Mapping[str, Any]) -> dict[str, int]:
    """Return the level of the value of each codeword and alias in a layout's entry."""
    levels = {word: level for level, word in enumerate(entry["codewords"])}
    if aliases := entry.get("aliases"):
        places = {value: level for level, value in enumerate(entry["values"])}
        levels |= {word: places[value] for word, value in aliases.items()}
    return levels


def defined_entries(
    variables: Sequence[Variable],
    definitions: Sequence[Definition],
    entries: Mapping[str, Mapping[str, Any]],
) -> dict[str, dict[str, Any]]:
    """Return an entry for each defined variable, given those of the others, all by name."""
    found, words_left = {}, _MOST_LISTED_WORDS
    for index, level in definitions:
        variable = variables[index]
        sources = {v: entries[variables[v].name] for v in level.sizes}
        entry: dict[str, Any] = {"name": variable.name, "values": list(variable.values)}
        entry["encoding"] = "defined"
        if len(sources) > 1 and (words_left := words_left - level.entries) < 0:
            entry |= {"qubits": [], "codewords": [], "terms": level_terms(level, sources)}
        else:
            entry |= _listed(variable, level, sources)
        found[variable.name] = entry
    return found


def level_terms(level: Expr, sources: Mapping[int, Mapping[str, Any]]) -> list[dict[str, Any]]:
    terms = []
    for monomial, coefficient in expand(level).terms.items():
        table = coefficient.real * joint_table(monomial.factors)
        own = [sources[variable] for variable in monomial.sizes]
        # A widened or aliased variable has more levels than values.
        table = np.asarray(table)[tuple(slice(len(entry["values"])) for entry in own)]
        terms.append({"of": [entry["name"] for entry in own], "table": table.ravel().tolist()})
    return terms


def _listed(
    variable: Variable, level: Expr, sources: Mapping[int, Mapping[str, Any]]
) -> dict[str, Any]:
    """Return the keys that make the entry readable like any other, from the sources' qubits."""
    sizes = {v: len(entry["values"]) for v, entry in sources.items()}
    levels = np.rint(fill_grid(level.evaluate(grid(sizes)), sizes)).astype(int).ravel()
    if not 0 <= levels.min() <= levels.max() < len(variable.values):
        message = f"the definition of `{variable.name}` gives a level that it lacks"
        raise CompileError(message, "correct its `dqir.define`", variable.location)
    reached, firsts, table = np.unique(levels, return_index=True, return_inverse=True)
    choices = product(*(entry["codewords"] for entry in sources.values()))
    words = ["".join(reversed(parts)) for parts in choices]
    codewords = [words[first] for first in firsts.tolist()]
    known = [word_levels(entry) for entry in sources.values()]
    everywhere = levels.reshape([*sizes.values()])[np.ix_(*([*own.values()] for own in known))]
    aliases = {
        "".join(reversed(parts)): variable.values[level]
        for parts, level in zip(product(*known), everywhere.ravel().tolist(), strict=True)
    }
    for word in codewords:
        del aliases[word]
    return {
        "values": [variable.values[k] for k in reached.tolist()],
        "qubits": [qubit for entry in sources.values() for qubit in entry["qubits"]],
        "codewords": codewords,
        **({"aliases": aliases} if aliases else {}),
        "terms": [{"of": [entry["name"] for entry in sources.values()], "table": table.tolist()}],
    }
