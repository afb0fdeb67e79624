"""What presolve must leave alone: what the user pinned, and the domains that a mixer needs."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence

from dqirc.encodings.named import BUILT_IN
from dqirc.problem.constraints.groups import Arrangement, FixedSum
from dqirc.problem.model import program as model
from dqirc.problem.model.problem import Constraint, Variable
from dqirc.problem.presolve.propagation import whole_domain
from dqirc.problem.presolve.rules import Domain, Rule


def is_open(program: model.Program) -> bool:
    """Say whether the first state is the compiler's to choose, and no penalty is made yet."""
    problem = program.problem
    decided = problem.penalties or any(
        constraint.reason and constraint.method != "dropped" for constraint in problem.constraints
    )
    starts_within = any(
        isinstance(statement, model.ImaginaryTime)
        or (isinstance(statement, model.Prepare) and statement.kind != "uniform")
        for statement in program.statements
    )
    return starts_within and not (decided or problem.exported)


def is_left_to_compiler(constraint: Constraint) -> bool:
    """Say whether conclusions may be drawn from it. A smaller alldiff still has its mixer."""
    asks_nothing = constraint.method is None and constraint.weight is None
    return asks_nothing or (constraint.method, constraint.relation) == ("mixer", "alldiff")


def named_variables(statements: Sequence[model.Statement]) -> set[int]:
    """Return the variables that the circuit speaks of, other than through `cost` and `mix`."""
    named: set[int] = set()
    for statement in model.all_statements(statements):
        match statement:
            case model.PrepareVariable(variable):
                named.add(variable)
            case model.Recode(variables):
                named.update(variables)
            case model.Permute(variable, _, times):
                named.update([variable, *times.sizes])
            case model.Evolve(operator) | model.EvolveEach(operator) | model.If(operator):
                named.update(operator.sizes)
    return named


def has_own_code(variable: Variable) -> bool:
    """Say whether its codewords are the user's, or a package's that may not suit every size."""
    name = (variable.encoding or "binary").partition(":")[0]
    return bool(variable.codewords or variable.padding) or name not in (*BUILT_IN, "block-unary")


def mixer_rules(rules: Sequence[Rule]) -> list[Rule]:
    """Return the rules on several variables that stand to get a mixer of their own kind."""
    able = [
        rule
        for rule in rules
        if rule.constraint.method in (None, "mixer")
        and rule.constraint.weight is None
        and rule.form.group
    ]
    able.sort(key=lambda r: (not r.constraint.method, r.form.relation != "alldiff", -len(r.scope)))
    owned: set[int] = set()
    chosen = []
    for rule in able:
        if owned.isdisjoint(rule.scope):
            owned.update(rule.scope)
            chosen.append(rule)
    return chosen


def domains_for_mixer(
    rule: Rule, domains: Mapping[int, Domain], pinned: Collection[int]
) -> dict[int, Domain]:
    """Return the least domains that hold these, and on which the rule still has its mixer.

    The open variables of an alldiff need one domain, and those of a fixed sum need no gaps. The
    constraint that ruled out a level which comes back is still there to be penalised.
    """
    group = rule.form.group
    whole = dict(zip(rule.scope, map(whole_domain, rule.form.sizes.values()), strict=True))
    own = {variable: domains.get(variable, levels) for variable, levels in whole.items()}
    if isinstance(group, FixedSum):
        for variable, ladder in zip(rule.scope, group.ladders, strict=True):
            rungs = [ladder.index(level) for level in own[variable]]
            own[variable] = tuple(sorted(ladder[min(rungs) : max(rungs) + 1]))
        return own
    if not isinstance(group, Arrangement) or any(variable in pinned for variable in own):
        return whole
    shared = tuple(sorted({level for left in own.values() if len(left) > 1 for level in left}))
    return {variable: shared if len(left) > 1 else left for variable, left in own.items()}
