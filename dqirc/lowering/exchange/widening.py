"""A whole program over widened domains."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import replace

from dqirc.lowering.exchange.widened_functions import Extension, padding_penalty, widened
from dqirc.problem.algebra.expansion import expand
from dqirc.problem.model import program as model
from dqirc.problem.model.problem import Constraint
from dqirc.support.effort import Effort


def widen(
    program: model.Program, chosen: Collection[int], encoding: str, effort: Effort
) -> model.Program:
    """Widen those of the chosen variables that can be, and penalise their new levels."""
    problem = program.problem
    fixed = {v for c in problem.constraints if c.method == "mixer" for v in c.scope}
    statements = model.all_statements(program.statements)
    fixed |= {
        statement.variable for statement in statements if isinstance(statement, model.Permute)
    }
    variables = tuple(
        widened(variable, encoding) if index in chosen and index not in fixed else variable
        for index, variable in enumerate(problem.variables)
    )
    changed = {i: v for i, v in enumerate(variables) if v != problem.variables[i]}
    if not changed:
        return program
    extension = Extension(problem.variables, variables, effort)

    def constraint(old: Constraint) -> Constraint:
        return replace(old, function=old.function and extension.repeating(old.function))

    def statement(old: model.Statement) -> model.Statement:
        match old:
            case model.PrepareVariable(variable, amplitudes):
                zeros = (0.0,) * (variables[variable].levels - len(amplitudes))
                return replace(old, amplitudes=amplitudes + zeros)
            case model.Evolve(operator) | model.EvolveEach(operator):
                return replace(old, operator=extension.expr(operator))
            case model.Permute(times=times):
                return replace(old, times=extension.repeating(times))
            case model.If(condition, then, otherwise):
                bodies = (tuple(map(statement, body)) for body in (then, otherwise))
                return model.If(extension.repeating(condition), *bodies, location=old.location)
        return old

    problem = replace(
        problem,
        variables=variables,
        objective=problem.objective and extension.expr(problem.objective),
        exported=problem.exported and extension.expr(problem.exported),
        constraints=tuple(map(constraint, problem.constraints)),
        penalties=tuple(map(extension.expr, problem.penalties)),
    )
    penalties = (*problem.penalties, padding_penalty(expand(problem.cost), changed))
    return replace(
        program,
        problem=replace(problem, penalties=penalties),
        statements=tuple(map(statement, program.statements)),
    )
