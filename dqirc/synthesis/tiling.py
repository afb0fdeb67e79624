"""Synthesis of large sums of Z strings: one network per pattern, copied over its blocks."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from itertools import compress

import numpy as np

from dqirc.support.arrays import Array
from dqirc.support.progress import tracked
from dqirc.support.rounds import rounds_of
from dqirc.synthesis.blocks import LONG, Blocks, rebased
from dqirc.synthesis.circuit.angle import Angle
from dqirc.synthesis.circuit.gates import Gates, cx
from dqirc.synthesis.circuit.pauli_terms import Registers
from dqirc.synthesis.patterns import PatternSolver


def by_tiles(
    batches: Sequence[Blocks], registers: Registers, angles: Sequence[Angle], solver: PatternSolver
) -> Gates:
    """Seek low depth without looking at single gates, by running blocks side by side.

    Each register enters the frame that `rebased` picks. Each pattern is solved once, and its copies
    are ordered in rounds of blocks that share no register. For example, x == y along a chain of
    variables is one network, copied in two rounds: the odd links and the even ones.

    Strings that are still long in that frame may get a further frame from a recursive call. That
    call has fewer strings than this one, so the recursion ends.
    """
    entry, batches = rebased(batches, registers)
    halves = [_light_and_heavy(batch, registers) for batch in batches] if entry else []
    if (heavy := [half for _, half in halves if half.strings]) and (
        light := [half for half, _ in halves if half.strings]
    ):
        body = [
            _in_rounds(light, registers, angles, solver),
            by_tiles(heavy, registers, angles, solver),
        ]
    else:
        body = [_in_rounds(batches, registers, angles, solver)]
    frame = Gates.of(cx(*gate) for gate in entry)
    return Gates.join([frame, *body, frame.taken(slice(None, None, -1))])


def _light_and_heavy(batch: Blocks, registers: Registers) -> tuple[Blocks, Blocks]:
    """Split off a batch's long strings, if they are fewer than any register's wires.

    A few long parities are better exposed once, in a frame of their own, than in each block.
    """
    heavy = np.array([max(map(int.bit_count, string)) >= LONG for string in batch.strings])
    heavy &= heavy.sum() < min(batch.widths(registers))

    def part(chosen: Array) -> Blocks:
        strings = tuple(compress(batch.strings, chosen))
        return batch._replace(strings=strings, factors=batch.factors[:, chosen])

    return part(~heavy), part(heavy)


def _in_rounds(
    batches: Sequence[Blocks], registers: Registers, angles: Sequence[Angle], solver: PatternSolver
) -> Gates:
    """Return the blocks' gates, those on one register first and the rest round by round."""
    batches = sorted(batches, key=lambda batch: -batch.factors.size)
    left = sum(batch.factors.size for batch in batches)
    joins = [row for batch in batches if batch.rows.shape[1] > 1 for row in batch.rows.tolist()]
    rounds = iter(rounds_of(joins))
    parts, times = [], []
    for batch in tracked(batches, "synthesising blocks"):
        share = batch.factors.size / left
        left -= batch.factors.size
        parts.append(_copies(batch, registers, angles[batch.slot], solver, share))
        starts = [next(rounds) if batch.rows.shape[1] > 1 else -1 for _ in batch.rows]
        times.append(np.repeat(starts, len(parts[-1]) // len(starts)))
    return Gates.join(parts).taken(np.argsort(np.concatenate(times), kind="stable"))


def _copies(
    batch: Blocks, registers: Registers, angle: Angle, solver: PatternSolver, share: float
) -> Gates:
    """Return the gates of the batch's pattern once for each row, with that row's factors."""
    schedule = solver.block(batch.widths(registers), batch.strings, share)
    # In the template, the factor of a rotation is the index of its string.
    template = Gates.of(schedule.spelled([[(k, angle)] for k in range(len(batch.strings))]))
    qubits = [[q for register in row for q in registers[register]] for row in batch.rows.tolist()]
    copies = template.tiled(np.array(qubits))
    factors = np.where(template.slots >= 0, batch.factors[:, template.factors.astype(int)], 0.0)
    return replace(copies, factors=factors.ravel())
