"""Mixers that keep variables all different, and reach every arrangement of their values."""

from __future__ import annotations

from collections.abc import Sequence
from functools import lru_cache
from itertools import combinations, pairwise
from typing import Literal, TypeAlias

from dqirc.encodings.code import Code
from dqirc.encodings.named import code_for
from dqirc.lowering.mixers.partial import (
    Partial,
    Placed,
    in_layers,
    pair_mixer,
    pair_mixers,
    placed_gates,
    registers_for,
)
from dqirc.lowering.mixers.swaps import register_swap, swap_needs_ancilla
from dqirc.support.effort import GateSet, Objective
from dqirc.support.rounds import chain_links, rounds_of
from dqirc.synthesis.circuit.gates import cx, inverse, moved

PermutationMixer: TypeAlias = Literal["auto", "swap", "gray", "values", "sppm"]
DESCRIPTIONS = {
    "swap": "swaps of neighbouring registers",
    "gray": "swaps of neighbouring values between all pairs of positions",
    "values": "swaps of all pairs of values between neighbouring positions",
}
# With more levels than this, nothing comes near the register swap.
_CLOSE_CONTEST = 4


@lru_cache(maxsize=64)
def value_swaps(codes: tuple[Code, Code], gate_set: GateSet, *, neighbours: bool) -> list[Partial]:
    """|k, l> with |l, k>. In one-hot each is a rotation on four qubits."""
    levels = range(len(codes[0]))
    pairs = pairwise(levels) if neighbours else combinations(levels, 2)
    return pair_mixers(codes, [((k, other), (other, k)) for k, other in pairs], gate_set)


def chords(variables: Sequence[int]) -> list[tuple[int, int]]:
    """Return the links that close a chain into a ring, and join each place to the opposite one."""
    if len(variables) < 4:
        return []
    across = zip(variables, variables[(len(variables) + 1) // 2 :], strict=False)
    return [(variables[0], variables[-1]), *across]


def all_pairs(variables: Sequence[int]) -> list[tuple[int, int]]:
    pairs = list(combinations(variables, 2))
    return [pair for _, pair in sorted(zip(rounds_of(pairs), pairs, strict=True))]


def designs(variables: Sequence[int], codes: Sequence[Code], spare: int | None) -> list[str]:
    """The names of those that these codes and this many ancillas allow."""
    own = [codes[variable] for variable in variables]
    has_room = spare != 0 or not swap_needs_ancilla(own[0])
    found = ["swap"] if len({code.codewords for code in own}) == 1 and has_room else []
    found += ["gray"] if all(code.name in ("binary", "gray") for code in own) else []
    return [*found, "values"]


def design(
    name: str, variables: Sequence[int], codes: Sequence[Code], gate_set: GateSet
) -> list[Placed]:
    if name == "swap":
        swap = register_swap(codes[variables[0]], gate_set)
        return [Placed(swap, link) for link in chain_links(variables)]
    if name == "values":
        return [
            Placed(partial, (u, v))
            for u, v in chain_links(variables)
            for partial in value_swaps((codes[u], codes[v]), gate_set, neighbours=False)
        ]
    gray = code_for("gray", len(codes[variables[0]]))
    conversion = [cx(qubit + 1, qubit) for qubit in range(gray.width - 1)]
    there, back = Partial((), tuple(conversion)), Partial((), tuple(inverse(conversion)))
    binary = [(variable,) for variable in variables if codes[variable].name == "binary"]
    swaps = value_swaps((gray, gray), gate_set, neighbours=True)
    return [
        *(Placed(there, scope) for scope in binary),
        *(Placed(partial, pair) for pair in all_pairs(variables) for partial in swaps),
        *(Placed(back, scope) for scope in binary),
    ]


def cheapest_design(
    variables: Sequence[int],
    codes: Sequence[Code],
    spare: int | None,
    objective: Objective,
    gate_set: GateSet,
) -> str:
    names = designs(variables, codes, spare)
    if names[0] == "swap" and len(codes[variables[0]]) > _CLOSE_CONTEST:
        return "swap"
    own = [codes[variable] for variable in variables]
    places = range(len(own))
    registers, ancillas = registers_for(own, min(len(own) // 2, spare or len(own)))

    def rank(name: str) -> tuple[int, int]:
        parts = design(name, places, own, gate_set) + fresh_values(name, places, own, gate_set)
        return placed_gates(parts, registers, ancillas).resources().rank(objective, gate_set)

    return min(reversed(names), key=rank)


def fresh_values(
    name: str, variables: Sequence[int], codes: Sequence[Code], gate_set: GateSet
) -> list[Placed]:
    """Return the steps to values that no variable holds, which the design `name` needs beside it.

    Swaps of registers can bring any value to the first variable, so it alone need step. `gray` and
    `sppm` swap only neighbouring values, which a spare one can keep apart, so there each steps.
    """
    if len(codes[variables[0]]) <= len(variables):
        return []
    return [
        placed
        for mover in (variables if name in ("gray", "sppm") else variables[:1])
        for placed in _steps_of_first(
            [mover, *(v for v in variables if v != mover)], codes, gate_set
        )
    ]


def _steps_of_first(
    variables: Sequence[int], codes: Sequence[Code], gate_set: GateSet
) -> list[Placed]:
    """The first variable steps to a neighbouring value that no other holds.

    It turns by the angle, and back again for each other variable on either value. Among feasible
    states at most one is, so no ancilla is needed.
    """
    own = [codes[variable] for variable in variables]
    registers, _ = registers_for(own, 0)
    partials = []
    for k in range(len(own[0]) - 1):
        circuit = list(pair_mixer(own[:1], [((k,), (k + 1,))], gate_set).circuit)
        for code, register in zip(own[1:], registers[1:], strict=True):
            blocked = _blocked_step((own[0], code), k, gate_set)
            circuit += moved(inverse(blocked.circuit), [*registers[0], *register])
        partials.append(Partial((((k,), (k + 1,)),), tuple(circuit), exclusive=True))
    return [Placed(partial, tuple(variables)) for partial in in_layers(partials)]


@lru_cache(maxsize=1024)
def _blocked_step(codes: tuple[Code, Code], k: int, gate_set: GateSet) -> Partial:
    return pair_mixer(codes, [((k, held), (k + 1, held)) for held in (k, k + 1)], gate_set)
