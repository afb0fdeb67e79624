"""Functions too wide for a table. A phase is only seen if the ancillas return to 0."""

import math

import numpy as np
import pytest

from support import ENCODINGS, SAMPLES
from support.circuits import (
    assert_evolves,
    assert_same_up_to_phase,
    compiled,
    cost_layer,
    random_assignments,
)
from support.command import error, stats

W = [3, -1, 4, 1, -5, 2, 6, 2]
HEADER = f"const w = {W}\nvar x[8]: {{-1, 0, 2}}\ndef s() = sum(a * b for a, b in zip(w, x))\n"
FUNCTIONS = {
    "max(0, s() - 3) * x[0]": lambda s, x: max(0, s - 3) * x[0],
    "min(s(), 4, x[1] * x[2]) - abs(s() / 2 - 0.25)": lambda s, x: (
        min(s, 4, x[1] * x[2]) - abs(s / 2 - 0.25)
    ),
    "(s() <= 2) + 2 * (0.1 * s() > 0.3) + 4 * (s() % 3 == 1)": lambda s, x: (
        (s <= 2) + 2 * (s > 3) + 4 * (s % 3 == 1)
    ),
    "(sum(x) == 2) - 3 * (sum(x) != 3)": lambda s, x: (sum(x) == 2) - 3 * (sum(x) != 3),
    "s() % 4 + s() // 8": lambda s, x: s % 4 + s // 8,
    "(9 * s() + x[0]) // 100": lambda s, x: (9 * s + x[0]) // 100,
    "sqrt(abs(sum(x))) + [5, 1, 3][sum(x) % 3]": lambda s, x: (
        math.sqrt(abs(sum(x))) + [5, 1, 3][sum(x) % 3]
    ),
    "any(v == 2 and u == 2 for u, v in zip(x, x[1:]))": lambda s, x: any(
        x[i] == x[i + 1] == 2 for i in range(7)
    ),
    "max(x) if s() > 0 else count(x, 0)": lambda s, x: max(x) if s > 0 else x.count(0),
}


@pytest.mark.parametrize(
    ("text", "encoding"), list(zip(FUNCTIONS, [*ENCODINGS, *ENCODINGS], strict=False))
)
def test_wide_functions(text, encoding):
    circuit = cost_layer(f"{HEADER}minimize {text}", f"--encoding={encoding}", "-O1")
    assert circuit.layout["ancillas"]

    def cost(*x):
        return FUNCTIONS[text](int(np.dot(W, x)), x)

    assert_evolves(circuit, cost, 0.37, random_assignments(circuit, 40))


def test_a_thirty_variable_inequality_as_an_indicator():
    weights = np.random.default_rng(0).integers(1, 9, 30).tolist()
    load = f"sum(a * b for a, b in zip({weights}, x))"
    source = f"var x[30]: 0..1\nsubject to {load} <= {sum(weights) // 2} by penalty weight 2"
    circuit = cost_layer(source)
    assert circuit.cx < 1500

    def cost(*x):
        return 2 * (np.dot(weights, x) > sum(weights) // 2)

    assert_evolves(circuit, cost, 0.37, random_assignments(circuit, 40))


def test_a_long_product_of_bits():
    circuit = cost_layer("var b[24]: 0..1\nminimize " + " * ".join(f"b[{i}]" for i in range(24)))
    points = [(1,) * 24, (0,) * 24, (1,) * 23 + (0,), (0,) + (1,) * 23]
    assert_evolves(circuit, lambda *b: all(b), 0.37, points)


def test_tardiness_of_ten_jobs_reuses_its_ancillas():
    source = (SAMPLES / "many_jobs.dqir").read_text()
    time, due, weight = (
        [int(n) for n in source.split(f"const {name} = [")[1].split("]")[0].split(",")]
        for name in ("time", "due", "weight")
    )
    circuit = cost_layer(source, "--encoding=binary", "-O1")
    assert len(circuit.layout["ancillas"]) <= 7

    def cost(*jobs):
        ends = np.cumsum([time[job] for job in jobs])
        return sum(weight[j] * max(0, end - due[j]) for j, end in zip(jobs, ends, strict=True))

    random = np.random.default_rng(0)
    assert_evolves(circuit, cost, 0.37, [tuple(random.permutation(10)) for _ in range(6)])


def test_wide_conditions_and_amounts():
    body = "if s() > 1 { add x[0] to y } else { add max(0, sum(x)) to y }"
    circuit = compiled(f"{HEADER}var y: 0..2\ncircuit {{ {body} }}", "-O1")
    starts = random_assignments(circuit, 12)
    ends = [(*x, (y + (x[0] if np.dot(W, x) > 1 else max(0, sum(x)))) % 3) for *x, y in starts]
    found = circuit.columns([circuit.encode(values) for values in starts], ends)
    assert_same_up_to_phase(found, np.eye(12))


def test_without_room_for_ancillas_a_table_is_used_or_the_refusal_says_so():
    source = "var b[{}]: 0..1\nminimize max(0, sum(b) - 3)"
    assert stats(source.format(13), "--max-qubits=13", "-O0")["ancillas"] == 0
    assert "raise --max-qubits" in error(source.format(40), "--max-qubits=41")


def test_a_wide_divisor_needs_a_guard():
    source = "var b[24]: 0..1\nminimize 6 / sum(b)"
    assert "the divisor is 0" in error(source)
    circuit = cost_layer(f"{source} if sum(b) > 0 else 7", "-O1")
    points = [(0,) * 24, *random_assignments(circuit, 5)]
    assert_evolves(circuit, lambda *b: 6 / sum(b) if sum(b) else 7, 0.37, points)
