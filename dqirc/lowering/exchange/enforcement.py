"""Deciding, for each constraint, between a mixer and a penalty."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from dataclasses import replace
from math import inf

from dqirc.lowering.allocation import code_of
from dqirc.lowering.exchange.counts import count_bundles
from dqirc.lowering.exchange.penalising import with_penalties
from dqirc.lowering.options import LoweringOptions
from dqirc.lowering.recoding.history import codings
from dqirc.lowering.starts.feasibility import has_equal_start, starts_feasible
from dqirc.lowering.starts.request import Start, read_start
from dqirc.problem.constraints.groups import Arrangement, FixedSum, Group, groups_of, natural_group
from dqirc.problem.constraints.requirement import Requirement
from dqirc.problem.model.problem import Constraint, Problem
from dqirc.problem.model.program import ImaginaryTime, Program
from dqirc.support.diagnostics import CompileError


def mixer_groups(problem: Problem) -> list[Group]:
    by_mixer = [c for c in problem.constraints if c.method == "mixer"]
    return groups_of([Requirement(constraint, problem.variables) for constraint in by_mixer])


def enforce(
    program: Program,
    *,
    only_penalties: bool = False,
    without_mixer: Collection[int] = (),
    spare: float | None = inf,
    soft: bool = False,
) -> Program:
    """Decide each constraint that has no `reason` yet, and add the penalties and their slack.

    The constraints whose places are in `without_mixer` get none unless they ask for it. Slack and
    ancillas share the `spare` qubits. None stands for an operator, which can have only slack.
    """
    problem = program.problem
    if any(isinstance(statement, ImaginaryTime) for statement in program.statements):
        only_penalties, spare = True, None
    requirements = [Requirement(c, problem.variables) for c in problem.constraints]
    constraints = list(problem.constraints)
    open_places = []
    for place, constraint in enumerate(constraints):
        if constraint.reason is None or (only_penalties and constraint.method == "mixer"):
            if requirements[place].verdict is False:
                message = f"the constraint `{constraint.name}` can never hold"
                raise CompileError(message, "relax it, or widen a domain", constraint.location)
            if requirements[place].verdict:
                constraints[place] = replace(constraint, method="dropped", reason="it always holds")
            else:
                open_places.append(place)
    refusals = dict.fromkeys(open_places, "only penalties can act here")
    if not only_penalties:
        refusals = _give_mixers(program, constraints, requirements, open_places, without_mixer)
    decided = replace(problem, constraints=tuple(constraints))
    return replace(
        program, problem=with_penalties(decided, requirements, refusals, spare, soft=soft)
    )


def spare_qubits(program: Program, options: LoweringOptions) -> float:
    """Return the most qubits that the budget can leave beside those of the variables."""
    if options.max_qubits is None:
        return inf
    default = "binary" if options.encoding == "auto" else options.encoding
    encoded = (replace(v, encoding=v.encoding or default) for v in program.problem.variables)
    first = tuple(map(code_of, encoded))
    every = {first, *codings(program.statements, first).values()}
    return min(options.spare_qubits(codes) or 0 for codes in every)


def _give_mixers(
    program: Program,
    constraints: list[Constraint],
    requirements: Sequence[Requirement],
    open_places: Sequence[int],
    without_mixer: Collection[int],
) -> dict[int, str]:
    """Mark the constraints that get a mixer, and say of each other one why it does not."""
    start = read_start(program)
    asked = [r for c, r in zip(constraints, requirements, strict=True) if c.method == "mixer"]
    groups_of(asked)
    owners = {variable: r.constraint.name for r in asked for variable in r.sizes}
    refusals: dict[int, str] = {}
    # A mixer saves the most on alldiff, and on other constraints by their size.
    ranks = {
        p: (constraints[p].relation != "alldiff", -len(requirements[p].sizes)) for p in open_places
    }
    unpinned = (p for p in open_places if not (constraints[p].method or constraints[p].weight))
    bundles, settled = count_bundles(requirements, unpinned), set[int]()
    for place in sorted(open_places, key=ranks.__getitem__):
        constraint, requirement = constraints[place], requirements[place]
        if place in settled:
            continue
        if constraint.method == "mixer":
            constraints[place] = replace(constraint, reason="as written")
            continue
        group = None if constraint.method or constraint.weight else natural_group(requirement)
        members = bundles.get(place, [place])
        if place in bundles:
            (group,) = groups_of([requirements[member] for member in members])
        settled.update(members)
        found = (_refusal(requirements[member], group, start, owners) for member in members)
        refusal = next(filter(None, found), None)
        if refusal or any(member in without_mixer for member in members):
            refusals |= dict.fromkeys(members, refusal or "that compiles shallower")
        else:
            kinds = {Arrangement: "alldiff", FixedSum: "a fixed sum", Group: "one variable"}
            kind = kinds.get(type(group or Group(())), "counts of each value")
            reason = f"a strict mixer exists for {kind}"
            for member in members:
                constraints[member] = replace(constraints[member], method="mixer", reason=reason)
            owners |= dict.fromkeys(requirement.sizes, constraint.name)
    return dict(sorted(refusals.items()))


def _refusal(
    requirement: Requirement, group: Group | None, start: Start | None, owners: dict[int, str]
) -> str | None:
    if requirement.constraint.method or requirement.constraint.weight:
        return "as written"
    if group is None:
        return "its form has no cheap mixer"
    if shared := sorted(owners.keys() & requirement.sizes.keys()):
        return f"it shares variables with `{owners[shared[0]]}`, which has the mixer"
    if not starts_feasible(start, requirement):
        return "the circuit does not start within it"
    if start is not None and start.kind == "equal" and not has_equal_start(group):
        return "it has too many solutions to start in all of them"
    return None
