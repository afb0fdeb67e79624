import random

import pytest

from support.circuits import assert_evolves, cost_layer, random_assignments

SIDE = 7
LABELS = random.Random(0).sample(range(SIDE**2), SIDE**2)
EDGES = [(LABELS[i], LABELS[i + 1]) for i in range(SIDE**2) if (i + 1) % SIDE]
EDGES += [(LABELS[i], LABELS[i + SIDE]) for i in range(SIDE**2 - SIDE)]
GRID = f"var x[{SIDE**2}]: 0..2\nminimize sum(x[u] * x[v] ** 2 for (u, v) in {EDGES})"


def places(circuit):
    return {int(variable["name"][2:-1]): i for i, variable in enumerate(circuit.variables)}


def distance(circuit):
    return sum(abs(places(circuit)[u] - places(circuit)[v]) for u, v in EDGES)


@pytest.mark.parametrize("method", ["best", "spectral", "cuthill-mckee"])
def test_a_shuffled_grid_comes_close_to_row_order_and_keeps_its_cost(method):
    pipeline = f"reorder-variables{{method={method}}},lower-encoding,schedule-pauli-frame"
    ordered = cost_layer(GRID, "-O0", f"--pass-pipeline={pipeline}")
    by_rows = SIDE * (SIDE - 1) * (1 + SIDE)
    assert distance(ordered) < 1.25 * by_rows < distance(cost_layer(GRID, "-O0")) / 2
    place = places(ordered)

    def cost(*values):
        return sum(values[place[u]] * values[place[v]] ** 2 for u, v in EDGES)

    assert_evolves(ordered, cost, 0.37, random_assignments(ordered, 20))
