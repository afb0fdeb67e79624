import itertools

import numpy as np
import pytest

from support.circuits import assert_evolves, assert_same_up_to_phase, compiled, cost_layer
from support.command import dqirc, error, stats

TABLE = np.random.default_rng(3).integers(1, 30, size=(5, 5))
PAIR = f"var x, y: 0..4 as gray\nminimize {TABLE.tolist()}[x][y]\n"


def methods(source, *flags):
    return [constraint["method"] for constraint in stats(source, *flags)["constraints"]]


def test_a_strict_mixer_is_taken_where_one_exists_and_never_broken_by_another():
    source = """var x[3], y[3]: 0..2
    subject to x[0] + y[0] == 2
    subject to alldiff(x)
    subject to y[1] - y[2] == 1
    subject to y[0] != 1
    subject to x[1] <= y[1]"""
    assert methods(source, "--no-presolve") == ["penalty", "mixer", "mixer", "mixer", "penalty"]
    assert methods(source) == ["penalty", "mixer", "dropped", "dropped", "penalty"]
    assert set(methods(source, "--no-presolve", "--exchange=penalty")) == {"penalty"}
    report = dqirc("-", "--stats", "--no-presolve", stdin=source).err
    assert "shares variables with `line 3`" in report


def test_a_start_outside_a_constraint_gets_a_penalty_or_a_warning():
    header, circuit = "var x, y: 0..2\nsubject to alldiff(x, y)", "\ncircuit {{ prepare {} }}"
    assert methods(header + circuit.format("uniform")) == ["penalty"]
    assert methods(header + circuit.format("y = 1")) == ["mixer"]
    done = dqirc("-", stdin=f"{header} by mixer" + circuit.format("uniform"))
    assert "warning: the circuit starts outside" in done.err


def test_choosing_by_depth_never_loses_and_says_so():
    source = "var z[6]: 0..2\nminimize sum(z[i] * z[i - 1] for i in 0..5)\nsubject to sum(z) == 6"
    strict, shallow = stats(source), stats(source, "--exchange=depth")
    assert shallow["depth"] < strict["depth"]
    assert "shallower" in shallow["constraints"][0]["reason"]
    assert "trial depth" in shallow["notes"]["exchange"]


def test_a_mixer_with_no_start_is_refused():
    rows = "subject to sum(x) <= 90 by mixer\nsubject to sum(x) >= 91 by mixer"
    assert "none was found" in error(f"var x[60]: 0..3\n{rows}", "--no-presolve")


def rotations(circuit):
    return sum(name == "rz" for name, *_ in circuit.calls)


def test_the_diagonal_is_free_under_an_alldiff_that_holds_throughout():
    free = cost_layer(PAIR + "subject to alldiff(x, y)")
    assert_evolves(free, lambda x, y: TABLE[x, y], 0.37, list(itertools.permutations(range(5), 2)))
    assert rotations(free) < rotations(cost_layer(PAIR))


def test_the_diagonal_is_not_free_where_the_circuit_starts_outside_the_alldiff():
    source = (
        PAIR + "subject to alldiff(x, y) by mixer\ncircuit { prepare uniform; evolve cost by 1 }"
    )
    assert_same_up_to_phase(compiled(source).state(), np.exp(-1j * TABLE.ravel()) / 5)


@pytest.mark.parametrize(
    ("flags", "exact"), [(["--mixer=shift"], True), (["--mixer=ring"], True), ([], False)]
)
def test_invalid_codewords_are_not_free_under_an_approximate_mixer(flags, exact):
    # The pipeline leaves out `simplify`, which would drop the idle mixer.
    pipeline = "--pass-pipeline=canonicalize,lower-encoding,schedule-pauli-frame"
    circuit = compiled(PAIR + "circuit { evolve cost by 0.1; mix by 0 }", pipeline, *flags)
    found, expected = (
        circuit.phases(range(64)),
        cost_layer(PAIR, "--exact", gamma=0.1).phases(range(64)),
    )
    assert np.allclose(found / found[0], expected / expected[0]) == exact
