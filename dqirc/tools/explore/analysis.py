"""What a program is made of, before any encoding."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from itertools import chain
from math import fsum, log10, prod
from pathlib import Path
from typing import Any

import numpy as np

from dqirc.dialects import programs
from dqirc.dialects.modules import stage_of
from dqirc.driver import compilation
from dqirc.driver.options import Options
from dqirc.frontend.readers.models.formats import as_program
from dqirc.frontend.source_file import evaluate_source
from dqirc.ir.parser import looks_like_ir
from dqirc.problem.algebra.expansion import expand
from dqirc.problem.algebra.expression import Cost, Expr
from dqirc.problem.algebra.operator import Operator
from dqirc.problem.algebra.table import grid
from dqirc.problem.constraints.requirement import Requirement
from dqirc.problem.model import program as model
from dqirc.problem.model.problem import Problem, Variable
from dqirc.problem.model.scopes import interaction_scopes
from dqirc.support.diagnostics import Location, Source, located
from dqirc.tools.explore.spectrum import describe_operator, enumerable
from dqirc.tools.explore.structure import describe_graph

# Readers of JSON keep whole numbers exact only this far.
_EXACT_DIGITS = 15


def analyze(source: Source, folder: Path, options: Options) -> dict[str, Any]:
    """What `dqirc analyze --json` reports."""
    program, named = _read(source, folder, options)
    problem, variables = program.problem, program.problem.variables
    objective, expanded = None, Operator({})
    if problem.objective:
        with located(problem.location):
            expanded = expand(problem.objective)
        sense = "maximize" if problem.maximize else "minimize"
        objective = {"sense": sense, **describe_operator(problem.objective, expanded)}
    requirements = [Requirement(constraint, variables) for constraint in problem.constraints]
    digits = fsum(log10(len(variable.values)) for variable in variables)
    # The objective is multiplied out already, and that is most of the work.
    rest = replace(model.with_cost(program), problem=replace(problem, objective=None))
    scopes = chain((tuple(term.sizes) for term in expanded.terms), interaction_scopes(rest))
    return {
        "variables": len(variables),
        "domains": _domains(variables),
        "assignments": prod(len(v.values) for v in variables) if digits < _EXACT_DIGITS else None,
        "assignments_log10": digits,
        "feasible": _feasible(problem, requirements, len(expanded.terms)),
        "objective": objective,
        "evolved": _evolved(program, named),
        "constraints": list(map(_constraint, requirements)),
        "graph": describe_graph([variable.name for variable in variables], scopes),
    }


def _read(source: Source, folder: Path, options: Options) -> tuple[model.Program, dict[str, Expr]]:
    """The program, and its operators by name. IR that is lowered keeps only its problem."""
    source = as_program(source)
    if not looks_like_ir(source.text):
        parsed = evaluate_source(source, folder, options.constants)
        return parsed.program, parsed.operators
    module, _ = compilation.load(source, folder, options)
    if stage_of(module) == "dqir":
        return programs.read_program(module, resolve_cost=False), {}
    return model.Program(programs.read_problem(module), (), ()), {}


def _domains(variables: Sequence[Variable]) -> list[dict[str, Any]]:
    """One entry for each array."""
    arrays: dict[tuple[str, int], list[Variable]] = defaultdict(list)
    for variable in variables:
        arrays[variable.name.partition("[")[0], len(variable.values)].append(variable)
    return [
        {"name": name, "count": len(members), "size": size, "values": list(members[0].values)}
        for (name, size), members in arrays.items()
    ]


def _feasible(
    problem: Problem, requirements: Sequence[Requirement], terms: int
) -> dict[str, Any] | None:
    """How many assignments meet the constraints, and the best of them, if all can be tried."""
    sizes = {i: v.levels - v.padding for i, v in enumerate(problem.variables)}
    if not enumerable(sizes, terms + sum(len(r.function.terms) for r in requirements)):
        return None
    levels = grid(sizes)
    holds = np.ones([size for size in sizes.values() if size > 1], bool)
    for requirement in requirements:
        holds &= requirement.holds(levels)
    optimum = None
    if problem.objective and holds.any():
        values = np.broadcast_to(problem.objective.evaluate(levels), holds.shape)[holds]
        optimum = float(values.max() if problem.maximize else values.min())
    return {"count": int(holds.sum()), "optimum": optimum}


def _evolved(program: model.Program, named: dict[str, Expr]) -> list[dict[str, Any]]:
    """Each operator that the circuit evolves, once. The cost is described as the objective."""
    names = {expr: name for name, expr in named.items()}
    found: dict[Operator, dict[str, Any]] = {}
    seen: set[Expr] = set()
    resolved = model.all_statements(model.with_cost(program).statements)
    for written, statement in zip(model.all_statements(program.statements), resolved, strict=True):
        if not (isinstance(written, model.Evolve) and isinstance(statement, model.Evolve)):
            continue
        if isinstance(written.operator, Cost) or written.operator in seen:
            continue
        seen.add(written.operator)
        with located(statement.location):
            operator = expand(statement.operator)
        if operator not in found:
            name = names.get(written.operator) or _place(statement.location)
            found[operator] = {"name": name, **describe_operator(statement.operator, operator)}
    return list(found.values())


def _place(location: Location | None) -> str:
    return f"line {location.line}" if location else "unnamed"


def _constraint(requirement: Requirement) -> dict[str, Any]:
    constraint = requirement.constraint
    return {
        "name": constraint.name,
        "relation": constraint.relation,
        "variables": [requirement.variables[index].name for index in requirement.sizes],
        "method": constraint.method,
        "holds": {True: "always", False: "never", None: None}[requirement.verdict],
    }
