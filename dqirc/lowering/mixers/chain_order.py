"""Ordering the chain of an alldiff's mixer, so that neighbours play like parts in the objective.

Swapping two variables that are tied to the same others, about as strongly, changes the cost little.
A mixer of such swaps moves between assignments of like cost, and that is what lets a few layers
gather the amplitude at good ones. Only the strength of each tie is read, and no assignment is
tried.

The aim is the least unlikeness of neighbours, summed along the chain. Links are taken from the most
alike pair on, wherever they join the ends of two pieces, so one pass over the pairs makes the
chain. For example, if a and c are each tied to b alone, they become neighbours.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from itertools import combinations, pairwise
from math import prod

import numpy as np

from dqirc.lowering.decisions import MixerDesign
from dqirc.problem.algebra.expansion import expand
from dqirc.problem.algebra.expression import Expr
from dqirc.problem.algebra.operator import Operator
from dqirc.support.arrays import Array
from dqirc.support.diagnostics import CompileError

# The declared order is kept unless the new one has less than this share of its unlikeness. Tours of
# 6 and 7 cities came to 0.7 or more, and do best in their own order. Quadratic assignments of 5 and
# 6 that came to less gained about 1.3 times the chance of an optimum, at three tuned layers.
_WORTH_REORDERING = 2 / 3


def with_ordered_chains(designs: Sequence[MixerDesign], objective: Expr) -> list[MixerDesign]:
    """Return the designs, with the variables in a new order where neighbours swap their values."""
    try:
        terms = expand(objective)
    except CompileError:
        # A circuit need not use the objective. One that does reports this in its own place.
        return list(designs)
    return [
        replace(mixer, variables=_alike_in_turn(mixer.variables, terms))
        if swaps_neighbours(mixer)
        else mixer
        for mixer in designs
    ]


def swaps_neighbours(mixer: MixerDesign) -> bool:
    return mixer.design in ("swap", "values") and len(mixer.variables) > 2


def _alike_in_turn(variables: Sequence[int], objective: Operator) -> tuple[int, ...]:
    unlike = _unlikeness(variables, objective)
    declared, found = range(len(variables)), _greedy_chain(unlike)
    before, after = (sum(unlike[link] for link in pairwise(order)) for order in (declared, found))
    return tuple(variables[p] for p in (found if after < _WORTH_REORDERING * before else declared))


def _unlikeness(variables: Sequence[int], objective: Operator) -> Array:
    """Return for each pair the squared differences of their ties, summed over all third parties."""
    count = len(variables)
    places = {variable: place for place, variable in enumerate(variables)}
    # The last column is for the terms that have no other variable of the chain.
    variances = np.zeros((count, count + 1))
    for monomial, coefficient in objective.terms.items():
        inside = [places[variable] for variable in monomial.sizes if variable in places]
        if inside and not monomial.wide:
            spread = abs(coefficient) * prod(float(f.table.array.std()) for f in monomial.factors)
            variances[np.ix_(inside, inside if inside[1:] else [count])] += spread**2
    np.fill_diagonal(variances, 0)
    ties = np.sqrt(variances / (variances.max() or 1))
    # The tie between the two themselves stays as it is when they swap.
    unlike = np.array([((ties - row) ** 2).sum(axis=1) for row in ties]) - 2 * ties[:, :count] ** 2
    # Rounding keeps equal pairs equal, so that every machine finds the same chain.
    return np.asarray(unlike.round(9))


def _greedy_chain(unlike: Array) -> list[int]:
    """Return the places in the order of a short path through them all."""
    piece_at = {place: [place] for place in range(len(unlike))}
    chain = [0]
    for u, v in sorted(combinations(piece_at, 2), key=lambda pair: unlike[pair]):
        if u in piece_at and v in piece_at and piece_at[u] is not piece_at[v]:
            left, right = piece_at.pop(u), piece_at.pop(v)
            chain = left[:: 1 if left[-1] == u else -1] + right[:: 1 if right[0] == v else -1]
            piece_at[chain[0]] = piece_at[chain[-1]] = chain
    return chain
