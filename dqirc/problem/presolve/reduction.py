"""Presolve: the steps in their order, and what each may touch.

Every variable and every constraint keeps its place in the problem. The feasible assignments, and
the objective at each of them, stay exactly the same. The objective decides nothing but whether a
substitution is worth its gates.
"""

from __future__ import annotations

from collections.abc import Collection, Mapping
from dataclasses import replace

from dqirc.problem.model import program as model
from dqirc.problem.model.problem import Constraint, Problem
from dqirc.problem.presolve import pins
from dqirc.problem.presolve.clashes import refuse_clashes
from dqirc.problem.presolve.definitions import Definitions
from dqirc.problem.presolve.implication import implications
from dqirc.problem.presolve.propagation import Propagation, whole_domain
from dqirc.problem.presolve.rewriting import restricted, with_definitions
from dqirc.problem.presolve.rules import Domain, Rule, rules_of
from dqirc.problem.presolve.tightening import tightened


def presolve(
    program: model.Program, *, mixers: bool = True, fixed: Mapping[int, int] | None = None
) -> model.Program:
    """Return the program with a smaller problem, or the same object if nothing can be done.

    With `mixers`, no domain is narrowed in a way that would cost a constraint its mixer. The
    variables in `fixed`, which no statement may name, are first given those levels. Raises
    CompileError if the constraints are found to clash.
    """
    named = pins.named_variables(program.statements)
    if not named.isdisjoint(fixed or ()):
        raise ValueError("a variable that the circuit names cannot be fixed")
    problem = restricted(program.problem, {v: (level,) for v, level in (fixed or {}).items()})
    if problem.constraints and pins.is_open(program):
        mixers &= not any(isinstance(s, model.ImaginaryTime) for s in program.statements)
        reduction = _Reduction(problem, named, mixers)
        reduction.narrow_domains()
        reduction.substitute_definitions()
        reduction.simplify_constraints()
        problem = reduction.problem
    return program if problem is program.problem else replace(program, problem=problem)


class _Reduction:
    def __init__(self, problem: Problem, named: Collection[int], mixers: bool) -> None:
        self.problem, self.rules, self.mixers = problem, rules_of(problem), mixers
        # The circuit may break a constraint on a variable that it names, so nothing rests on one.
        exposed = [rule for rule in self.rules if any(v in named for v in rule.scope)]
        self.exposed = {rule.place for rule in exposed}
        self.pinned = {*named, *(variable for rule in exposed for variable in rule.scope)}
        self.pinned.update(i for i, v in enumerate(problem.variables) if pins.has_own_code(v))

    def narrow_domains(self) -> None:
        propagation = Propagation(self._free_rules())
        # Constraints with a weight may be wishes that are known to conflict.
        refuse_clashes([r for r in self._live_rules() if not r.constraint.weight], propagation)
        domains = propagation.domains
        for rule in self._written_rules():
            sizes = zip(rule.scope, rule.form.sizes.values(), strict=True)
            if rule.form.narrowed(tuple(domains.get(v, whole_domain(n)) for v, n in sizes)) is None:
                self.pinned.update(rule.scope)
        kept: dict[int, Domain] = {v: left for v, left in domains.items() if v not in self.pinned}
        if all(len(left) == self.problem.variables[v].levels for v, left in kept.items()):
            return
        for rule in self._mixer_rules():
            kept |= pins.domains_for_mixer(rule, kept, self.pinned)
        before = self.rules
        self._update(restricted(self.problem, kept))
        self._drop(
            {
                rule.place: "presolve left only values that meet it"
                for rule in self._free_rules()
                if rule.form.always_holds and not before[rule.place].form.always_holds
            }
        )

    def substitute_definitions(self) -> None:
        written = {variable for rule in self._written_rules() for variable in rule.scope}
        # An alldiff can hold only variables.
        written.update(v for constraint in self.problem.constraints for v in constraint.variables)
        found = Definitions(self.problem, self._free_rules(), self.pinned | written)
        self._update(with_definitions(self.problem, found.levels))
        names = {place: self.problem.variables[v].name for v, place in found.sources.items()}
        self._drop({place: f"it defines `{name}`" for place, name in names.items()})

    def simplify_constraints(self) -> None:
        """Drop the constraints that others imply, and tighten those that are left."""
        rules = [rule for rule in self._free_rules() if not rule.form.always_holds]
        needed = {rule.place for rule in self._mixer_rules()}
        needed.update(rule.place for rule in rules if rule.constraint.method)
        reasons: dict[int, str] = {}
        for strong, weak in implications(rules):
            if weak.place not in needed and strong.place not in reasons:
                reasons.setdefault(weak.place, f"it follows from `{strong.constraint.name}`")
        self._drop(reasons)
        self._replace(dict(tightened(rule for rule in rules if rule.place not in reasons)))

    def _live_rules(self) -> list[Rule]:
        return [rule for rule in self.rules if rule.constraint.method != "dropped"]

    def _is_free(self, rule: Rule) -> bool:
        return rule.place not in self.exposed and pins.is_left_to_compiler(rule.constraint)

    def _free_rules(self) -> list[Rule]:
        """Return the rules that presolve may reason from, and rewrite."""
        return [rule for rule in self.rules if self._is_free(rule)]

    def _written_rules(self) -> list[Rule]:
        """Return the rules that must be enforced as they were written."""
        return [rule for rule in self._live_rules() if not self._is_free(rule)]

    def _mixer_rules(self) -> list[Rule]:
        return pins.mixer_rules(self.rules) if self.mixers else []

    def _update(self, problem: Problem) -> None:
        if problem is not self.problem:
            self.problem, self.rules = problem, rules_of(problem)

    def _drop(self, reasons: Mapping[int, str]) -> None:
        old = self.problem.constraints
        new = {p: replace(old[p], method="dropped", reason=why) for p, why in reasons.items()}
        self._replace(new)
        self.rules = [
            r._replace(constraint=new[r.place]) if r.place in new else r for r in self.rules
        ]

    def _replace(self, new: Mapping[int, Constraint]) -> None:
        if new:
            constraints = tuple(new.get(p, old) for p, old in enumerate(self.problem.constraints))
            self.problem = replace(self.problem, constraints=constraints)
