"""Unitaries on a state held as a tensor of levels, and exact gradients by running them backwards.

A state has the shape (before, axis, after) when an operation meets it: it acts on the middle.
An operation keeps the state's precision, since tuning runs in single precision. A new kind of
move is a `_Rotation`, which needs only its generator and its exponential.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections import defaultdict
from collections.abc import Mapping, Sequence
from copy import copy
from functools import lru_cache
from itertools import accumulate
from math import cos, prod, sin

import numpy as np

from dqirc.support.arrays import Array
from dqirc.synthesis.circuit.angle import Angle

Values = Mapping[str, float]
_MOST_KEPT_BYTES = 48 << 20


class Unitary(ABC):
    @abstractmethod
    def forward(self, state: Array, values: Values) -> Array: ...

    @abstractmethod
    def backward(
        self, state: Array, pull: Array, values: Values, gradient: dict[str, float]
    ) -> tuple[Array, Array]:
        """Undo this on the state and on `pull`, and add its share of d Re<pull|state>."""

    def pulled_back(
        self, state: Array, pull: Array, values: Values, gradient: dict[str, float]
    ) -> Array:
        """Do as `backward` does, for a caller that has kept the earlier state."""
        return self.backward(state, pull, values, gradient)[1]


class _Rotation(Unitary):
    """exp(-i angle G)."""

    angle: Angle

    @abstractmethod
    def turned(self, state: Array, by: float) -> Array: ...

    @abstractmethod
    def generated(self, state: Array) -> Array: ...

    def forward(self, state: Array, values: Values) -> Array:
        return self.turned(state, self.angle.value(values))

    def backward(
        self, state: Array, pull: Array, values: Values, gradient: dict[str, float]
    ) -> tuple[Array, Array]:
        earlier = self.turned(state, -self.angle.value(values))
        return earlier, self.pulled_back(state, pull, values, gradient)

    def pulled_back(
        self, state: Array, pull: Array, values: Values, gradient: dict[str, float]
    ) -> Array:
        if self.angle.weights:
            slope = float(np.vdot(pull, self.generated(state)).imag)
            for name, weight in self.angle.weights:
                gradient[name] += weight * slope
        return self.turned(pull, -self.angle.value(values))


class Phases(_Rotation):
    """`energies` broadcasts over the whole state."""

    def __init__(self, energies: Array, angle: Angle) -> None:
        self.energies, self.angle = energies, angle
        # Costs take few distinct values, and looking those up is faster than an exponential.
        self.distinct, places = np.unique(energies, return_inverse=True)
        self.places = places.reshape(energies.shape)
        self._single = energies.astype(np.float32)

    def at_angle(self, angle: Angle) -> Phases:
        twin = copy(self)
        twin.angle = angle
        return twin

    def turned(self, state: Array, by: float) -> Array:
        factors = np.exp(-1j * by * self.distinct).astype(state.dtype)
        return np.asarray(state * factors.take(self.places))

    def generated(self, state: Array) -> Array:
        return np.asarray(state * (self._single if state.dtype == np.complex64 else self.energies))


class Exchange(_Rotation):
    """G takes entry `partners[i]` of the axis to i, times `weights[i]`, which has size 1 or 0."""

    def __init__(self, axis: int, partners: Array, weights: Array, angle: Angle) -> None:
        self.axis, self.partners, self.weights, self.angle = axis, partners, weights, angle

    def generator(self) -> Array:
        return np.asarray(np.eye(len(self.partners))[self.partners] * self.weights[:, None])

    def generated(self, state: Array) -> Array:
        taken = _around(state, self.axis).take(self.partners, axis=1)
        taken *= self.weights.astype(state.dtype)[:, None]
        return np.asarray(taken).reshape(state.shape)

    def turned(self, state: Array, by: float) -> Array:
        around = _around(state, self.axis)
        taken = around.take(self.partners, axis=1)
        taken *= (-1j * sin(by) * self.weights).astype(state.dtype)[:, None]
        taken += around * np.where(self.weights == 0, 1, cos(by)).astype(state.dtype)[:, None]
        return np.asarray(taken).reshape(state.shape)


class Commuting(_Rotation):
    """G is a small dense matrix on one axis: the sum of exchanges that commute."""

    def __init__(self, axis: int, generator: Array, angle: Angle) -> None:
        self.axis, self.generator, self.angle = axis, generator, angle
        self.spectrum, self.basis = np.linalg.eigh(generator)

    def generated(self, state: Array) -> Array:
        return _times(self.generator, state, self.axis)

    def turned(self, state: Array, by: float) -> Array:
        matrix = self.basis * np.exp(-1j * by * self.spectrum) @ self.basis.conj().T
        return _times(matrix, state, self.axis)


class Projection(_Rotation):
    """G projects on the unit vector `about`, which broadcasts over the state in this `shape`."""

    def __init__(self, shape: tuple[int, ...], about: Array, angle: Angle) -> None:
        self.shape, self.about, self.angle = shape, about, angle
        self.axes = tuple(axis for axis, length in enumerate(about.shape) if length > 1)

    def generated(self, state: Array) -> Array:
        about = self.about.astype(state.dtype)
        overlap = (about.conj() * state.reshape(self.shape)).sum(self.axes, keepdims=True)
        return np.asarray(overlap * about).reshape(state.shape)

    def turned(self, state: Array, by: float) -> Array:
        return np.asarray(state + complex(cos(by) - 1, -sin(by)) * self.generated(state))


class Fused(Unitary):
    """Exchanges on one short axis, applied as a single matrix."""

    def __init__(self, parts: Sequence[Exchange]) -> None:
        self.axis = parts[0].axis
        self.angles = [part.angle for part in parts]
        self.generators = np.array([part.generator() for part in parts])
        self.moved = self.generators @ self.generators
        self.unmoved = np.eye(len(self.moved[0])) - self.moved
        self._tails = lru_cache(1)(self._find_tails)

    def _find_tails(self, *angles: float) -> Array:
        """Return, for each k up to their number, the product of the parts from the k-th on."""
        by = np.array(angles)[:, None, None]
        turns = self.unmoved + np.cos(by) * self.moved - 1j * np.sin(by) * self.generators
        return np.array([*accumulate(turns[::-1], np.dot, initial=np.eye(len(turns[0])))][::-1])

    def _tails_at(self, values: Values) -> Array:
        return self._tails(*(angle.value(values) for angle in self.angles))

    def forward(self, state: Array, values: Values) -> Array:
        return _times(self._tails_at(values)[0], state, self.axis)

    def backward(
        self, state: Array, pull: Array, values: Values, gradient: dict[str, float]
    ) -> tuple[Array, Array]:
        earlier = _times(self._tails_at(values)[0].conj().T, state, self.axis)
        return earlier, self.pulled_back(state, pull, values, gradient)

    def pulled_back(
        self, state: Array, pull: Array, values: Values, gradient: dict[str, float]
    ) -> Array:
        # With T for the parts after it, a part's slope is Im <pull| T G T* |state>.
        tails = self._tails_at(values)
        rows = [_around(end, self.axis).swapaxes(0, 1) for end in (pull, state)]
        pulls, states = (row.reshape(len(row), -1) for row in rows)
        overlap = pulls @ states.conj().T
        slopes = ((overlap @ tails[1:]).conj() * (tails[1:] @ self.generators)).imag.sum((1, 2))
        for angle, slope in zip(self.angles, slopes.tolist(), strict=True):
            for name, weight in angle.weights:
                gradient[name] += weight * slope
        return _times(tails[0].conj().T, pull, self.axis)


def fused(parts: Sequence[Exchange]) -> Unitary:
    """Return one matrix for exchanges that follow each other on a short axis."""
    total = np.zeros((len(parts[0].partners),) * 2, complex)
    for part in parts:
        generator = part.generator()
        if part.angle != parts[0].angle or not np.allclose(total @ generator, generator @ total):
            return Fused(parts)
        total += generator
    return Commuting(parts[0].axis, total, parts[0].angle)


def _times(matrix: Array, state: Array, axis: int) -> Array:
    around, matrix = _around(state, axis), matrix.astype(state.dtype)
    product = around[..., 0] @ matrix.T if around.shape[2] == 1 else matrix @ around
    return np.asarray(product).reshape(state.shape)


def _around(state: Array, axis: int) -> Array:
    return state.reshape(prod(state.shape[:axis]), state.shape[axis], -1)


def run(operations: Sequence[Unitary], state: Array, values: Values) -> Array:
    for operation in operations:
        state = operation.forward(state, values)
    return state


def run_backward(
    operations: Sequence[Unitary],
    state: Array,
    pull: Array,
    values: Values,
    gradient: dict[str, float],
) -> None:
    for operation in reversed(operations):
        state, pull = operation.backward(state, pull, values, gradient)


def mean_with_gradient(
    operations: Sequence[Unitary], state: Array, rewards: Array, values: Values
) -> tuple[float, dict[str, float]]:
    """Return the mean reward of the final state, and its derivative by each parameter.

    Keeping the states on the way saves undoing them, where they fit in memory.
    """
    gradient, kept = defaultdict[str, float](float), []
    keeps = state.nbytes * len(operations) <= _MOST_KEPT_BYTES
    for operation in operations:
        state = operation.forward(state, values)
        kept += [state] * keeps
    pull = 2 * rewards * state
    mean = float(np.vdot(state, pull).real) / 2
    if keeps:
        for operation in reversed(operations):
            pull = operation.pulled_back(kept.pop(), pull, values, gradient)
    else:
        run_backward(operations, state, pull, values, gradient)
    return mean, gradient
