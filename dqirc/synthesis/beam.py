"""A beam search for the parity network of a few wires.

The search looks for few CX gates or, in a style that charges for time, for few layers. A state is a
frame together with the terms (wanted parities) that have been on a wire. Each step scores every CX
on every state, and keeps the `width` distinct results with the lowest scores. All states of a step
have used the same number of CX gates, so the score leaves that number out. It is the sum of three
parts:

1. Each unfinished term costs `_TERM + 2 * heavy * (sqrt(w - 1) - 1)`, rounded, where its weight w
is the number of wires whose parities add up to it.

2. Each bit in which the frame's matrix or its inverse differs from the identity costs up to
`distance`. The charge is small while many terms are left, and reaches `distance` when none is.

3. Each layer that each wire has used costs `layer`.

A low score does not promise progress, so two rules make the search end. After more than `wires`
steps without a new low in the number of unfinished terms, only the states with the fewest go on,
and only by a CX that lightens their lightest term. That finishes a term within `wires` steps. Once
some state has finished every term, the beam has `3 * wires` more steps to reach the identity frame.
If it does not, `to_identity` closes that first state.

For example, the terms a^b and a^b^c take four gates: CX(a, b) and CX(b, c) bring them onto wires,
and the same two in reverse restore the frame. A ladder for each term would take six.

A style with `unseen` is for a machine with `rzz`. There a term is also met once its weight has been
2, since an `rzz` can rotate it then. It goes on costing `_TERM` for that gate, unless a CX brings
it onto a wire after all. A term that has never been so light costs `unseen` more.

Scores are whole numbers, so that they and the result do not depend on rounding.

No product here is of a matrix and a vector of floats. For rows of five float32, OpenBLAS's AVX-512
kernel also adds up lanes that it never filled. It discards them, but numpy can warn of an invalid
value.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from dqirc.support.arrays import Array
from dqirc.synthesis.frame import to_identity
from dqirc.synthesis.network import Network

# Every step scores all pairs of wires, so networks on more wires are left to cheaper methods.
MOST_WIRES = 20
# This is the score of an unfinished term of weight 2, which one CX finishes. It sets the scale for
# the weights in a `Style`.
_TERM = 60


class Style(NamedTuple):
    """The weights of the score, as the module's docstring defines it.

    A wire that is more than `lag` layers behind the busiest is charged as if it had idled until it
    was only `lag` behind. A style whose `layer` is 0 ignores time.
    """

    heavy: int
    distance: int
    lag: int = 0
    layer: int = 0
    unseen: int = 0


# The styles differ in how they trade light terms against a short return and few layers. A small
# pattern or budget tries only the first few for its objective.
STYLES: dict[str, tuple[Style, ...]] = {
    "depth": (Style(12, 5, 2, 15), Style(25, 5, 1, 8), Style(20, 22, 2, 30), Style(5, 5, 3, 15)),
    "cx": (Style(8, 8), Style(15, 14), Style(3, 8), Style(30, 22)),
    "zz": (
        Style(10, 25, unseen=30),
        Style(10, 25, unseen=12),
        Style(20, 18, unseen=45),
        Style(5, 32, unseen=20),
    ),
}


def step_work(terms: int, wires: int) -> int:
    """Estimate the work that one state of the beam takes over a whole search.

    The first factor estimates the number of steps, and the second the arithmetic in one step.
    """
    return (terms + 2 * wires) * (terms * wires + 25 * wires * wires + 400)


@dataclass
class _Beam:
    """The states of one step, as arrays with a row per state."""

    frame: Array  # the parity on each wire
    recipes: Array  # for each wire, which of the original wires need it
    terms: Array  # [term, wire]: the wires whose parities add up to the term; zero once done
    weights: Array  # for each term, how many wires it has
    seen: Array  # for each term, whether an `rzz` could have rotated it
    done: Array  # a hash of the finished terms
    ready: Array  # when each wire is next free
    owed: Array  # whether a wire still has to make a rotation

    def rows(self, chosen: Array) -> _Beam:
        return _Beam(*(array[chosen] for array in vars(self).values()))


def search(parities: Sequence[int], wires: int, width: int, style: Style) -> list[Network]:
    """Return a few networks that meet every parity; the caller picks the best.

    At least one of the parities must have two wires or more.
    """
    return _Search(parities, wires, style).run(width)


class _Search:
    def __init__(self, parities: Sequence[int], wires: int, style: Style) -> None:
        self.wires, self.style, self.timed = wires, style, style.layer > 0
        self.parities = np.array(sorted(p for p in parities if p.bit_count() > 1), np.int64)
        self.unit = 1 << np.arange(wires)
        random = np.random.default_rng(0)
        # A state is known by a hash: a random multiple of each wire's parity, plus a random number
        # for each finished term.
        self.salts = random.integers(2**62, size=(2, wires))
        self.term_salts = random.integers(2**62, size=len(self.parities))
        weights = np.arange(wires + 2)
        tail = np.round(style.heavy * 2 * np.sqrt(np.maximum(weights - 1, 1)) - 2 * style.heavy)
        # These give, by a term's weight, its cost and the change if it loses or gains a wire.
        # Terms that have been seen look these up in a second half.
        unseen = np.where(weights > 1, _TERM + tail + style.unseen * (weights > 2), 0)
        self.cost = np.append(unseen, _TERM * (weights > 1)).astype(np.float32)
        self.lighter = np.append(0, -np.diff(self.cost)).astype(np.float32)
        self.heavier = np.append(np.diff(self.cost), 0).astype(np.float32)
        self.heavier[0] = 0
        self.steps: list[tuple[Array, Array, Array]] = []
        self.visited: set[int] = set()

    def run(self, width: int) -> list[Network]:
        n = self.wires
        terms = (self.parities[:, None] & self.unit > 0).astype(np.float32)
        zeros = np.zeros((1, n), np.int64)
        frame, weights = zeros + self.unit, np.count_nonzero(terms, axis=1)[None]
        seen = (weights == 2) & bool(self.style.unseen)
        beam = _Beam(frame, frame.copy(), terms[None], weights, seen, zeros[:, 0], zeros, zeros)
        found: list[Network] = []
        fewest, stalled = len(self.parities) + 1, 0
        while True:
            weights = beam.weights * ~beam.seen if self.style.unseen else beam.weights
            left = np.count_nonzero(weights, axis=1)
            stalled = 0 if left.min() < fewest else stalled + 1
            if fewest and not left.min():
                first = int(left.argmin())
                fallback = self._network(first) + to_identity(beam.frame[first].tolist())
            fewest = min(fewest, int(left.min()))
            closed = (left == 0) & (beam.frame == self.unit).all(axis=1)
            found += map(self._network, np.flatnonzero(closed)[:2].tolist())
            if len(found) > 2 or (found and not self.timed) or (not fewest and stalled > 3 * n):
                break
            scores = self._scores(beam, left)
            scores[closed] = np.inf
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
        return found or [fallback]

    def _network(self, state: int) -> Network:
        """Return the gates that led to this row of the current beam."""
        gates = []
        for parents, controls, targets in reversed(self.steps):
            gates.append((int(controls[state]), int(targets[state])))
            state = parents[state]
        return gates[::-1]

    def _scores(self, beam: _Beam, left: Array) -> Array:
        """Return the score after each CX, indexed by [state, control, target]."""
        terms, columns = beam.terms, beam.terms.transpose(0, 2, 1)
        weights = beam.weights + beam.seen * (self.wires + 2) if self.style.unseen else beam.weights
        up = self.heavier[weights]
        # A CX changes only the terms that use its target. Such a term loses the control if it has
        # it, and gains it otherwise.
        changes = columns * (self.lighter[weights] - up)[:, None]
        changes += up[:, None]
        scores = changes @ terms
        scores += self.cost[weights].sum(axis=1)[:, None, None]
        frame, recipes = beam.frame, beam.recipes
        # A CX changes the target's row of the frame, and the control's row of `recipes`.
        in_frame, in_inverse = (
            np.bitwise_count(a ^ self.unit).astype(np.int16) for a in (frame, recipes)
        )
        distance = (
            np.bitwise_count(frame[:, :, None] ^ (frame ^ self.unit)[:, None]).astype(np.int16)
            + np.bitwise_count((recipes ^ self.unit)[:, :, None] ^ recipes[:, None])
            + ((in_frame + in_inverse).sum(axis=1, dtype=np.int16)[:, None] - in_frame)[:, None]
            - in_inverse[:, :, None]
        )
        charge = self.style.distance * 2 * self.wires // (2 * self.wires + int(left.min()))
        scores += charge * distance
        if self.timed:
            scores += self.style.layer * self._layers_used(beam)
        scores[:, np.arange(self.wires), np.arange(self.wires)] = np.inf
        return np.asarray(scores)

    def _layers_used(self, beam: _Beam) -> Array:
        """Return the layers that the wires have used after each CX, summed over the wires."""
        ready, owed = beam.ready, beam.owed
        due = ready + owed
        start = np.maximum(ready[:, :, None], due[:, None])
        floor = np.maximum(due, due.max(axis=1, keepdims=True) - self.style.lag)
        still_owed = owed[:, :, None] * (ready[:, :, None] == start)
        added = 2 * (start + 1) + still_owed - floor[:, :, None] - floor[:, None]
        return np.asarray(floor.sum(axis=1)[:, None, None] + added, np.float32)

    def _advance(self, beam: _Beam, scores: Array, width: int, *, revisit: bool) -> _Beam | None:
        """Return the `width` best distinct successors, or None if there is none.

        States that an earlier step has held are skipped, unless `revisit` is set.
        """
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
        seen = beam.seen[parents]
        if self.style.unseen:
            both = beam.terms[parents, :, controls] * beam.terms[parents, :, targets]
            seen |= (beam.weights[parents] == 3) & (both > 0)
            keys += seen @ (self.term_salts >> 1)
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
        self.steps.append((parents[kept], c, t))
        beam = beam.rows(parents[kept])
        beam.done, beam.seen = done[kept], seen[kept]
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
