"""Strict, connected mixers of one variable, in any code."""

from __future__ import annotations

from functools import lru_cache

from dqirc.encodings.code import Code
from dqirc.encodings.named import BlockCode, WallCode
from dqirc.lowering.mixers.graph_search import Edges, connected_designs, library
from dqirc.lowering.mixers.growth import grown_mixer
from dqirc.lowering.mixers.partial import LevelPair, Partial, in_layers, pair_mixer
from dqirc.support.effort import GateSet
from dqirc.synthesis.circuit.angle import OPEN
from dqirc.synthesis.circuit.gates import Resources, resources, rotation

SEARCHED_WIDTH = 5
_DESIGNS_COMPARED = 6
# The top state of a chain of three already has an overlap of 97% with the uniform one.
_SHORTEST_CYCLE = 4


@lru_cache(maxsize=256)
def variable_mixer(code: Code, axis: str, gate_set: GateSet) -> tuple[Partial, ...]:
    if code.complete:
        return tuple(_bit_flip(code, qubit, axis) for qubit in range(code.width))
    if code.width <= SEARCHED_WIDTH and not isinstance(code, BlockCode | WallCode):
        return _searched(code, axis, gate_set)
    if code.compact and code.width > SEARCHED_WIDTH:
        return tuple(grown_mixer(code, axis, gate_set))
    return _of_edges(code, [((k, k + 1),) for k in range(len(code) - 1)], axis, gate_set)


def has_cycle(code: Code) -> bool:
    """Say whether the code is one-hot, with enough levels to gain from a link between its ends."""
    return len(code) >= _SHORTEST_CYCLE and sorted(code.words) == [
        1 << qubit for qubit in range(code.width)
    ]


@lru_cache(maxsize=256)
def cycle_mixer(code: Code, gate_set: GateSet) -> tuple[Partial, ...]:
    """Join neighbouring levels, and then the last with the first."""
    closing = _of_edges(code, [((0, len(code) - 1),)], "x", gate_set)
    return (*variable_mixer(code, "x", gate_set), *closing)


def mixer_resources(partials: tuple[Partial, ...]) -> Resources:
    return resources([gate for partial in partials for gate in partial.circuit])


def bit_pairs(code: Code, qubit: int) -> tuple[LevelPair, ...]:
    """Return the pairs of levels of a complete code whose words differ in just this qubit."""
    level_of = {word: level for level, word in enumerate(code.words)}
    lows = (word for word in code.words if not word >> qubit & 1)
    return tuple(((level_of[word],), (level_of[word | 1 << qubit],)) for word in lows)


def _bit_flip(code: Code, qubit: int, axis: str) -> Partial:
    return Partial(bit_pairs(code, qubit), (rotation(axis, qubit, 2, OPEN),), axis, bit=qubit)


def _of_edges(code: Code, graphs: list[Edges], axis: str, gate_set: GateSet) -> tuple[Partial, ...]:
    def rising(u: int, v: int) -> tuple[tuple[int], tuple[int]]:
        return ((u,), (v,)) if code.words[u] < code.words[v] else ((v,), (u,))

    pairs = ([rising(u, v) for u, v in edges] for edges in graphs)
    return tuple(in_layers(pair_mixer([code], found, gate_set, axis) for found in pairs))


def _searched(code: Code, axis: str, gate_set: GateSet) -> tuple[Partial, ...]:
    # The paper's own library, which goes with its Y rotations, flips one qubit at a time.
    designs = connected_designs(library(code, 2 if axis == "x" else 1, gate_set), len(code))
    designs = designs or connected_designs(library(code, code.width, gate_set), len(code))
    options = (
        _of_edges(code, [e.edges for e in d], axis, gate_set) for d in designs[:_DESIGNS_COMPARED]
    )
    return min(options, key=lambda partials: mixer_resources(partials).rank("cx"))
