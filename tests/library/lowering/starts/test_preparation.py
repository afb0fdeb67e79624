import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from support import ENCODINGS
from support.circuits import assert_same_up_to_phase, compiled
from support.programs import encodings

AMPLITUDES = st.lists(st.sampled_from([0, 1, -1, 0.3, 2j, 1 - 1j, 1e-4]), min_size=1, max_size=9)


@given(AMPLITUDES.filter(any), st.data())
def test_a_warm_start_has_the_given_amplitudes(amplitudes, data):
    declared = f"var x: range({len(amplitudes)}) as {data.draw(encodings(len(amplitudes)))}"
    state = compiled(f"{declared}\ncircuit {{ prepare x with amplitudes {amplitudes} }}").state()
    assert_same_up_to_phase(state, np.array(amplitudes) / np.linalg.norm(amplitudes))


@pytest.mark.parametrize("encoding", ENCODINGS)
def test_classical_assignments_and_what_they_leave_open(encoding):
    header = "var x[2]: {5, -1, 2, 7}\nvar s: {'a', 'b', 'c'}\n"
    alone = compiled(header + "circuit { prepare x = [7, -1] }", f"--encoding={encoding}")
    assert abs(alone.columns([0], [(7, -1, "a")])) == pytest.approx(1)
    spread = compiled(
        header + "circuit { prepare uniform; prepare x = 2 }", f"--encoding={encoding}"
    )
    state = spread.columns([0], [(2, 2, s) for s in "abc"])[:, 0]
    assert_same_up_to_phase(state, [3**-0.5] * 3)
