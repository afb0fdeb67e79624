"""Both sides of the whole-problem benchmarks solve one problem, and are counted alike."""

import numpy as np
import pytest

import dqirc
from benchmarks import families
from benchmarks.compiler import run_report, whole_circuit
from benchmarks.counting import size_of
from benchmarks.qubo import Qubo
from benchmarks.routing import routed


@pytest.mark.parametrize("instance", families.SMALL, ids=lambda instance: instance.name)
def test_the_program_and_the_model_have_one_optimum(instance):
    qubo = Qubo(instance)
    assert qubo.qubo.get_num_vars() <= 16
    optimum, _, _ = qubo.judge(qubo.circuit(1))
    assert dqirc.compile(instance.program, effort=0).reference()["objective"] == optimum


def test_the_tuner_is_given_qiskits_circuit():
    qubo = Qubo(families.knapsack(5))
    angles = {"gamma_0": 0.013, "beta_0": -0.4, "gamma_1": 0.21, "beta_1": 0.9}
    binds = [f"--bind={name}={angle}" for name, angle in angles.items()]
    report = run_report(qubo.program(2), "--no-presolve", "--no-reference", "-O0", *binds)
    reported = report["optimum"], report["p_optimal"], report["p_feasible"]
    assert np.allclose(qubo.judge(qubo.circuit(2, angles)), reported, atol=1e-5)


def test_an_edge_of_a_cut_is_one_gate_on_both_sides_until_it_is_routed():
    instance = families.max_cut(8)
    circuits = whole_circuit(instance.program, 2), Qubo(instance).circuit(2)
    assert [size_of(circuit)[:2] for circuit in circuits] == [(8, 24), (8, 24)]
    assert size_of(routed(circuits[0])).gates > 24
