"""The QUBO that qiskit-optimization makes of an instance, with its defaults."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from docplex.mp.model import Model
from qiskit_optimization.converters import QuadraticProgramToQubo
from qiskit_optimization.translators import from_docplex_mp

from benchmarks.instances import Instance
from benchmarks.qaoa import Reals


class Qubo(NamedTuple):
    """For each bit string, its energy and its assignment, or None if it breaks a one-hot code."""

    energies: Reals
    assignments: list[tuple[int, ...] | None]


def qubo_of(instance: Instance) -> Qubo:
    converter = QuadraticProgramToQubo()
    qubo = converter.convert(from_docplex_mp(_model(instance)))
    qubits, objective = qubo.get_num_vars(), qubo.objective
    bits = np.arange(2**qubits)[:, None] >> np.arange(qubits) & 1
    slopes = objective.linear.to_array() + bits @ objective.quadratic.to_array()
    energies = objective.constant + (bits * slopes).sum(axis=1)

    # The model's variables are affine in the bits, so a few calls of `interpret` give them all.
    origin = converter.interpret(np.zeros(qubits))
    steps = np.array([converter.interpret(unit) - origin for unit in np.eye(qubits)])
    variables = np.rint(origin + bits @ steps).astype(int)
    if not instance.onehot:
        return Qubo(energies, [tuple(row) for row in variables.tolist()])
    codes = variables.reshape(len(bits), instance.problem.size, -1)
    values = np.array(instance.problem.values)[codes.argmax(axis=2)].tolist()
    valid = (codes.sum(axis=2) == 1).all(axis=1)
    return Qubo(energies, [tuple(x) if ok else None for x, ok in zip(values, valid, strict=True)])


def _model(instance: Instance) -> Model:
    model, size, values = Model(), instance.problem.size, instance.problem.values
    if instance.onehot:
        x = [model.binary_var_list(len(values), name=f"x{i}") for i in range(size)]
        columns = zip(*x, strict=True) if instance.permutation else ()
        model.add_constraints(sum(bits) == 1 for bits in [*x, *columns])
    elif values == range(2):
        x = model.binary_var_list(size, name="x")
    else:
        x = model.integer_var_list(size, values[0], values[-1], name="x")
    model.add_constraints(limit.holds(x) for limit in instance.limits)
    model.minimize(instance.quadratic(x))
    return model
