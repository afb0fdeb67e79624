"""The ways to get outcomes from a circuit: in its subspace, gate by gate, or from Aer."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Mapping
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from dqirc.lowering.allocation import QubitAllocator
from dqirc.problem.model.problem import Problem
from dqirc.support.arrays import Array
from dqirc.support.diagnostics import CompileError
from dqirc.synthesis.circuit.gates import Gates
from dqirc.synthesis.circuit.sparse_states import SparseStates, TooManyAmplitudes, simulate
from dqirc.tools.run.reward import Goal, Reward
from dqirc.tools.run.simulation.subspace import SubspaceCircuit
from dqirc.tools.run.simulation.unitaries import mean_with_gradient, run

MOST_SUBSPACE_STATES = 2**22
MOST_SPARSE_STATES = 2**18
MOST_AER_QUBITS = 28
# Amplitudes times operations, for the whole of the tuning.
_TUNING_WORK = 200_000_000
# Calling an operation costs as much as this many amplitudes. Single precision pays only above it.
_OVERHEAD = 5000
_FEWEST_EVALUATIONS = 20
_DIFFERENCE = 1e-6


class Outcomes(NamedTuple):
    """The chances broadcast with each variable's levels. A level of -1 is an invalid codeword."""

    levels: Mapping[int, Array]
    chances: Array


class SubspaceBackend:
    description = "the states that its mixers can reach"

    def __init__(self, circuit: SubspaceCircuit, problem: Problem, goal: Goal) -> None:
        self.circuit = circuit
        self.rewards = Reward(problem, circuit.space.levels, goal)(circuit.space.levels)
        work = (circuit.start.size + _OVERHEAD) * max(1, len(circuit.operations))
        self.evaluations = max(_FEWEST_EVALUATIONS, _TUNING_WORK // work)

    def state(self, values: Mapping[str, float]) -> Array:
        return run(self.circuit.operations, self.circuit.start, values)

    def outcomes(self, values: Mapping[str, float]) -> Outcomes:
        return Outcomes(self.circuit.space.levels, np.abs(self.state(values)) ** 2)

    @cached_property
    def _tuning_arrays(self) -> tuple[Array, Array]:
        """The first state and the rewards, in single precision if that pays."""
        start, rewards = self.circuit.start, self.rewards
        if start.size < _OVERHEAD:
            return start, rewards
        # Freeing one large block makes the C allocator keep smaller ones from then on. Otherwise
        # it returns each state to the system, and a quarter of the time goes on page faults.
        np.empty(30 << 20, np.uint8)
        # Tiny rewards would become subnormal numbers, on which processors are slow.
        rewards = np.where(rewards > 1e-12, rewards, 0)
        return start.astype(np.complex64), rewards.astype(np.float32)

    def mean(self, values: Mapping[str, float]) -> float:
        start, rewards = self._tuning_arrays
        state = run(self.circuit.operations, start, values)
        return float(np.vdot(state, rewards * state).real)

    def mean_and_gradient(self, values: Mapping[str, float]) -> tuple[float, Mapping[str, float]]:
        return mean_with_gradient(self.circuit.operations, *self._tuning_arrays, values)


class GateBackend:
    """Follows the non-zero amplitudes only, so unused codewords cost nothing here either."""

    description = "the compiled gates"

    def __init__(
        self, gates: Gates, target: QubitAllocator, problem: Problem, parameters: int, goal: Goal
    ) -> None:
        self.gates = list(gates)
        self.qubits = gates.qubits
        self.target = target
        probe = self.outcomes(defaultdict(lambda: 0.3))
        self.reward, self.size = Reward(problem, probe.levels, goal), len(probe.chances)
        work = 6 * (self.size + 1000) * len(self.gates) * (parameters + 1)
        if parameters and work * _FEWEST_EVALUATIONS > 50 * _TUNING_WORK:
            raise CompileError(
                f"tuning {len(gates):,} gates on {self.size:,} amplitudes would take too long",
                "use --angles, --bind or --split, or use only `evolve cost` and strict mixers",
            )
        self.evaluations = max(_FEWEST_EVALUATIONS, _TUNING_WORK // max(work, 1))

    def _states(self, values: Mapping[str, float]) -> SparseStates:
        try:
            start = SparseStates.of([0], self.qubits)
            return simulate(self.gates, start, values, MOST_SPARSE_STATES)
        except TooManyAmplitudes:
            raise CompileError(
                f"simulating this gate by gate fits only {MOST_SPARSE_STATES:,} amplitudes",
                "use --split or a smaller problem, or only `evolve cost` and strict mixers",
            ) from None

    def outcomes(self, values: Mapping[str, float]) -> Outcomes:
        states = self._states(values)
        return Outcomes(levels_of(states.words, self.target), np.abs(states.amplitudes) ** 2)

    def mean(self, values: Mapping[str, float]) -> float:
        levels, chances = self.outcomes(values)
        return float((chances * self.reward(levels)).sum())

    def mean_and_gradient(self, values: Mapping[str, float]) -> tuple[float, Mapping[str, float]]:
        mean = self.mean(values)
        steps = {name: _DIFFERENCE * (abs(value) or 1) for name, value in values.items()}
        shifted = {name: self.mean({**values, name: values[name] + steps[name]}) for name in values}
        return mean, {name: (shifted[name] - mean) / steps[name] for name in values}


def levels_of(words: Array, target: QubitAllocator) -> dict[int, Array]:
    levels = {}
    if max(map(len, target.registers), default=0) > 62:
        words = words.astype(object)
    for variable, code in enumerate(target.variable_codes):
        register, known = target.registers[variable], {w: k for k, w in enumerate(code.words)}
        bits = ((words >> qubit & 1) << place for place, qubit in enumerate(register))
        own = sum(bits, np.zeros(len(words), int))
        distinct, places = np.unique(own, return_inverse=True)
        levels[variable] = np.array([known.get(word, -1) for word in distinct.tolist()])[places]
    return levels


def require_aer_fits(qubits: int) -> None:
    if qubits > MOST_AER_QUBITS:
        raise CompileError(
            f"the circuit has {qubits} qubits, and Aer is run on at most {MOST_AER_QUBITS}",
            "leave out --backend aer, or use a compact encoding or --split",
        )


def aer_outcomes(circuit: Any, target: QubitAllocator, shots: int, seed: int) -> Outcomes:
    """The frequencies that the real circuit gives, with all its parameters bound."""
    from qiskit_aer import AerSimulator

    measured = circuit if circuit.num_clbits else circuit.measure_all(inplace=False)
    result = AerSimulator().run(measured, shots=shots, seed_simulator=seed).result()
    if not result.success:
        raise CompileError(f"Aer failed: {result.status}", "leave out --backend aer")
    counts = Counter(result.get_counts())
    words = np.array([int(key, 2) for key in sorted(counts)])
    return Outcomes(levels_of(words, target), np.array([counts[k] for k in sorted(counts)]) / shots)
