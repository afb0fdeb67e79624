import itertools

import pytest
from hypothesis import given
from hypothesis import strategies as st

from support.circuits import assert_evolves, cost_layer
from support.command import output
from support.hamiltonians import ground_states
from support.programs import problems

FLAGS = st.lists(st.sampled_from(["--exact", "--optimize=cx", "-O0", "-O1"]), max_size=2)
PASSES = ["canonicalize", "choose-encodings", "lower-encoding", "schedule-pauli-frame"]
STAGES = [",".join(PASSES[:count]) for count in range(len(PASSES) + 1)]


@given(problems(), FLAGS)
def test_phases_match_brute_force(problem, flags):
    source, _, cost = problem
    assert_evolves(cost_layer(source, *flags), cost, 0.37)


@given(problems(most_levels=4), st.sampled_from([(), ("--exact",)]))
def test_ground_states_of_the_exported_cost_are_the_optima(problem, flags):
    source, domains, cost = problem
    costs = {values: cost(*values) for values in itertools.product(*domains)}
    optima = {values for values, c in costs.items() if c == pytest.approx(min(costs.values()))}
    assert ground_states(source, *flags) == optima


@given(problems(most_levels=4), st.sampled_from(STAGES))
def test_printed_ir_parses_to_itself_and_resumes_to_the_same_qasm(problem, stage):
    source = problem[0]
    saved = output(source, "-O1", "--emit=ir", f"--pass-pipeline={stage}")
    assert output(saved, "--emit=ir", "--pass-pipeline=") == saved
    assert output(saved, "-O1") == output(source, "-O1")
