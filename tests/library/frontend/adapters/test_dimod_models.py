"""dimod's models have dimod's energies, under dimod's labels."""

import json

import dimod
import numpy as np
import pytest

import dqirc
from support.other_libraries import check_model, every_point

LABELS = [0, "0", (1, "a"), 'q"\n*/ x q[0];', "", frozenset([2])]


@pytest.mark.parametrize("vartype", ["BINARY", "SPIN"])
def test_bqm(vartype):
    bqm = dimod.generators.gnp_random_bqm(LABELS, 0.7, vartype, random_state=1)
    points = every_point(dict.fromkeys(LABELS, sorted(bqm.vartype.value)))
    compiled = check_model(bqm, points, bqm.energy)
    assert compiled.layout["qubits"] == len(LABELS)
    assert LABELS[3] in [entry["name"] for entry in compiled.layout["variables"]]
    assert not any(line.startswith("*/") for line in compiled.qasm().splitlines())
    assert dqirc.verify(compiled).as_json()["ok"]
    result = dqirc.run(bqm, effort=0)
    assert bqm.energy(result.best.assignment) == pytest.approx(result.optimum)
    assert bqm.energy(result.reference.assignment) == pytest.approx(result.optimum)
    assert len(json.loads(json.dumps(result.as_json()))["best"]["assignment"]) == len(LABELS)
    assert "(1, 'a') = " in str(result)


def test_the_cost_on_the_qubits_is_the_energy():
    bqm = dimod.generators.ran_r(5, 4, seed=2)
    compiled = dqirc.compile(bqm, effort=0)
    for word, cost in enumerate(compiled.to_sparse_pauli_op().to_matrix().diagonal()):
        assert cost == pytest.approx(bqm.energy(compiled.decode({hex(word): 1})[0].assignment))


def test_a_long_product_of_spins_is_one_string():
    polynomial = dimod.BinaryPolynomial({tuple(range(12)): 2}, "SPIN")
    assert len(dqirc.compile(polynomial, effort=0).to_sparse_pauli_op()) == 1


@pytest.mark.parametrize("vartype", ["BINARY", "SPIN"])
def test_polynomial(vartype):
    polynomial = dimod.BinaryPolynomial({"abc": 2, "cd": -1.5, "a": 1, (): 4}, vartype)
    points = every_point(dict.fromkeys("abcd", sorted(polynomial.vartype.value)))
    check_model(polynomial, points, polynomial.energy)


def test_quadratic_model():
    model = dimod.Integer("n", lower_bound=-1, upper_bound=2) ** 2 * 3 - dimod.Spin(4) + 1
    check_model(model, every_point({"n": range(-1, 3), 4: (-1, 1)}), model.energy)


def colouring():
    cqm, bits = dimod.CQM(), {(v, c): dimod.Binary((v, c)) for v in range(2) for c in "rgbk"}
    cqm.set_objective(sum(k * k % 7 * bit for k, bit in enumerate(bits.values())))
    for v in range(2):
        cqm.add_discrete([(v, c) for c in "rgbk"])
    cqm.add_constraint(sum(bits[0, c] * bits[1, c] for c in "rgbk") == 0)
    return cqm, every_point(dict.fromkeys(bits, (0, 1)))


def cqm_judge(cqm):
    def judge(point):
        (row,) = dimod.SampleSet.from_samples_cqm(point, cqm, sort_labels=False).data()
        return row.energy if row.is_feasible else None

    return judge


def test_a_discrete_group_is_one_variable():
    cqm, points = colouring()
    compiled = check_model(cqm, points, cqm_judge(cqm), encoding="binary")
    assert [len(entry["qubits"]) for entry in compiled.layout["variables"]] == [2, 2]
    assert compiled.qasm() == dqirc.compile(colouring()[0], effort=0, encoding="binary").qasm()


def test_groups_that_overlap():
    cqm, points = colouring()
    cqm.add_constraint(dimod.Binary((0, "r")) + dimod.Binary((1, "g")) == 1)
    check_model(cqm, points, cqm_judge(cqm))


def test_invalid_codewords_and_warm_starts():
    cqm, _ = colouring()
    compiled = dqirc.compile(cqm, effort=0, encoding="onehot")
    assert set(dqirc.decode(compiled, {"0x0": 1}).best.assignment.values()) == {None}
    best = dqirc.run(cqm, effort=0).best
    warm = dqirc.run(cqm, effort=0, warm_start=best, warm_epsilon=0.01, angles="ramp")
    assert max(warm.samples, key=lambda sample: sample.count).assignment == best.assignment


@pytest.mark.parametrize("penalty", [None, "linear", "quadratic"])
@pytest.mark.parametrize("sense", ["<=", ">=", "=="])
def test_hard_and_soft_constraints(sense, penalty):
    cqm, (a, b), s = dimod.CQM(), dimod.Binaries("ab"), dimod.Spin("s")
    n = dimod.Integer("n", upper_bound=2)
    cqm.set_objective(n * s - a + 0.5 * n * n)
    cqm.add_constraint(n + a <= 2)
    soft = {"weight": 1.5, "penalty": penalty} if penalty else {}
    cqm.add_constraint_from_model(2 * a + 3 * a * b - s + 1, sense, 2, **soft)
    points = every_point({"a": (0, 1), "b": (0, 1), "s": (-1, 1), "n": range(3)})
    check_model(cqm, points, cqm_judge(cqm))


def test_dqm():
    dqm, random = dimod.DQM(), np.random.default_rng(3)
    sizes = {("job", 1): 3, 7: 4, "only": 1, "z": 2}
    for label, size in sizes.items():
        dqm.set_linear(dqm.add_variable(size, label), random.normal(size=size))
    dqm.set_quadratic(7, ("job", 1), random.normal(size=(4, 3)))
    dqm.set_quadratic_case("z", 1, 7, 2, -5)
    dqm.offset = 2.5
    points = every_point({label: range(size) for label, size in sizes.items()})
    check_model(dqm, points, lambda point: dqm.energy(point))


@pytest.mark.parametrize(
    ("model", "words"),
    [
        (dimod.BQM("SPIN"), "no integer variables"),
        (dimod.DQM(), "no variables"),
        (dimod.BQM({"a": float("nan")}, {}, 0, "BINARY"), "nan"),
        (-dimod.Integer("n"), "`n`"),
    ],
)
def test_what_cannot_be_compiled_is_named(model, words):
    with pytest.raises(dqirc.CompileError, match=words):
        dqirc.compile(model)
