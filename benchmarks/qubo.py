"""The usual route: qiskit-optimization's QUBO of a model, and Qiskit's QAOA circuit for it."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np
from docplex.mp.model import Model
from qiskit import QuantumCircuit
from qiskit.circuit.library import qaoa_ansatz
from qiskit.quantum_info import Statevector
from qiskit_optimization.converters import QuadraticProgramToQubo
from qiskit_optimization.problems import QuadraticObjective
from qiskit_optimization.translators import from_docplex_mp

from benchmarks.families import Instance

_RELATIONS = {"LE": ("<=", np.less_equal), "GE": (">=", np.greater_equal), "EQ": ("==", np.equal)}


class Qubo:
    """A model with the converters' defaults. Its bits are the first qubits, and slack follows."""

    def __init__(self, instance: Instance) -> None:
        model = Model()
        instance.state(model)
        self.model = from_docplex_mp(model)
        self.qubo = QuadraticProgramToQubo().convert(self.model)
        names = [variable.name for variable in self.model.variables]
        if names != [variable.name for variable in self.qubo.variables[: len(names)]]:
            raise ValueError("the converters have moved the model's variables")

    def circuit(self, layers: int, angles: Mapping[str, float] | None = None) -> QuantumCircuit:
        """Return QAOA at the angles `gamma_0`, `beta_0` and so on, or at generic ones."""
        ansatz = qaoa_ansatz(self.qubo.to_ising()[0].simplify(), reps=layers)
        names = [f"{angle}_{layer}" for angle in ("beta", "gamma") for layer in range(layers)]
        return ansatz.assign_parameters([angles[name] if angles else 0.0317 for name in names])

    def program(self, layers: int) -> str:
        """Return the same circuit as a dqirc program, so that `dqirc run` can tune it.

        The circuit evolves under the QUBO alone. The objective and constraints only judge samples,
        whatever their slack holds. The weight tells the tuner the period of the penalties.
        """
        sense = self.model.objective.sense.name.lower()
        lines = [f"var x[{self.qubo.get_num_vars()}]: 0..1"]
        lines.append(f"{sense} {_quadratic(self.model.objective)}")
        for row in self.model.linear_constraints:
            total, (relation, _) = _sum(row.linear.to_dict().items()), _RELATIONS[row.sense.name]
            lines.append(f"subject to {total} {relation} {row.rhs} weight {self._penalty()}")
        lines += [
            f"op qubo = {_quadratic(self.qubo.objective)}",
            f"param gamma[{layers}], beta[{layers}]",
            "circuit {\n  prepare uniform",
            f"  for k in range({layers}) {{ evolve qubo by gamma[k]; mix by beta[k] }}",
            "  measure\n}\n",
        ]
        return "\n".join(lines)

    def judge(self, circuit: QuantumCircuit) -> tuple[float, float, float]:
        """Return the optimum, and the chances of an optimal and a feasible shot, without dqirc."""
        count, objective = self.model.get_num_vars(), self.model.objective
        chances = Statevector(circuit).probabilities(range(count))
        bits = np.arange(2**count)[:, None] >> np.arange(count) & 1
        slopes = objective.linear.to_array() + bits @ objective.quadratic.to_array()
        values = objective.constant + (bits * slopes).sum(axis=1)
        feasible = np.ones(len(bits), bool)
        for row in self.model.linear_constraints:
            feasible &= _RELATIONS[row.sense.name][1](bits @ row.linear.to_array(), row.rhs)
        optimum = float(min(values[feasible], key=lambda value: objective.sense.value * value))
        return optimum, chances @ (feasible & (values == optimum)), chances @ feasible

    def _penalty(self) -> float:
        """Return the converters' default for whole coefficients: the objective's range, plus 1."""
        objective = self.model.objective
        parts = objective.linear.bounds, objective.quadratic.bounds
        return float(1 + sum(part.upperbound - part.lowerbound for part in parts))


def _quadratic(objective: QuadraticObjective) -> str:
    terms = [*objective.linear.to_dict().items(), *objective.quadratic.to_dict().items()]
    return f"{float(objective.constant)} + {_sum(terms)}"


def _sum(terms: Sequence[tuple[object, float]]) -> str:
    """Write terms that each have one bit's index, or a pair of them, and a coefficient."""
    return " + ".join(
        " * ".join([repr(float(weight)), *(f"x[{i}]" for i in np.atleast_1d(bits))])
        for bits, weight in terms
    )
