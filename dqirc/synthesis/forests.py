"""Frames in which many terms of three or more wires become terms of two.

A forest of wire pairs can be held all at once, at one CX a pair to enter and one to leave: each
wire takes the XOR with its parent. A term of four wires is then the XOR of two wires if both its
halves are held. So is a term of three, if one half is held and the third wire is a root. For
example, holding ab, cd and ef makes abcd, abef and cdef two-wire terms, for six CX gates and not
twelve.

The search minimises those CX gates. It grows a forest from each of the busiest pairs, always by the
half that completes the most terms, and keeps the forest with the most terms for each CX. A forest
completes at least one term, so the terms run out. Longer terms are first shortened, by holding the
pair that most of them share around a search of its own.
"""

from __future__ import annotations

from collections import Counter, defaultdict, deque
from collections.abc import Iterable, Sequence
from heapq import heapify, heappop, heappush
from itertools import combinations
from math import comb
from typing import NamedTuple

from dqirc.support.effort import Budget
from dqirc.support.rounds import rounds_of
from dqirc.synthesis.graphs import Edge, neighbours_of
from dqirc.synthesis.network import Network

# A term lists its wires in rising order.
Term = tuple[int, ...]
# A half of a term is a pair of wires, or one wire paired with `_GROUND`, which stands for a wire
# that is always 0. Halves can be held together exactly if they form no cycle.
Half = tuple[int, int]
_GROUND = -1


class Hold(NamedTuple):
    """Apply `entry`, rotate about each edge's XOR, run the `inner` holds, and undo `entry`."""

    entry: Network
    edges: Sequence[Edge] = ()
    inner: Sequence[Hold] = ()

    def wires(self) -> set[int]:
        own = {wire for pair in (*self.entry, *self.edges) for wire in pair}
        return own.union(*(hold.wires() for hold in self.inner))

    def gates_with_rzz(self) -> int:
        return 2 * len(self.entry) + len(self.edges) + sum(map(Hold.gates_with_rzz, self.inner))


class Style(NamedTuple):
    """How forests grow.

    A single wire is free to hold, and goes before any pair. A pair joins if it brings at least
    `bar` times the forest's terms for each gate. The terms that it makes with single wires count
    only with `through_roots`, which is slow on dense sums. A forest is the best of `seeds` tries.
    """

    through_roots: bool
    bar: float
    seeds: int


class OutOfWorkError(Exception):
    """The search has spent its budget."""


def shared_holds(terms: Iterable[Term], style: Style, budget: Budget) -> Hold:
    """Return a hold with no entry that meets every term, or raise `OutOfWorkError`."""
    left = {term for term in terms if len(term) > 1}
    holds = _shortening_holds(left, style, budget)
    search = _ForestSearch(left, style, budget)
    while forest := search.best_forest():
        holds.append(search.take(forest))
    rounds = rounds_of([sorted(hold.wires()) for hold in holds])
    order = sorted(range(len(holds)), key=rounds.__getitem__)
    return Hold([], sorted(search.short), [holds[index] for index in order])


def _spend(budget: Budget, work: int) -> None:
    if not budget.spend(work):
        raise OutOfWorkError


def _shortening_holds(left: set[Term], style: Style, budget: Budget) -> list[Hold]:
    """Take the terms of over four wires out of `left`, with the others that share their pairs."""
    if all(len(term) <= 4 for term in left):
        return []
    _spend(budget, sum(comb(len(term), 2) for term in left))
    users: dict[Edge, list[Term]] = defaultdict(list)
    loads: Counter[Edge] = Counter()
    for term in sorted(left):
        for pair in combinations(term, 2):
            users[pair].append(term)
        if len(term) > 4:
            loads.update(combinations(term, 2))
    # Pairs of wires that lie close go first among equals, so a lone term folds up as a tree.
    queue = [(-load, pair[1] - pair[0], pair) for pair, load in loads.items()]
    heapify(queue)
    holds = []
    while queue:
        load, distance, pair = heappop(queue)
        if loads[pair] == -load:
            group = [term for term in users[pair] if term in left]
            left.difference_update(group)
            loads.subtract(p for term in group if len(term) > 4 for p in combinations(term, 2))
            shorter = (tuple(wire for wire in term if wire != pair[0]) for term in group)
            holds.append(shared_holds(shorter, style, budget)._replace(entry=[pair]))
        elif loads[pair]:
            heappush(queue, (-loads[pair], distance, pair))
    return holds


def _splits(term: Term) -> list[tuple[Half, Half]]:
    """Return the three ways to cut a term of three or four wires into halves."""
    a, b, c, d = term if len(term) == 4 else (_GROUND, *term)
    return [((a, b), (c, d)), ((a, c), (b, d)), ((a, d), (b, c))]


def _tree_of(wire: int, merged: dict[int, int]) -> int:
    """Return the wire that names this wire's tree, by union-find with path halving."""
    while wire in merged:
        merged[wire] = merged.get(merged[wire], merged[wire])
        wire = merged[wire]
    return wire


class _ForestSearch:
    """The terms that are left, as a graph in which each joins its halves in three ways."""

    def __init__(self, terms: set[Term], style: Style, budget: Budget) -> None:
        _spend(budget, 12 * len(terms))
        self.style = style
        self.budget = budget
        self.short = {(term[0], term[1]) for term in terms if len(term) == 2}
        self.partners: dict[Half, dict[Half, Term]] = defaultdict(dict)
        for term in sorted(term for term in terms if len(term) > 2):
            for first, second in _splits(term):
                self.partners[first][second] = self.partners[second][first] = term
        self.seeds = [(-self._promise(half), half) for half in self.partners if half[0] != _GROUND]
        heapify(self.seeds)

    def _price(self, half: Half) -> int:
        """Return the gates that holding a half adds. A pair that is itself a term saves one."""
        return 0 if half[0] == _GROUND else 1 if half in self.short else 2

    def _promise(self, pair: Half) -> float:
        return len(self.partners[pair]) / self._price(pair)

    def best_forest(self) -> list[Half]:
        """Return the best forest from the busiest pairs, which is empty if no term is left."""
        busiest: list[tuple[float, Half]] = []
        while self.seeds and len(busiest) < self.style.seeds:
            promise, pair = heappop(self.seeds)
            if self._promise(pair) == -promise:
                busiest.append((promise, pair))
            elif self.partners[pair]:
                heappush(self.seeds, (-self._promise(pair), pair))
        for seed in busiest:
            heappush(self.seeds, seed)
        grown = (self._grown(pair) for _, pair in busiest)
        return max(grown, key=lambda found: found[0], default=(0.0, []))[1]

    def _grown(self, seed: Half) -> tuple[float, list[Half]]:
        """Return the terms for each gate, and the halves, of the forest that grows from `seed`."""
        forest: list[Half] = []
        merged: dict[int, int] = {}
        gains = {seed: 0}
        queue = [(0.0, 0, seed)]
        completed = spent = work = 0
        while queue:
            half = heappop(queue)[2]
            first, second = _tree_of(half[0], merged), _tree_of(half[1], merged)
            if first == second:
                continue
            price = self._price(half)
            if gains[half] * spent < self.style.bar * completed * price:
                continue
            merged[max(first, second)] = min(first, second)
            forest.append(half)
            completed += gains[half]
            spent += price
            if half[0] == _GROUND and not self.style.through_roots:
                continue
            work += len(self.partners[half])
            for partner in self.partners[half]:
                gain = gains[partner] = gains.get(partner, 0) + 1
                if partner[0] == _GROUND:
                    gain += len(self.partners)
                heappush(queue, (-gain, -len(self.partners[partner]), partner))
        _spend(self.budget, 2 * work + 8 * len(forest))
        return completed / spent, forest

    def take(self, forest: list[Half]) -> Hold:
        """Return the hold of a forest, and strike out the terms that it completes."""
        entry = _entry(forest)
        wire_of = {half: half[1] for half in forest if half[0] == _GROUND}
        wire_of.update({(min(gate), max(gate)): gate[1] for gate in entry})
        edges = []
        for half in forest:
            for partner in [other for other in self.partners[half] if other in wire_of]:
                edges.append((wire_of[half], wire_of[partner]))
                for first, second in _splits(self.partners[half][partner]):
                    del self.partners[first][second], self.partners[second][first]
        self.short.difference_update(forest)
        return Hold(entry, sorted((min(edge), max(edge)) for edge in edges))


def _entry(forest: list[Half]) -> Network:
    """Return CX gates that put each pair on one of its wires, and leave single wires as they are.

    Leaves go first, while their parents still hold their first values. Peeling them in waves roots
    each free tree at its centre, which gives the least depth.
    """
    neighbours = neighbours_of(forest)
    leaves = deque(wire for wire, others in neighbours.items() if len(others) == 1)
    gates = []
    while leaves:
        leaf = leaves.popleft()
        if leaf != _GROUND and neighbours[leaf]:
            parent, _ = neighbours[leaf].popitem()
            del neighbours[parent][leaf]
            if parent != _GROUND:
                gates.append((parent, leaf))
            if len(neighbours[parent]) == 1:
                leaves.append(parent)
    return gates
