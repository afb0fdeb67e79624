"""The steps of a mixer for any constraints, a solution to start from, and what is proved of them.

Steps keep equations and alldiff by their form. The other constraints are kept by a guard: a step is
taken only where its far end is feasible too.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from itertools import combinations, islice

import numpy as np

from dqirc.problem.constraints.requirement import Requirement
from dqirc.problem.moves.conditions import Condition, Step, System, Total
from dqirc.problem.moves.null_space import idle_steps, null_steps
from dqirc.problem.moves.proofs import common_end, has_spare_colours
from dqirc.problem.moves.solutions import Listing, find_solution, list_solutions
from dqirc.support.arrays import Array
from dqirc.support.disjoint import connected, merged_roots
from dqirc.support.rounds import chain_links

# Up to this many solutions are listed, to test the steps on them and add any that are missing.
LISTED_SOLUTIONS = 2**13
_MOST_BRIDGES = 512
# A sample of the solutions has at most this many levels in all its rows.
_SAMPLED_LEVELS = 2**20
# A variable that must jump over forbidden levels has a step for each pair of up to this many.
_PAIRED_LEVELS = 12
_MOST_SPARE_STEPS = 20_000


class MoveSet:
    def __init__(self, requirements: Sequence[Requirement]) -> None:
        self.system = System(requirements)

    @cached_property
    def listing(self) -> Listing:
        most = min(LISTED_SOLUTIONS, max(64, _SAMPLED_LEVELS // len(self.system.sizes)))
        listing = list_solutions(self.system, most)
        if not listing.complete and most < LISTED_SOLUTIONS and listing.bits < 14:
            return list_solutions(self.system, min(LISTED_SOLUTIONS, 16 * most))
        return listing

    @cached_property
    def _common_end(self) -> list[int] | None:
        return common_end(self.system)

    @cached_property
    def solution(self) -> list[int] | None:
        """Return one feasible row of levels, if any is found."""
        if self._common_end:
            return self._common_end
        rows, complete, _ = self.listing
        if len(rows):
            # Variables that differ from their neighbours have something to exchange.
            return list(rows[np.count_nonzero(np.diff(rows), axis=1).argmax()].tolist())
        row = None if complete else find_solution(self.system)
        return None if row is None else list(row.tolist())

    @property
    def steps(self) -> list[Step]:
        return self._settled[0]

    @property
    def proof(self) -> str | None:
        """Return why the steps connect all the solutions, or None if that is not proved."""
        return self._settled[1]

    @cached_property
    def _settled(self) -> tuple[list[Step], str | None]:
        steps, spare = self._local_steps()
        if proof := self._proof_by_form():
            return steps, proof
        steps += self._thawing(steps, spare)
        if not self.listing.complete:
            return steps, None
        steps, joined = _bridged(self.system, self.listing.rows, steps)
        return steps, "its solutions were listed" if joined else None

    @cached_property
    def _blocks(self) -> list[tuple[list[Total], list[int]]]:
        """Return the equations in sets that share variables, each with its variables in a chain.

        The chain follows the weights of an inequality, so that trades along it change that least.
        """
        totals = [c.total for c in self.system.conditions if c.total]
        equations = [total for total in totals if total.equal]
        limits = [total.lines for total in totals if not total.equal]
        lines = max(limits, key=len, default={})
        tied = sorted({variable for equation in equations for variable in equation.lines})
        blocks = []
        for chain in connected(tied, [list(equation.lines) for equation in equations]):
            own = [c.total for c in self.system.touched(chain) if c.total and c.is_equation]
            chain.sort(key=lambda v: lines[v][-1] - lines[v][0] if v in lines else 0)
            blocks.append((own, chain))
        return blocks

    def _local_steps(self) -> tuple[list[Step], list[Step]]:
        """Return the steps that the constraints' forms suggest, and others to fall back on."""
        steps, spare, tied = list[Step](), list[Step](), set[int]()
        for equations, chain in self._blocks:
            tied.update(chain)
            if fixes_counts(equations):
                steps += map(Step, chain_links(chain))
                spare += map(Step, _far_links(chain))
            else:
                spanning, others = null_steps(equations, chain)
                steps += [step for v in chain for step in idle_steps(equations, v)] + spanning
                spare += others
        for condition in (c for c in self.system.conditions if c.is_alldiff):
            chain, labels = list(condition.sizes), condition.requirement.labels
            steps += (s for link in chain_links(chain) for s in _exchanges(condition, link))
            far = (s for link in _far_links(chain) for s in _exchanges(condition, link))
            spare += islice(far, _MOST_SPARE_STEPS)
            if len(np.unique(np.concatenate(list(labels.values())))) == len(chain):
                tied.update(chain)
        for variable, size in self.system.sizes.items():
            if variable not in tied:
                steps += (
                    Step((variable,), (low,), (low + distance,))
                    for distance in self._distances(variable)
                    for low in (*range(0, size - distance, 2), *range(1, size - distance, 2))
                )
        return list(dict.fromkeys(steps)), spare

    def _has_no_gaps(self, variable: int) -> bool:
        return all(c.allows_a_run(variable) for c in self.system.users[variable])

    def _distances(self, variable: int) -> Sequence[int]:
        """Return how far the variable steps: to the next level, unless it may have to jump."""
        size = self.system.sizes[variable]
        if size <= 2 or self._has_no_gaps(variable):
            return [1]
        if size <= _PAIRED_LEVELS:
            return range(1, size)
        return [1 << power for power in range((size - 1).bit_length())]

    def _proof_by_form(self) -> str | None:
        system = self.system
        others = [c for c in system.conditions if not c.is_equation]
        if len(self._blocks) == 1 and len(self._blocks[0][1]) == len(system.sizes):
            one_limit = len(others) == 1 and others[0].total and max(system.sizes.values()) == 2
            if fixes_counts(self._blocks[0][0]) and (one_limit or not others):
                return "exchanges can sort any solution"
        if self._blocks or any(c.is_alldiff and len(c.sizes) > 2 for c in system.conditions):
            return None
        if any(n > _PAIRED_LEVELS and not self._has_no_gaps(v) for v, n in system.sizes.items()):
            return None
        if self._common_end:
            return "every solution can reach the same one"
        return "two values are always to spare" if has_spare_colours(system) else None

    def _thawing(self, steps: list[Step], spare: list[Step]) -> Iterator[Step]:
        """Yield spare steps that move variables which the others leave frozen at the start."""
        if not spare or self.solution is None:
            return
        row = np.array([self.solution])
        moving = {v for s in steps if len(self.system.moved(row, s)[0]) for v in s.variables}
        for step in spare[:_MOST_SPARE_STEPS]:
            if not moving.issuperset(step.variables) and len(self.system.moved(row, step)[0]):
                moving.update(step.variables)
                yield step

    @cached_property
    def is_frozen(self) -> bool:
        """Say whether no step leaves the first solution."""
        row = np.array([self.solution])
        return not any(len(self.system.moved(row, step)[0]) for step in self.steps)


@dataclass(frozen=True)
class _Constraints:
    """Requirements that compare by what they say."""

    meaning: tuple[object, ...]
    requirements: tuple[Requirement, ...] = field(compare=False)


def move_set(requirements: Sequence[Requirement]) -> MoveSet:
    """Return the move set of these constraints. Each pass reads them anew, and all share it."""
    meaning = tuple(
        (
            r.relation,
            r.constraint.location,
            *r.sizes.items(),
            tuple(map(bytes, r.labels.values())) if r.relation == "alldiff" else r.function,
        )
        for r in requirements
    )
    return _shared(_Constraints(meaning, tuple(requirements)))


@lru_cache(maxsize=256)
def _shared(constraints: _Constraints) -> MoveSet:
    return MoveSet(constraints.requirements)


def fixes_counts(equations: Sequence[Total]) -> bool:
    """Say whether the equations tell just how many of their variables have each level."""
    first = equations[0].lines
    if any(equation.lines.keys() != first.keys() for equation in equations):
        return False
    lines = [{tuple(line.tolist()) for line in equation.lines.values()} for equation in equations]
    if any(len(own) > 1 for own in lines):
        return False
    counted = np.array([own.pop() for own in lines])
    return bool(np.linalg.matrix_rank(counted - counted[:, :1]) == counted.shape[1] - 1)


def _far_links(chain: Sequence[int]) -> Iterator[tuple[int, int]]:
    every = (link for gap in range(2, len(chain)) for link in zip(chain, chain[gap:], strict=False))
    return islice(every, _MOST_SPARE_STEPS)


def _exchanges(alldiff: Condition, link: tuple[int, int]) -> list[Step]:
    """Return the steps that exchange the values of two variables, whose domains may differ."""
    if alldiff.is_symmetric(*link):
        return [Step(link)]
    first, second = (alldiff.requirement.labels[variable].tolist() for variable in link)
    return [
        Step(link, (first.index(a), second.index(b)), (first.index(b), second.index(a)))
        for a, b in combinations(sorted(set(first) & set(second)), 2)
    ]


def _bridged(system: System, rows: Array, steps: list[Step]) -> tuple[list[Step], bool]:
    """Drop the steps that join no two of these solutions, and add short ones between the parts.

    Each added step joins two parts at least, so this ends. It also says whether one part is left.
    """
    keys = _keys(rows)
    order = np.argsort(keys)
    roots, kept, waiting, bridges = np.arange(len(rows)), [], steps[::-1], 0
    while waiting or (roots.any() and (bridges := bridges + 1) <= _MOST_BRIDGES):
        step = waiting.pop() if waiting else _way_out(system, rows, roots)
        sources, images = system.moved(rows, step)
        if len(sources):
            targets = order[np.searchsorted(keys[order], _keys(images))]
            roots = merged_roots(roots, np.column_stack([sources, targets]))
            kept.append(step)
    return kept, not roots.any()


def _keys(rows: Array) -> Array:
    return np.ascontiguousarray(rows).view(f"V{rows.itemsize * rows.shape[1]}").ravel()


def _way_out(system: System, rows: Array, roots: Array) -> Step:
    """Return a step from the smallest part to another that changes few variables."""
    inside = np.flatnonzero(roots == roots[np.bincount(roots)[roots].argmin()])[:16]
    outside = np.flatnonzero(roots != roots[inside[0]])
    distances = (rows[inside, None] != rows[outside]).sum(axis=2)
    near, far = np.unravel_index(distances.argmin(), distances.shape)
    before, after = rows[inside[near]], rows[outside[far]]
    ends = np.array([list(system.sizes), before, after])[:, before != after]
    return Step(*map(tuple, ends.tolist()))
