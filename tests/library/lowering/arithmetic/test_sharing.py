"""Adders that skip whole turns, use few digits, and hand one register from sum to sum."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from dqirc.lowering.arithmetic.thresholds import Threshold
from dqirc.problem.algebra.operator import table_operator
from support import ENCODINGS
from support.circuits import assert_evolves, cost_layer, random_assignments
from support.command import output

A = [3, 8, 4, 1, 5, 2, 6, 2, 7, 9, 4, 1, 8, 6, 3, 5]
B = [1, -2, 1, 0, 1, 2, -1, 1, 0, 1, 1, 2, 1, 1, -1, 1]
HEADER = f"""var x[16]: 0..1
def a() = sum(w * v for w, v in zip({A}, x))
def b() = sum(w * v for w, v in zip({B}, x))
"""


def layer(text, gates="zz"):
    return cost_layer(f"{HEADER}minimize {text}", f"--gates={gates}", "-O1")


@pytest.mark.parametrize("gates", ["cx", "zz"])
@pytest.mark.parametrize(
    "text",
    [
        "(a() > 30) + 2 * (b() <= 4) + 4 * (a() + b() >= 44) + 8 * (a() < 41)",
        "(b() > 1) + 3 * (a() - 2 * b() > 25) + max(0, 35 - a()) + abs(b() - 4.5)",
        "3 * (a() > 36) + max(0, a() - 36) + min(a(), 33)",
        "(a() == 37) + (b() != 4) * x[0]",
    ],
)
def test_sums_of_different_widths_in_one_register(text, gates):
    def cost(*x):
        return eval(text, {"a": lambda: np.dot(A, x), "b": lambda: np.dot(B, x), "x": x})

    circuit = layer(text, gates)
    assert_evolves(circuit, cost, 0.37, random_assignments(circuit, 60))


def test_an_addition_takes_one_gate_for_each_turn_that_is_not_whole():
    additions = sum(weight % 2**place != 0 for weight in A for place in range(1, 8))
    assert layer("a() > 36").two_qubit == 2 * additions + 7 * 6


def test_a_second_threshold_on_a_sum_adds_nothing_but_transforms():
    assert layer("(a() > 36) + (a() < 30)").two_qubit == layer("a() > 36").two_qubit + 7 * 6


@pytest.mark.parametrize(
    "text",
    [
        "5 * (a() > 36) + max(0, a() - 36)",
        "5 * (a() <= 36) + max(a(), 36)",
        "5 * (a() < 37) + max(37 - a(), 0)",
    ],
)
def test_a_slope_beside_a_step_takes_one_gate_a_digit(text):
    step, both = layer("a() > 36"), layer(text)
    assert both.layout["ancillas"] == step.layout["ancillas"]
    assert both.two_qubit == step.two_qubit + 6


def test_a_threshold_far_from_the_middle_takes_no_extra_digit():
    circuit = layer("a() > 7")
    assert len(circuit.layout["ancillas"]) == sum(A).bit_length()
    points = [tuple(int(i in (j, k)) for i in range(16)) for j in range(16) for k in (0, 3, 5)]
    assert_evolves(circuit, lambda *x: np.dot(A, x) > 7, 0.37, [*set(points), (1,) * 16])


@pytest.mark.parametrize("target", [4, 37, 64])
def test_an_equation_takes_one_addition(target):
    circuit = layer(f"a() != {target}")
    assert circuit.two_qubit < 1.4 * layer("a() > 36").two_qubit
    rows = np.arange(2**16)[:, None] >> np.arange(16) & 1
    _, one_for_each_sum = np.unique(rows @ A, return_index=True)
    points = [tuple(row) for row in rows[one_for_each_sum]]
    assert_evolves(circuit, lambda *x: np.dot(A, x) != target, 0.37, points)


@pytest.mark.parametrize("flag", [*(f"--encoding={name}" for name in ENCODINGS), "--exact"])
def test_the_loads_of_bins_in_each_encoding(flag):
    sizes = A[:9]
    load = f"sum(w for w, v in zip({sizes}, x) if v == b)"
    source = f"var x[9]: 0..2\nminimize sum((b + 1) * ({load} > 9 + 4 * b) for b in range(3))"
    circuit = cost_layer(source, flag, "-O1")

    def cost(*x):
        return sum((b + 1) * (np.dot(sizes, np.equal(x, b)) > 9 + 4 * b) for b in range(3))

    assert_evolves(circuit, cost, 0.37, random_assignments(circuit, 20))


@settings(max_examples=200)
@given(st.integers(-40, 40), st.integers(1, 70), st.data())
def test_each_register_decides_every_value(low, span, data):
    first = data.draw(st.integers(low + 1, low + span))
    values = np.arange(low, low + span + 1)
    threshold = Threshold(table_operator([0], values), first)
    for width, shift, reached in (threshold.signed_register(), threshold.cheapest_register()):
        top = (values + shift) * len(reached) >> width
        assert top.min() >= 0
        assert list(reached[top]) == list(values >= first)


def test_a_shared_register_survives_the_text_of_the_ir():
    source = f"{HEADER}minimize (a() > 30) + (b() > 4)\ncircuit {{ evolve cost by 0.37 }}"
    planned = output(
        source, "--emit=ir", "--pass-pipeline=penalty-exchange,choose-encodings,plan-arithmetic"
    )
    assert "lowest = " in planned

    def gates(text):
        return [line for line in output(text).splitlines() if not line.startswith("//")]

    assert gates(planned) == gates(source)
