"""Unitaries on a state held as a tensor of levels, and exact gradients by running them backwards.

A state has the shape (before, axis, after) when an operation meets it: it acts on the middle.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from copy import copy
from math import cos, prod, sin

import numpy as np

from dqirc.support.arrays import Array
from dqirc.synthesis.circuit.angle import Angle

Values = Mapping[str, float]


class Unitary(ABC):
    @abstractmethod
    def forward(self, state: Array, values: Values) -> Array: ...

    @abstractmethod
    def backward(
        self, state: Array, pull: Array, values: Values, gradient: dict[str, float]
    ) -> tuple[Array, Array]:
        """Undo this on the state and on `pull`, and add its share of d Re<pull|state>."""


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
        if self.angle.weights:
            slope = float(np.vdot(pull, self.generated(state)).imag)
            for name, weight in self.angle.weights:
                gradient[name] += weight * slope
        by = -self.angle.value(values)
        return self.turned(state, by), self.turned(pull, by)


class Phases(_Rotation):
    """`energies` broadcasts over the whole state."""

    def __init__(self, energies: Array, angle: Angle) -> None:
        self.energies, self.angle = energies, angle
        # Costs take few distinct values, and looking those up is faster than an exponential.
        self.distinct, places = np.unique(energies, return_inverse=True)
        self.places = places.reshape(energies.shape)

    def at_angle(self, angle: Angle) -> Phases:
        twin = copy(self)
        twin.angle = angle
        return twin

    def turned(self, state: Array, by: float) -> Array:
        return np.asarray(state * np.exp(-1j * by * self.distinct)[self.places])

    def generated(self, state: Array) -> Array:
        return np.asarray(state * self.energies)


class Exchange(_Rotation):
    """G takes entry `partners[i]` of the axis to i, times `weights[i]`, which has size 1 or 0."""

    def __init__(self, axis: int, partners: Array, weights: Array, angle: Angle) -> None:
        self.axis, self.partners, self.weights, self.angle = axis, partners, weights, angle

    def generated(self, state: Array) -> Array:
        taken = _around(state, self.axis).take(self.partners, axis=1)
        return np.asarray(taken * self.weights[:, None]).reshape(state.shape)

    def turned(self, state: Array, by: float) -> Array:
        kept = _around(state, self.axis) * np.where(self.weights == 0, 1, cos(by))[:, None]
        return np.asarray(kept.reshape(state.shape) - 1j * sin(by) * self.generated(state))


class Fused(Unitary):
    """Exchanges on one short axis, applied as a single matrix."""

    def __init__(self, parts: Sequence[Exchange]) -> None:
        self.axis = parts[0].axis
        self.parts = [Exchange(0, part.partners, part.weights, part.angle) for part in parts]

    def _matrix(self, values: Values) -> Array:
        return run(self.parts, np.eye(len(self.parts[0].partners), dtype=complex), values)

    def _times(self, matrix: Array, state: Array) -> Array:
        around = _around(state, self.axis)
        product = around[..., 0] @ matrix.T if around.shape[2] == 1 else matrix @ around
        return np.asarray(product).reshape(state.shape)

    def forward(self, state: Array, values: Values) -> Array:
        return self._times(self._matrix(values), state)

    def backward(
        self, state: Array, pull: Array, values: Values, gradient: dict[str, float]
    ) -> tuple[Array, Array]:
        matrix = self._matrix(values)
        state = self._times(matrix.conj().T, state)
        ends = _around(pull, self.axis), _around(state, self.axis).conj()
        run_backward(self.parts, matrix, np.tensordot(*ends, ((0, 2), (0, 2))), values, gradient)
        return state, self._times(matrix.conj().T, pull)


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
