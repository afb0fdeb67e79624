"""docplex models mean what docplex and plain Python say that they mean."""

import json

import pytest
from docplex.mp.model import Model

import dqirc
from support.other_libraries import check_model, every_point

POINTS = every_point({"x[1]": range(4), "y y": range(-1, 3), "if": range(2)})


def start():
    m = Model()
    return m, m.integer_var(0, 3, "x[1]"), m.integer_var(-1, 2, "y y"), m.binary_var("if")


@pytest.mark.parametrize(
    "add",
    [
        lambda m, x, y, b: m.add(2 * x + 1 <= y + 5 * b + 2),
        lambda m, x, y, b: m.add(0.1 * x + 0.2 * b >= 0.3),
        lambda m, x, y, b: m.add_range(1, x + y + 1, 3),
        lambda m, x, y, b: m.add(x * y + x * x <= 4 + b),
        lambda m, x, y, b: m.add_indicator(b, x + y >= 3),
        lambda m, x, y, b: m.add_indicator(b, x == y, active_value=0),
    ],
)
def test_against_docplex(add):
    m, x, y, b = start()
    add(m, x, y, b)
    m.maximize(3 * x * y - y**2 + 0.5 * b - x + 7)

    def judge(point):
        solution = m.new_solution(point)
        holds = all(c.is_satisfied(solution, 1e-6) for c in m.iter_constraints())
        return solution.get_value(m.objective_expr) if holds else None

    check_model(m, POINTS, judge)


@pytest.mark.filterwarnings("ignore::dqirc.CompileWarning")
@pytest.mark.parametrize(
    ("add", "holds"),
    [
        (lambda m, x, y, b: m.add(x != y + 1), lambda x, y, b: x != y + 1),
        (lambda m, x, y, b: m.add(m.max(x, 2 * y, 1) == 2), lambda x, y, b: max(x, 2 * y, 1) == 2),
        (lambda m, x, y, b: m.add(m.min([x, y]) >= b), lambda x, y, b: min(x, y) >= b),
        (lambda m, x, y, b: m.add(m.abs(x - y) >= 2), lambda x, y, b: abs(x - y) >= 2),
        (lambda m, x, y, b: m.add((x == 1) | (y >= 2)), lambda x, y, b: x == 1 or y >= 2),
        (lambda m, x, y, b: m.add((x <= 1) & (y >= 1)), lambda x, y, b: x <= 1 <= y),
        (lambda m, x, y, b: m.add(m.logical_or(b, x >= 2) == 0), lambda x, y, b: b < 1 and x < 2),
        (lambda m, x, y, b: m.add(m.logical_not(b) <= x), lambda x, y, b: 1 - b <= x),
        (lambda m, x, y, b: m.add((x >= 2) + (y == 0) == 1), lambda x, y, b: (x > 1) != (y == 0)),
        (lambda m, x, y, b: m.add(m.if_then(x >= 1, y <= 0)), lambda x, y, b: x < 1 or y <= 0),
        (lambda m, x, y, b: m.add(m.if_then(x >= 1, y <= 0, True)), lambda x, y, b: x or y <= 0),
        (lambda m, x, y, b: m.add_equivalence(b, x <= y), lambda x, y, b: b == (x <= y)),
        (lambda m, x, y, b: m.add_equivalence(b, x <= y, 0), lambda x, y, b: b != (x <= y)),
        (
            lambda m, x, y, b: (m.add_equivalence(b, x == y), m.add(b == 0)),
            lambda x, y, b: x != y and not b,
        ),
        (lambda m, x, y, b: m.add_lazy_constraint(x + y <= 2), lambda x, y, b: x + y <= 2),
        (lambda m, x, y, b: m.add_sos1([x, y]), lambda x, y, b: x * y == 0),
        (lambda m, x, y, b: m.add_sos2([x, b, y]), lambda x, y, b: x * y == 0),
    ],
)
def test_functions_and_logic(add, holds):
    m, x, y, b = start()
    add(m, x, y, b)
    m.minimize(m.abs(m.max(x, y) - 2) - m.min(x, 3 * b))

    def judge(point):
        x, y, b = point.values()
        return abs(max(x, y) - 2) - min(x, 3 * b) if holds(x, y, b) else None

    compiled = check_model(m, POINTS, judge)
    assert len({q for entry in compiled.layout["variables"] for q in entry["qubits"]}) <= 8


def test_eliminated_variables_are_in_the_answer():
    m = Model()
    on = m.binary_var_list(3)
    span, rate = m.continuous_var(name="make span"), m.continuous_var(2.5, 2.5, "Rgate")
    load = m.dot(on, [3, 4, 6.5])
    m.add([span >= load, span >= 13.5 - load])
    m.minimize(span + rate)
    points = every_point({"x1": (0, 1), "x2": (0, 1), "x3": (0, 1)})
    for point in points:
        first = 3 * point["x1"] + 4 * point["x2"] + 6.5 * point["x3"]
        point |= {"make span": max(first, 13.5 - first), "Rgate": 2.5}
    check_model(m, points, lambda point: point["make span"] + 2.5)
    result = dqirc.run(m, effort=0)
    assert result.best.assignment["make span"] == result.reference.assignment["make span"] == 7


def test_a_maximum_written_by_hand_keeps_its_switches():
    m = Model()
    x, y, top = (m.integer_var(0, 2, name) for name in ("x", "y", "max"))
    a, b = m.binary_var("a"), m.binary_var("b")
    m.add([top >= x, top >= y, a + b == 1])
    m.add_indicators([a, b], [top <= x, top <= y])
    m.minimize(top - x)
    points = every_point({"x": range(3), "y": range(3), "max": range(3), "a": (0, 1), "b": (0, 1)})
    check_model(
        m, points, lambda p: p["max"] - p["x"] if m.new_solution(p).is_valid_solution() else None
    )


def test_semi_integers():
    m = Model()
    m.minimize(m.semiinteger_var(2, 4, "s"))
    check_model(m, every_point({"s": (0, 2, 3, 4)}), lambda point: point["s"])


@pytest.mark.parametrize(
    ("spoil", "words"),
    [
        (lambda m, x: m.maximize(m.integer_var(name="n") + x), "`n` has no upper bound"),
        (lambda m, x: m.minimize((m.continuous_var(0, 9, "t") - x) ** 2), "`t` is continuous"),
        (lambda m, x: m.minimize(m.piecewise(0, [(0, 0), (2, 5)], 1)(x)), "PwlConstraint"),
        (lambda m, x: m.minimize_static_lex([x, -x]), "several objectives"),
        (lambda m, x: m.binary_var("if"), "called `if`"),
    ],
)
def test_what_cannot_be_compiled_is_named(spoil, words):
    m, x, *_ = start()
    spoil(m, x)
    with pytest.raises(dqirc.CompileError, match=words) as caught:
        dqirc.compile(m)
    assert "Generals" not in str(caught.value)
    assert "Bounds" not in str(caught.value)


def test_a_warm_start_is_the_same_by_variable_by_name_and_from_json(tmp_path):
    m = Model()
    choices, unnamed = m.binary_var_list(3, name="b"), m.binary_var()
    m.add(m.sum(choices) == 1)
    m.maximize(choices[1] + unnamed)
    result = dqirc.run(m, effort=0, angles="ramp")
    (tmp_path / "best.json").write_text(json.dumps(result.as_json()))
    by_variable = dict(zip([*choices, unnamed], [0, 1, 0, 1], strict=True))
    expected = dqirc.compile(m, effort=0, warm_start=result).qasm()
    assert expected != dqirc.compile(m, effort=0, mixer="warm").qasm()
    for guess in (by_variable, result.as_json(), tmp_path / "best.json"):
        assert dqirc.compile(m, effort=0, warm_start=guess).qasm() == expected
    study = dqirc.explore(m, effort=0, warm_start=by_variable, encoding="gray", jobs=2)
    assert [point.error for point in study.points if point.error] == []
