"""Several codewords for one value (the paper's section 2.4, after Fuchs et al., arXiv:2009.01095).

A variable gains a level for each further codeword, and every table repeats there the entry of the
value that the codeword stands for. With three values and `11` an alias of the second, the table
[5, 7, 9] becomes [5, 7, 9, 7]. Later passes then see an ordinary variable of four levels, whose
first state and mixer act on each qubit alone.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cache

import numpy as np

from dqirc.encodings.named import ALIASED, spare_word_levels
from dqirc.problem.algebra import expression as tree
from dqirc.problem.algebra.expansion import as_expression, expand
from dqirc.problem.algebra.expression import Expr
from dqirc.problem.algebra.table import Table
from dqirc.problem.model import program as model
from dqirc.problem.model.problem import Variable
from dqirc.support.diagnostics import CompileError, Location

_ONE_CODEWORD = "give it an encoding with one codeword for each value, such as `binary`"


def wanted_aliases(variables: Sequence[Variable], encoding: str) -> dict[int, tuple[int, ...]]:
    """Return the aliases that variables are still to get, if `encoding` is the default."""
    return {
        index: variable.aliases or spare_word_levels(variable.levels)
        for index, variable in enumerate(variables)
        if not variable.padding and (variable.aliases or (variable.encoding or encoding) == ALIASED)
    }


def give_aliases(program: model.Program, encoding: str) -> tuple[model.Program, dict[int, str]]:
    """Return the program with the aliases that its encodings ask for, and who went without.

    A variable that cannot have them is an error if it asked for them itself. If the default
    `encoding` did, it takes binary, and is returned with the reason.
    """
    variables = list(program.problem.variables)
    if not (wanted := wanted_aliases(variables, encoding)):
        return program, {}
    # A code with no spare words is plain binary, for which there are more adders and mixers.
    for index in [index for index, aliases in wanted.items() if not aliases]:
        variables[index] = replace(variables[index], encoding="binary")
        del wanted[index]
    refused = {}
    for index, reason, _, _ in _obstacles(program):
        if variables[index].encoding is None and index in wanted:
            del wanted[index]
            variables[index], refused[index] = replace(variables[index], encoding="binary"), reason
    problem = replace(program.problem, variables=tuple(variables))
    return with_aliases(replace(program, problem=problem), wanted), refused


def with_aliases(program: model.Program, aliases: Mapping[int, tuple[int, ...]]) -> model.Program:
    """Give each of these variables further levels, which stand for the levels listed."""
    if not aliases:
        return program
    problem = program.problem
    for index, reason, mend, place in _obstacles(program):
        if index in aliases:
            own = problem.variables[index]
            message = f"`{own.name}` cannot have several codewords for a value, as {reason}"
            raise CompileError(message, mend, place or own.location)
    variables = list(problem.variables)
    for index, added in aliases.items():
        name = variables[index].encoding or ALIASED
        variables[index] = replace(
            variables[index], encoding=name, aliases=added, padding=len(added)
        )
    repeated = _Repetition({index: variables[index].value_levels for index in aliases}).operator

    def statement(old: model.Statement) -> model.Statement:
        match old:
            case model.PrepareVariable(variable, amplitudes) if variable in aliases:
                return replace(old, amplitudes=amplitudes + (0.0,) * len(aliases[variable]))
            case model.Evolve(operator) | model.EvolveEach(operator):
                return replace(old, operator=repeated(operator))
            case model.Permute(times=times):
                return replace(old, times=repeated(times))
            case model.If(condition):
                then, otherwise = ((*map(statement, body),) for body in (old.then, old.otherwise))
                return replace(old, condition=repeated(condition), then=then, otherwise=otherwise)
        return old

    problem = replace(
        problem,
        variables=tuple(variables),
        objective=problem.objective and repeated(problem.objective),
        exported=problem.exported and repeated(problem.exported),
        constraints=tuple(
            replace(c, function=c.function and repeated(c.function)) for c in problem.constraints
        ),
        penalties=tuple(map(repeated, problem.penalties)),
        reports=tuple(r._replace(function=repeated(r.function)) for r in problem.reports),
        definitions=tuple(d._replace(level=repeated(d.level)) for d in problem.definitions),
    )
    return replace(program, problem=problem, statements=tuple(map(statement, program.statements)))


def _obstacles(program: model.Program) -> Iterator[tuple[int, str, str, Location | None]]:
    """Yield each variable whose value something changes, with the reason, the mend and the place.

    A unitary cannot send the two codewords of one value to the single codeword of another.
    """
    problem = program.problem
    for constraint in problem.constraints:
        if constraint.method in ("mixer", None):
            reason = "a mixer enforces its constraint"
            mend = f"enforce `{constraint.name}` `by penalty`, or {_ONE_CODEWORD}"
            if constraint.method is None:
                reason, mend = "its constraint is undecided", "run `penalty-exchange` first"
            yield from ((v, reason, mend, constraint.location) for v in constraint.scope)
    for variable in _moved(problem.exported) if problem.exported else ():
        yield variable, "the operator changes its value", _ONE_CODEWORD, None
    for variable in model.recoded_variables(program.statements):
        yield variable, "it is recoded", _ONE_CODEWORD, None
    seen = cache(_moved)
    for statement in model.all_statements(program.statements):
        match statement:
            case model.Evolve(operator) | model.EvolveEach(operator):
                moved = seen(operator)
            case model.Permute(variable):
                moved = [variable]
            case model.ImaginaryTime():
                moved = list(range(len(problem.variables)))
            case _:
                moved = []
        for variable in moved:
            yield variable, "a statement changes its value", _ONE_CODEWORD, statement.location


def _moved(operator: Expr) -> list[int]:
    """Return the variables on which the operator is not diagonal."""
    parts = [] if operator.classical else tree.walk(_without_diagonal_matrices(operator))
    return [part.variable for part in parts if isinstance(part, tree.Local)]


def _without_diagonal_matrices(operator: Expr) -> Expr:
    """Return the operator with tables in the place of the matrices that move nothing."""
    if operator.classical or not any(isinstance(p, tree.Local) for p in tree.walk(operator)):
        return operator
    if tree.mentions_cost(operator):
        return tree.with_args(operator, [*map(_without_diagonal_matrices, operator.args)])
    return as_expression(expand(operator, exact=True))


class _Repetition:
    """Rewrites operators so that level k of a variable acts as its level `levels[variable][k]`."""

    def __init__(self, levels: Mapping[int, tuple[int, ...]]) -> None:
        self.levels = levels
        self.operator = cache(lambda root: self.expr(_without_diagonal_matrices(root)))
        self.expr = cache(self._expr)
        self.table = cache(self._table)

    def _expr(self, expr: Expr) -> Expr:
        if self.levels.keys().isdisjoint(expr.sizes):
            return expr
        if isinstance(expr, tree.Tabulated):
            axes = tuple(map(self.levels.get, expr.scope))
            return tree.Tabulated(expr.scope, self.table(expr.table, axes))
        if isinstance(expr, tree.Terms):
            return self._terms(expr)
        return tree.with_args(expr, [*map(self.expr, expr.args)])

    def _terms(self, terms: tree.Terms) -> Expr:
        """Rows whose variables have the same aliases keep sharing their tables."""
        alike = defaultdict(list)
        for place, row in enumerate(terms.scopes.tolist()):
            alike[tuple(map(self.levels.get, row))].append(place)
        spans = list(zip(terms.tables, terms.spans, strict=True))
        return tree.add(
            tree.Terms(
                tuple(self.table(table, axes[span]) for table, span in spans),
                terms.scopes[places],
                terms.weights[places],
            )
            for axes, places in alike.items()
        )

    def _table(self, table: Table, axes: tuple[tuple[int, ...] | None, ...]) -> Table:
        pairs = zip(axes, table.array.shape, strict=True)
        return Table.of(table.array[np.ix_(*(levels or range(size) for levels, size in pairs))])
