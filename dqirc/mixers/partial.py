"""A partial mixer: what it does to levels, and the gates that do it."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate, product

from dqirc.circuits.angle import OPEN
from dqirc.circuits.gates import Gate, Gates
from dqirc.circuits.two_level import two_level
from dqirc.encodings.code import Code

Levels = tuple[int, ...]
LevelPair = tuple[Levels, Levels]


@dataclass(frozen=True, eq=False)
class Partial:
    """At the angle b, exp(-i b (|u><v| + |v><u|)) for each of the disjoint `pairs` (u, v).

    With `axis` y it is the real rotation from u to v instead. If it `swaps`, it is
    exp(-i b SWAP) of its two variables. The gates are on the variables' qubits laid end to end,
    then on `ancillas` more.
    """

    pairs: tuple[LevelPair, ...]
    circuit: tuple[Gate, ...]
    axis: str = "x"
    swaps: bool = False
    ancillas: int = 0

    @cached_property
    def gates(self) -> Gates:
        return Gates.of(self.circuit)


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


def pair_mixer(codes: Sequence[Code], pairs: Sequence[LevelPair], axis: str = "x") -> Partial:
    """For pairs whose codewords all differ in the same qubits. Other valid states stay put."""
    mask, reachable = reachable_words(codes, pairs)
    words = [(joint_word(codes, u) & mask, joint_word(codes, v) & mask) for u, v in pairs]
    return Partial(tuple(pairs), tuple(two_level(axis, words, reachable, 2, OPEN)), axis)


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
