"""Checking what a file says that presolve did, against the constraints of the source.

If the source has few assignments, all are tried, and no reasoning of presolve's is relied on.
Otherwise the removed values are derived again from the source. Each definition must be the only
solution of some constraint.
"""

from __future__ import annotations

from collections.abc import Mapping
from math import prod

import numpy as np

from dqirc.problem.algebra.expression import Expr
from dqirc.problem.algebra.table import grid
from dqirc.problem.constraints.requirement import Requirement
from dqirc.problem.model.problem import Problem
from dqirc.problem.presolve.propagation import Propagation
from dqirc.problem.presolve.rewriting import restricted, unpadded, with_definitions
from dqirc.problem.presolve.rules import Domain
from dqirc.tools.verify.outcome import Unchecked, Wrong
from dqirc.tools.verify.penalty_check import assignments, canonical_rules

_TRIED_IN_FULL = 2**18


class Presolved:
    """The source's problem beside the file's, which has the same variables or less of them."""

    def __init__(self, source: Problem, recorded: Problem) -> None:
        self.source = source
        pairs = enumerate(zip(source.variables, recorded.variables, strict=True))
        self.kept: dict[int, Domain] = {
            index: tuple(k for k, value in enumerate(own.values) if value in left)
            for index, (own, theirs) in pairs
            if len(left := set(theirs.values)) < len(own.values)
        }
        self.narrowed = restricted(source, self.kept)
        bare = Problem(recorded.variables, definitions=recorded.definitions)
        self.levels: dict[int, Expr] = {
            variable: level
            for variable, level in unpadded(bare).definitions
            if not source.variables[variable].defined
        }

    def problem(self) -> Problem:
        """Return the source's problem on the file's domains, with the file's definitions."""
        return with_definitions(self.narrowed, self.levels)

    def check(self) -> str:
        findings = [self._check_domains()] if self.kept else []
        return "; ".join(findings + ([self._check_definitions()] if self.levels else []))

    def _check_domains(self) -> str:
        source = self.source
        sizes = {v: source.variables[v].levels for c in source.constraints for v in c.scope}
        sizes |= {variable: source.variables[variable].levels for variable in self.kept}
        if prod(sizes.values()) > _TRIED_IN_FULL:
            rules = [rule for rule in canonical_rules(source) if not rule.constraint.weight]
            possible = Propagation(rules).domains
            for variable, kept in self.kept.items():
                if variable not in possible or not set(possible[variable]) <= set(kept):
                    name = source.variables[variable].name
                    raise Unchecked(f"nothing shows that `{name}` cannot have the removed values")
            return "the constraints rule out each removed value"
        levels, feasible = grid(sizes), np.ones((), bool)
        for constraint in source.constraints:
            feasible = feasible & Requirement(constraint, source.variables).holds(levels)
        for variable, kept in self.kept.items():
            lost = feasible & ~np.isin(levels[variable], kept)
            if lost.any():
                own = source.variables[variable]
                value = own.values[np.broadcast_to(levels[variable], lost.shape)[lost][0]]
                raise Wrong(f"the file has lost feasible states in which {own.name} = {value!r}")
        return "no feasible state has a removed value"

    def _check_definitions(self) -> str:
        """Each needs a constraint in which it is the only defined variable not yet checked."""
        waiting, sampled, constraints = set(self.levels), False, self.narrowed.constraints
        while waiting:
            before = len(waiting)
            for constraint in constraints:
                if len(unknown := [v for v in constraint.scope if v in waiting]) == 1:
                    requirement = Requirement(constraint, self.narrowed.variables)
                    agrees, whole = _defines(requirement, unknown[0], self.levels, self.narrowed)
                    if agrees:
                        waiting.remove(unknown[0])
                        sampled |= not whole
            if len(waiting) == before:
                name = self.source.variables[min(waiting)].name
                raise Wrong(f"no constraint makes `{name}` the function that the file says")
        return f"each definition holds on {'sampled states' if sampled else 'every state'}"


def _defines(
    requirement: Requirement, variable: int, functions: Mapping[int, Expr], problem: Problem
) -> tuple[bool, bool]:
    """Say whether it holds just at the variable's function, and whether all states were tried."""
    scope = requirement.constraint.scope
    free = {u for v in scope for u in (functions[v].sizes if v in functions else [v])}
    rows, count, whole = assignments(problem, sorted(free))
    size = problem.variables[variable].levels
    for defined in functions.keys() & scope:
        rows[defined] = np.rint(np.broadcast_to(functions[defined].evaluate(rows), count)).astype(
            int
        )
        if not ((rows[defined] >= 0) & (rows[defined] < problem.variables[defined].levels)).all():
            return False, whole
    # A domain that is too long to try in full is tried around the level that is due.
    trials = (rows[variable] + np.arange(-32, 33)[:size, None]) % size
    trials = np.vstack([trials, rows[variable]])
    holds = requirement.holds({**rows, variable: trials})
    return bool((holds == (trials == rows[variable])).all()), whole
