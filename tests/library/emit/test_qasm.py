import json
import re

import openqasm3
import pytest
from qiskit import qasm2, qasm3
from qiskit.quantum_info import Operator

from support import SAMPLES
from support.circuits import Circuit, compiled
from support.command import error, output

NAMES = ["pi", "q", "x", "angle", "θ", "π", "meas", "q_", "rz", "U", "input", "im", "end", "x²"]


def test_any_parameter_name_loads_in_both_readers_and_keeps_its_meaning():
    angle = " + ".join(f"{i + 1} * {name}" for i, name in enumerate(NAMES))
    source = f"var v: 0..2\nparam {', '.join(NAMES)}\ncircuit {{ evolve v by {angle} - 1e-7 }}"
    text = output(source)
    openqasm3.parse(text)
    layout, values = Circuit(text).layout, {name: 0.01 * i for i, name in enumerate(NAMES)}
    assert "θ" in layout["parameters"]
    bound = {name: values[layout["renamed"].get(name, name)] for name in layout["parameters"]}
    loaded = qasm3.loads(text).assign_parameters(bound)
    assert Operator(loaded).equiv(Operator(compiled(source, **values).qiskit()))


def test_angles_are_float_literals_times_names():
    text = output("var v: 0..2\nparam g\ncircuit { evolve 1e-9 * v by g; evolve v by 2e22 }")
    number = r"-?\d+\.\d+(e[-+]\d+)?"
    assert all(re.fullmatch(rf"{number}(\*g)?", a) for a in re.findall(r"rz\((.*)\)", text))
    assert "e-" in text


def test_qasm2_is_the_same_circuit_and_needs_bound_angles():
    source, flags = (
        (SAMPLES / "colouring.dqir").read_text(),
        ["--bind=gamma_0=.4", "--bind=beta_0=1"],
    )
    old, new = (
        qasm2.loads(output(source, "--emit=qasm2", *flags)),
        qasm3.loads(output(source, *flags)),
    )
    assert old.count_ops()["measure"] == new.count_ops()["measure"] == 8
    old, new = (circuit.remove_final_measurements(inplace=False) for circuit in (old, new))
    assert Operator(old).equiv(Operator(new))
    assert "--bind gamma_0" in error(source, "--emit=qasm2")


def test_layout(tmp_path):
    text = output("var c[1]: 0..2 as gray\nvar s: {'a'}", "--layout", tmp_path / "l.json")
    assert json.loads((tmp_path / "l.json").read_text()) == Circuit(text).layout
    assert Circuit(text).layout == {
        "format": 2,
        "qubits": 2,
        "parameters": ["gamma_0", "beta_0"],
        "variables": [
            {
                "name": "c[0]",
                "values": [0, 1, 2],
                "encoding": "gray",
                "qubits": [0, 1],
                "codewords": ["00", "01", "11"],
            },
            {"name": "s", "values": ["a"], "encoding": "binary", "qubits": [], "codewords": [""]},
        ],
    }


@pytest.mark.parametrize("value", ["a\u2028x q[0];", "*/ x q[0]; /*", "\x0bx q[0];"])
def test_text_cannot_leave_its_comment(value):
    text = output(f'var s: {{"{value}", "b"}}\nminimize s == "b"\ncircuit {{ }}')
    assert text.isascii()
    assert qasm3.loads(text).size() == 0


def test_a_program_with_no_choice_still_loads():
    assert qasm3.loads(output("var x: {5}\nminimize x")).num_qubits == 1


def test_braket_gets_its_own_gate_names_and_no_include():
    source = "var x: 0..2\nop y = 1j * ketbra(x, 1, 2)\ncircuit { evolve y + adjoint(y) by 1 }"
    plain, braket = output(source), output(source, "--emit=braket")
    assert "cx " in plain
    renamed = plain.replace("cx ", "cnot ").replace("sdg ", "si ")
    assert braket == renamed.replace('include "stdgates.inc";\n', "")
