import numpy as np
import pytest

from support import ENCODINGS
from support.circuits import Circuit, assert_same_up_to_phase, compiled, leakage
from support.command import dqirc, error, output

FREE = "var x: 0..4\nvar y: {-1, 0, 2}\nminimize (x - 3) ** 2 + 2 * x * y + 3 * y * y\n"
# Each with its feasible set and its optimum.
PROBLEMS = {
    FREE: (lambda x, y: True, (4, -1)),
    "var x[3]: 0..2\nmaximize 40 * x[0] + 10 * x[2]\nsubject to alldiff(x)": (
        lambda *x: len(set(x)) == 3,
        (2, 0, 1),
    ),
    "var x[2]: 0..3\nmaximize (x[0], x[1]) == (2, 1)\nsubject to alldiff(x)": (
        lambda a, b: a != b,
        (2, 1),
    ),
    "var z[3]: 0..2\nminimize z[0] - 2 * z[1] + 3 * z[2]\nsubject to sum(z) == 3": (
        lambda *z: sum(z) == 3,
        (1, 2, 0),
    ),
}


def cost(x, y):
    return (x - 3) ** 2 + 2 * x * y + 3 * y * y


@pytest.mark.parametrize("encoding", ["gray", "onehot"])
@pytest.mark.parametrize("source", PROBLEMS)
def test_a_slow_anneal_finds_the_optimum_and_stays_feasible(encoding, source):
    is_feasible, optimum = PROBLEMS[source]
    flags = "--algorithm=anneal", "--time=90", "--steps=240", "--schedule=smooth"
    circuit = compiled(source, f"--encoding={encoding}", *flags)
    feasible = [values for values in circuit.assignments if is_feasible(*values)]
    state = circuit.columns([0], feasible)
    assert leakage(state) < 1e-10
    assert abs(state[feasible.index(optimum), 0]) ** 2 > 0.9


@pytest.mark.parametrize("encoding", ENCODINGS)
def test_an_anneal_starts_in_the_ground_state_of_its_driver(encoding):
    flags = "--algorithm=anneal", "--time=2", "--steps=200", f"--encoding={encoding}"
    assert_same_up_to_phase(compiled("var x: 0..4", *flags).state(), [5**-0.5] * 5, 1e-2)


@pytest.mark.parametrize("source", PROBLEMS)
def test_an_ansatz_with_tied_angles_is_qaoa(source):
    flags = "--layers=2", "--encoding=gray"
    names = Circuit(output(source, "--algorithm=ansatz", *flags)).layout["parameters"]
    angles = {"gamma_0": 0.3, "beta_0": 0.5, "gamma_1": -0.2, "beta_1": 1.1}
    assert len(names) > 6
    tied = {name: angles[name.rpartition("_")[0]] for name in names}
    state = compiled(source, "--algorithm=ansatz", *flags, **tied).state()
    assert_same_up_to_phase(state, compiled(source, *flags, **angles).state())
    for name in (names[0], names[-1]):
        other = compiled(source, "--algorithm=ansatz", *flags, **tied | {name: 0.77}).state()
        assert abs(np.vdot(state, other)) < 0.9999


@pytest.mark.parametrize("encoding", ENCODINGS)
def test_qite_lowers_the_energy_towards_the_optimum(encoding):
    means = []
    for steps in (1, 3, 12):
        flags = "--algorithm=qite", f"--time={steps}", f"--encoding={encoding}", "-O1"
        circuit = compiled(FREE, *flags)
        means.append(np.abs(circuit.state()) ** 2 @ [cost(*v) for v in circuit.assignments])
    uniform = np.mean([cost(*values) for values in circuit.assignments])
    assert uniform > means[0] > means[1] > means[2]
    assert means[2] < cost(4, -1) + 0.1


def test_qite_penalises_constraints():
    source = "var x[3]: 0..2\nmaximize 4 * x[0] + x[2]\nsubject to alldiff(x)"
    state = compiled(source, "--algorithm=qite", "--time=60", "--steps=20", "-O1").columns(
        [0], [(2, 0, 1)]
    )
    assert abs(state.item()) ** 2 > 0.8


def test_qite_refuses_what_it_cannot_simulate():
    assert "at most 262,144" in error("var x[30]: 0..2\nminimize sum(x)", "--algorithm=qite")


def test_a_flag_with_no_effect_is_pointed_out():
    assert "--time has no effect on qaoa" in dqirc("-", "--time=3", stdin=FREE).err
    assert "--layers has no effect" in dqirc("-", "--layers=3", stdin=FREE + "circuit { }").err
