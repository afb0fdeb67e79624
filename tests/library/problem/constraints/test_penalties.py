import itertools
import operator
from fractions import Fraction

import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

from support import ENCODINGS
from support.circuits import assert_evolves, cost_layer
from support.command import error, stats
from support.hamiltonians import energies, exported, ground_states
from support.programs import expressions, problems

RELATIONS = {"<=": operator.le, "<": operator.lt, "==": operator.eq, ">=": operator.ge}
DECIMALS = st.sampled_from(["1", "-1", "2", "3", "0.5", "-0.1", "0.2", "-1.25"])


@st.composite
def linear_constraints(draw, count):
    weights = [draw(DECIMALS) for _ in range(count)]
    relation, bound = draw(st.sampled_from(list(RELATIONS))), draw(DECIMALS)
    text = " + ".join(f"{weight} * x{i}" for i, weight in enumerate(weights))

    def holds(values):
        total = sum(Fraction(w) * v for w, v in zip(weights, values, strict=True))
        return RELATIONS[relation](total, Fraction(bound))

    method = draw(st.sampled_from(["", " by penalty", " by slack", " by mixer"]))
    return f"{text} {relation} {bound}{method}", holds


@given(problems(most_levels=3), st.data())
def test_the_ground_states_are_the_feasible_optima(problem, data):
    source, domains, cost = problem
    names = ", ".join(f"x{i}" for i in range(len(domains)))
    alldiff = st.just((f"alldiff([{names}])", lambda v: len(set(v)) == len(v)))
    kinds = linear_constraints(len(domains)) | expressions(len(domains)) | alldiff
    constraints = data.draw(st.lists(kinds, min_size=1, max_size=2))
    source += "".join(f"subject to {text}\n" for text, _ in constraints)
    feasible = [v for v in itertools.product(*domains) if all(f(v) for _, f in constraints)]
    if not feasible:
        assert "hold" in error(source, "--emit=pauli")
        return
    assume(exported(source)[0].num_qubits <= 16)
    best = min(cost(*values) for values in feasible)
    assert ground_states(source) == {v for v in feasible if cost(*v) == pytest.approx(best)}


@pytest.mark.parametrize("encoding", ENCODINGS)
def test_slack_with_negative_coefficients_and_raised_lower_bounds(encoding):
    source = "var x[3]: 2..4\nmaximize x[0] * x[1] + x[2]\n"
    source += "subject to 1.5 * x[0] - x[1] + x[2] <= 3.2 by slack"
    assert ground_states(source, f"--encoding={encoding}") == {(3, 4, 2)}
    layout = exported(source, f"--encoding={encoding}")[1].layout
    assert [variable["name"] for variable in layout["variables"]] == ["x[0]", "x[1]", "x[2]"]
    assert len(layout["slack"]) == 3


@pytest.mark.parametrize(
    ("constraint", "penalty"),
    [
        ("2 * x + 2 * y == 4 by penalty", lambda x, y, z: (2 * x + 2 * y - 4) ** 2),
        ("x + 2 * y <= 3", lambda x, y, z: x + 2 * y > 3),
        ("alldiff(x, y, z)", lambda x, y, z: (x == y) + (y == z) + (x == z)),
        ("x != y or z", lambda x, y, z: x == y and not z),
        ("1 <= x + y < 3", lambda x, y, z: not 1 <= x + y < 3),
        ("alldiff(x, y + 1)", lambda x, y, z: x == y + 1),
    ],
)
def test_a_written_weight_multiplies_the_documented_form(constraint, penalty):
    circuit = cost_layer(f"var x, y, z: 0..2\nmaximize z\nsubject to {constraint} weight 10")
    assert_evolves(circuit, lambda x, y, z: 10 * penalty(x, y, z) - z, 0.37)


def test_the_default_weight_is_just_above_what_mending_the_constraint_costs():
    source = "var x, y: 0..3\nmaximize 2 * x + y\nsubject to 0.5 * x + 0.5 * y == 2 by penalty"
    # A sum of 5 is mended by lowering y, which costs 1, and its penalty is 0.5 ** 2.
    assert stats(source)["constraints"][0]["weight"] == 1.25 / 0.5**2


def test_at_most_one_needs_no_slack():
    source = (
        "var b[8]: 0..1\nmaximize sum((i + 1) * b[i] for i in range(8))\nsubject to sum(b) <= 1"
    )
    assert stats(source)["qubits"] == 8
    assert ground_states(source) == {(0,) * 7 + (1,)}


@pytest.mark.parametrize("count", [2, 40])
def test_constraints_that_always_or_never_hold(count):
    header = f"var x[{count}]: 0..3\nminimize x[0]\nsubject to c: "
    assert stats(f"{header}sum(x) <= {3 * count}")["constraints"][0]["method"] == "dropped"
    for never in ("sum(x) < 0", "2 * sum(x) == 5", "5 * sum(x[1:]) + x[0] == 4", "1 > 2"):
        assert "<stdin>:3:15: error: the constraint `c` can never hold" in error(header + never)


def test_alldiff_with_too_few_values_can_never_hold():
    assert "can never hold" in error("var x[4]: 0..2\nsubject to alldiff(x)")
    assert "can never hold" in error(
        "var a, b, c: 0..1\nvar d: 0..9\nsubject to alldiff(a, b, c, d)"
    )


def test_no_penalties_leaves_the_bare_objective():
    source = "var x[3]: 0..3\nmaximize sum(x)\nsubject to sum(x) <= 5 by slack"
    operator, circuit = exported(source, "--no-penalties")
    assert [energies(operator)[circuit.encode(v)] for v in circuit.assignments] == [
        -sum(values) for values in circuit.assignments
    ]


def bits(count, constraint):
    return f"var x[{count}]: 0..1\nmaximize sum(x)\nsubject to {constraint}"


@pytest.mark.parametrize(
    ("count", "constraint", "flags", "form"),
    [
        (12, "sum(x) <= 5", [], "a step, and a slope"),
        (12, "sum(x) <= 5 by penalty", [], "1 wherever it fails"),
        (12, "sum(x) <= 5", ["--exchange=penalty"], "a step, and a slope"),
        (12, "sum(x) <= 5 weight 2", [], "3 slack qubits"),
        (12, "sum(x) <= 2", ["--max-qubits=14"], "2 slack qubits"),
        (10, "sum(x) <= 5", ["--max-qubits=11"], "1 wherever it fails"),
        (5, "sum(x) <= 1", [], "a quadratic"),
        (80, "sum(x) <= 1", [], "a step, and a slope"),
        (12, "sum(x[1:]) <= 11 * x[0]", [], "switched off"),
        (12, "sum(x[1:]) <= 10 * x[0]", [], "a step, and a slope"),
    ],
)
def test_the_form_of_an_inequality(count, constraint, flags, form):
    report = stats(bits(count, constraint), "-O0", *flags)
    assert form in report["constraints"][0]["reason"]


def test_a_switch_is_penalised_only_where_its_inequality_fails():
    source = "var x[3]: 0..2\nvar y: 0..2\nminimize 0 * y\nsubject to sum(x) <= 9 * y"
    holds = {v for v in itertools.product(range(3), repeat=4) if sum(v[:3]) <= 9 * v[3]}
    assert "switched off" in stats(source, "-O0")["constraints"][0]["reason"]
    assert ground_states(source) == holds


def test_pauli_strings_have_slack_in_the_place_of_a_wide_indicator():
    assert len(exported(bits(12, "sum(x) <= 5"))[1].layout["slack"]) == 3
