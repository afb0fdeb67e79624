"""Choosing among the formats that `dimacs` reads, by the first line that is not a comment."""

from __future__ import annotations

import re

from dqirc.frontend.readers.cnf import read_cnf
from dqirc.frontend.readers.graphs import read_dimacs_graph, read_gset
from dqirc.frontend.readers.lines import filled_lines
from dqirc.support.archives import kind_suffix
from dqirc.support.diagnostics import Source


def read_dimacs(source: Source) -> dict[str, object]:
    """Read a graph, which has `edges`, or a formula, which has `clauses`."""
    first = next((line for _, line in filled_lines(source) if line[0] not in "cC#%"), "")
    if re.match(r"p\s+w?cnf\b", first, re.IGNORECASE) or _is_wcnf_without_header(source, first):
        return read_cnf(source)
    return read_gset(source) if re.match(r"-?[0-9]", first) else read_dimacs_graph(source)


def _is_wcnf_without_header(source: Source, first: str) -> bool:
    """With no hard clause, only the file's name tells WCNF from CNF that has lost its `p` line."""
    if first.startswith(("p", "P")):
        return False
    has_hard_clause = re.search(r"^[ \t]*h[ \t]+-?[0-9]", source.text, re.MULTILINE)
    return bool(has_hard_clause) or kind_suffix(source.name) == ".wcnf"
