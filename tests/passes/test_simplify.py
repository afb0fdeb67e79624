"""The `simplify` pass, against matrices from scipy and against the pipeline without it."""

import json
import re
from functools import reduce

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.linalg import expm

from support.circuits import Circuit, assert_same_up_to_phase, compiled
from support.command import dqirc, error, output

UNSIMPLIFIED = "--pass-pipeline=canonicalize,lower-encoding,schedule-pauli-frame"
BITS = "var x: 0..3 as binary\nvar y: 0..1 as binary\nparam g\nminimize x * y - x\n"
TERNARY = BITS.replace("0..3", "0..2")
HOP = "ketbra(x, 0, 1) + ketbra(x, 1, 0)"
CHAIN = f"{HOP} + ketbra(x, 1, 2) + ketbra(x, 2, 1)"

X, Y = np.kron(np.diag(np.arange(4.0)), np.eye(2)), np.kron(np.eye(4), np.diag([0.0, 1]))
FLIP = np.array([[0, 1], [1, 0]])
FLIPS = sum(np.kron(np.kron(np.eye(2**k), FLIP), np.eye(4 >> k)) for k in range(3))
OPERATORS = {
    "cost": X @ Y - X,
    "x": X,
    "-x": -X,
    "x * y": X @ Y,
    HOP: np.kron(np.kron(np.diag([1, 0]), FLIP), np.eye(2)),
}
ANGLES = {"0": 0, "0.3": 0.3, "-0.3": -0.3, "g": 0.7, "-g": -0.7, "2 * g + 0.3": 1.7}
SHIFT = np.kron(np.roll(np.eye(4), 1, axis=0), np.eye(2))


def evolution(operator, angle):
    return f"evolve {operator} by {angle}", expm(-1j * ANGLES[angle] * OPERATORS[operator])


def addition(amount):
    return f"add {amount} to x", np.linalg.matrix_power(SHIFT, amount % 4)


def in_turn(steps):
    matrix = reduce(lambda done, step: step[1] @ done, steps, np.eye(8))
    return "\n".join(text for text, _ in steps), matrix


def branch(steps):
    text, matrix = in_turn(steps)
    return f"if y == 1 {{\n{text}\n}}", matrix @ Y + np.eye(8) - Y


angles = st.sampled_from(list(ANGLES))
controllable = st.one_of(
    st.builds(evolution, st.sampled_from(list(OPERATORS)), angles),
    st.builds(addition, st.sampled_from([-1, 1, 3, 4])),
)
statements = st.one_of(
    controllable,
    controllable,
    angles.map(lambda angle: (f"mix by {angle}", expm(-1j * ANGLES[angle] * FLIPS))),
    st.builds(branch, st.lists(controllable, min_size=1, max_size=3)),
)


def program(body, problem=BITS):
    return f"{problem}circuit {{\n{body.replace('; ', chr(10))}\n}}\n"


def marks(qasm):
    return [int(number) for number in re.findall(r"// statement (\d+)", qasm)]


def verified(folder, source, qasm, *flags):
    (folder / "a.dqir").write_text(source)
    (folder / "a.qasm").write_text(qasm)
    done = dqirc("verify", folder / "a.dqir", folder / "a.qasm", "--json", *flags)
    return {check["statement"]: check["result"] for check in json.loads(done.out)["checks"]}


@settings(max_examples=40, deadline=None, derandomize=True)
@given(st.lists(statements, min_size=2, max_size=7), st.booleans())
def test_a_simplified_circuit_has_the_matrix_of_its_source(tmp_path_factory, steps, bound):
    body, matrix = in_turn(steps)
    qasm = output(program(body), "-O0", *["--bind=g=0.7"] * bound)
    numeric = re.sub(r"\(([^()]*\*g[^()]*)\) q", lambda m: f"({at(m[1])}) q", qasm)
    assert_same_up_to_phase(Circuit(numeric).matrix(), matrix)
    assert set(verified(tmp_path_factory.mktemp("v"), program(body), qasm).values()) == {"right"}


def at(angle):
    terms = angle.replace("- ", "+ -").split(" + ")
    return sum(float(t.removesuffix("*g")) * (0.7 if t.endswith("g") else 1) for t in terms)


@pytest.mark.parametrize(
    ("problem", "body", "left"),
    [
        (BITS, "mix by g; mix by 0.2; evolve cost by g", [0, 2]),
        (BITS, "evolve x by g; mix by g; mix by -g; evolve x by -g; mix by 1", [4]),
        (BITS, "mix by g; evolve x by g; evolve x by -g; mix by g", [0]),
        (BITS, "evolve x by g; evolve cost by 2 * g; evolve x * y by 0.5", [0, 2]),
        (BITS, f"evolve {CHAIN} by 0.1; evolve {CHAIN} by 0.1", [0, 1]),
        (BITS, f"evolve {CHAIN} by 2; evolve {CHAIN} by -2; mix by g", [2]),
        (BITS, f"evolve {CHAIN} by 0.1; add y to x; add -y to x", [0]),
        (BITS, "add 1 to x; add 2 to x; add 1 to x; mix by g", [3]),
        (BITS, "evolve x by g; if x + y > x + y { evolve y by 1 }; evolve x by g", [0]),
        (TERNARY, "mix by g; mix by -g", [0, 1]),
        (TERNARY, "prepare uniform; mix by 0; evolve cost by g", [0, 2]),
        (BITS.replace("0..1 as binary", "0..1 as onehot"), "mix by g; mix by 0.4", [0]),
        (
            BITS + "subject to x + y == 2 by mixer\n",
            "prepare feasible; mix by g; mix by g",
            [0, 1, 2],
        ),
    ],
)
def test_what_is_left(tmp_path, problem, body, left):
    source = program(body, problem)
    assert marks(qasm := output(source)) == left
    assert set(verified(tmp_path, source, qasm).values()) == {"right"}
    if "by -2" not in body:
        found, plain = (compiled(source, *flags, g=0.7) for flags in ([], [UNSIMPLIFIED]))
        read = Circuit.state if "prepare" in body else Circuit.matrix
        assert_same_up_to_phase(read(found), read(plain))


def test_approximate_mixes_stay_apart():
    assert marks(output(program("mix by g; mix by g"), "--mixer=ring")) == [0, 1]


@pytest.mark.parametrize(
    ("problem", "body"),
    [
        (BITS, "evolve x by g; evolve x * y by 0.5"),
        (BITS, "evolve x by g; mix by g; mix by g"),
        (BITS, f"evolve {CHAIN} by 3; evolve x by g"),
        (TERNARY, "evolve x by g; mix by g; mix by -g"),
    ],
)
def test_verify_catches_deleted_statements(tmp_path, problem, body):
    qasm = output(source := program(body, problem))
    found = verified(tmp_path, source, qasm[: qasm.index("// statement 1")])
    assert [result for label, result in found.items() if label.startswith("1:")] == ["wrong"]


def test_verify_catches_a_fusion_by_the_wrong_angle(tmp_path):
    for statement in ("mix by", "evolve x * y by"):
        qasm = output(program(f"{statement} g; {statement} 0.2"))
        source = program(f"{statement} g; {statement} 0.3")
        assert "wrong" in verified(tmp_path, source, qasm).values()


@pytest.mark.parametrize("zeros", [["gamma_0"], ["beta_0"], ["beta_0", "beta_1"], ["gamma_1"]])
@pytest.mark.parametrize("problem", [BITS, TERNARY], ids=["bits", "ternary"])
def test_run_and_verify_agree_with_angles_bound_to_zero(tmp_path, problem, zeros):
    source = problem.replace("param g\n", "")
    values = {"gamma_0": 0.4, "beta_0": -0.3, "gamma_1": 0.9, "beta_1": -0.6}
    flags = ["--layers=2", *(f"--bind={n}={0 if n in zeros else v}" for n, v in values.items())]
    circuit = Circuit(output(source, *flags))
    assert len(marks(circuit.qasm)) < 5
    assert_same_up_to_phase(circuit.state(), compiled(source, *flags, UNSIMPLIFIED).state())
    assert set(verified(tmp_path, source, circuit.qasm).values()) == {"right"}
    report = json.loads(dqirc("run", tmp_path / "a.dqir", "--json", *flags).out)
    costs = np.array([x * y - x for x, y in circuit.assignments])
    chance = (abs(circuit.state()) ** 2)[costs == costs.min()].sum()
    assert report["p_optimal"] == pytest.approx(chance)


@pytest.mark.parametrize(
    ("body", "message"),
    [
        ("evolve ketbra(x, 0, 1) by 0", "not Hermitian"),
        ("mix by 0; prepare uniform", "must come before"),
        ("if y == 1 { mix by 0 }", "move it out of the `if`"),
        ("evolve x by g * g; evolve x by -g * g", "an angle must be"),
    ],
)
def test_a_statement_that_does_nothing_still_gets_its_error(body, message):
    assert message in error(program(body))


def test_a_long_loop_becomes_one_statement():
    source = "var x[600]: 0..1 as binary\nparam g\n"
    source += "circuit { for i in 0..598 { evolve x[i] * x[i + 1] by g } }"
    ir = output(source, "--emit=ir", "--pass-pipeline=canonicalize,simplify")
    assert ir.count("dqir.evolve") == 1
