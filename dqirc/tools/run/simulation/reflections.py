"""Reflections about the first state, on a state held as a tensor of levels."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Sequence
from itertools import groupby
from math import prod

import numpy as np

from dqirc.problem.model.design import Reflection
from dqirc.support.arrays import Array
from dqirc.synthesis.circuit.angle import Angle
from dqirc.tools.run.simulation.space import FUSED_LENGTH, Space
from dqirc.tools.run.simulation.unitaries import Commuting, Projection, Unitary


def reflecting(
    space: Space, first: Array, turns: Iterable[tuple[Reflection, Angle]]
) -> list[Unitary]:
    """Return the reflections about `first`. Those within one short axis become one matrix."""
    operations: list[Unitary] = []
    generators: dict[tuple[int, Angle], list[Array]] = defaultdict(list)
    for (variables, weight), angle in turns:
        axis, *others = {space.axis_of[variable] for variable in variables}
        if others or space.shape[axis] > FUSED_LENGTH:
            operations.append(_projection(space, first, variables, angle.scaled(weight)))
        else:
            generators[axis, angle].append(weight * _projector(space, first, axis, variables))
    summed = (Commuting(axis, np.sum(own, axis=0), by) for (axis, by), own in generators.items())
    return [*operations, *summed]


def _factor(state: Array, inside: Sequence[bool]) -> Array:
    """Return the unit factor on some axes of a product state, with the other axes of length 1."""
    peak = np.unravel_index(np.abs(state).argmax(), state.shape)
    cuts = (slice(None) if own else slice(k, k + 1) for k, own in zip(peak, inside, strict=True))
    factor = state[tuple(cuts)]
    return np.asarray(factor / np.linalg.norm(factor))


def _projector(space: Space, first: Array, axis: int, variables: Sequence[int]) -> Array:
    line = _factor(first, [other == axis for other in range(first.ndim)]).ravel()
    rest = np.delete(space.states[axis], space.columns(variables), axis=1)
    alike = (rest[:, None] == rest).all(axis=2)
    # Among the rows that agree on the other variables, the line is a multiple of the state sought.
    likeliest = np.flatnonzero(alike[np.abs(line).argmax()])
    own = space.states[axis][:, space.columns(variables)]
    about = (own[:, None] == own[likeliest]).all(axis=2) @ line[likeliest]
    return np.asarray(np.outer(about, about.conj()) * alike / np.linalg.norm(line[likeliest]) ** 2)


def _projection(space: Space, first: Array, variables: Sequence[int], angle: Angle) -> Projection:
    """Split each axis that the variables take in part, which is a grid of free variables."""
    own, lengths = set(variables), []
    for members, states in zip(space.members, space.states, strict=True):
        if own.issuperset(members) or own.isdisjoint(members):
            lengths.append((members[0] in own, len(states)))
        else:
            lengths += zip(map(own.__contains__, members), states.max(axis=0) + 1, strict=True)
    runs = [(key, prod(n for _, n in run)) for key, run in groupby(lengths, lambda pair: pair[0])]
    shape = tuple(length for _, length in runs)
    return Projection(shape, _factor(first.reshape(shape), [key for key, _ in runs]), angle)
