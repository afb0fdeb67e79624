"""Results in a notebook: reprs, tables and figures."""

from xml.etree import ElementTree

import pytest

import dqirc

MARKUP = "<b>&$x$"
SOURCE = f'var x: ["{MARKUP}", "plain"]\nminimize x == "plain"'
RING = "var x[n]: 0..1\nminimize sum(x[i] * x[i - 1] for i in range(n))"


def ring(n, **flags):
    return dqirc.compile(RING, constants={"n": n}, effort=0, **flags)


@pytest.mark.parametrize("function", [dqirc.run, dqirc.analyze])
def test_users_text_stays_text(function):
    page = ElementTree.fromstring(function(SOURCE)._repr_html_())
    assert page.find(".//b") is None
    assert any(MARKUP in (cell.text or "") for cell in page.iter("td"))


def test_a_large_result_shows_briefly():
    program = ring(400)
    decoded = dqirc.decode(program, {f"{k:0400b}": 1 for k in range(300)}, reference=False)
    for result in (program, decoded, dqirc.analyze(program)):
        assert len(repr(result)) < 160
        assert len(result._repr_html_()) < 25_000
    assert repr(program).startswith("<Compiled: 400 variables, 400 qubits, 800 two-qubit gates")


def test_a_program_with_no_gates_yet_shows_too():
    program = ring(3, pass_pipeline="canonicalize")
    assert repr(program) == "<Compiled: 3 variables, 2 parameters, in the dqir dialect>"
    assert "<table>" in program._repr_html_()
    with pytest.raises(dqirc.CompileError, match="a drawing takes the gate dialect"):
        program.draw()


@pytest.mark.parametrize("gates", ["cx", "zz"])
def test_a_small_circuit_is_drawn_gate_by_gate(gates):
    program = ring(3, gates=gates)
    figure, counts = program.draw(), program.to_qiskit().count_ops()
    boxes = [text.get_text().split()[0] for axes in figure.axes for text in axes.texts]
    expected = {name: count for name, count in counts.items() if name not in ("cx", "measure")}
    assert {name: boxes.count(name) for name in boxes} == expected
    links = [line for axes in figure.axes for line in axes.lines if len(line.get_xdata()) == 2]
    assert len(links) == program.stats["two_qubit"]
    assert figure._repr_png_().startswith(b"\x89PNG")


def test_a_large_circuit_is_drawn_as_a_map():
    cells = ring(400).draw().axes[0].images[0].get_array()
    assert len(cells) == 200
    # A cell has two qubits, and each of the 800 gates has two ends.
    assert cells.sum() * 2 == 2 * 800
