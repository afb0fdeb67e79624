"""Which objects are models, and the reader of each."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from dqirc.frontend.adapters import dimod_models
from dqirc.frontend.adapters.discrete_models import read_dqm
from dqirc.frontend.adapters.docplex_models import read_docplex
from dqirc.frontend.adapters.qiskit_problems import read_qiskit_problem
from dqirc.frontend.labelled import LabelledSource
from dqirc.support.diagnostics import UsageError

# A model is known by the package and the name of its class, or of a class that it derives from.
_READERS: dict[tuple[str, str], Callable[[Any], LabelledSource]] = {
    ("docplex", "Model"): read_docplex,
    ("dimod", "BinaryQuadraticModel"): dimod_models.read_bqm,
    ("dimod", "BinaryPolynomial"): dimod_models.read_polynomial,
    ("dimod", "QuadraticModel"): dimod_models.read_quadratic_model,
    ("dimod", "ConstrainedQuadraticModel"): dimod_models.read_cqm,
    ("dimod", "DiscreteQuadraticModel"): read_dqm,
    ("qiskit_optimization", "QuadraticProgram"): read_qiskit_problem,
    ("qiskit_addon_opt_mapper", "OptimizationProblem"): read_qiskit_problem,
}
_MODEL_FILE_WRITERS = ("gurobipy", "pulp", "pyomo", "pyscipopt", "mip", "highspy", "cplex")


def source_of_model(model: object) -> LabelledSource:
    """Return the program for a model, or say what to give in the place of another object."""
    kinds = [(kind.__module__.partition(".")[0], kind.__name__) for kind in type(model).__mro__]
    if reader := next(filter(None, map(_READERS.get, kinds)), None):
        return reader(model)
    package, name = kinds[0]
    mend = (
        "give source text, a path, or a model of docplex, dimod, qiskit-optimization or "
        "qiskit-addon-opt-mapper"
    )
    if package in _MODEL_FILE_WRITERS:
        mend = "write it to an .lp or .mps file, and give that path"
    elif hasattr(type(model), "to_quadratic_program"):
        mend = "give its `to_quadratic_program()`"
    elif hasattr(type(model), "to_optimization_problem"):
        mend = "give its `to_optimization_problem()`"
    raise UsageError(f"a `{name}` is not a program", mend)
