import numpy as np
import pytest

from support.circuits import assert_evolves, compiled, cost_layer
from support.command import stats

PROBLEM = "var x, y: 0..6\nvar z: {-1, 2, 3}\nminimize (x == y) - 0.5 * x * z + (y - 3) ** 2 / 9\n"


def cost(x, y, z):
    return (x == y) - 0.5 * x * z + (y - 3) ** 2 / 9


@pytest.mark.parametrize("encoding", ["binary", "gray"])
def test_valid_states_keep_their_cost_and_every_new_level_costs_more(encoding):
    circuit = cost_layer(PROBLEM, "--widen", f"--encoding={encoding}", gamma=0.01)
    assert_evolves(circuit, cost, 0.01)
    phases = circuit.phases(list(range(2**8)))
    best = min(circuit.assignments, key=lambda values: cost(*values))
    excess = -np.angle(phases / phases[circuit.encode(best)]) / 0.01
    valid = [circuit.encode(values) for values in circuit.assignments]
    assert np.delete(excess, valid).min() > 0.01


def test_it_happens_only_on_request_and_makes_the_mixer_free():
    mixer = "var x: 0..6\ncircuit { mix by 0.3 }"
    assert compiled(mixer, "--widen").cx == 0 < compiled(mixer).cx
    assert (
        stats(PROBLEM, "--widen")["depth"] < stats(PROBLEM, "--exact", "--encoding=binary")["depth"]
    )
