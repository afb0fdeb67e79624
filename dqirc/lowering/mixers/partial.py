"""A partial mixer: what it does to levels, and the gates that do it."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property, reduce
from itertools import accumulate, cycle, groupby, islice, pairwise, product
from operator import mul
from typing import Literal, NamedTuple

import numpy as np

from dqirc.encodings.code import Code
from dqirc.lowering.mixers.two_level import two_level
from dqirc.problem.algebra.operator import Operator, table_operator
from dqirc.problem.model.design import Move, Turn
from dqirc.support.effort import GateSet
from dqirc.synthesis.circuit.angle import OPEN
from dqirc.synthesis.circuit.gates import Gate, Gates
from dqirc.synthesis.circuit.pauli_terms import Registers

Levels = tuple[int, ...]
LevelPair = tuple[Levels, Levels]


@dataclass(frozen=True, eq=False)
class Partial:
    """At the angle b, exp(-i b (|u><v| + |v><u|)) for each of the disjoint `pairs` (u, v).

    With `axis` y it is the real rotation from u to v instead. If it `swaps`, it is
    exp(-i b SWAP) of its two variables. If it is `exclusive`, the pairs are of its first variable,
    and turn only where no other holds either level. The gates are on the variables' qubits laid
    end to end, then on `ancillas` more. `bit` is given if the pairs are just the flips of that bit.

    If `moving` is given, only that many of the variables move, and the rest are read. Such partial
    mixers all use the first ancillas, and may leave a running sum there for the next. With a
    `guard` they act only where they stay feasible, and it returns the indicator of those states.
    """

    pairs: tuple[LevelPair, ...]
    circuit: tuple[Gate, ...]
    axis: str = "x"
    swaps: bool = False
    exclusive: bool = False
    ancillas: int = 0
    bit: int | None = None
    moving: int | None = None
    guard: Callable[[], Operator] | None = None

    @cached_property
    def gates(self) -> Gates:
        return Gates.of(self.circuit)

    @cached_property
    def turn(self) -> Turn:
        """What this does to assignments, for the record that the QASM carries."""
        if self.swaps:
            return Turn("swap", guarded=bool(self.guard))
        kind: Literal["x", "y"] = "y" if self.axis == "y" else "x"
        if self.bit is not None:
            return Turn(kind, bit=self.bit)
        return Turn(kind, self.pairs, exclusive=self.exclusive, guarded=bool(self.guard))


def joint_word(codes: Sequence[Code], levels: Levels) -> int:
    shifts = accumulate((code.width for code in codes), initial=0)
    return sum(c.words[k] << shift for c, k, shift in zip(codes, levels, shifts, strict=False))


def reachable_words(codes: Sequence[Code], pairs: Iterable[LevelPair]) -> tuple[int, set[int]]:
    """The qubits that tell these pairs from all other valid states, and what those can hold."""
    masks = [0] * len(codes)
    for pair in pairs:
        for axis, (k, other) in enumerate(zip(*pair, strict=True)):
            masks[axis] |= codes[axis].transfer_mask(k, other)
    shifts = list(accumulate((code.width for code in codes), initial=0))
    parts = [
        sorted({(word & mask) << shift for word in code.words})
        for code, mask, shift in zip(codes, masks, shifts, strict=False)
    ]
    joint = sum(mask << shift for mask, shift in zip(masks, shifts, strict=False))
    return joint, set(map(sum, product(*parts)))


def pair_mixer(
    codes: Sequence[Code], pairs: Sequence[LevelPair], gate_set: GateSet, axis: str = "x"
) -> Partial:
    """Mix pairs whose codewords all differ in the same qubits. Other valid states stay put."""
    mask, reachable = reachable_words(codes, pairs)
    words = [(joint_word(codes, u) & mask, joint_word(codes, v) & mask) for u, v in pairs]
    return Partial(tuple(pairs), tuple(two_level(axis, words, reachable, 2, OPEN, gate_set)), axis)


def in_layers(partials: Iterable[Partial]) -> list[Partial]:
    """Ordered so that those on different qubits run together."""
    layers: list[tuple[set[int], list[Partial]]] = []
    for partial in partials:
        qubits = {q for gate in partial.circuit for q in (gate.control, gate.target) if q >= 0}
        layer = next((layer for layer in layers if layer[0].isdisjoint(qubits)), None)
        if layer is None:
            layers.append(layer := (set(), []))
        layer[0].update(qubits)
        layer[1].append(partial)
    return [partial for _, members in layers for partial in members]


def pair_mixers(
    codes: Sequence[Code], pairs: Iterable[LevelPair], gate_set: GateSet
) -> list[Partial]:
    """Mix any pairs of levels. Those that flip the same qubits share one rotation."""
    by_flips: dict[int, list[LevelPair]] = {}
    for u, v in pairs:
        by_flips.setdefault(joint_word(codes, u) ^ joint_word(codes, v), []).append((u, v))
    return in_layers(pair_mixer(codes, found, gate_set) for found in by_flips.values())


class Placed(NamedTuple):
    partial: Partial
    variables: tuple[int, ...]

    def degree(self, codes: Sequence[Code]) -> Operator:
        """The indicator of the feasible states that are in a pair."""
        if self.partial.guard:
            return self.partial.guard()
        if self.partial.moving is not None:
            return _in_a_pair(self.partial.pairs, self.variables[: self.partial.moving], codes)
        own = self.variables[:1] if self.partial.exclusive else self.variables
        paired = np.zeros([len(codes[variable]) for variable in own])
        for pair in self.partial.pairs:
            paired[pair[0]] = paired[pair[1]] = 1
        blocking = (table_operator([variable], paired) for variable in self.variables[len(own) :])
        return table_operator(own, paired) * (Operator.constant(1) - Operator.total(blocking))


def _in_a_pair(pairs: Iterable[LevelPair], scope: Sequence[int], codes: Sequence[Code]) -> Operator:
    return Operator.total(
        reduce(
            mul,
            (
                table_operator([v], np.arange(len(codes[v])) == k)
                for v, k in zip(scope, end, strict=True)
            ),
        )
        for pair in pairs
        for end in pair
    )


def moves_of(plan: Iterable[Placed]) -> tuple[Move, ...]:
    """Return what the plan does to assignments. Changes of code do nothing to them."""
    return tuple(Move(p.turn, scope[: p.moving]) for p, scope in plan if p.pairs or p.swaps)


def registers_for(codes: Sequence[Code], ancillas: int) -> tuple[list[range], range]:
    """The qubits of codes laid end to end, and of ancillas after them."""
    starts = list(accumulate((code.width for code in codes), initial=0))
    return [range(*ends) for ends in pairwise(starts)], range(starts[-1], starts[-1] + ancillas)


def placed_gates(plan: Sequence[Placed], registers: Registers, ancillas: Sequence[int]) -> Gates:
    """The gates of all in order. Partial mixers that need an ancilla take them in turn."""
    parts, supply = [], cycle(ancillas)
    for partial, run in groupby(plan, key=lambda placed: placed.partial):
        rows = [
            [
                *(q for v in placed.variables for q in registers[v]),
                *islice(supply if partial.moving is None else ancillas, partial.ancillas),
            ]
            for placed in run
        ]
        parts.append(partial.gates.tiled(np.array(rows)))
    return Gates.join(parts)
