import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.linalg import expm

from support import ENCODINGS
from support.circuits import assert_same_up_to_phase, compiled
from support.command import error
from support.programs import declarations, expressions


def assert_maps(circuit, function, assignments=None):
    """The circuit sends each assignment to its image, all with one phase."""
    assignments = assignments or circuit.assignments
    images = [function(*values) for values in assignments]
    found = circuit.columns([circuit.encode(values) for values in assignments], images)
    assert_same_up_to_phase(found, np.eye(len(images)))


@given(declarations(3, 5), expressions(2), expressions(2), st.data())
@settings(max_examples=60)
def test_a_permutation_any_number_of_times_under_any_condition(declared, times, test, data):
    header, (*_, domain) = declared
    images = data.draw(st.permutations(domain))
    body = f"if {test[0]} {{ permute x2 by {images} times {times[0]} }}"
    body += f" else {{ add {times[0]} to x2 }}"

    def after(*values):
        value = values[2]
        if not test[1](values):
            return *values[:2], domain[(domain.index(value) + times[1](values)) % len(domain)]
        for _ in range(times[1](values) % 60):
            value = images[domain.index(value)]
        return *values[:2], value

    flags = data.draw(st.sampled_from([(), ("--exact",)]))
    assert_maps(compiled(f"{header}circuit {{ {body} }}", "-O1", *flags), after)


@pytest.mark.parametrize("encoding", ENCODINGS)
@pytest.mark.parametrize("size", [6, 8])
def test_addition_wraps_round_the_domain(encoding, size):
    source = f"var x: -2..2\nvar y: 2..{size + 1}\ncircuit {{ add 2 * x - 3 to y }}"
    circuit = compiled(source, f"--encoding={encoding}")
    assert_maps(circuit, lambda x, y: (x, 2 + (y - 2 + 2 * x - 3) % size))


def test_addition_in_binary_grows_with_the_bits_not_the_values():
    circuit = compiled("var x, y: 0..1023\ncircuit { add 3 * x to y }", "--encoding=binary", "-O1")
    assert circuit.cx < 500
    assert_maps(circuit, lambda x, y: (x, (y + 3 * x) % 1024), [(0, 5), (700, 1023), (341, 1)])


@pytest.mark.parametrize("encoding", ENCODINGS)
def test_nested_conditions_keep_relative_phases(encoding):
    source = """var a: 0..2\nvar b: {"u", "v"}\nvar y: 0..2
    circuit {
      if a > 0 {
        if b == "u" { evolve T(y, 0, 2) + 1 by 0.7 }
        else if a == 1 { evolve y * a by 0.4 }
      }
      else { permute y by [1, 2, 0] }
    }"""
    turn = expm(-0.7j * (np.eye(3, k=2) + np.eye(3, k=-2) + np.eye(3)))
    shift, phase = np.roll(np.eye(3), 1, axis=0), np.diag(np.exp(-0.4j * np.arange(3)))
    blocks = [shift, shift, turn, phase, turn, np.eye(3)]
    expected = sum(np.kron(np.diag(np.eye(6)[i]), block) for i, block in enumerate(blocks))
    assert_same_up_to_phase(compiled(source, f"--encoding={encoding}").matrix(), expected)


@pytest.mark.parametrize(
    ("statement", "words"),
    [
        ("add x to x", "changes `x`, and also depends on it"),
        ("if x > y { evolve T(y, 0, 1) by 1 }", "changes `y`"),
        ("if x { mix by 1 }", "move it out"),
        ("add x / 2 to y", "whole number, but is 0.5 when x = 1"),
        ("permute x by [0, 0, 1]", "not a permutation"),
        ("measure; add 1 to x", "must come last"),
    ],
)
def test_what_is_not_reversible_is_refused(statement, words):
    assert words in error(f"var x, y: 0..2\ncircuit {{ {statement} }}")
