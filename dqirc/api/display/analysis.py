"""The report of `analyze`, from its JSON."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from typing import Any

from dqirc.api.display.reports import Report, Table, cell, counted

_MOST_ROWS, _MOST_LISTED = 12, 6
_RELATIONS = {
    "eq": "equation",
    "le": "inequality",
    "lt": "inequality",
    "alldiff": "alldiff",
    "holds": "predicate",
}


def analysis_report(found: dict[str, Any]) -> Report:
    domains = [[d["name"], d["count"], d["size"], _listed(d["values"])] for d in found["domains"]]
    tables = [
        Table("Variables", ["name", "count", "size", "values"], domains),
        _operators(found),
        _constraints(found["constraints"]),
        _clusters(found["graph"]),
    ]
    return Report(
        _size_facts(found) | _graph_facts(found["graph"]),
        [_shortened(table) for table in tables if table.rows],
    )


def _size_facts(found: dict[str, Any]) -> dict[str, Any]:
    count, feasible = found["assignments"], found["feasible"]
    facts = {
        "variables": f"{found['variables']:,}",
        "assignments": f"{count:,}" if count else f"10^{found['assignments_log10']:.1f}",
    }
    if feasible and found["constraints"]:
        facts["feasible"] = f"{feasible['count']:,} ({100 * feasible['count'] / count:.3g}%)"
    if feasible and feasible["optimum"] is not None:
        facts["optimum"] = cell(feasible["optimum"])
    return facts


def _graph_facts(graph: dict[str, Any]) -> dict[str, Any]:
    degree, degrees, components = graph["degree"], graph["degrees"], graph["components"]
    facts = {"interactions": counted(graph["edges"], "pair") + " of variables"}
    if graph["chained"]:
        facts["interactions"] += f", with {counted(graph['chained'], 'large set')} only chained"
    if degree["least"] == degree["most"]:
        facts["degree"] = str(degree["most"])
    else:
        busiest = max(degrees, key=degrees.get)
        facts["degree"] = (
            f"{degree['least']} to {degree['most']} (at {busiest}), mean {degree['mean']:.3g}"
        )
    facts["components"] = f"{len(components):,}"
    if components[1:]:
        facts["components"] += f", of sizes {_listed([len(part) for part in components])}"
    if graph["modularity"] is not None:
        facts["clusters"] = f"{len(graph['clusters']):,}, modularity {graph['modularity']:.2f}"
    return facts


def _operators(found: dict[str, Any]) -> Table:
    objective = found["objective"]
    operators = [{"name": objective["sense"], **objective}] if objective else []
    operators += found["evolved"]
    rows = [
        [
            operator["name"],
            operator["terms"],
            _listed([f"{count} on {size}" for size, count in operator["locality"].items()]),
            *(operator[key] for key in ("lower", "upper", "exact", "term_norms")),
        ]
        for operator in operators
    ]
    parameters = sorted({name for operator in operators for name in operator["parameters"]})
    title = "Operators"
    title += ", with bounds that ignore the constraints" * bool(found["constraints"])
    title += f", at {_listed([f'{name} = 1' for name in parameters])}" * bool(parameters)
    columns = ["", "terms", "on variables", "lower", "upper", "exact", "sum of norms"]
    return Table(title, columns, rows)


def _constraints(constraints: Sequence[dict[str, Any]]) -> Table:
    """One row for those that one statement made."""
    families = defaultdict(list)
    for constraint in constraints:
        kind = _RELATIONS[constraint["relation"]]
        note = f"{constraint['holds']} holds" if constraint["holds"] else constraint["method"]
        families[constraint["name"].partition("[")[0], kind, note].append(constraint)
    rows = [
        [name, kind, len(family), _listed(sorted({len(c["variables"]) for c in family})), note]
        for (name, kind, note), family in families.items()
    ]
    shown = 5 if any(row[-1] for row in rows) else 4
    columns = ["name", "kind", "count", "variables", "note"]
    return Table("Constraints", columns[:shown], [row[:shown] for row in rows])


def _clusters(graph: dict[str, Any]) -> Table:
    clusters = graph["clusters"] if graph["edges"] and graph["clusters"][1:] else []
    return Table("Clusters", ["size", "variables"], [[len(c), _listed(c)] for c in clusters])


def _shortened(table: Table) -> Table:
    if len(table.rows) <= _MOST_ROWS:
        return table
    title = f"{table.title} ({_MOST_ROWS} of {len(table.rows):,}; --json has all)"
    return Table(title, table.columns, table.rows[:_MOST_ROWS])


def _listed(items: Sequence[Any]) -> str:
    if len(items) > _MOST_LISTED:
        items = [*items[: _MOST_LISTED - 2], "...", items[-1]]
    return ", ".join(map(cell, items))
