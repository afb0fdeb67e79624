"""Each reader gets a spelling of rzz that it takes as one gate, with the right angle."""

import json

import numpy as np
import pytest
from qiskit import QuantumCircuit, qasm2, qasm3, transpile
from qiskit.quantum_info import Statevector

import dqirc as library
from support.command import dqirc

# The parameters have the names of gates and constants that some reader knows.
SOURCE = """var x[3]: 0..1
param rzz, zz, e
minimize 3 * x[0] * x[1] - 2 * x[1] * x[2] + x[0]
circuit {
  prepare uniform
  evolve cost by rzz + 2 * zz
  mix by e
  measure
}
"""
ANGLES = {"rzz": 0.1, "zz": 0.15, "e": 0.3}
INPUTS = {"rzz_": 0.1, "zz": 0.15, "e": 0.3}


def compiled(**flags):
    return library.compile(SOURCE, gates="zz", **flags)


def assert_right(state):
    """The state has qubit 0 as its highest bit."""
    a, b, c = np.indices((2, 2, 2)).reshape(3, -1)
    turn = np.cos(0.3) * np.eye(2) - 1j * np.sin(0.3) * np.eye(2)[::-1]
    wanted = np.kron(np.kron(turn, turn), turn) @ np.exp(-0.4j * (3 * a * b - 2 * b * c + a))
    assert abs(np.vdot(wanted / 8**0.5, state)) == pytest.approx(1)


@pytest.mark.parametrize(
    "load",
    [
        lambda: qasm3.loads(compiled().qasm()).assign_parameters(INPUTS),
        lambda: compiled().to_qiskit().assign_parameters(INPUTS),
        lambda: QuantumCircuit.from_qasm_str(compiled(bind=ANGLES).qasm("qasm2")),
        lambda: qasm2.loads(
            compiled(bind=ANGLES).qasm("qasm2"),
            custom_instructions=qasm2.LEGACY_CUSTOM_INSTRUCTIONS,
        ),
    ],
)
def test_qiskit(load):
    circuit = load().remove_final_measurements(inplace=False)
    native = transpile(circuit, basis_gates=["rzz", "rx", "ry", "rz"], optimization_level=1)
    assert circuit.count_ops()["rzz"] == native.count_ops()["rzz"] == 2
    for each in (circuit, native):
        assert_right(Statevector(each).reverse_qargs().data)


def test_pytket():
    reader = pytest.importorskip("pytket.qasm")
    text = compiled(bind=ANGLES).qasm("qasm2")
    kinds = [command.op.type.name for command in reader.circuit_from_qasm_str(text)]
    assert (kinds.count("ZZPhase"), kinds.count("Measure")) == (2, 3)
    assert_right(reader.circuit_from_qasm_str(text.rpartition("measure q")[0]).get_statevector())


def test_braket():
    simulator = pytest.importorskip("braket.default_simulator").StateVectorSimulator()
    program = pytest.importorskip("braket.ir.openqasm").Program
    text = compiled().qasm("braket")
    assert len(simulator.run(program(source=text, inputs=INPUTS), shots=5).measurements) == 5
    exact = text.replace("meas = measure q;", "#pragma braket result state_vector")
    assert_right(simulator.run(program(source=exact, inputs=INPUTS), shots=0).resultTypes[0].value)


def test_pennylane():
    pennylane = pytest.importorskip("pennylane")
    gates = pennylane.from_qasm3(compiled().qasm("pennylane"))

    @pennylane.qnode(pennylane.device("default.qubit", wires=["q[0]", "q[1]", "q[2]"]))
    def state():
        gates(**INPUTS)
        return pennylane.state()

    assert_right(state())


@pytest.mark.parametrize(
    ("dialect", "call", "outcome"),
    [
        ("qasm3", "rzz", "001"),
        ("qasm2", "rzz", "001"),
        ("braket", "zz", "100"),
        ("pennylane", "crz", "100"),
    ],
)
def test_verify_and_decode_read_every_dialect(tmp_path, dialect, call, outcome):
    program, circuit = tmp_path / "p.dqir", tmp_path / "c.qasm"
    program.write_text(SOURCE)
    text = compiled(bind=ANGLES if dialect == "qasm2" else {}).qasm(dialect)
    assert text.count(f"\n{call}(") == 2
    circuit.write_text(text)
    report = json.loads(dqirc("verify", program, circuit, "--json").out)
    assert (report["ok"], report["complete"]) == (True, True)
    decoded = json.loads(dqirc("decode", circuit, "-", "--json", stdin=f'{{"{outcome}": 1}}').out)
    assert decoded["samples"][0]["assignment"] == {"x[0]": 1, "x[1]": 0, "x[2]": 0}
    circuit.write_text(text.replace(f"\n{call}(", f"\n{call}(0.25 + ", 1).replace("+ -", "- "))
    assert not json.loads(dqirc("verify", program, circuit, "--json").out)["ok"]
