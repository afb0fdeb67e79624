"""The mixer's moves made on plain assignments, and typical assignments found by walking with them.

Assignments are the columns of an array of levels, which has a row for each variable.
"""

from __future__ import annotations

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from dqirc.encodings.code import Code
from dqirc.lowering.mixers.single import bit_pairs
from dqirc.problem.model.design import Move, Turn
from dqirc.support.arrays import Array
from dqirc.tools.angles.layers import Function, LayeredCircuit

# A walk makes each move this often, by the toss of a coin.
_SWEEPS = 8
# It is quick to list this many solutions of a constraint, and to draw among them.
_LISTED_STATES = 4096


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
        levels, entries = held[::-1], np.ones(states.shape[1], complex)
    elif len(move.variables) == 1:
        levels, entries = (table[held] for table in _lookup(turn, circuit.codes[own[0]]))
        entries = entries[0]
    else:
        levels, entries = _paired(move, states)
    if turn.guarded:
        allowed = _holds(circuit, states, own, levels)
        levels, entries = np.where(allowed, levels, held), entries * allowed
    return Moved(own, levels, entries)


def _entries(turn: Turn) -> tuple[complex, complex]:
    """Return the generator's entries in the rows of a pair's first and second end."""
    return (-1j, 1j) if turn.kind == "y" else (1, 1)


@lru_cache(maxsize=256)
def _lookup(turn: Turn, code: Code) -> tuple[Array, Array]:
    """Return the partner and the entry of each level, for a turn of one variable."""
    pairs = turn.pairs if turn.bit is None else bit_pairs(code, turn.bit)
    ends = np.array(pairs, int).reshape(-1, 2)
    partners, entries = np.arange(len(code)), np.zeros(len(code), complex)
    partners[ends], entries[ends] = ends[:, ::-1], _entries(turn)
    return partners, entries


def _paired(move: Move, states: Array) -> tuple[Array, Array]:
    turn, own = move.turn, list(changed_by(move))
    held, others = states[own], states[list(move.variables[len(own) :])]
    levels, entries = held.copy(), np.zeros(states.shape[1], complex)
    for pair in turn.pairs:
        free = ~np.isin(others, pair).any(axis=0) if turn.exclusive else True
        for here, there, entry in zip(pair, pair[::-1], _entries(turn), strict=True):
            found = (held == np.array(here)[:, None]).all(axis=0) & free
            levels[:, found], entries[found] = np.array(there)[:, None], entry
    return levels, entries


def _holds(circuit: LayeredCircuit, states: Array, own: list[int], levels: Array) -> Array:
    """Tell where the mixers' constraints still hold once these variables take these levels."""
    changed, allowed = dict(zip(own, levels, strict=True)), np.ones(states.shape[1], bool)
    for requirement in {id(r): r for v in own for r in circuit.requirements[v]}.values():
        allowed &= requirement.holds({v: changed.get(v, states[v]) for v in requirement.sizes})
    return allowed


def typical_states(circuit: LayeredCircuit, count: int, random: np.random.Generator) -> Array:
    """Draw assignments from the state that the mixer leaves at rest, or nearly so.

    That is the first state where the mixer reflects about it, and else the equal superposition.
    """
    variables = circuit.problem.variables
    states = np.array([random.integers(v.levels, size=count, dtype=np.int32) for v in variables])
    reflected = {v for reflection in circuit.design.reflections for v in reflection.variables}
    for variable in sorted(reflected):
        chances = np.abs(circuit.amplitudes(variable)) ** 2
        states[variable] = random.choice(len(chances), count, p=chances / chances.sum())
    moves = [move for move in circuit.design.mixer if circuit.requirements[move.variables[0]]]
    walked = {move.variables[0] for move in moves}
    for group in circuit.lowering.groups:
        own = group.variables
        states[own] = np.array(group.one_state())[:, None]
        if group.count <= _LISTED_STATES:
            states[own] = group.states[random.integers(group.count, size=count)].T
        elif walked.isdisjoint(own) and len(set(group.sizes.values())) == 1:
            shuffled = random.permuted(states[own], axis=0)
            states[own] = np.where(_holds(circuit, states, own, shuffled), shuffled, states[own])
    for move in moves * _SWEEPS:
        own, levels, _ = moved(circuit, move, states)
        states[own] = np.where(random.random(count) < 0.5, levels, states[own])
    return states


def values_on(function: Function, states: Array) -> Array:
    found = np.broadcast_to(function.evaluate(dict(enumerate(states))).real, states.shape[1:])
    return np.where(np.isfinite(found), found, 0.0)
