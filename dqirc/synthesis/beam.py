"""Beam search for the parity network of a few wires, frame to frame with one return at the end.

Scores are whole numbers, so that they and the result do not depend on rounding.

No product here is of a matrix and a vector. For rows of five float32, OpenBLAS's AVX-512 kernel
also adds up lanes that it never filled. It discards them, but numpy can warn of an invalid value.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from dqirc.support.arrays import Array
from dqirc.synthesis.frame import way_home
from dqirc.synthesis.network import Network

MOST_WIRES = 20
_TERM = 60  # the score of one parity that is still to come, which takes a CX or so


class Style(NamedTuple):
    """What the search charges for heavy parities, for distance from home, and for a wire's layer.

    A wire that is more than `lag` layers behind the busiest is charged as if it had idled.
    """

    heavy: int
    home: int
    lag: int = 0
    slot: int = 0


STYLES = {
    "depth": (Style(12, 5, 2, 15), Style(25, 5, 1, 8), Style(20, 22, 2, 30), Style(5, 5, 3, 15)),
    "cx": (Style(8, 8), Style(15, 14), Style(3, 8), Style(30, 22)),
}


def step_work(terms: int, wires: int) -> int:
    """The work that one state of the beam takes over a whole search."""
    return (terms + 2 * wires) * (terms * wires + 25 * wires * wires + 400)


@dataclass
class _Beam:
    """Arrays with a row per state."""

    frame: Array  # the parity on each wire
    recipes: Array  # for each wire, which of the original wires need it
    terms: Array  # [term, wire]: the wires whose parities add up to the term; zero once done
    weights: Array  # for each term, how many wires it has
    done: Array  # a hash of the finished terms
    ready: Array  # when each wire is next free
    owed: Array  # whether a wire still has to make a rotation

    def rows(self, chosen: Array) -> _Beam:
        return _Beam(*(array[chosen] for array in vars(self).values()))


def search(parities: Sequence[int], wires: int, width: int, style: Style) -> list[Network]:
    """The best few networks found."""
    return _Search(parities, wires, style).run(width)


class _Search:
    def __init__(self, parities: Sequence[int], wires: int, style: Style) -> None:
        self.wires, self.style, self.timed = wires, style, style.slot > 0
        self.parities = np.array(sorted(p for p in parities if p.bit_count() > 1), np.int64)
        self.unit = 1 << np.arange(wires)
        random = np.random.default_rng(0)
        self.salts = random.integers(2**62, size=(2, wires))
        self.term_salts = random.integers(2**62, size=len(self.parities))
        weights = np.arange(wires + 2)
        tail = np.round(style.heavy * 2 * np.sqrt(np.maximum(weights - 1, 1)) - 2 * style.heavy)
        self.cost = np.where(weights > 1, _TERM + tail, 0).astype(np.float32)
        self.lighter = np.append(0, -np.diff(self.cost)).astype(np.float32)
        self.heavier = np.append(np.diff(self.cost), 0).astype(np.float32)
        self.heavier[0] = 0
        self.trail: list[tuple[Array, Array, Array]] = []
        self.visited: set[int] = set()

    def run(self, width: int) -> list[Network]:
        n = self.wires
        terms = (self.parities[:, None] & self.unit > 0).astype(np.float32)
        zeros = np.zeros((1, n), np.int64)
        frame, weights = zeros + self.unit, np.count_nonzero(terms, axis=1)[None]
        beam = _Beam(frame, frame.copy(), terms[None], weights, zeros[:, 0], zeros, zeros)
        found: list[Network] = []
        fewest, stalled = len(self.parities) + 1, 0
        while True:
            weights = beam.weights
            left = np.count_nonzero(weights, axis=1)
            stalled = 0 if left.min() < fewest else stalled + 1
            if fewest and not left.min():
                first = int(left.argmin())
                safe = self._network(first) + way_home(beam.frame[first].tolist())
            fewest = min(fewest, int(left.min()))
            home = (left == 0) & (beam.frame == self.unit).all(axis=1)
            found += map(self._network, np.flatnonzero(home)[:2].tolist())
            if len(found) > 2 or (found and not self.timed) or (not fewest and stalled > 3 * n):
                break
            scores = self._scores(beam, weights, left)
            scores[home] = np.inf
            stuck = bool(fewest) and stalled > n
            if stuck:
                scores[left > left.min()] = np.inf
                lightest = np.where(weights > 0, weights, n + 1).argmin(axis=1)
                inside = beam.terms[np.arange(len(left)), lightest] > 0
                scores[~(inside[:, :, None] & inside[:, None, :])] = np.inf
            following = self._advance(beam, scores, width, revisit=stuck)
            if following is None and not fewest:
                break
            beam, stalled = (beam, n + 1) if following is None else (following, stalled)
        return found or [safe]

    def _network(self, state: int) -> Network:
        gates = []
        for parents, controls, targets in reversed(self.trail):
            gates.append((int(controls[state]), int(targets[state])))
            state = parents[state]
        return gates[::-1]

    def _scores(self, beam: _Beam, weights: Array, left: Array) -> Array:
        """[state, control, target]: the work spent and the work to come after that CX."""
        terms, columns = beam.terms, beam.terms.transpose(0, 2, 1)
        up = self.heavier[weights]
        changes = columns * (self.lighter[weights] - up)[:, None]
        changes += up[:, None]
        scores = changes @ terms
        scores += self.cost[weights].sum(axis=1)[:, None, None]
        frame, recipes = beam.frame, beam.recipes
        astray, lost = (np.bitwise_count(a ^ self.unit).astype(np.int16) for a in (frame, recipes))
        distance = (
            np.bitwise_count(frame[:, :, None] ^ (frame ^ self.unit)[:, None]).astype(np.int16)
            + np.bitwise_count((recipes ^ self.unit)[:, :, None] ^ recipes[:, None])
            + ((astray + lost).sum(axis=1, dtype=np.int16)[:, None] - astray)[:, None]
            - lost[:, :, None]
        )
        pull = self.style.home * 2 * self.wires // (2 * self.wires + int(left.min()))
        scores += pull * distance
        if self.timed:
            scores += self.style.slot * self._slots(beam)
        scores[:, np.arange(self.wires), np.arange(self.wires)] = np.inf
        return np.asarray(scores)

    def _slots(self, beam: _Beam) -> Array:
        """The time that all wires have used after each CX, where one that lags counts as idle."""
        ready, owed = beam.ready, beam.owed
        due = ready + owed
        start = np.maximum(ready[:, :, None], due[:, None])
        floor = np.maximum(due, due.max(axis=1, keepdims=True) - self.style.lag)
        still_owed = owed[:, :, None] * (ready[:, :, None] == start)
        added = 2 * (start + 1) + still_owed - floor[:, :, None] - floor[:, None]
        return np.asarray(floor.sum(axis=1)[:, None, None] + added, np.float32)

    def _advance(self, beam: _Beam, scores: Array, width: int, *, revisit: bool) -> _Beam | None:
        flat = scores.ravel()
        count = min(len(flat) - 1, 4 * width + 4)
        best = np.flatnonzero(flat <= min(np.partition(flat, count)[count], 2.0**100))
        best = best[np.argsort(flat[best], kind="stable")][: 2 * count]
        parents, controls, targets = np.unravel_index(best, scores.shape)
        old = beam.frame[parents, targets]
        new = old ^ beam.frame[parents, controls]
        term = np.searchsorted(self.parities, new).clip(max=len(self.parities) - 1)
        finishes = (self.parities[term] == new) & (beam.terms[parents, term, targets] > 0)
        done = beam.done[parents] + finishes * self.term_salts[term]
        keys = done + (beam.frame @ self.salts[0])[parents] + (new - old) * self.salts[0][targets]
        fresh: dict[int, int] = {}
        for place, key in enumerate(keys.tolist()):
            if key not in fresh and (revisit or key not in self.visited):
                fresh[key] = place
                if len(fresh) == width:
                    break
        if not fresh:
            return None
        self.visited.update(fresh)
        kept = np.array(list(fresh.values()))
        c, t, rows = controls[kept], targets[kept], np.arange(len(kept))
        self.trail.append((parents[kept], c, t))
        beam = beam.rows(parents[kept])
        beam.done = done[kept]
        beam.frame[rows, t] = new[kept]
        beam.recipes[rows, c] ^= beam.recipes[rows, t]
        before = beam.terms[rows, :, c]
        beam.terms[rows, :, c] = after = np.abs(before - beam.terms[rows, :, t])
        beam.weights += (after - before).astype(np.intp)
        finished = rows[finishes[kept]], term[kept][finishes[kept]]
        beam.terms[finished] = beam.weights[finished] = 0
        start = np.maximum(beam.ready[rows, c], beam.ready[rows, t] + beam.owed[rows, t])
        beam.owed[rows, c] *= beam.ready[rows, c] == start
        beam.owed[rows, t] = finishes[kept]
        beam.ready[rows, c] = beam.ready[rows, t] = start + 1
        return beam
