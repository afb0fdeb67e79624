"""Equal and cheap first states of constrained variables, in both gate sets."""

import itertools
import re
from math import comb

import numpy as np
import pytest

import dqirc
from dqirc.lowering.starts.permutations import _step
from dqirc.synthesis.circuit.sparse_states import SparseStates, simulate
from support import ENCODINGS
from support.circuits import assert_same_up_to_phase, compiled, leakage
from support.command import dqirc as command
from support.command import output

START = "\ncircuit { prepare feasible }"
GATE_SETS = ["cx", "zz"]


def choosing(count, total):
    return f"var b[{count}]: 0..1\nsubject to sum(b) == {total}"


def ordering(count, levels=None):
    return f"var x[{count}]: range({levels or count})\nsubject to alldiff(x)"


def method(source, **flags):
    text = dqirc.compile(source, pass_pipeline="plan-start", **flags).ir()
    return re.search(r'dqir.start .*method = "(\w+)"', text)[1]


def assert_equal_on(circuit, solutions):
    state = circuit.columns([0], solutions)[:, 0]
    assert_same_up_to_phase(state, np.full(len(solutions), len(solutions) ** -0.5))


@pytest.mark.parametrize("gates", GATE_SETS)
@pytest.mark.parametrize(
    ("count", "total"), [*((n, k) for n in (2, 3, 4, 7) for k in range(1, n)), (10, 5), (13, 4)]
)
def test_dicke_states(count, total, gates):
    # Presolve would define one of two bits by the other.
    flags = "--start=equal", "--no-presolve", f"--gates={gates}"
    circuit = compiled(choosing(count, total) + START, *flags)
    assert_equal_on(circuit, [b for b in circuit.assignments if sum(b) == total])


@pytest.mark.parametrize("encoding", ENCODINGS)
def test_a_dicke_state_in_any_encoding_and_order_of_values(encoding):
    source = "var a[3]: {5, 3}\nvar b[3]: {0, 2}\nsubject to sum(a) - sum(b) == 9"
    circuit = compiled(source + START, f"--encoding={encoding}")
    assert_equal_on(circuit, [v for v in circuit.assignments if sum(v[:3]) - sum(v[3:]) == 9])


@pytest.mark.parametrize(
    ("count", "total", "cx", "zz"),
    [(9, 1, 15, 15), (4, 2, 7, 7), (8, 2, 23, 23), (8, 6, 23, 23), (14, 4, 133, 115)],
)
def test_the_cost_of_dicke_states(count, total, cx, zz):
    found = (compiled(choosing(count, total) + START, f"--gates={g}") for g in GATE_SETS)
    assert [circuit.two_qubit for circuit in found] == [cx, zz]


def test_annealing_keeps_the_mixer_of_a_sum_of_any_size():
    assert comb(16, 6) > 1024
    source = choosing(16, 6) + "\nminimize b[0]"
    with pytest.warns(Warning, match="annealing needs an equal start"):
        assert method(source, algorithm="anneal", steps=1, start="cheap") == "dicke"


@pytest.mark.parametrize(("encoding", "gates"), [("binary", "zz"), ("gray", "cx")])
def test_all_permutations_of_seven(encoding, gates):
    circuit = compiled(ordering(7) + START, f"--encoding={encoding}", f"--gates={gates}")
    assert circuit.layout["qubits"] == 21
    assert_equal_on(circuit, list(itertools.permutations(range(7))))


@pytest.mark.parametrize("gates", GATE_SETS)
@pytest.mark.parametrize("size", [*range(2, 16), 19, 22, 29, 33, 44])
def test_a_register_joins_any_permutation_with_one_phase(size, gates):
    """Whole states are too large here, so the phases of a step are multiplied by hand."""
    width = (size - 1).bit_length()
    before, each, after = _step(size, width, gates)
    first = simulate(before, SparseStates.of([0], width), {})
    pairs = [old | new << width for new in first.words.tolist() for old in range(size - 1)]
    ends = simulate(each, SparseStates.of(pairs, 2 * width), {})
    words, phases = (c[np.argsort(ends.runs)].reshape(size, -1) for c in ends[1:])
    assert (words >> width == first.words[:, None]).all()
    last = simulate(after, SparseStates.of(first.words.tolist(), width), {})
    new, mending = (column[np.argsort(last.runs)] for column in last[1:])
    values = np.column_stack([words % 2**width, new])
    assert (np.sort(values) == np.arange(size)).all()
    amplitudes = first.amplitudes * phases.prod(axis=1) * mending
    assert_same_up_to_phase(amplitudes, np.full(size, size**-0.5))


def test_the_cost_of_twelve_in_any_order():
    assert compiled(ordering(12) + START, "--encoding=binary").cx < 830


@pytest.mark.parametrize("gates", GATE_SETS)
@pytest.mark.parametrize("encoding", ENCODINGS)
def test_the_cheap_start_is_one_order_spread_by_swaps(encoding, gates):
    flags = f"--encoding={encoding}", f"--gates={gates}"
    orders = list(itertools.permutations(range(5)))
    circuit = compiled(ordering(5) + START, "--start=cheap", *flags)
    state = np.eye(120)[0]
    for k in (0, 2, 1, 3):
        swapped = [orders.index((*o[:k], o[k + 1], o[k], *o[k + 2 :])) for o in orders]
        state = (state + state[swapped]) / 2**0.5
    assert_same_up_to_phase(circuit.columns([0], orders)[:, 0], state)


@pytest.mark.parametrize("encoding", ["binary", "gray", "onehot", "domain-wall"])
@pytest.mark.parametrize("source", [choosing(9, 3), "var z[5]: {1, -1, 0}\nsubject to sum(z) == 1"])
def test_the_cheap_start_of_a_sum_is_real_and_keeps_the_sum(source, encoding):
    flags = f"--encoding={encoding}", "--gates=zz"
    cheap = compiled(source + START, "--start=cheap", *flags)
    # The start sweeps the chain alone, which is the whole mixer when gates are to be few.
    mixer = compiled(source + "\ncircuit { mix by 1 }", "--optimize=cx", *flags)
    names = [variable["values"] for variable in cheap.variables]
    total = int(source.rpartition("==")[2])
    solutions = [values for values in itertools.product(*names) if sum(values) == total]
    state = cheap.columns([0], solutions)[:, 0]
    assert_same_up_to_phase(state, abs(state))
    assert np.linalg.norm(state) == pytest.approx(1)
    assert (abs(state) > 1e-6).sum() >= 8
    assert leakage(cheap.columns([0])) < 1e-10
    assert cheap.two_qubit < mixer.two_qubit


@pytest.mark.parametrize(
    ("source", "auto", "equal", "cheap"),
    [
        (choosing(14, 4), "dicke", "dicke", "spread"),
        (choosing(50, 16), "spread", "dicke", "spread"),
        (choosing(50, 1), "dicke", "dicke", "spread"),
        (choosing(2, 1) + " by mixer", "dicke", "dicke", "dicke"),
        (ordering(12), "permutations", "permutations", "spread"),
        (ordering(40), "spread", "permutations", "spread"),
        (ordering(4, 9), "arrangements", "arrangements", "spread"),
    ],
)
def test_the_flag_chooses(source, auto, equal, cheap):
    found = [method(source + START, start=s, encoding="binary") for s in ("auto", "equal", "cheap")]
    assert found == [auto, equal, cheap]


def test_the_flag_leaves_other_prepare_statements_alone():
    source = choosing(4, 2) + "\nvar y: 0..2\ncircuit { prepare uniform; prepare b = [1, 1, 0, 0] }"
    assert len({output(source, f"--start={start}") for start in ("auto", "equal", "cheap")}) == 1


def test_an_equal_start_that_has_no_method_is_refused():
    with pytest.raises(dqirc.CompileError, match="at most 1,024 solutions"):
        dqirc.compile("var z[12]: 0..2\nsubject to sum(z) == 9" + START, start="equal")


def test_the_choice_is_recorded_and_cannot_change_later():
    text = dqirc.compile(choosing(8, 3) + START, pass_pipeline="plan-start", start="cheap").ir()
    assert dqirc.compile(text).qasm() == dqirc.compile(choosing(8, 3) + START, start="cheap").qasm()
    with pytest.raises(dqirc.CompileError, match="made with --start cheap"):
        dqirc.compile(text, start="equal")


@pytest.mark.parametrize(
    ("source", "flags"),
    [
        (choosing(60, 20), []),
        (choosing(10, 4), []),
        (ordering(6), []),
        (ordering(12), ["--start=cheap"]),
        (ordering(6), ["--start=cheap", "--max-qubits=18"]),
        (ordering(4, 6), ["--start=cheap", "--encoding=onehot"]),
    ],
)
def test_verify_accepts_each_start_and_notices_a_lost_gate(source, flags, tmp_path):
    files = tmp_path / "source.dqir", tmp_path / "out.qasm"
    files[0].write_text(source + START)
    text = output(source + START, "--gates=zz", *flags)
    files[1].write_text(text)
    assert command("verify", *map(str, files)).code == 0
    joins = list(re.finditer(r"^cx .*\n", text, re.MULTILINE))
    for lost in (joins[1], joins[len(joins) * 2 // 3]):
        files[1].write_text(text[: lost.start()] + text[lost.end() :])
        assert command("verify", *map(str, files)).code == 1
