"""Choosing the design of the mixer of each variable and each group."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial

from dqirc.encodings.code import Code
from dqirc.lowering.arithmetic.toffolis import TooFewAncillas
from dqirc.lowering.decisions import MixerDesign, by_variables
from dqirc.lowering.mixers import permutations
from dqirc.lowering.mixers.constrained import searched_mixer
from dqirc.lowering.mixers.guarded import guarded_sweep
from dqirc.lowering.mixers.plan import is_searchable
from dqirc.lowering.mixers.reflections import OVER_GROUPS
from dqirc.lowering.mixers.single import has_cycle
from dqirc.lowering.mixers.swaps import swap_needs_ancilla
from dqirc.lowering.options import LoweringOptions
from dqirc.problem.constraints.groups import Arrangement, FixedSum, Group, Guarded
from dqirc.support.diagnostics import CompileError, warn

# A unit moves two places a layer, so three layers take it along a chain of this many variables.
_CROSSED_CHAIN = 7


def design_mixers(
    groups: Sequence[Group],
    codes: Sequence[Code],
    options: LoweringOptions,
    decided: Sequence[MixerDesign] = (),
    *,
    has_objective: bool,
) -> list[MixerDesign]:
    """Return designs for the variables that those in `decided` leave out."""
    taken = {variable for mixer in decided for variable in mixer.variables}
    if options.mixer in OVER_GROUPS:
        left = tuple(variable for variable in range(len(codes)) if variable not in taken)
        return [MixerDesign(left, options.mixer)] if left else []
    groups = [group for group in groups if taken.isdisjoint(group.sizes)]
    taken.update(*(group.sizes for group in groups))
    free = tuple(variable for variable in range(len(codes)) if variable not in taken)
    cycled = tuple(v for v in free if has_objective and _gains_from_cycle(codes[v], options))
    plain = tuple(sorted(set(free) - set(cycled)))
    designs = [MixerDesign(*own) for own in ((plain, options.mixer), (cycled, "cycle")) if own[0]]
    spare, shared = options.spare_qubits(codes), sum(mixer.ancillas for mixer in decided)
    for group in groups:
        name, ancillas = "trade" if isinstance(group, FixedSum) else "search", 0
        if name == "trade" and _gains_from_chords(group, codes, options):
            name = "chords"
        if isinstance(group, Arrangement):
            name = _permutation_design(group, codes, options)
        if name == "swap" and swap_needs_ancilla(codes[group.variables[0]]):
            # Swaps run side by side if each has an ancilla. For few CX, one serves them all.
            wanted = shared + len(group.sizes) // 2 if options.favours_depth else 1
            ancillas = max(0, min(wanted, spare or wanted) - shared)
            shared += ancillas
        if isinstance(group, Guarded):
            name, wanted = _design_for_any(group, codes, options)
            ancillas = max(0, wanted - shared)
            shared += ancillas
        location = group.requirements[0].constraint.location
        designs.append(MixerDesign(tuple(group.sizes), name, ancillas, location))
    return designs


def _gains_from_cycle(code: Code, options: LoweringOptions) -> bool:
    """Say whether to close a chain of levels, for two more gates, in a search for an optimum.

    The uniform start is then the mixer's top state. On packing 6 items in 4 bins, that gave 1.15 to
    1.3 times the chance of an optimum at three layers. Whoever asks for the least depth or gates
    keeps the chain.
    """
    is_default = options.mixer == "strict" and options.optimize == "balanced"
    return is_default and has_cycle(code)


def _gains_from_chords(group: Group, codes: Sequence[Code], options: LoweringOptions) -> bool:
    """Say whether a fixed sum is a long chain of bits, on which a further link takes two gates.

    On choosing a third of 9 to 14 bits, chords gave 1.3 to 2 times the chance of an optimum at
    three layers, with errors counted. Whoever asks for the least depth or gates gets none.
    """
    bits = all(codes[variable].width == 1 for variable in group.sizes)
    return bits and len(group.sizes) > _CROSSED_CHAIN and options.optimize == "balanced"


def _design_for_any(
    group: Guarded, codes: Sequence[Code], options: LoweringOptions
) -> tuple[str, int]:
    """Return the design with the fewest gates that the qubit budget allows, and its ancillas."""
    build = partial(guarded_sweep, group.moves, tuple(codes), options.gates)
    try:
        sweep = build(options.spare_qubits(codes))
    except TooFewAncillas:
        if is_searchable(group):
            return "search", 0
        constraint = group.requirements[0].constraint
        qubits = sum(code.width for code in codes) + build(None).ancillas
        raise CompileError(
            f"the mixer of `{constraint.name}` has no room for its ancillas",
            f"raise --max-qubits to {qubits}, or write `by penalty`",
            constraint.location,
        ) from None
    if not is_searchable(group):
        return "guarded", sweep.ancillas
    if not group.moves.proof:
        return "search", 0
    if not any(part.guard for part, _ in sweep.parts):
        return "guarded", sweep.ancillas
    # A search takes no ancillas, but its moves can take a gate for each state of what they read.
    # Both are counted in CX, so that the moves do not depend on the gate set.
    left = guarded_sweep(group.moves, tuple(codes), "cx", None).two_qubit
    for part, _ in searched_mixer(group, codes, "cx"):
        if (left := left - part.gates.resources().two_qubit) < 0:
            return "guarded", sweep.ancillas
    return "search", 0


def _permutation_design(group: Arrangement, codes: Sequence[Code], options: LoweringOptions) -> str:
    name, spare = options.permutation_mixer, options.spare_qubits(codes)
    if name == "auto":
        return permutations.cheapest_design(
            group.variables, codes, spare, options.optimize, options.gates
        )
    if name not in ("sppm", *permutations.designs(group.variables, codes, spare)):
        needs = {"swap": "one encoding and an ancilla", "gray": "the binary or gray encoding"}
        raise CompileError(
            f"the `{name}` permutation mixer needs {needs[name]}",
            "use --permutation-mixer auto",
            group.requirements[0].constraint.location,
        )
    return name


def warn_of_unproved(designs: Sequence[MixerDesign], groups: Sequence[Group]) -> None:
    """Warn of each guarded mixer that may be unable to reach the optimum."""
    owners = by_variables(groups)
    for mixer in (mixer for mixer in designs if mixer.design == "guarded"):
        group = owners[frozenset(mixer.variables)]
        if isinstance(group, Guarded) and not group.moves.proof:
            doubt = "is not proved to reach every solution"
            if group.moves.is_frozen:
                doubt = "has no move from the solution that was found to start in"
            name = group.requirements[0].constraint.name
            mend = "write `by penalty` if the optimum must be within reach"
            warn(f"the mixer of `{name}` {doubt}", mend, mixer.location)


def is_approximate(options: LoweringOptions, groups: Sequence[Group], variables: int) -> bool:
    """Say whether these options give any of this many variables an approximate mixer."""
    arranged = any(isinstance(group, Arrangement) for group in groups)
    free = variables > sum(len(group.sizes) for group in groups)
    return (free and options.mixer in ("shift", "ring")) or (
        arranged and options.permutation_mixer == "sppm"
    )
