"""The cheap start: one solution, spread by real rotations along the constraint's partial mixers.

Its amplitudes are real and not negative, like those of the mixer's top state. The mixer's own sweep
would leave a factor -i for each move, and a circuit that starts so gives the same samples for a
cost and for its negative.

A move whose variables no earlier move has touched meets one known assignment, so it only has to
prepare two codewords, at one CX for each further bit that they differ in. A later move is the
partial mixer, and then a phase that cancels the -i. That needs a witness: some bits whose parity
is fixed so far, and which the move flips. A move with no witness is left out. For example, after
100 has become 100 + 010, the last bit shows whether the last two have traded.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from math import pi, prod
from typing import NamedTuple

from dqirc.encodings.code import Code
from dqirc.lowering.mixers.partial import LevelPair, Partial, Placed, joint_word, placed_gates
from dqirc.support.bits import ones, parity
from dqirc.support.effort import GateSet
from dqirc.synthesis.circuit.angle import Angle
from dqirc.synthesis.circuit.gates import Gate, Gates, cx, rotation, rzz
from dqirc.synthesis.circuit.pauli_terms import Registers


class Sweep(NamedTuple):
    """The `opening` moves each turn the first assignment of their one pair, and `later` follow.

    At the angle pi / 4 the state has an entropy of about `bits`: each move adds one where it acts.
    """

    levels: Mapping[int, int]
    opening: list[Placed]
    later: list[Placed]
    bits: float

    @property
    def moves(self) -> list[Placed]:
        return self.opening + self.later


def sweep_from(
    levels: Mapping[int, int], mixer: Sequence[Placed], codes: Sequence[Code], gate_set: GateSet
) -> Sweep:
    """Follow each variable's chances through the mixer, as if the variables were independent."""
    chances = {variable: defaultdict(float, {level: 1.0}) for variable, level in levels.items()}
    opening, later, touched, bits = [], [], set[int](), 0.0
    for partial, variables in mixer:
        own = [chances[variable] for variable in variables]
        if not (met := _pairs_met(partial, own)):
            continue
        real = replace(partial, pairs=tuple(met), axis="y", swaps=False, bit=None)
        if touched.isdisjoint(variables):
            opening.append(Placed(real, variables))
        elif phase := _mending_phase([codes[v] for v in variables], own, met, gate_set):
            later.append(Placed(replace(real, circuit=(*partial.circuit, *phase)), variables))
        else:
            continue
        touched.update(variables)
        bits += sum(met.values())
        for pair, chance in met.items():
            for held, source, image in zip(own, *pair, strict=True):
                held[source] -= chance / 2
                held[image] += chance / 2
    return Sweep(levels, opening, later, bits)


def _pairs_met(partial: Partial, held: Sequence[Mapping[int, float]]) -> dict[LevelPair, float]:
    """Return the pairs that start from levels which may be held, with the chance of each."""
    pairs: list[LevelPair]
    if partial.swaps:
        pairs = [((k, other), (other, k)) for k in held[0] for other in held[1] if k != other]
    else:
        pairs = [ends for pair in partial.pairs for ends in (pair, pair[::-1])]
    return {
        pair: prod(own[k] for own, k in zip(held, pair[0], strict=True))
        for pair in pairs
        if all(k in own for own, k in zip(held, pair[0], strict=True))
    }


def _mending_phase(
    codes: Sequence[Code],
    held: Sequence[Collection[int]],
    pairs: Collection[LevelPair],
    gate_set: GateSet,
) -> list[Gate]:
    """Return gates that give the second end of each pair a factor i, or none without a witness."""
    source, _ = next(iter(pairs))
    word = joint_word(codes, source)
    steady = [
        word ^ joint_word(codes, (*source[:place], level, *source[place + 1 :]))
        for place, own in enumerate(held)
        for level in own
    ]
    flips = [joint_word(codes, u) ^ joint_word(codes, v) for u, v in pairs]
    if not (witness := _parity_mask(steady, flips)):
        return []
    turn = -pi / 2 if parity(word & witness) else pi / 2
    target, *others = ones(witness)
    phase = rotation("z", target, turn)
    if others and gate_set == "zz":
        phase = rzz(others.pop(), target, turn)
    gather = [cx(qubit, target) for qubit in others]
    return [*gather, phase, *gather]


def _parity_mask(even: Sequence[int], odd: Sequence[int]) -> int:
    """Return a mask under which these words have those parities, or 0, by Gaussian elimination."""
    rows: list[int] = []
    # The lowest bit of a row is its parity.
    for row in [*(word << 1 for word in even), *(word << 1 | 1 for word in odd)]:
        for earlier in rows:
            row = min(row, row ^ earlier)
        if row == 1:
            return 0
        if row:
            rows = [*(min(earlier, earlier ^ row) for earlier in rows), row]
    return sum(1 << row.bit_length() - 2 for row in rows if row & 1)


def spread_state(
    sweep: Sweep, angle: float, codes: Sequence[Code], registers: Registers, ancillas: Sequence[int]
) -> Gates:
    setting = {
        registers[v][q] for v, level in sweep.levels.items() for q in ones(codes[v].words[level])
    }
    turning = []
    for partial, variables in sweep.opening:
        qubits = [qubit for variable in variables for qubit in registers[variable]]
        source, image = (joint_word([codes[v] for v in variables], end) for end in partial.pairs[0])
        flipped = (qubits[q] for q in ones(source ^ image))
        pivot, *others = sorted(flipped, key=setting.__contains__)
        turning.append(rotation("y", pivot, -2 * angle if pivot in setting else 2 * angle))
        turning += [cx(pivot, qubit) for qubit in others]
        turning += [Gate("x", qubit) for qubit in others if pivot in setting]
    first = Gates.of([*(Gate("x", qubit) for qubit in sorted(setting)), *turning])
    return Gates.join(
        [first, placed_gates(sweep.later, registers, ancillas).at_angle(Angle(angle))]
    )
