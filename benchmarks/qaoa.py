"""Exact QAOA with the X mixer on a diagonal cost, tuned as `dqirc run` tunes its own circuits."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import reduce

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import minimize

Reals = NDArray[np.float64]
State = NDArray[np.complex128]

# The heights of the ramps, the numbers of descents and the budget are those of `dqirc run`.
_RAMPS = [(gamma, beta) for gamma in (0.5, 1, 2, 4, 10, 25) for beta in (-0.35, -0.7, 0.5)]
_FROM_RAMPS, _DESCENTS = 8, 24
_EVALUATIONS, _EVALUATIONS_A_DESCENT = 1440, 120
# Qubits that one matrix product turns. Four is several times quicker than one.
_BLOCK = 4
_X = np.array([[0, 1], [1, 0]], dtype=complex)


class Qaoa:
    """From |+...+>, each layer is exp(-i gamma cost), then exp(-i beta X) on every qubit.

    `energies[k]` is the cost when qubit i holds bit i of k. Angles are gamma_0, beta_0, gamma_1...
    Means are those of `scores`, which is the cost unless it is given.
    """

    def __init__(self, energies: Reals, scores: Reals | None = None) -> None:
        self.energies = energies
        self.scores = energies if scores is None else scores
        self.qubits = len(energies).bit_length() - 1
        self._levels, self._level_of = np.unique(energies, return_inverse=True)

    def state(self, angles: Reals) -> State:
        state = np.full(len(self.energies), 2 ** (-self.qubits / 2), dtype=complex)
        for gamma, beta in angles.reshape(-1, 2):
            state = self._mixed(state * self._phases(gamma), beta)
        return state

    def chances(self, angles: Reals) -> Reals:
        return np.abs(self.state(angles)) ** 2

    def mean_and_gradient(self, angles: Reals) -> tuple[float, Reals]:
        """By the adjoint method: undo the layers on the state and on score times the state."""
        state = self.state(angles)
        pull = self.scores * state
        mean, slopes = np.vdot(state, pull).real, []
        for gamma, beta in angles.reshape(-1, 2)[::-1]:
            slopes.append(2 * self._x_sum_between(pull, state).imag)
            state, pull = self._mixed(state, -beta), self._mixed(pull, -beta)
            slopes.append(2 * np.vdot(pull, self.energies * state).imag)
            undo = self._phases(-gamma)
            state, pull = state * undo, pull * undo
        return float(mean), np.array(slopes[::-1])

    def _phases(self, gamma: float) -> State:
        return np.exp(-1j * gamma * self._levels)[self._level_of]

    def _mixed(self, state: State, beta: float) -> State:
        turn = np.cos(beta) * np.eye(2) - 1j * np.sin(beta) * _X
        # Each product moves its block from the top of the index to the bottom: a full cycle in all.
        for width in self._blocks():
            state = state.reshape(2**width, -1).T @ reduce(np.kron, [turn] * width)
        return state.ravel()

    def _x_sum_between(self, bra: State, ket: State) -> complex:
        total, above = 0j, 1
        for width in self._blocks():
            indices = np.arange(2**width)
            flips = (np.bitwise_count(indices[:, None] ^ indices) == 1).astype(float)
            # The matrix is real, so it acts on real and imaginary parts as further columns.
            flipped = flips @ ket.view(float).reshape(above, 2**width, -1)
            total += np.vdot(bra, flipped.ravel().view(complex))
            above <<= width
        return total

    def _blocks(self) -> Iterator[int]:
        return (min(_BLOCK, self.qubits - done) for done in range(0, self.qubits, _BLOCK))


def scaled(energies: Reals) -> Reals:
    """The cost with mean 0, in units of the root-mean-square change that flipping a bit makes."""
    states = np.arange(len(energies))
    bits = range(len(energies).bit_length() - 1)
    squares = [np.mean((energies - energies[states ^ 1 << bit]) ** 2) for bit in bits]
    return (energies - energies.mean()) / np.sqrt(np.mean(squares))


def tune_cost(energies: Reals, layers: int) -> Reals:
    """The angles with the least mean cost."""
    return _descend(Qaoa(energies).mean_and_gradient, layers)


def tune_reward(energies: Reals, rewards: Reals, layers: int) -> Reals:
    """The angles with the greatest mean reward."""
    qaoa = Qaoa(energies, rewards)

    def loss(angles: Reals) -> tuple[float, Reals]:
        mean, gradient = qaoa.mean_and_gradient(angles)
        return -np.log(mean), -gradient / mean

    return _descend(loss, layers)


def _descend(loss: Callable[[Reals], tuple[float, Reals]], layers: int) -> Reals:
    """From the best annealing ramps, then from near the best point."""
    progress = (np.arange(layers) + 0.5) / layers
    ramps = [np.column_stack([g * progress, b * (1 - progress)]).ravel() for g, b in _RAMPS]
    ramps.sort(key=lambda ramp: loss(ramp)[0])
    random = np.random.default_rng(0)
    least, best, left = np.inf, ramps[0], _EVALUATIONS
    for attempt in range(_DESCENTS):
        if left <= 0:
            break
        start = ramps[attempt] if attempt < _FROM_RAMPS else random.normal(best, 0.6)
        options = {"maxfun": min(_EVALUATIONS_A_DESCENT, left), "ftol": 1e-7}
        found = minimize(loss, start, jac=True, method="L-BFGS-B", options=options)
        left -= found.nfev
        if found.fun < least:
            least, best = found.fun, found.x
    return best
