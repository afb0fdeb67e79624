import itertools
import json

import numpy as np
import pytest

import dqirc as library
from support.circuits import assert_evolves, cost_layer
from support.command import dqirc, error, output, stats
from support.hamiltonians import exported

VALUES, SIZES = [6, 6, 3, 4, 1, 9, 8, 8, 2], [6, 8, 7, 6, 2, 9, 6, 4, 3]


def knapsack(sizes=SIZES, room=24, ending=""):
    values = (VALUES * 9)[: len(sizes)]
    return (
        f"var x[{len(sizes)}]: 0..1\nmaximize sum(v * b for (v, b) in zip({values}, x))\n"
        f"subject to sum(s * b for (s, b) in zip({sizes}, x)) <= {room}{ending}\n"
    )


def reason(source, *flags):
    return stats(source, "-O0", *flags)["constraints"][0]["reason"]


def test_the_gates_apply_a_step_and_a_slope():
    sizes = [1] * 9
    # The best four fill the room. The fifth is worth 6, and any overload holds one as cheap.
    step, slope = 6 * 1.25, 6

    def cost(*x):
        return -np.dot(VALUES, x) + (sum(x) > 4) * (step + slope * (sum(x) - 5))

    assert_evolves(cost_layer(knapsack(sizes, 4)), cost, 0.37)


def test_real_sizes_get_a_coarse_slope_in_a_short_register():
    source = knapsack([size + np.pi / (i + 2) for i, size in enumerate(SIZES)], 26)
    assert "a slope" in reason(source)
    assert stats(source)["ancillas"] <= 9


def test_few_overloads_are_counted_without_a_register():
    sizes = [7, 3, 5, 2, 2, 8]
    source = knapsack(sizes, 11)
    subsets = (s for k in range(7) for s in itertools.combinations(range(6), k))
    loads = {s: [sizes[i] for i in s] for s in subsets}
    covers = [s for s, load in loads.items() if sum(load) > 11 >= sum(load) - min(load)]
    weight = stats(source)["constraints"][0]["weight"]

    def cost(*x):
        return -np.dot(VALUES[:6], x) + weight * sum(all(x[i] for i in s) for s in covers)

    assert_evolves(cost_layer(source), cost, 0.37)


def test_soft_takes_the_square_if_that_has_fewer_gates_than_a_register():
    # Where every item is worth its size, none is settled and the square has them all.
    small, large = knapsack(VALUES), knapsack(VALUES * 6, 120)
    assert "no guarantee: the excess and its square" in reason(small, "--penalty=soft")
    assert "is a step, and a slope" in reason(large, "--penalty=soft")
    # No item can be dropped alone from a fixed number, so a safe step would be the whole range.
    assert "no guarantee: a slope" in reason(large + "subject to sum(x) == 25", "--penalty=soft")
    soft = stats(small, "--penalty=soft", "--gates=zz")
    assert (soft["qubits"], soft["two_qubit"]) == (9, 9 * 8 // 2)
    assert exported(large, "--penalty=soft")[0].num_qubits == 54


def test_a_soft_square_couples_only_the_items_near_the_break_even_rate():
    # By value for size, items 7, 6, 0 and 5 overload the room, at a rate of 1. The four nearest to
    # that are 0, 5, 4 and 8. Of the others, 6 and 7 are worth taking, and leave a room of 14.
    deviation = np.linalg.norm(SIZES) / 2

    def cost(*x):
        core = sum(SIZES[i] * x[i] for i in (0, 4, 5, 8)) - 14
        return -np.dot(VALUES, x) + 1.02 * (np.dot(SIZES, x) - 24) + 0.12 * core**2 / deviation

    assert_evolves(cost_layer(knapsack(), "--penalty=soft"), cost, 0.37)
    assert "square on 4 of 9" in reason(knapsack(), "--penalty=soft")
    tied = knapsack() + "subject to sum(x) == 4"
    assert "the excess and its square" in reason(tied, "--penalty=soft")


def test_a_soft_bin_charges_pairs_alone():
    source = (
        "var x[4]: 0..2\nminimize sum(x)\n"
        "subject to sum(s for (s, b) in zip([7, 5, 3, 2], x) if b == 0) <= 11"
    )
    weight = stats(source)["constraints"][0]["weight"]
    # The least overloading sets are {0, 1} and {0, 2, 3}.
    shares = {(0, 1): 1, (0, 2): 0.15, (0, 3): 0.15, (2, 3): 0.15}

    def cost(*x):
        return sum(x) + 0.8 * weight * sum(s for (i, j), s in shares.items() if x[i] == x[j] == 0)

    assert_evolves(cost_layer(source, "--penalty=soft"), cost, 0.37)


@pytest.mark.parametrize("ending", [" weight 3", " by penalty", " by slack"])
def test_soft_leaves_what_is_pinned(ending):
    source = knapsack(ending=ending)
    assert output(source, "--penalty=soft") == output(source)


def test_soft_is_recorded_and_resumes():
    saved = output(
        knapsack(), "--penalty=soft", "--emit=ir", "--pass-pipeline=canonicalize,penalty-exchange"
    )
    assert "penalty=soft" in saved
    assert "soft = true" in saved
    assert output(saved) == library.compile(knapsack(), penalty="soft").qasm()
    assert "was made with --penalty soft" in error(saved, "--penalty=safe")


def test_verify_says_that_a_soft_penalty_has_no_guarantee(tmp_path):
    source, qasm = tmp_path / "p.dqir", tmp_path / "p.qasm"
    source.write_text(knapsack() + "subject to x[0] + x[1] >= 1")
    qasm.write_text(output(source.read_text(), "--penalty=soft"))
    done = dqirc("verify", str(source), str(qasm))
    assert done.code == 0
    assert "1 soft, with no guarantee to check; the others are zero" in done.out
    source.write_text(knapsack(ending=" by penalty") + "subject to x[0] + x[1] >= 1")
    assert dqirc("verify", str(source), str(qasm)).code == 1


def test_run_judges_soft_samples_by_the_true_constraint():
    report = json.loads(dqirc("run", "-", "--json", "--penalty=soft", stdin=knapsack()).out)
    states = itertools.product((0, 1), repeat=9)
    assert report["optimum"] == max(np.dot(VALUES, x) for x in states if np.dot(SIZES, x) <= 24)
