"""Qiskit's problems have the objective and the feasibility that Qiskit gives them."""

import subprocess
import sys

import numpy as np
import pytest
from qiskit_addon_opt_mapper import OptimizationProblem
from qiskit_optimization import QuadraticProgram
from qiskit_optimization.applications import Knapsack

import dqirc
from support.other_libraries import check_model, every_point

pytestmark = pytest.mark.filterwarnings("ignore::dqirc.CompileWarning")


def check(problem, domains):
    def judge(point):
        values = list(point.values())
        return problem.objective.evaluate(values) if problem.is_feasible(values) else None

    check_model(problem, every_point(domains), judge)


@pytest.mark.parametrize("kind", [QuadraticProgram, OptimizationProblem])
@pytest.mark.parametrize("seed", range(4))
def test_random_quadratic_problems(kind, seed):
    problem, random = kind(), np.random.default_rng(seed)
    problem.binary_var("a b")
    problem.integer_var(-1, 2, "x[5]")
    problem.integer_var(0, 2, "x[9]")
    sense = problem.maximize if seed % 2 else problem.minimize
    sense(1.5, random.normal(size=3), random.normal(size=(3, 3)))
    problem.linear_constraint(random.integers(-3, 4, 3), ["<=", ">=", "==", "<="][seed], 0)
    problem.quadratic_constraint(random.integers(-3, 4, 3), random.integers(-2, 3, (3, 3)), "<=", 2)
    check(problem, {"a b": (0, 1), "x[5]": range(-1, 3), "x[9]": range(3)})
    assert "x[9] = " in str(dqirc.run(problem, effort=0, angles="ramp"))


def test_higher_orders_and_spins():
    problem = OptimizationProblem()
    problem.spin_var("s")
    problem.spin_var("t")
    problem.binary_var("b")
    problem.integer_var(-2, 1, "n")
    cubic, quartic = {("s", "t", "n"): 2, ("n", "n", "n"): -1}, {("s", "s", "b", "n"): 0.5}
    problem.minimize(linear={"s": 1}, higher_order={3: cubic, 4: quartic})
    problem.higher_order_constraint(linear={"b": 2}, higher_order={3: cubic}, sense=">=", rhs=1)
    check(problem, {"s": (-1, 1), "t": (-1, 1), "b": (0, 1), "n": range(-2, 2)})


@pytest.mark.parametrize(
    ("program", "words"),
    [
        (Knapsack([1], [1], 1), "to_quadratic_program"),
        (np.eye(2), "`ndarray` is not a program"),
        ({("a", "b"): 1}, "docplex, dimod"),
        (None, "not a program"),
    ],
)
def test_other_objects(program, words):
    with pytest.raises(dqirc.CompileError, match=words):
        dqirc.compile(program)


def test_no_library_is_imported():
    code = (
        "import sys, dqirc, dqirc.frontend.adapters.libraries\n"
        "print({'docplex', 'dimod', 'qiskit_optimization', 'pytket', 'braket'} & {*sys.modules})"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "set()\n"
