"""Recognising the formats of the field, so that a misplaced file is named as what it is."""

from __future__ import annotations

import re
from typing import NamedTuple

from dqirc.support.archives import kind_suffix
from dqirc.support.diagnostics import CompileError, Source


class Kind(NamedTuple):
    name: str
    # The built-in function that reads it, or else what to do with it.
    reader: str = ""
    advice: str = ""

    def mend(self) -> str:
        return self.advice or f"read it in a .dqir program: `const data = {self.reader}(...)`"


_BY_NUMBERS = "read its entries with `numbers(...)`, and give them their meaning in the program"
_AS_GRAPH = "save it as a DIMACS graph, or give a networkx graph to `dqirc.compile` as a constant"
_AS_MODEL = "write the model as LP or MPS, which dqirc compiles"
_DOWNLOAD = "download the file itself"
_TYPE = r"^TYPE\s*:?\s*"


def _unread(name: str, advice: str = _BY_NUMBERS) -> Kind:
    return Kind(name, advice=advice)


_MODEL = _unread(
    "an LP or MPS model",
    "give it to dqirc in place of a program, under a name with .lp or .mps in its ending",
)
# The first pattern that is found near the start of the text says what it is.
_BY_CONTENT = {
    r"\A<(?:!doctype html|html)": _unread("a web page", _DOWNLOAD),
    r"\Aversion \S+git-lfs": _unread("a Git LFS pointer", _DOWNLOAD),
    r'\A\{"cirq_type": "Circuit", "dqirc_': _unread(
        "a circuit on qudits", "give the .dqir source; `dqirc decode` takes circuits"
    ),
    r"\A%%MatrixMarket": _unread("a Matrix Market matrix"),
    r"^<graphml": _unread("a GraphML graph", _AS_GRAPH),
    r"^graph\s*\[": _unread("a GML graph", _AS_GRAPH),
    r"^(?:strict )?(?:di)?graph\b[^\n{]*\{": _unread("a Graphviz graph", _AS_GRAPH),
    r"^\*vertices\s+\d": _unread("a Pajek graph", _AS_GRAPH),
    r"\A33D32945": _unread("a SteinLib Steiner tree problem"),
    r"\A\* #variable=": _unread("a pseudo-Boolean problem in OPB format", _AS_MODEL),
    r"\A<\?xml": _unread("an XML document", "save its data as JSON or CSV"),
    r"^p\s+cnf\s.*\n(?:c.*\n)*[ae]\s": _unread(
        "a quantified formula in QDIMACS format",
        "remove its `a` and `e` lines if every variable is yours to choose",
    ),
    r"^p\s+w?cnf\s": Kind("a DIMACS formula", "dimacs"),
    r"^p\s+(?:cnf\+|wcnf\+|knf|gcnf|inccnf|xcnf|sat[ex]*)(?:\s|$)": _unread(
        "a DIMACS formula with more than plain clauses", "write it as CNF or WCNF"
    ),
    r"^p\s+max\s+\d": _unread("a DIMACS maximum-flow problem"),
    r"^p\s+min\s+\d": _unread("a DIMACS minimum-cost flow problem"),
    r"^p\s+sp\s+\d": _unread("a DIMACS shortest-path problem"),
    r"^p\s+asn\s+\d": _unread("a DIMACS assignment problem"),
    r"^p\s+qubo\s": _unread("a QUBO in qbsolv's format"),
    r"^p\s+(?:tw|td|ds|cep)\s+\d": _unread(
        "a PACE graph", "replace its `p` line by `NODES EDGES`, and read it with `dimacs(...)`"
    ),
    r"^p\s+(?:edges?|col)\s+\d": Kind("a DIMACS graph", "dimacs"),
    _TYPE + r"SOP\b": _unread("a TSPLIB sequential ordering problem (SOP)"),
    _TYPE + r"HCP\b": _unread("a TSPLIB Hamiltonian cycle problem (HCP)"),
    _TYPE + r"TOUR\b": _unread("a TSPLIB tour (TOUR)", "give the instance's .tsp or .atsp file"),
    _TYPE + r"A?GTSP\b": _unread("a generalised travelling-salesperson problem (GTSP)"),
    _TYPE + r"(?:C?VRPTW|TSPTW|PDPTW)\b": _unread("a routing problem with time windows"),
    _TYPE + r"(?:A?TSP|A?CVRP)\b": Kind("a TSPLIB instance", "tsplib"),
    r"^CUST NO\.\s+XCOORD": _unread("a routing problem with time windows, in Solomon's format"),
    r"\A(?:\\.*\n)*(?:min|max)imi[sz]e$": _MODEL,
    r"^ROWS\n[NLGE] \S+$": _MODEL,
    r"\ARoute #1\s*:": _unread("a CVRPLIB solution", "give the instance's .vrp file"),
}
_BY_SUFFIX = {
    ".csv": Kind("a CSV table", "csv"),
    ".json": Kind("JSON", "json"),
    **dict.fromkeys((".col", ".clq", ".gph"), Kind("a DIMACS graph", "dimacs")),
    **dict.fromkeys((".cnf", ".wcnf"), Kind("a DIMACS formula", "dimacs")),
    **dict.fromkeys((".tsp", ".atsp", ".vrp"), Kind("a TSPLIB instance", "tsplib")),
    **dict.fromkeys((".lp", ".mps"), _MODEL),
    **dict.fromkeys((".mzn", ".fzn", ".dzn"), _unread("a MiniZinc file", _AS_MODEL)),
    **dict.fromkeys((".mod", ".nl"), _unread("an AMPL, GMPL or OPL model", _AS_MODEL)),
    ".gms": _unread("a GAMS model", _AS_MODEL),
    ".zpl": _unread("a Zimpl model", _AS_MODEL),
    ".qplib": _unread("a model in QPLIB's format", _AS_MODEL),
    ".opb": _unread("a pseudo-Boolean problem in OPB format", _AS_MODEL),
    ".metis": _unread("a METIS graph", _AS_GRAPH),
    ".g6": _unread("a graph in graph6 format", _AS_GRAPH),
}
_HEAD_CHARACTERS = 2**16


def kind_by_content(source: Source) -> Kind | None:
    # Without blank lines and long runs of spaces, no pattern takes quadratic time.
    lines = (" ".join(line.split()) for line in source.text[:_HEAD_CHARACTERS].split("\n"))
    head = "".join(f"{line[:200]}\n" for line in lines if line)
    flags = re.IGNORECASE | re.MULTILINE
    return next((kind for sign, kind in _BY_CONTENT.items() if re.search(sign, head, flags)), None)


def kind_of(source: Source) -> Kind | None:
    return kind_by_content(source) or _BY_SUFFIX.get(kind_suffix(source.name))


def refuse_other_kind(source: Source, kind: Kind | None, reader: str) -> None:
    """Raise an error that names `kind`, unless it is unknown or is what `reader` reads."""
    if kind and kind.reader != reader:
        message = f"this is {kind.name}, which `{reader}` does not read"
        raise CompileError(message, kind.mend(), source.at(0)) from None
