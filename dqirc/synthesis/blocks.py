"""Blocks of Z strings in bulk, and the frame that each register holds while they run.

A block is the set of strings on one tuple of registers. A parity that many blocks need is cheaper
to bring onto a wire once, before them all, than inside each of them.
"""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from dqirc.support.arrays import Array
from dqirc.synthesis.circuit.pauli_terms import Registers
from dqirc.synthesis.frame import Frame, independent
from dqirc.synthesis.network import Network, relabelled
from dqirc.synthesis.patterns import Masks

# A parity of this many wires can be given a frame of its own, so a longer one is priced no higher.
LONG = 4


class Blocks(NamedTuple):
    """Row r rotates `strings[s]` on the registers `rows[r]`, by `factors[r, s]` of angle `slot`."""

    strings: tuple[Masks, ...]
    rows: Array
    factors: Array
    slot: int

    def widths(self, registers: Registers) -> Masks:
        return tuple(len(registers[register]) for register in self.rows[0].tolist())


def rebased(batches: Sequence[Blocks], registers: Registers) -> tuple[Network, list[Blocks]]:
    """Return gates that expose each register's busiest parities, and the blocks in that frame.

    The aim is to lower the total weight of the parities that blocks on several registers use. If
    every block uses a^b and a of a register with wires a and b, one CX at the start gives both
    weight 1. The caller undoes the gates after the blocks.

    Registers that use the same parities get the same frame, so that patterns still repeat.
    """
    loads: dict[int, Counter[int]] = defaultdict(Counter)
    for batch in batches:
        for axis, column in enumerate(batch.rows.T.tolist() if batch.rows.shape[1] > 1 else []):
            uses = Counter(string[axis] for string in batch.strings if string[axis])
            for register, count in Counter(column).items():
                loads[register].update({mask: n * count for mask, n in uses.items()})
    kinds: dict[tuple[int, frozenset[int]], list[int]] = defaultdict(list)
    for register, load in loads.items():
        kinds[len(registers[register]), frozenset(load)].append(register)
    frames: list[Frame | None] = [None]
    frame_of = np.zeros(len(registers), int)
    gates: Network = []
    for (width, _), members in kinds.items():
        frame = _busiest_frame(sum((loads[member] for member in members), Counter()), width)
        if frame.history:
            frame_of[members] = len(frames)
            frames.append(frame)
            gates += (g for member in members for g in relabelled(frame.history, registers[member]))
    return gates, [part for batch in batches for part in _in_frames(batch, frames, frame_of)]


def _busiest_frame(load: Counter[int], width: int) -> Frame:
    """Expose the most used parities, or keep the identity if that saves a tenth or less."""
    frame = Frame(width)
    frame.expose(independent(sorted(load, key=lambda m: (-load[m], m.bit_count(), m))))
    before = sum(count * min(mask.bit_count(), LONG) for mask, count in load.items())
    after = sum(count * min(frame.recipe(mask).bit_count(), LONG) for mask, count in load.items())
    return frame if after < 0.9 * before else Frame(width)


def _in_frames(batch: Blocks, frames: Sequence[Frame | None], frame_of: Array) -> Iterator[Blocks]:
    """Rewrite a batch in its registers' frames, with a part for each combination of frames."""
    chosen = frame_of[batch.rows]
    if not chosen.any():
        yield batch
        return
    for combination in np.unique(chosen, axis=0).tolist():
        held = [frames[index] for index in combination]
        strings = tuple(
            tuple(f.recipe(mask) if f else mask for f, mask in zip(held, string, strict=True))
            for string in batch.strings
        )
        rows = (chosen == combination).all(axis=1)
        yield Blocks(strings, batch.rows[rows], batch.factors[rows], batch.slot)
