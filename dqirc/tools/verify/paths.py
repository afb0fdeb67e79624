"""Checking moves that read many variables, along random paths through them.

A guarded move cannot be tried on every state of what it reads, and a running sum stays in the
ancillas from one move to the next. So the gates are followed from sampled assignments until they
have made the next move in every run. Each run then keeps one of its two branches, ancillas and all,
and goes on. At the end nothing may be left to do, and every ancilla must be 0.
"""

from __future__ import annotations

from collections import deque
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from dqirc.problem.model.design import Levels
from dqirc.support.bits import mask_of
from dqirc.synthesis.circuit.gates import Gate
from dqirc.synthesis.circuit.sparse_states import SparseStates, TooManyAmplitudes, simulate
from dqirc.tools.verify.following import TOLERANCE, Values
from dqirc.tools.verify.moves import Rotation, turned_alone
from dqirc.tools.verify.outcome import Unchecked, Wrong
from dqirc.tools.verify.registers import Encoded

PATHS = 48
_MOST_AMPLITUDES = 2**17
_RETRIED_MOVES, _MOST_RETRIES = 3, 8

# For each run and word, the assignment that the word stands for and its amplitude.
_Due = dict[tuple[int, int], tuple[Levels, complex]]


class _Point(NamedTuple):
    """After `position` gates, the runs are at these assignments and these basis states."""

    position: int
    rows: list[Levels]
    words: list[int]


def follow_paths(
    part: Encoded,
    rows: Sequence[Levels],
    rotations: Sequence[Rotation],
    gates: Sequence[Gate],
    values: Values,
    first_word: int | None = None,
) -> None:
    """Raise Wrong unless the gates make the rotations from each row, or from `first_word` to it.

    At special angles a move can seem complete a gate too soon. So if the next one is not found,
    later ends of the last few are tried.
    """
    follower = _Follower(part, gates, values)
    words = [part.word(row) if first_word is None else first_word for row in rows]
    searches = [iter([_Point(0, list(rows), words)])]
    furthest = retries = 0
    while searches and len(searches) > furthest - _RETRIED_MOVES and retries < _MOST_RETRIES:
        done = len(searches) - 1
        if (point := next(searches[-1], None)) is None:
            searches.pop()
            continue
        furthest, retries = (done, 0) if done > furthest else (furthest, retries + 1)
        if done < len(rotations):
            searches.append(follower.ends(point, rotations[done]))
        elif follower.finishes(point):
            return
    if furthest == len(rotations):
        raise Wrong("its gates do more than the recorded moves, or leave an ancilla set")
    names = ", ".join(part.listed[place].variable.name for place in rotations[furthest].places)
    raise Wrong(f"its gates do not make recorded move {furthest}, on {names}")


class _Follower:
    def __init__(self, part: Encoded, gates: Sequence[Gate], values: Values) -> None:
        self.part, self.gates, self.values = part, gates, values
        self.mask = mask_of(qubit for register in part.listed for qubit in register.qubits)
        self.random = np.random.default_rng(0)

    def ends(self, start: _Point, rotation: Rotation) -> Iterator[_Point]:
        """Yield each point at which the gates since `start` have made the rotation."""
        due = {
            (run, self.part.word(row)): (row, amplitude)
            for run, state in enumerate(turned_alone(self.part, rotation, start.rows))
            for row, amplitude in state.items()
        }
        # A start records a swap of registers as the real rotations that it amounts to.
        may_swap = rotation.turn.kind == "swap" or (
            rotation.turn.kind == "y" and not rotation.turn.guarded
        )
        for position, states in self._states(start, may_spread=may_swap):
            if _matches(states, due, self.mask):
                shuffled = self.random.permutation(len(states.runs))
                kept = shuffled[np.unique(states.runs[shuffled], return_index=True)[1]]
                words = states.words[kept].tolist()
                rows = [due[run, word & self.mask][0] for run, word in enumerate(words)]
                yield _Point(position, rows, words)

    def finishes(self, start: _Point) -> bool:
        """Say whether the remaining gates do nothing but clear the ancillas."""
        due: _Due = {(run, self.part.word(row)): (row, 1.0) for run, row in enumerate(start.rows)}
        ((position, states),) = deque(self._states(start, may_spread=False), 1)
        return position == len(self.gates) and _matches(states, due, None)

    def _states(self, start: _Point, *, may_spread: bool) -> Iterator[tuple[int, SparseStates]]:
        """Yield the state after each gate, until the variables have spread beyond any one move."""
        states = SparseStates.of(start.words, self.part.qubits)
        yield start.position, states
        for position in range(start.position, len(self.gates)):
            try:
                states = simulate([self.gates[position]], states, self.values, _MOST_AMPLITUDES)
            except TooManyAmplitudes:
                held = zip(states.runs.tolist(), (states.words & self.mask).tolist(), strict=True)
                if not may_spread and len(set(held)) > 2 * len(start.rows):
                    return
                raise Unchecked(f"it makes more than {_MOST_AMPLITUDES:,} amplitudes") from None
            yield position + 1, states


def _matches(states: SparseStates, due: _Due, mask: int | None) -> bool:
    """Say whether the qubits under the mask are as due, up to one phase for all the runs."""
    if len(states.words) != len(due):
        return False
    words = states.words if mask is None else states.words & mask
    keys = list(zip(states.runs.tolist(), words.tolist(), strict=True))
    if due.keys() != set(keys):
        return False
    wanted = np.array([due[key][1] for key in keys])
    phase = np.exp(1j * np.angle(np.vdot(wanted, states.amplitudes)))
    return bool(np.abs(states.amplitudes - phase * wanted).max() < TOLERANCE)
