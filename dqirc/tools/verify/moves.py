"""What the moves of a recorded design do to assignments, and which gates carry them out."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import lru_cache
from itertools import compress, product
from math import cos, prod, sin
from typing import NamedTuple

import numpy as np

from dqirc.problem.model.design import Levels, Move, Turn
from dqirc.support.bits import scatter
from dqirc.synthesis.circuit.angle import UNIT
from dqirc.synthesis.circuit.gates import Gate, inverse
from dqirc.synthesis.circuit.sparse_states import SparseStates, TooManyAmplitudes, simulate
from dqirc.tools.verify.following import TOLERANCE, Values
from dqirc.tools.verify.meaning import State
from dqirc.tools.verify.outcome import Unchecked
from dqirc.tools.verify.registers import Encoded, Register

_MOST_TERMS = 2**15
# A move is matched with its own gates only if its variables have at most this many joint states.
_LOCAL_STATES = 1024


class Rotation(NamedTuple):
    """A move at its angle. `places` are those of its variables in a row of levels."""

    turn: Turn
    places: tuple[int, ...]
    angle: float

    @staticmethod
    def of(move: Move, angle: float, part: Encoded) -> Rotation:
        return Rotation(move.turn, tuple(part.place[v] for v in move.variables), angle)


@lru_cache(maxsize=4096)
def _partners(turn: Turn, words: tuple[int, ...]) -> dict[Levels, tuple[Levels, complex]]:
    """Map each end of a pair to the other, and to the factor on the sine that goes there."""
    pairs = list(turn.pairs)
    if turn.bit is not None:
        level, bit = {word: k for k, word in enumerate(words)}, 1 << turn.bit
        pairs = [((level[w ^ bit],), (level[w],)) for w in words if w & bit and w ^ bit in level]
    there, back = (1, -1) if turn.kind == "y" else (-1j, -1j)
    return {u: (v, there) for u, v in pairs} | {v: (u, back) for u, v in pairs}


def steps(
    part: Encoded, rotation: Rotation, rows: Sequence[Levels]
) -> Iterator[tuple[Levels, Levels, complex]]:
    """Yield each row that the rotation turns, with its partner and the factor on the sine."""
    found = list(_unguarded_steps(part, rotation, rows))
    if rotation.turn.guarded and found:
        return compress(found, part.is_feasible([image for _, image, _ in found], rotation.places))
    return iter(found)


def _unguarded_steps(
    part: Encoded, rotation: Rotation, rows: Sequence[Levels]
) -> Iterator[tuple[Levels, Levels, complex]]:
    turn, places, _ = rotation
    partners = _partners(turn, part.listed[places[0]].words)
    own = places[:1] if turn.exclusive else places
    for row in rows:
        held = tuple(row[place] for place in own)
        found = (held[::-1], -1j) if turn.kind == "swap" else partners.get(held)
        if found and not any(row[p] in (held[0], found[0][0]) for p in places[len(own) :]):
            image = list(row)
            for place, level in zip(own, found[0], strict=True):
                image[place] = level
            yield row, tuple(image), found[1]


def turned(part: Encoded, rotations: Sequence[Rotation], row: Levels) -> State:
    """Return the state that the rotations make of one assignment."""
    state: State = {row: 1.0}
    for rotation in rotations:
        after: State = defaultdict(complex, state)
        for source, image, factor in steps(part, rotation, list(state)):
            after[source] += state[source] * (cos(rotation.angle) - 1)
            after[image] += state[source] * sin(rotation.angle) * factor
        state = {levels: value for levels, value in after.items() if abs(value) > 1e-13}
        if len(state) > _MOST_TERMS:
            raise Unchecked(f"it makes more than {_MOST_TERMS:,} amplitudes at once")
    return state


def turned_alone(part: Encoded, rotation: Rotation, rows: Sequence[Levels]) -> list[State]:
    """Return the state that one rotation makes of each assignment."""
    states: dict[Levels, State] = {row: {row: 1.0} for row in rows}
    for source, image, factor in steps(part, rotation, list(states)):
        state: State = {source: cos(rotation.angle)}
        state[image] = state.get(image, 0) + sin(rotation.angle) * factor
        states[source] = {levels: value for levels, value in state.items() if abs(value) > 1e-13}
    return [states[row] for row in rows]


def unmatched(
    part: Encoded,
    gates: list[Gate],
    rotations: list[Rotation],
    values: Values,
    *,
    front: bool,
    back: bool,
) -> tuple[list[Gate], list[Rotation]]:
    """Take rotations off the `front` and `back`, with the gates that provably make them.

    A whole mixer spreads one assignment over exponentially many, but each of its moves acts on few
    variables. So gates are read until they equal the next move on every state of those variables.
    What is left is nothing for a sound file, and the move with the fault for a damaged one.
    """
    gates = [g._replace(factor=g.factor * g.angle.value(values), angle=UNIT) for g in gates]
    if front:
        gates, rotations = _without_leading(part, gates, rotations)
    if not back:
        return gates, rotations
    gates, rotations = _without_leading(part, inverse(gates), _undoing(rotations))
    return inverse(gates), _undoing(rotations)


def _undoing(rotations: list[Rotation]) -> list[Rotation]:
    return [rotation._replace(angle=-rotation.angle) for rotation in reversed(rotations)]


def _without_leading(
    part: Encoded, gates: list[Gate], rotations: list[Rotation]
) -> tuple[list[Gate], list[Rotation]]:
    taken = {qubit for register in part.listed for qubit in register.qubits}
    proved: dict[object, list[Gate]] = {}
    position = 0
    for done, rotation in enumerate(rotations):
        registers = [part.listed[place] for place in rotation.places]
        own = [qubit for register in registers for qubit in register.qubits]
        local = _nearby(gates, position, own, taken)
        kind = rotation.turn, rotation.angle, tuple((len(r.qubits), r.words) for r in registers)
        known = proved.get(kind)
        if known is None or local[: len(known)] != known:
            if (length := _matching_length(registers, rotation, local)) is None:
                return gates[position:], rotations[done:]
            known = proved[kind] = local[:length]
        position += len(known)
    return gates[position:], []


def _nearby(gates: list[Gate], position: int, own: list[int], taken: set[int]) -> list[Gate]:
    """Return the next gates that keep to `own` qubits and to ancillas, renumbered from 0."""
    numbers, found = {-1: -1} | {qubit: place for place, qubit in enumerate(own)}, []
    for gate in map(gates.__getitem__, range(position, len(gates))):
        if any(q in taken and q not in numbers for q in (gate.target, gate.control)):
            break
        target = numbers.setdefault(gate.target, len(numbers) - 1)
        control = numbers.setdefault(gate.control, len(numbers) - 1)
        found.append(Gate(gate.name, target, control, gate.factor))
    return found


def _matching_length(
    registers: Sequence[Register], rotation: Rotation, gates: list[Gate]
) -> int | None:
    """Return how many of the first gates make the rotation, up to one phase, if any number do."""
    if prod(len(register.words) for register in registers) > _LOCAL_STATES:
        return None
    alone = Encoded(dict(enumerate(registers)), (), 0)
    rotation = rotation._replace(places=tuple(range(len(registers))))
    rows = list(product(*(range(len(register.words)) for register in registers)))
    ends = np.cumsum([0, *(len(register.qubits) for register in registers)]).tolist()
    words = {
        row: sum(
            scatter(r.words[k], range(*ends[i : i + 2]))
            for i, (r, k) in enumerate(zip(registers, row, strict=True))
        )
        for row in rows
    }
    due = {
        (run, words[levels]): amplitude
        for run, row in enumerate(rows)
        for levels, amplitude in turned(alone, [rotation], row).items()
    }
    qubits = 1 + max([ends[-1], *(max(gate.target, gate.control) for gate in gates)])
    states = SparseStates.of(list(words.values()), qubits)
    for length, gate in enumerate(gates, 1):
        try:
            states = simulate([gate], states, {}, 2**17)
        except TooManyAmplitudes:
            break
        if len(states.words) == len(due):
            keys = zip(states.runs.tolist(), states.words.tolist(), strict=True)
            wanted = np.array([due.get(key, 0) for key in keys])
            phase = np.exp(1j * np.angle(np.vdot(wanted, states.amplitudes)))
            if np.abs(states.amplitudes - phase * wanted).max() < TOLERANCE / 100:
                return length
    return None
