"""The cheap start: one solution, spread by a sweep of the constraint's partial mixers.

A move whose variables no earlier move has touched meets one known assignment, so it only has to
prepare two codewords, at one CX for each further bit that they differ in. A move that can meet none
of its pairs is left out.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping, Sequence
from math import prod
from typing import NamedTuple

from dqirc.encodings.code import Code
from dqirc.lowering.mixers.partial import LevelPair, Placed, joint_word, placed_gates
from dqirc.support.bits import ones
from dqirc.synthesis.circuit.angle import Angle
from dqirc.synthesis.circuit.gates import Gate, Gates, cx, rotation
from dqirc.synthesis.circuit.pauli_terms import Registers


class Sweep(NamedTuple):
    """The `opening` moves each turn the first assignment of their pair, and `later` ones follow.

    At the angle pi / 4 the state has an entropy of about `bits`: each move adds one where it acts.
    """

    levels: Mapping[int, int]
    opening: list[tuple[Placed, LevelPair]]
    later: list[Placed]
    bits: float

    @property
    def moves(self) -> list[Placed]:
        return [placed for placed, _ in self.opening] + self.later


def sweep_from(levels: Mapping[int, int], mixer: Sequence[Placed]) -> Sweep:
    """Follow each variable's chances through the mixer, as if the variables were independent."""
    chances = {variable: defaultdict(float, {level: 1.0}) for variable, level in levels.items()}
    opening, later, touched, bits = [], [], set[int](), 0.0
    pairs: list[LevelPair]
    for placed in mixer:
        own = [chances[variable] for variable in placed.variables]
        if placed.partial.swaps:
            pairs = [((k, other), (other, k)) for k in own[0] for other in own[1] if k != other]
        else:
            pairs = [ends for pair in placed.partial.pairs for ends in (pair, pair[::-1])]
        met = {
            pair: prod(c.get(k, 0.0) for c, k in zip(own, pair[0], strict=True)) for pair in pairs
        }
        if not (met := {pair: chance for pair, chance in met.items() if chance > 0}):
            continue
        if touched.isdisjoint(placed.variables):
            opening.append((placed, next(iter(met))))
        else:
            later.append(placed)
        touched.update(placed.variables)
        bits += sum(met.values())
        for pair, chance in met.items():
            for held, source, image in zip(own, *pair, strict=True):
                held[source] -= chance / 2
                held[image] += chance / 2
    return Sweep(levels, opening, later, bits)


def spread_state(
    sweep: Sweep, angle: float, codes: Sequence[Code], registers: Registers, ancillas: Sequence[int]
) -> Gates:
    setting = {
        registers[v][q] for v, level in sweep.levels.items() for q in ones(codes[v].words[level])
    }
    turning = []
    for placed, pair in sweep.opening:
        qubits = [qubit for variable in placed.variables for qubit in registers[variable]]
        source, image = (joint_word([codes[v] for v in placed.variables], end) for end in pair)
        pivot, *others = (qubits[q] for q in ones(source ^ image))
        turning += [rotation("x", pivot, 2 * angle), *(cx(pivot, qubit) for qubit in others)]
        if pivot in setting:
            setting ^= set(others)
    first = Gates.of([*(Gate("x", qubit) for qubit in sorted(setting)), *turning])
    return Gates.join(
        [first, placed_gates(sweep.later, registers, ancillas).at_angle(Angle(angle))]
    )
