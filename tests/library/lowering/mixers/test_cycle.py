"""The link that closes the mixer of a one-hot variable."""

import numpy as np
import pytest

import dqirc
from support.circuits import assert_same_up_to_phase, compiled

SOURCE = "var x: range({}) as onehot\nminimize x\ncircuit {{ prepare feasible; mix by 0.4 }}"


@pytest.mark.parametrize("levels", [4, 6])
def test_the_uniform_start_is_at_rest(levels):
    state = compiled(SOURCE.format(levels)).columns([0], [(k,) for k in range(levels)])[:, 0]
    assert_same_up_to_phase(state, np.full(levels, levels**-0.5))


@pytest.mark.parametrize("optimize", ["cx", "depth"])
def test_asking_for_the_least_keeps_the_chain(optimize):
    source = SOURCE.format(6)
    assert compiled(source, f"--optimize={optimize}").cx == compiled(source).cx - 2


def test_a_circuit_with_no_objective_keeps_the_chain():
    source = SOURCE.format(6)
    assert compiled(source.replace("minimize x", "")).cx == compiled(source).cx - 2


def test_only_one_hot_can_be_closed():
    saved = dqirc.compile("var x: 0..4 as gray\nminimize x", pass_pipeline="design-mixers").ir()
    with pytest.raises(dqirc.CompileError, match="needs one-hot variables"):
        dqirc.compile(saved.replace('design = "strict"', 'design = "cycle"'))
