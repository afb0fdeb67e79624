"""The mixer's moves made on plain assignments, and typical assignments found by walking with them.

Assignments are the columns of an array of levels, which has a row for each variable.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from dqirc.lowering.mixers.single import bit_pairs
from dqirc.problem.model.design import Move
from dqirc.support.arrays import Array
from dqirc.tools.angles.layers import Function, LayeredCircuit

# A walk makes each move this often, by the toss of a coin.
_SWEEPS = 8


class Moved(NamedTuple):
    """The new `levels` of the `variables`, and the generator's entry, which is 0 if none moves."""

    variables: list[int]
    levels: Array
    entries: Array


def changed_by(move: Move) -> tuple[int, ...]:
    """Return the variables that a move can change. It only reads its others."""
    return move.variables[:1] if move.turn.exclusive else move.variables


def moved(circuit: LayeredCircuit, move: Move, states: Array) -> Moved:
    turn, own = move.turn, list(changed_by(move))
    held = states[own]
    if turn.kind == "swap":
        return Moved(own, held[::-1], np.ones(states.shape[1], complex))
    levels, entries = held.copy(), np.zeros(states.shape[1], complex)
    others = states[list(move.variables[len(own) :])]
    pairs = turn.pairs if turn.bit is None else bit_pairs(circuit.codes[own[0]], turn.bit)
    for pair in pairs:
        free = ~np.isin(others, pair).any(axis=0) if turn.exclusive else True
        values = (-1j, 1j) if turn.kind == "y" else (1, 1)
        for here, there, entry in zip(pair, pair[::-1], values, strict=True):
            found = (held == np.array(here)[:, None]).all(axis=0) & free
            levels[:, found], entries[found] = np.array(there)[:, None], entry
    return Moved(own, levels, entries)


def typical_states(circuit: LayeredCircuit, count: int, random: np.random.Generator) -> Array:
    """Draw assignments about evenly from those that the mixer can reach."""
    variables = circuit.problem.variables
    states = np.array([random.integers(v.levels, size=count, dtype=np.int32) for v in variables])
    tied = set()
    for group in circuit.lowering.groups:
        states[group.variables] = np.array(group.one_state())[:, None]
        tied.update(group.variables)
    moves = [move for move in circuit.design.mixer if move.variables[0] in tied]
    walk(circuit, moves * _SWEEPS, states, random)
    return states


def walk(
    circuit: LayeredCircuit, moves: Sequence[Move], states: Array, random: np.random.Generator
) -> None:
    """Make each move in turn on a random half of the assignments, in place."""
    for move in moves:
        own, levels, _ = moved(circuit, move, states)
        states[own] = np.where(random.random(states.shape[1]) < 0.5, levels, states[own])


def values_on(function: Function, states: Array) -> Array:
    found = np.broadcast_to(function.evaluate(dict(enumerate(states))).real, states.shape[1:])
    return np.where(np.isfinite(found), found, 0.0)
