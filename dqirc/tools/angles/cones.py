"""The exact mean of each term of a sparse cost, from the variables in its light cone.

The mean is a sum over the paths that the levels take through the layers, once in the ket and once
in the bra. Of p layers, only the first p - r mixers matter to a variable r couplings away from the
term, as later ones cancel. Its path then has 2 (p - r) + 1 levels: one before each of those mixers
on either side, and a last one that both sides share. Each variable's path is one index, and the
indices are summed from the outside in, so the work grows with a cone's loops and not with its size.

For a maximum cut of degree 3 at two layers, the cone has 14 variables. The two of the term have 32
paths each, their four neighbours 8, and the eight leaves 2.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from math import prod
from typing import NamedTuple

import numpy as np

from dqirc.problem.algebra.table import Table
from dqirc.support.arrays import Array
from dqirc.tools.angles.contraction import CALL_WORK, Contractions, Node
from dqirc.tools.angles.local import LocalCircuit, Scope, Site

# A sample of fewer terms says less of the best angles than the ramp knows already.
_FEWEST_TERMS = 32
# So many place the best angles to about a hundredth, and more would only cost time.
_MOST_TERMS = 1000
_MOST_REFUSALS = 8
_MOST_VARIABLES = 400
_MOST_ENTRIES = 2**20


class _Input(NamedTuple):
    """An array over the paths of some variables, which pass `depths` mixers each.

    It holds the phases that `table` turns, or with `read` its values at the paths' ends. With a
    `site` it also holds the amplitudes of that variable's start and mixers.
    """

    table: Table
    depths: tuple[int, ...]
    site: Site | None = None
    read: bool = False

    @property
    def paths(self) -> list[int]:
        return [n ** (2 * d + 1) for n, d in zip(self.table.array.shape, self.depths, strict=True)]

    def at(self, array: Array, time: int, side: int) -> Array:
        """Lay a table along the levels before the mixer `time`, in the ket (0) or the bra (1)."""
        shape = []
        for size, depth in zip(array.shape, self.depths, strict=True):
            place = 2 * depth - time if side else time
            shape += [size if axis == place else 1 for axis in range(2 * depth + 1)]
        return array.reshape(shape)

    def values(self, gammas: Sequence[float], mixers: Mapping[Site, Sequence[Array]]) -> Array:
        table, depth = self.table.array, max(self.depths)
        if self.read:
            found = self.at(table, depth, 0)
        else:
            ket = bra = np.ones((), complex)
            for time in range(depth):
                phases = np.exp(-1j * gammas[time] * table)
                ket, bra = ket * self.at(phases, time, 0), bra * self.at(phases.conj(), time, 1)
            if self.site:
                amplitudes = self.site.start
                for mixer in mixers[self.site][:depth]:
                    amplitudes = amplitudes[..., None] * mixer.T
                ket = ket * amplitudes.reshape(amplitudes.shape + (1,) * depth)
                bra = bra * amplitudes.T.conj()
            found = ket * bra
        full = [n for n, d in zip(table.shape, self.depths, strict=True) for _ in range(2 * d + 1)]
        return np.broadcast_to(found, full).reshape(self.paths)


class LightCones:
    """The mean of the shares of `terms`: as many as one evaluation can sum in `most_work`."""

    def __init__(self, circuit: LocalCircuit, most_work: int) -> None:
        self.circuit, self.most_work = circuit, most_work
        self.contractions = Contractions()
        self.inputs: dict[_Input, int] = {}
        self.terms: list[Scope] = []
        self.sums: list[int] = []
        refused = 0
        for term in circuit.terms[:_MOST_TERMS]:
            if not self._add(term):
                refused += 1
                if refused > _MOST_REFUSALS:
                    break

    @property
    def suffices(self) -> bool:
        return len(self.terms) >= min(len(self.circuit.terms), _FEWEST_TERMS)

    def _add(self, term: Scope) -> bool:
        if (depths := self._depths(term)) is None:
            return False
        circuit, inner = self.circuit, [variable for variable, depth in depths.items() if depth]
        share = Table.of(circuit.share(term))
        parts = [(term, _Input(share, tuple(depths[v] for v in term), read=True))]
        parts += [
            ((v,), _Input(circuit.fields[v], (d,), circuit.sites[v])) for v, d in depths.items()
        ]
        sizes = {scope[0]: part.paths[0] for scope, part in parts[1:]}
        for scope in dict.fromkeys(s for variable in inner for s in circuit.touching[variable]):
            parts.append((scope, _Input(circuit.couplings[scope], tuple(depths[v] for v in scope))))
        if max(prod(part.paths) for _, part in parts) > _MOST_ENTRIES:
            return False
        new = {part: None for _, part in parts if part not in self.inputs}
        keys = {part: len(self.inputs) + place for place, part in enumerate(new, 1)}
        nodes = [Node(keys.get(part) or self.inputs[part], scope) for scope, part in parts]
        work = sum(2 * prod(p.paths) + CALL_WORK * (2 + 3 * max(p.depths)) for p in new)
        # One cone full of loops must not take the place of many others.
        own = 4 * self.most_work // min(len(circuit.terms), _FEWEST_TERMS)
        limit = min(self.most_work, self.contractions.work + own) - work
        if (key := self.contractions.plan(nodes, sizes, limit)) is None:
            return False
        self.contractions.work += work
        self.inputs |= keys
        self.terms.append(term)
        self.sums.append(key)
        return True

    def _depths(self, term: Scope) -> dict[int, int] | None:
        """Return how many mixers matter to each variable of the cone, unless there are too many."""
        layers = len(self.circuit.angles)
        depths = dict.fromkeys(term, layers)
        for depth in reversed(range(layers)):
            for variable in [v for v, d in depths.items() if d == depth + 1]:
                for scope in self.circuit.touching[variable]:
                    depths |= {v: depth for v in scope if v not in depths}
                if len(depths) > _MOST_VARIABLES:
                    return None
        return depths

    def __call__(self, values: Mapping[str, float]) -> float:
        gammas = [gamma.value(values) for gamma, _ in self.circuit.angles]
        betas = [beta.value(values) for _, beta in self.circuit.angles]
        mixers = {site: [*map(site.mixer, betas)] for site in set(self.circuit.sites)}
        inputs = [np.ones(()), *(part.values(gammas, mixers) for part in self.inputs)]
        arrays = self.contractions.run(inputs)
        return float(sum(arrays[key].real for key in self.sums))
