"""Small problems of many kinds, as text that dqirc compiles and plain Python evaluates."""

from itertools import product
from random import Random
from typing import NamedTuple

import dqirc
from dqirc.support.files import from_text
from dqirc.tools.readback.layout import read_layout


class Small(NamedTuple):
    """`x` has `n` entries with these values. The goal begins with `minimize` or `maximize`."""

    n: int
    values: tuple
    goal: str
    constraints: tuple = ()

    @property
    def source(self):
        rows = "".join(f"subject to {constraint}\n" for constraint in self.constraints)
        return f"var x[{self.n}]: {list(self.values)}\n{self.goal}\n{rows}"

    def objective(self, x):
        return eval(self.goal.split(" ", 1)[1], {"x": x})

    def feasible(self):
        text = " and ".join(f"all([{constraint}])" for constraint in self.constraints) or "True"
        holds = eval(f"lambda x: {text}", {"alldiff": lambda xs: len(set(xs)) == len(xs)})
        return [x for x in product(self.values, repeat=self.n) if holds(x)]

    def optimum(self):
        return (max if self.goal.startswith("max") else min)(map(self.objective, self.feasible()))

    def compiled(self, **flags):
        return dqirc.compile(self.source, effort=0, **flags)

    def problem(self, **flags):
        """Return the problem as `decode` reads it from the QASM."""
        text = self.compiled(**flags).qasm()
        return read_layout(from_text(text, "small.qasm"))[1]


def _weighted(n, seed, scale=1):
    random = Random(seed)
    return " + ".join(f"{random.randint(1, 9) / scale} * x[{i}]" for i in range(n))


_RING = "sum((i + 1) * abs(x[i] - x[(i + 1) % {0}]) for i in range({0}))".format
PROBLEMS = {
    "knapsacks": Small(
        9,
        (0, 1),
        f"maximize {_weighted(9, 0)}",
        (f"{_weighted(9, 1)} <= 17", f"{_weighted(9, 2, 10)} < 1.85"),
    ),
    "independent": Small(
        9,
        (0, 1),
        "maximize sum(x)",
        ("x[i] + x[(i + k) % 9] <= 1 for i in range(9) for k in (1, 3)",),
    ),
    "count": Small(8, (0, 1), f"maximize {_RING(8)}", ("sum(x) == 3",)),
    "tour": Small(5, (0, 1, 2, 3, 4), f"minimize {_RING(5)}", ("alldiff(x)", "x[0] == 0")),
    "seats": Small(
        4, (1, 2, 3, 5, 8), f"minimize {_weighted(4, 3)}", ("alldiff(x)", "x[1] < x[2]")
    ),
    "colours": Small(
        5, (0, 1, 2, 3), "minimize max(x)", ("x[i] != x[(i + 1) % 5] for i in range(5)",)
    ),
    "defined": Small(
        6,
        (0, 1, 2),
        f"maximize {_RING(6)}",
        ("x[0] + x[1] == 2", "x[2] == 1", "x[1] + x[3] + x[4] + x[5] <= 3"),
    ),
    "formulas": Small(
        7,
        (0, 1, 2),
        f"minimize abs({_weighted(7, 4)} - 31) + x[0] * max(x)",
        ("max(x) - min(x) <= 1 or sum(x) == 7", "x[0] * x[1] + x[2] * x[3] >= 1", "sum(x) != 8"),
    ),
    "irrational": Small(
        6,
        (0, 1, 2),
        "maximize sum((i + 2) ** 0.5 * x[i] for i in range(6))",
        ("sum((7 - i) ** 0.5 * x[i] for i in range(6)) <= 9.1",),
    ),
}
