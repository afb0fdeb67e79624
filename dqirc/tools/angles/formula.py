"""The mean cost after one layer, in closed form, where each term has at most two variables.

After the cost's phases, each other variable w only dephases a pair (u, v). It multiplies the entry
((a, b), (a', b')) of the pair's density matrix by the mean over w's level c of

    exp(-i gamma (f_uw(a, c) + f_vw(b, c) - f_uw(a', c) - f_vw(b', c))).

For spins these means are the cosines of the usual formula. The mixer then acts on the pair alone.
"""

from __future__ import annotations

from collections.abc import Mapping
from functools import lru_cache

import numpy as np

from dqirc.support.arrays import Array
from dqirc.tools.angles.local import LocalCircuit

# The products of complex numbers that one value of gamma may take.
_WORK = 20_000_000
_FEWEST_TERMS = 100


class OneLayer:
    """The mean of the first `count` terms' shares. Arrays have a first axis for those terms.

    Variables are padded to one number of levels, and terms to one number of neighbours. A lone
    variable is paired with one that has a single level, whose index is -1.
    """

    def __init__(self, circuit: LocalCircuit, count: int) -> None:
        self.circuit, self.terms = circuit, circuit.terms[:count]
        self.size = size = max(len(site.start) for site in circuit.sites)
        self.pairs = np.array([(*scope, -1)[:2] for scope in self.terms])
        self.starts = np.array([_padded(s.start, size) for s in circuit.sites] + [np.eye(size)[0]])
        fields = np.array([_padded(f.array, size) for f in circuit.fields] + [np.zeros(size)])
        # Each coupling stands here in both orders, after a table of zeros.
        tables, places = [np.zeros((size, size))], [dict[int, int]() for _ in self.starts]
        for (u, v), table in circuit.couplings.items():
            places[u][v], places[v][u] = len(tables), len(tables) + 1
            tables += [_padded(table.array, size), _padded(table.array.T, size)]
        self.tables, pairs = np.array(tables), self.pairs.tolist()
        around = [sorted({*places[u], *places[v]} - {u, v}) for u, v in pairs]
        width = max(map(len, around))
        around = [others + [-1] * (width - len(others)) for others in around]
        self.chances = np.abs(self.starts[np.array(around, int)]) ** 2
        self.links = [
            np.array([[places[end].get(w, 0) for w in ws] for end, ws in zip(ends, around)], int)  # noqa: B905
            for ends in self.pairs.T.tolist()
        ]
        first, second = fields[self.pairs.T]
        own = self.tables[[places[u].get(v, 0) for u, v in pairs]]
        self.energies = own + first[:, :, None] + second[:, None, :]
        shares = (circuit.share(scope) for scope in self.terms)
        self.shares = np.array([_padded(share.reshape(len(share), -1), size) for share in shares])
        self._densities = lru_cache(maxsize=4)(self._after_cost)

    def _after_cost(self, gamma: float) -> Array:
        """Return each pair's density matrix, with the axes a, a', b and b'."""
        phases = np.exp(-1j * gamma * self.tables)
        ratios = (phases[:, :, None] * phases[:, None].conj()).reshape(len(phases), -1, self.size)
        left, right = (ratios[links] for links in self.links)
        dephasing = ((left * self.chances[:, :, None]) @ right.swapaxes(2, 3)).prod(axis=1)
        first, second = self.starts[self.pairs.T]
        pure = first[:, :, None] * second[:, None] * np.exp(-1j * gamma * self.energies)
        densities = np.einsum("tab,tcd->tacbd", pure, pure.conj())
        return np.asarray(densities.reshape(dephasing.shape) * dephasing)

    def __call__(self, values: Mapping[str, float]) -> float:
        gamma, beta = (angle.value(values) for angle in self.circuit.angles[0])
        matrices = {site: _padded(site.mixer(beta), self.size) for site in set(self.circuit.sites)}
        mixers = np.array([*map(matrices.get, self.circuit.sites), np.eye(self.size)])
        readings = (mixers[..., None] * mixers[:, :, None].conj()).reshape(*mixers.shape[:2], -1)
        first, second = readings[self.pairs.T]
        chances = first @ self._densities(gamma) @ second.swapaxes(1, 2)
        return float((chances.real * self.shares).sum())


def one_layer(circuit: LocalCircuit) -> OneLayer | None:
    """Return the formula on as many terms as can be afforded, if it holds and those are enough."""
    if len(circuit.angles) != 1 or any(len(scope) > 2 for scope in circuit.couplings):
        return None
    size = max(len(site.start) for site in circuit.sites)
    neighbours = min(2 * max(map(len, circuit.touching)), len(circuit.sites))
    count = _WORK // (max(neighbours, 1) * size**5)
    if count < min(len(circuit.terms), _FEWEST_TERMS) or len(circuit.couplings) * size**3 > _WORK:
        return None
    return OneLayer(circuit, count)


def _padded(array: Array, size: int) -> Array:
    if array.shape == (size,) * array.ndim:
        return array
    return np.pad(array, [(0, size - length) for length in array.shape])
