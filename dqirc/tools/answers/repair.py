"""The nearest feasible assignment to each sample (the paper's section 3.2).

It minimises a distance that is a sum over variables, and never reads the objective. Each part of
the problem is mended by itself: a lone alldiff by a cheapest matching, a small part by trying all
its feasible states, and any other by `_Search`. The first two find the nearest there is.

Under `x + y + z <= 1`, the sample 1, 1, 0 becomes 1, 0, 0 or 0, 1, 0, and seeded noise picks which.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import TypeAlias

import numpy as np

from dqirc.problem.model.problem import Problem
from dqirc.support.arrays import Array
from dqirc.tools.answers.parts import Part, parts_of
from dqirc.tools.answers.ranges import Ranges
from dqirc.tools.answers.sums import CALL_WORK, Batch, Sums

# Given a variable and some samples' columns, it returns how far each level is from each sample.
Distance: TypeAlias = Callable[[int, Array], Array]

# Samples are taken in batches whose arrays hold about this many numbers.
_BATCH_NUMBERS = 2**21
# A search of so many sweeps reads about as many numbers as a comparison with so many states.
_SWEEPS, _MOST_COMPARED = 60, 2**13
# A sample that is still infeasible has up to this many sweeps, while the work lasts.
_MOST_SWEEPS, _EXTRA_WORK = 600, 2e8
# These were fitted on random knapsacks, covers, independent sets, colourings and schedules.
_FIRST_WEIGHT, _RISE, _FALL, _NOISE, _HEAVIEST = 0.3, 1.3, 0.7, 0.3, 1e6


def nearest_feasible(problem: Problem, levels: Array, distance: Distance, seed: int = 0) -> Array:
    """Mend assignments, given as a row of levels for each variable and a column for each sample.

    `levels` should be the nearest by `distance` when constraints are ignored, and distances whole
    numbers. A sample that is feasible, or that cannot be mended whole, comes back as it was.
    """
    mended, failed = levels.copy(), np.zeros(levels.shape[1], bool)
    random = np.random.default_rng(seed)
    for part in parts_of(problem):
        failed |= ~_mend_part(part, mended, distance, random)
    return np.where(failed, levels, mended)


def make_feasible(part: Part, levels: Array, random: np.random.Generator) -> Array:
    """Mend as `_mend_part` does, but at any distance, and so stop at the first feasible state."""
    return _mend_part(part, levels, lambda variable, columns: np.zeros(()), random)


def _mend_part(part: Part, levels: Array, distance: Distance, random: np.random.Generator) -> Array:
    """Mend the part's rows of `levels` in place, and tell in which columns it then holds."""
    holds = part.holds(levels[part.variables])
    if holds.all() or not part.variables:
        return holds

    def mend(nearest: Callable[[dict[int, Array], Array], Array], numbers: int) -> None:
        broken = np.flatnonzero(~holds)
        numbers = max(numbers, sum(part.sizes.values()))
        batches = min(len(broken), -(-len(broken) * numbers // _BATCH_NUMBERS))
        for columns in np.array_split(broken, batches):
            # Noise that adds up to less than 1 breaks ties, which else would favour low levels.
            costs = {
                v: distance(v, columns) + random.random((size, len(columns))) / len(part.sizes)
                for v, size in part.sizes.items()
            }
            states = nearest(costs, levels[:, columns])
            holds[columns] = found = part.holds(states)
            levels[np.array(part.variables)[:, None], columns[found]] = states[:, found]

    def compare_with(states: Array) -> None:
        if states.size:
            mend(lambda costs, _: _nearest_listed(states, costs), states.shape[1])

    if [requirement.relation for requirement in part.requirements] == ["alldiff"]:
        mend(lambda costs, _: _nearest_matching(part, costs), 0)
    elif part.states is not None and part.states.shape[1] <= _MOST_COMPARED:
        compare_with(part.states)
    else:
        search = _Search(part, random, int((~holds).sum()))
        mend(search.nearest, search.numbers)
        if not holds.all():
            known = levels[part.variables][:, holds] if part.states is None else part.states
            compare_with(known[:, :_MOST_COMPARED])
    return holds


def _nearest_listed(states: Array, costs: Mapping[int, Array]) -> Array:
    marks = [
        row == np.arange(len(c))[:, None] for row, c in zip(states, costs.values(), strict=True)
    ]
    totals = np.concatenate([*costs.values()]).T @ np.concatenate(marks).astype(float)
    return np.asarray(states[:, totals.argmin(axis=1)])


def _nearest_matching(part: Part, costs: Mapping[int, Array]) -> Array:
    from scipy.optimize import linear_sum_assignment

    domains = [part.requirements[0].variables[v].values for v in part.variables]
    places = {value: i for i, value in enumerate(dict.fromkeys(v for d in domains for v in d))}
    shape = len(domains), max(len(places), len(domains))
    # A value that a variable lacks is matched only if nothing is feasible, which the caller sees.
    barred = 1 + sum(float(cost.max()) for cost in costs.values())
    level_of, matrix = np.zeros(shape, int), np.full(shape, barred)
    rows = np.repeat(np.arange(len(domains)), [*map(len, domains)])
    columns = [places[value] for domain in domains for value in domain]
    level_of[rows, columns] = [level for domain in domains for level in range(len(domain))]
    states = []
    for sample in np.concatenate([*costs.values()]).T:
        matrix[rows, columns] = sample
        states.append(level_of[linear_sum_assignment(matrix)])
    return np.array(states).T


class _Search:
    """Minimises the distance plus a weighted miss for each constraint, for many samples at once.

    A sweep gives each variable in turn its best level. The weights of broken constraints then
    rise, so the changes that mend most for their distance pay first. Once a sample is feasible its
    weights fall, which draws it back towards where it began, to be mended another way. The nearest
    feasible state that it passes is kept. The sweeps are counted, so it ends.
    """

    def __init__(self, part: Part, random: np.random.Generator, samples: int) -> None:
        self.part, self.random, self.samples = part, random, samples
        self.ranges = Ranges(part.requirements)
        self.sums = Sums(self.ranges.functions)
        self.work = {v: size * self.sums.reach(v).work for v, size in part.sizes.items()}
        self.numbers = max(len(self.sums.offsets), *self.work.values())

    def nearest(self, costs: Mapping[int, Array], levels: Array) -> Array:
        batch, count = Batch(self.sums, levels), levels.shape[1]
        misses = self.ranges.misses(np.arange(len(batch.values)), batch.values)
        weights = np.full(misses.shape, _FIRST_WEIGHT)
        broken = np.count_nonzero(misses, axis=0)
        # Distances are counted from the start, without the noise that breaks ties.
        costs = {
            v: np.floor(c) - np.floor(c[levels[v], np.arange(count)]) for v, c in costs.items()
        }
        best, least, distance = levels.copy(), np.full(count, np.inf), np.zeros(count)
        work_left = _EXTRA_WORK * count / self.samples
        for sweep in range(_MOST_SWEEPS):
            # With one change or none there is next to nothing to gain.
            active = least > 1 if sweep < _SWEEPS else np.isinf(least)
            if not active.any() or work_left < 0:
                break
            for variable in self.random.permutation(self.part.variables).tolist():
                rows, cost = self.sums.reach(variable).rows, costs[variable]
                moved = batch.levels[variable] != levels[variable]
                columns = np.flatnonzero(active & (moved | misses[rows].any(axis=0)))
                if not len(columns) or len(cost) == 1:
                    continue
                work_left -= (sweep >= _SWEEPS) * (CALL_WORK + len(columns) * self.work[variable])
                values = batch.trial(variable, np.arange(len(cost))[:, None], columns)
                after = self.ranges.misses(rows, values)
                scores = (after * weights[rows][:, None, columns]).sum(axis=0) + cost[:, columns]
                chosen = (scores + _NOISE * self.random.random(scores.shape)).argmin(axis=0)
                places = np.flatnonzero(chosen != batch.levels[variable, columns])
                chosen, columns = chosen[places], columns[places]
                block, after = np.ix_(rows, columns), after[:, chosen, places]
                broken[columns] += (after > 0).sum(axis=0) - (misses[block] > 0).sum(axis=0)
                distance[columns] += cost[chosen, columns]
                distance[columns] -= cost[batch.levels[variable, columns], columns]
                batch.values[block], misses[block] = values[:, chosen, places], after
                batch.levels[variable, columns] = chosen
                nearer = columns[(broken[columns] == 0) & (distance[columns] < least[columns])]
                best[:, nearer], least[nearer] = batch.levels[:, nearer], distance[nearer]
            weights *= np.where(misses > 0, _RISE, np.where(broken, 1, _FALL))
            weights.clip(_FIRST_WEIGHT, _HEAVIEST, out=weights)
        return np.asarray(best[self.part.variables])
