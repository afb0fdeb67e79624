"""The designs of mixer that the IR can name, and the partial mixers that each stands for.

To add a design, give it an entry in `DESIGNS`, and say in choice.py when it is taken.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from math import prod
from typing import Literal, NamedTuple, TypeAlias

from dqirc.encodings.code import Code
from dqirc.lowering.arithmetic.toffolis import TooFewAncillas
from dqirc.lowering.decisions import MixerDesign, by_variables
from dqirc.lowering.mixers import permutations
from dqirc.lowering.mixers.approximate import Formula, formula
from dqirc.lowering.mixers.constrained import searched_mixer, sum_mixer
from dqirc.lowering.mixers.guarded import guarded_sweep
from dqirc.lowering.mixers.partial import Partial, Placed
from dqirc.lowering.mixers.reflections import WEIGHTS, reflections_of
from dqirc.lowering.mixers.single import cycle_mixer, has_cycle, variable_mixer
from dqirc.problem.constraints.groups import SEARCHED_ENTRIES, Arrangement, FixedSum, Group, Guarded
from dqirc.problem.model.design import Reflection
from dqirc.support.diagnostics import CompileError
from dqirc.support.effort import GateSet

VariableMixer: TypeAlias = Literal["strict", "ry", "shift", "ring", "warm", "grover", "grover-each"]
_MEND = "change this `dqir.mixer`, or delete it so that `design-mixers` chooses again"


class PlacedFormula(NamedTuple):
    """An approximate mixer, on the variables of each row."""

    name: str
    formula: Formula
    rows: list[tuple[int, ...]]


@dataclass
class MixerPlan:
    """`formulas` are approximate, and follow the strict partial mixers."""

    strict: list[Placed] = field(default_factory=list)
    formulas: list[PlacedFormula] = field(default_factory=list)
    reflections: list[Reflection] = field(default_factory=list)
    ancillas: int = 0
    notes: dict[str, str] = field(default_factory=dict)


class Site(NamedTuple):
    """Where the design `name` is to act. `group` is None if no constraint ties the variables."""

    name: str
    variables: Sequence[int]
    group: Group | None
    codes: Sequence[Code]
    gate_set: GateSet
    ancillas: int = 0


class MixerKind(NamedTuple):
    """`build` may assume a site that `fits`, and `needs` tells the user which sites those are."""

    build: Callable[[Site], Sequence[Placed | PlacedFormula]]
    fits: Callable[[Site], bool]
    needs: str
    approximate: bool = False


def _scopes_by_code(site: Site) -> dict[Code, list[tuple[int, ...]]]:
    scopes: dict[Code, list[tuple[int, ...]]] = defaultdict(list)
    for variable in site.variables:
        if len(site.codes[variable]) > 1:
            scopes[site.codes[variable]].append((variable,))
    return scopes


def _each_strictly(site: Site) -> list[Placed]:
    def partials(code: Code) -> Sequence[Partial]:
        if site.name == "cycle":
            return cycle_mixer(code, site.gate_set)
        return variable_mixer(code, "y" if site.name == "ry" else "x", site.gate_set)

    return [
        Placed(partial, scope)
        for code, scopes in _scopes_by_code(site).items()
        for partial in partials(code)
        for scope in scopes
    ]


def _each_by_formula(site: Site) -> list[PlacedFormula]:
    return [
        PlacedFormula(site.name, formula(site.name, (code,)), scopes)
        for code, scopes in _scopes_by_code(site).items()
    ]


def _permuting(site: Site) -> list[Placed | PlacedFormula]:
    name, variables, codes, gate_set = site.name, site.variables, site.codes, site.gate_set
    parts: list[Placed | PlacedFormula] = []
    if name == "sppm":
        for pair in permutations.all_pairs(variables):
            parts.append(PlacedFormula(name, formula(name, tuple(codes[v] for v in pair)), [pair]))
    else:
        parts += permutations.design(name, variables, codes, gate_set)
    return [*parts, *permutations.fresh_values(name, variables, codes, gate_set)]


def _trading(site: Site) -> list[Placed]:
    assert isinstance(site.group, FixedSum)
    return sum_mixer(site.group, site.variables, site.codes, site.gate_set)


def _trading_across(site: Site) -> list[Placed]:
    chains = [site.variables, *permutations.chords(site.variables)]
    return [placed for chain in chains for placed in _trading(site._replace(variables=chain))]


def _searching(site: Site) -> list[Placed]:
    assert site.group
    return list(searched_mixer(site.group, site.codes, site.gate_set))


def _guarding(site: Site) -> list[Placed]:
    assert isinstance(site.group, Guarded)
    try:
        sweep = guarded_sweep(site.group.moves, tuple(site.codes), site.gate_set, site.ancillas)
    except TooFewAncillas:
        location = site.group.requirements[0].constraint.location
        raise CompileError("the `guarded` mixer needs more ancillas", _MEND, location) from None
    return sweep.parts


def connectivity(design: str, group: Group | None) -> str | None:
    """Say of a guarded mixer whether it is known to reach every solution, and why."""
    if design != "guarded" or not isinstance(group, Guarded):
        return None
    proof = group.moves.proof
    return f"connected, as {proof}" if proof else "not proved to be connected"


def _is_free(site: Site) -> bool:
    return site.group is None


def _is_permutable(site: Site) -> bool:
    allowed = ("sppm", *permutations.designs(site.variables, site.codes, None))
    return isinstance(site.group, Arrangement) and site.name in allowed


def is_searchable(group: Group | None) -> bool:
    """Say whether the group is small enough to search for moves."""
    return group is not None and prod(group.sizes.values()) <= SEARCHED_ENTRIES


_FREE = "variables that are in no constraint with a mixer"
_ALLDIFF = "the variables of one alldiff with a mixer"
DESIGNS = {
    "strict": MixerKind(_each_strictly, _is_free, _FREE),
    "ry": MixerKind(_each_strictly, _is_free, _FREE),
    "cycle": MixerKind(
        _each_strictly,
        lambda site: _is_free(site) and all(has_cycle(site.codes[v]) for v in site.variables),
        f"one-hot {_FREE}, of four values or more",
    ),
    "shift": MixerKind(_each_by_formula, _is_free, _FREE, approximate=True),
    "ring": MixerKind(_each_by_formula, _is_free, _FREE, approximate=True),
    "swap": MixerKind(_permuting, _is_permutable, f"{_ALLDIFF}, in one encoding"),
    "gray": MixerKind(_permuting, _is_permutable, f"{_ALLDIFF}, in the binary or gray encoding"),
    "values": MixerKind(_permuting, _is_permutable, _ALLDIFF),
    "sppm": MixerKind(_permuting, _is_permutable, _ALLDIFF, approximate=True),
    "trade": MixerKind(
        _trading,
        lambda site: isinstance(site.group, FixedSum),
        "the variables of one fixed sum with a mixer",
    ),
    "chords": MixerKind(
        _trading_across,
        lambda site: isinstance(site.group, FixedSum),
        "the variables of one fixed sum with a mixer",
    ),
    "guarded": MixerKind(
        _guarding,
        lambda site: isinstance(site.group, Guarded),
        "the variables of constraints with a mixer, other than one alldiff or one fixed sum",
    ),
    "search": MixerKind(
        _searching,
        lambda site: is_searchable(site.group),
        f"the variables of constraints with a mixer, and at most {SEARCHED_ENTRIES:,} assignments",
    ),
}


def first_approximate(designs: Sequence[MixerDesign]) -> MixerDesign | None:
    listed = (mixer for mixer in designs if mixer.design in DESIGNS)
    return next((mixer for mixer in listed if DESIGNS[mixer.design].approximate), None)


def plan_mixer(
    designs: Sequence[MixerDesign],
    groups: Sequence[Group],
    codes: Sequence[Code],
    gate_set: GateSet,
) -> MixerPlan:
    """Build the designs in their order. Refuse any that would not keep the constraints."""
    plan = MixerPlan(ancillas=sum(mixer.ancillas for mixer in designs))
    for mixer in designs:
        if mixer.design in WEIGHTS:
            plan.reflections += reflections_of(mixer, groups, codes)
    designs = [mixer for mixer in designs if mixer.design not in WEIGHTS]
    for mixer, site in zip(designs, _sites(designs, groups, codes, gate_set), strict=True):
        for part in DESIGNS[mixer.design].build(site):
            if isinstance(part, PlacedFormula):
                plan.formulas.append(part)
            elif part.partial.ancillas > plan.ancillas:
                message = f"the `{mixer.design}` mixer needs an ancilla"
                raise CompileError(message, "give it `ancillas = 1`", mixer.location)
            else:
                plan.strict.append(part)
        if site.group and (description := permutations.DESCRIPTIONS.get(mixer.design)):
            plan.notes[f"mixer of {site.group.requirements[0].constraint.name}"] = description
        if site.group and (claim := connectivity(mixer.design, site.group)):
            plan.notes[f"mixer of {site.group.requirements[0].constraint.name}"] = (
                f"guarded moves, {claim}"
            )
    return plan


def _sites(
    designs: Sequence[MixerDesign],
    groups: Sequence[Group],
    codes: Sequence[Code],
    gate_set: GateSet,
) -> Iterator[Site]:
    owners = by_variables(groups)
    tied = {variable for group in groups for variable in group.sizes}
    ancillas = sum(mixer.ancillas for mixer in designs)
    for mixer in designs:
        kind, group = DESIGNS[mixer.design], owners.get(frozenset(mixer.variables))
        site = Site(mixer.design, mixer.variables, group, codes, gate_set, ancillas)
        if not ((group or tied.isdisjoint(mixer.variables)) and kind.fits(site)):
            message = f"the `{mixer.design}` mixer needs {kind.needs}"
            raise CompileError(message, _MEND, mixer.location)
        yield site
