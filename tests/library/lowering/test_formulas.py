"""Operators against dense matrices built here, and scipy's exponential."""

from functools import reduce

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.linalg import expm

from support import ENCODINGS, SAMPLES
from support.circuits import assert_same_up_to_phase, compiled, leakage
from support.command import dqirc, error, stats
from support.hamiltonians import exported
from support.programs import encodings

HEADER = "var x: 0..2\nvar y: {4, -1, 2, 7, 0}\n"
Y_VALUES = [4, -1, 2, 7, 0]
X, Y = np.kron(np.diag([0, 1, 2]), np.eye(5)), np.kron(np.eye(3), np.diag(Y_VALUES))
MATRIX = np.array([[1, 2j, 0.5], [-2j, 0, 1 + 1j], [0.5, 1 - 1j, -1]])


def on_x(k, other):
    return np.kron(np.outer(np.eye(3)[k], np.eye(3)[other]), np.eye(5))


def on_y(k, other):
    return np.kron(np.eye(3), np.outer(*(np.equal(Y_VALUES, v) for v in (k, other))))


def both_ways(matrix):
    return matrix + matrix.conj().T


COMMUTING = {
    "T(x, 0, 2)": both_ways(on_x(0, 2)),
    "T(y, 4, 0) * (x + 1) + P(y, 2) * x": both_ways(on_y(4, 0)) @ (X + np.eye(15)) + on_y(2, 2) @ X,
    "1j * ketbra(y, -1, 7) - 1j * ketbra(y, 7, -1)": both_ways(1j * on_y(-1, 7)),
    "(0.6 - 0.8j) * ketbra(y, 4, 7) + (0.6 + 0.8j) * ketbra(y, 7, 4)": both_ways(
        (0.6 - 0.8j) * on_y(4, 7)
    ),
    "x * ((1 + 2j) * ketbra(y, 2, 0) + (1 - 2j) * ketbra(y, 0, 2)) + T(y, 4, 7)": both_ways(
        (1 + 2j) * X @ on_y(2, 0) + on_y(4, 7)
    ),
    "(x - 1 + 2j) * ketbra(y, 0, 4) + (x - 1 - 2j) * ketbra(y, 4, 0)": both_ways(
        (X + (2j - 1) * np.eye(15)) @ on_y(0, 4)
    ),
    "(1+1j) * ketbra(x, 2, 0) * ketbra(y, 4, 7) + (1-1j) * ketbra(x, 0, 2) * ketbra(y, 7, 4)": (
        both_ways((1 + 1j) * on_x(2, 0) @ on_y(4, 7))
    ),
    "T(x, 0, 1) * T(y, 2, 0) + T(y, 4, 7)": (
        both_ways(on_x(0, 1)) @ both_ways(on_y(2, 0)) + both_ways(on_y(4, 7))
    ),
    "ketbra(x, 0, 2) * ketbra(y, 2, 4) + adjoint(ketbra(y, 2, 4) * ketbra(x, 0, 2))": both_ways(
        on_x(0, 2) @ on_y(2, 4)
    ),
    "ketbra(x, 0, 1) * ketbra(x, 1, 0) - 2 * T(x, 1, 2) ** 2": on_x(0, 0)
    - 2 * (on_x(1, 1) + on_x(2, 2)),
    "(x < y) * T(x, 0, 2) * (x < y)": (
        np.diag(np.diag(X) < np.diag(Y)) @ both_ways(on_x(0, 2)) @ np.diag(np.diag(X) < np.diag(Y))
    ),
}
GENERAL = f"matrix(x, {MATRIX.tolist()}) * y + sum(T(y, 4, v) for v in [-1, 2]) + x * x"
DENSE = np.kron(MATRIX, np.diag(Y_VALUES)) + both_ways(on_y(4, -1) + on_y(4, 2)) + X @ X


@pytest.mark.parametrize("encoding", ENCODINGS)
@pytest.mark.parametrize("text", COMMUTING)
def test_commuting_terms_evolve_exactly_in_one_step(encoding, text):
    source = HEADER + f"circuit {{ evolve {text} by 0.7 %s }}"
    circuit = compiled(source % "", f"--encoding={encoding}")
    assert_same_up_to_phase(circuit.matrix(), expm(-0.7j * COMMUTING[text]))
    assert compiled(source % "steps 5 order 2", f"--encoding={encoding}").calls == circuit.calls


@pytest.mark.parametrize("encoding", ENCODINGS)
@pytest.mark.parametrize("order", [1, 2])
def test_product_formulas_converge_at_their_order_and_never_leak(encoding, order):
    def distance(steps):
        statement = f"evolve {GENERAL} by 0.05 steps {steps} order {order}"
        found = compiled(f"{HEADER}circuit {{ {statement} }}", f"--encoding={encoding}").matrix()
        assert leakage(found) < 1e-12
        expected = expm(-0.05j * DENSE)
        overlap = np.vdot(expected, found)
        return np.linalg.norm(found * abs(overlap) / overlap - expected)

    assert distance(2) / distance(4) == pytest.approx(2**order, rel=0.1)


@st.composite
def operators(draw):
    """(text, matrix) of a random polynomial in the primitives."""
    x, y = st.integers(0, 2), st.sampled_from(Y_VALUES)
    leaves = st.one_of(
        st.builds(lambda a, b: (f"ketbra(x, {a}, {b})", on_x(a, b)), x, x),
        st.builds(lambda a, b: (f"T(y, {a}, {b})", both_ways(on_y(a, b))), y, y),
        st.builds(lambda a: (f"P(y, {a})", on_y(a, a)), y),
        st.sampled_from([("x", X), ("(y % 3 == x)", np.diag(np.diag(Y) % 3 == np.diag(X)) * 1.0)]),
        st.sampled_from(
            [("2j", 2j * np.eye(15)), (f"matrix(x, {MATRIX.tolist()})", np.kron(MATRIX, np.eye(5)))]
        ),
    )

    def extend(inner):
        return st.one_of(
            st.builds(lambda a, b: (f"({a[0]} - {b[0]})", a[1] - b[1]), inner, inner),
            st.builds(lambda a, b: (f"({a[0]} * {b[0]})", a[1] @ b[1]), inner, inner),
            st.builds(lambda a: (f"adjoint({a[0]})", a[1].conj().T), inner),
        )

    header = f"var x: 0..2 as {draw(encodings(3))}\nvar y: {Y_VALUES} as {draw(encodings(5))}\n"
    return header, *draw(st.recursive(leaves, extend, max_leaves=6))


@given(operators(), st.sampled_from([(), ("--exact",)]))
def test_any_operator_exports_as_its_matrix(operator, flags):
    header, text, expected = operator
    strings, circuit = exported(f"{header}op A = {text}", *flags)
    valid = [circuit.encode(values) for values in circuit.assignments]
    np.testing.assert_allclose(strings.to_matrix()[np.ix_(valid, valid)], expected, atol=1e-10)


@given(operators())
@settings(max_examples=40)
def test_any_hermitian_operator_evolves(operator):
    header, text, matrix = operator
    angle = 0.01 / max(1, np.abs(matrix).max())
    circuit = compiled(
        f"{header}op A = {text}\ncircuit {{ evolve A + adjoint(A) by {angle} order 2 }}"
    )
    assert_same_up_to_phase(circuit.matrix(), expm(-1j * angle * both_ways(matrix)), 3e-5)


@given(st.data(), st.sampled_from([(), ("--exact",)]), st.booleans())
@settings(max_examples=25)
def test_one_transfer_is_exact_whatever_its_coefficient(data, flags, controlled):
    numbers = st.sampled_from([0, 1, -2j, 0.6 - 0.8j, -1 + 3j])
    a, b = data.draw(numbers), data.draw(numbers)
    new, old = data.draw(st.permutations(Y_VALUES))[:2]
    header = "".join(
        f"var {name}: {values} as {data.draw(encodings(len(values)))}\n"
        for name, values in (("x", [0, 1, 2]), ("y", Y_VALUES))
    )
    header += f"op A = ({a} + {b} * x) * ketbra(y, {new}, {old})\n"
    step = "evolve A + adjoint(A) by 0.9"
    step = f"if x != 1 {{ {step} }}" if controlled else step
    generator = both_ways((a * np.eye(15) + b * X) @ on_y(new, old))
    generator = generator @ (np.eye(15) - controlled * on_x(1, 1))
    circuit = compiled(f"{header}circuit {{ {step} }}", *flags)
    assert_same_up_to_phase(circuit.matrix(), expm(-0.9j * generator))


def test_a_ring_with_a_phase_on_each_link_is_no_deeper_when_longer():
    def depth(sites):
        hop = f"(0.6 + 0.8j) * ketbra(n[i], 1, 0) * ketbra(n[(i + 1) % {sites}], 0, 1)"
        source = f"var n[{sites}]: 0..1\nop A = sum({hop} for i in range({sites}))\n"
        return stats(source + "circuit { evolve A + adjoint(A) by 1 }")["depth"]

    assert depth(24) == depth(6)


def test_transfers_act_on_their_bitmask_subsets_only():
    strings, _ = exported("var x: 0..5 as domain-wall\nop A = T(x, 1, 2)")
    assert {q for _, qubits, _ in strings.to_sparse_list() for q in qubits} == {0, 1, 2}


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("ketbra(x, 0, 2) * ketbra(y, 2, 0)", "ketbra(x, 0, 2) * ketbra(y, 2, 0), whose conjugate"),
        ("1j * T(y, 4, 7)", "1j * ketbra(y, 4, 7), whose conjugate term is 1j * ketbra(y, 7, 4)"),
        ("x * T(x, 0, 1)", "ketbra(x, 1, 0), whose conjugate term is missing"),
        ("1j * y", "diagonal term on y is complex"),
    ],
)
def test_a_non_hermitian_operator_shows_its_term(text, words):
    report = error(f"{HEADER}circuit {{ evolve {text} by 1 }}")
    assert report.startswith("<stdin>:3:18: error: this operator is not Hermitian")
    assert words in report


def test_parameters_as_coefficients_stay_symbolic():
    from qiskit import qasm3
    from qiskit.quantum_info import Operator

    source = "var x: 0..2\nparam a, b\ncircuit { evolve a * T(x, 0, 1) + (a - b) * P(x, 2) by %s }"
    loaded = qasm3.loads(dqirc("-", stdin=source % "0.5").out).assign_parameters({"a": 0.3, "b": 1})
    expected = expm(-0.5j * np.array([[0, 0.3, 0], [0.3, 0, 0], [0, 0, -0.7]]))
    assert_same_up_to_phase(Operator(loaded).data[:3, :3], expected)
    assert "needs the product" in error(source % "b")


@pytest.mark.parametrize("encoding", ENCODINGS)
def test_the_bose_hubbard_sample(encoding):
    lower, one = np.diag(np.sqrt([1, 2]), 1), np.eye(3)
    sites = [reduce(np.kron, [lower if j == i else one for j in range(3)]) for i in range(3)]
    energy = sum(-0.6 * both_ways(sites[i].T @ sites[i + 1]) for i in range(2))
    energy += sum(0.8 / 2 * a.T @ a.T @ a @ a for a in sites)
    source = (SAMPLES / "bose_hubbard.dqir").read_text()
    state = compiled(source, f"--encoding={encoding}", J=0.6, U=0.8).state()
    assert_same_up_to_phase(state, expm(-1j * energy)[:, 18], 0.01)


def test_only_what_can_leave_a_constraint_is_warned_of():
    header = "var a, b: 0..1\nsubject to sum([a, b]) == 1\ncircuit { %s }"
    hop = "ketbra(a, 0, 1) * ketbra(b, 1, 0)"
    assert dqirc("-", stdin=header % f"evolve {hop} + adjoint({hop}) by 1").err == ""
    for statement in ("evolve T(a, 0, 1) by 1", "add b to a"):
        assert "warning: this may leak" in dqirc("-", stdin=header % statement).err


def test_an_exported_operator_takes_bound_parameters():
    source = "var x: 0..1\nparam J\nop A = J * T(x, 0, 1)\nop B = x"
    strings, _ = exported(source, "--operator=A", "--bind=J=3")
    assert strings.to_list() == [("X", 3)]
    assert "--bind J=" in error(source, "--emit=pauli", "--operator=A")
