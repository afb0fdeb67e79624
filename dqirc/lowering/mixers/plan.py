"""The whole mixer of a problem: which partial mixers act on which variables."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Literal, TypeAlias

from dqirc.encodings.code import Code
from dqirc.lowering.mixers import permutations
from dqirc.lowering.mixers.approximate import Formula, formula
from dqirc.lowering.mixers.constrained import searched_mixer, sum_mixer
from dqirc.lowering.mixers.partial import Placed
from dqirc.lowering.mixers.permutations import PermutationMixer
from dqirc.lowering.mixers.single import variable_mixer
from dqirc.problem.constraints.groups import Arrangement, FixedSum, Group
from dqirc.support.diagnostics import CompileError
from dqirc.support.effort import Objective

VariableMixer: TypeAlias = Literal["strict", "ry", "shift", "ring"]


@dataclass(frozen=True)
class MixerChoice:
    """`spare` is how many ancillas may be used, or None for any number."""

    mixer: VariableMixer = "strict"
    permutation_mixer: PermutationMixer = "auto"
    optimize: Objective = "depth"
    spare: int | None = None


@dataclass
class MixerPlan:
    """`formulas` are approximate, and follow the strict partial mixers."""

    strict: list[Placed] = field(default_factory=list)
    formulas: list[tuple[str, Formula, list[tuple[int, ...]]]] = field(default_factory=list)
    ancillas: int = 0
    notes: dict[str, str] = field(default_factory=dict)


def is_approximate(choice: MixerChoice, groups: Sequence[Group], variables: int) -> bool:
    arranged = any(isinstance(group, Arrangement) for group in groups)
    free = variables > sum(len(group.sizes) for group in groups)
    return (free and choice.mixer in ("shift", "ring")) or (
        arranged and choice.permutation_mixer == "sppm"
    )


def plan_mixer(groups: Sequence[Group], codes: Sequence[Code], choice: MixerChoice) -> MixerPlan:
    plan = MixerPlan()
    grouped = {variable for group in groups for variable in group.sizes}
    free: dict[Code, list[tuple[int, ...]]] = defaultdict(list)
    for variable, code in enumerate(codes):
        if variable not in grouped and len(code) > 1:
            free[code].append((variable,))
    for code, scopes in free.items():
        if choice.mixer in ("shift", "ring"):
            plan.formulas.append((choice.mixer, formula(choice.mixer, (code,)), scopes))
        else:
            partials = variable_mixer(code, "y" if choice.mixer == "ry" else "x")
            plan.strict += (Placed(partial, scope) for partial in partials for scope in scopes)
    for group in groups:
        if isinstance(group, Arrangement):
            _add_arrangement(plan, group, codes, choice)
        else:
            plan.strict += group_mixer(group, codes)
    return plan


def group_mixer(group: Group, codes: Sequence[Code]) -> list[Placed]:
    return sum_mixer(group, codes) if isinstance(group, FixedSum) else searched_mixer(group, codes)


def _add_arrangement(
    plan: MixerPlan, group: Arrangement, codes: Sequence[Code], choice: MixerChoice
) -> None:
    variables, constraint = group.variables, group.requirements[0].constraint
    name: str = choice.permutation_mixer
    if name == "sppm":
        for pair in permutations.all_pairs(variables):
            plan.formulas.append((name, formula(name, tuple(codes[v] for v in pair)), [pair]))
    else:
        if name == "auto":
            name = permutations.cheapest_design(variables, codes, choice.spare, choice.optimize)
        elif name not in permutations.designs(variables, codes, choice.spare):
            needs = {"swap": "one encoding and an ancilla", "gray": "the binary or gray encoding"}
            message = f"the `{name}` permutation mixer needs {needs[name]}"
            raise CompileError(message, "use --permutation-mixer auto", constraint.location)
        plan.strict += permutations.design(name, variables, codes)
        plan.notes[f"mixer of {constraint.name}"] = permutations.DESCRIPTIONS[name]
    if name == "swap":
        wanted = plan.ancillas + len(variables) // 2 if choice.optimize == "depth" else 1
        plan.ancillas = min(wanted, choice.spare or wanted)
    if group.levels > len(variables):
        plan.strict += permutations.fresh_values(variables, codes)
