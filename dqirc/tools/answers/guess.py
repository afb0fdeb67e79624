"""What a circuit has to beat: a guess among the feasible assignments, and repaired noise."""

from __future__ import annotations

from collections.abc import Sequence
from math import prod
from typing import Literal, NamedTuple

import numpy as np

from dqirc.problem.algebra.operator import Operator
from dqirc.problem.model.problem import Problem
from dqirc.support.arrays import Array
from dqirc.tools.answers.annealing import Chains
from dqirc.tools.answers.parts import MOST_LISTED, Part, level_counts, parts_of, random_levels
from dqirc.tools.answers.repair import make_feasible
from dqirc.tools.run.decoding import Decoder, Sample

NOISE_SHOTS = 1000
_GUESSES = 2000
# Drawing assignments and keeping the feasible ones is given up if fewer than one in so many are.
_MOST_DRAWS = 100
# A list of assignments holds at most this many levels.
_MOST_LEVELS = 2**23


class Guess(NamedTuple):
    """Feasible assignments, one to a column. Only those of a random walk may be unevenly drawn."""

    levels: Array
    method: Literal["listed", "sampled", "random walk"]


def feasible_states(parts: Sequence[Part], counts: Sequence[int]) -> Array | None:
    """Return every feasible assignment as a column of levels, or None if they are too many."""
    tied = {variable for part in parts for variable in part.variables}
    lists = [([v], np.arange(count)[None]) for v, count in enumerate(counts) if v not in tied]
    for part in parts:
        if part.states is None:
            return None
        lists.append((part.variables, part.states))
    total = prod(states.shape[1] for _, states in lists)
    if total > MOST_LISTED or total * len(counts) > _MOST_LEVELS:
        return None
    levels, rest = np.zeros((len(counts), total), int), np.arange(total)
    for variables, states in lists if total else ():
        rest, places = np.divmod(rest, states.shape[1])
        levels[variables] = states[:, places]
    return levels


def feasible_guess(problem: Problem, seed: int = 0) -> Guess:
    """List the feasible assignments if they are few, and else draw some. There may be none."""
    parts, counts = parts_of(problem), level_counts(problem)
    if (states := feasible_states(parts, counts)) is not None:
        return Guess(states, "listed")
    random = np.random.default_rng(seed)
    levels, rare = random_levels(counts, _GUESSES, random), []
    for part in parts:
        if (states := _even_draws(part, random)) is None:
            rare.append(part)
        else:
            levels[part.variables] = states
    if not rare:
        return Guess(levels, "sampled")
    for part in rare:
        levels = levels[:, make_feasible(part, levels, random)]
    levels = Chains(problem, rare, Operator({}), levels, random).walk()
    for part in rare:
        levels = levels[:, part.holds(levels[part.variables])]
    return Guess(levels, "random walk")


def _even_draws(part: Part, random: np.random.Generator) -> Array | None:
    """Draw feasible states that are all equally likely, if there is a quick way to."""
    if part.states is not None:
        count = part.states.shape[1]
        return part.states[:, random.integers(count, size=_GUESSES)] if count else None
    sizes = list(part.sizes.values())
    domains = {part.requirements[0].variables[variable].values for variable in part.variables}
    # Drawing without replacement favours no feasible state if an alldiff covers the whole part.
    distinct = len(domains) == 1 and len(sizes) <= sizes[0] <= 4 * len(sizes)
    distinct &= any(len(r.constraint.variables) == len(sizes) for r in part.requirements)
    kept = np.zeros((len(sizes), 0), int)
    for draws in range(1, _MOST_DRAWS + 1):
        states = random_levels(sizes, _GUESSES, random)
        if distinct:
            states = random.random((sizes[0], _GUESSES)).argsort(axis=0)[: len(sizes)]
        kept = np.hstack([kept, states[:, part.holds(states)]])
        if kept.shape[1] >= _GUESSES:
            return kept[:, :_GUESSES]
        if kept.shape[1] * _MOST_DRAWS < draws * _GUESSES:
            break
    return None


def repaired_noise(decoder: Decoder, seed: int = 0) -> list[Sample]:
    """Repair random bit strings, to show what repair makes of a machine that computes nothing."""
    if decoder.problem is None:
        return []
    bits = np.random.default_rng(seed).integers(2, size=(decoder.qubits, NOISE_SHOTS))
    return decoder.from_bits(bits, [1] * NOISE_SHOTS, repair=True, seed=seed)
