"""A direct construction of connected mixers for compact codes too large to search."""

from __future__ import annotations

import numpy as np

from dqirc.encodings.code import Code
from dqirc.lowering.mixers.controlled import controlled_rotation
from dqirc.lowering.mixers.partial import Partial, pair_mixer
from dqirc.support.arrays import Array
from dqirc.support.bits import ones
from dqirc.support.disjoint import merged_roots
from dqirc.support.effort import GateSet
from dqirc.synthesis.circuit.angle import OPEN


def grown_mixer(code: Code, axis: str, gate_set: GateSet) -> list[Partial]:
    """Join components by single bit flips, each with as few controls as keep it valid."""
    words = np.array(code.words)
    level_of = np.full(2**code.width, -1)
    level_of[words] = np.arange(len(words))
    roots = np.arange(len(words))
    partials = []
    while roots.any():
        options = [_flip(words, level_of, roots, qubit) for qubit in range(code.width)]
        if found := [option for option in options if option]:
            _, qubit, controls, word, edges = max(found, key=lambda option: option[0])
            circuit = controlled_rotation(axis, qubit, ones(controls), word, 2, OPEN, gate_set)
            pairs = tuple(((u,), (v,)) for u, v in edges.tolist())
            partials.append(Partial(pairs, tuple(circuit), axis))
        else:
            edges = np.array([[0, np.flatnonzero(roots)[0]]])
            partials.append(pair_mixer([code], [((0,), (int(edges[0, 1]),))], gate_set, axis))
        roots = merged_roots(roots, edges)
    return partials


def _flip(
    words: Array, level_of: Array, roots: Array, qubit: int
) -> tuple[float, int, int, int, Array] | None:
    """The widest valid rotation of `qubit` round an edge that joins two components."""
    partners = level_of[words ^ 1 << qubit]
    joining = (partners >= 0) & (roots != roots[partners])
    if not joining.any():
        return None
    word = int(words[joining].min())
    unsafe, controls = (words[partners < 0] ^ word) & ~(1 << qubit), 0
    while unsafe.size:
        bits = ones(int(unsafe[np.bitwise_count(unsafe).argmin()]))
        bit = max(bits, key=lambda bit: np.count_nonzero(unsafe >> bit & 1))
        controls |= 1 << bit
        unsafe = unsafe[unsafe >> bit & 1 == 0]
    inside = ((words ^ word) & controls == 0) & (words >> qubit & 1 == 0)
    edges = np.column_stack([np.flatnonzero(inside), partners[inside]])
    gain = len(np.unique(roots[inside & joining]))
    return gain / (1 + controls.bit_count()) ** 2, qubit, controls, word, edges
