"""Files of each version of the formats still open, and mean the same. Never rewrite them."""

import json

import cirq
import numpy as np
import pytest

from support.circuits import Circuit, assert_same_up_to_phase, compiled
from support.command import dqirc, error, output
from support.stored_files import FEATURES, FIXTURES, STAGES, write_folder

V1 = FIXTURES / "v1"
FEATURED = FIXTURES / "v2" / "features"


@pytest.fixture(scope="module", params=[*sorted(p.name for p in FIXTURES.glob("v*")), "current"])
def folder(request, tmp_path_factory):
    if request.param != "current":
        return FIXTURES / request.param
    write_folder(made := tmp_path_factory.mktemp("stored") / "current")
    return made


@pytest.fixture(scope="module")
def stored(folder):
    return Circuit((folder / "circuit.qasm").read_text())


@pytest.mark.parametrize("name", ["pauli.ir", "gate.ir"])
def test_lowered_ir_gives_the_stored_state(folder, stored, name):
    assert_same_up_to_phase(
        compiled((folder / name).read_text(), gamma=0.4).state(), stored.state()
    )


@pytest.mark.parametrize("name", ["program.dqir", "parsed.ir", "dqir.ir"])
def test_source_and_early_ir_give_it_too(folder, stored, name):
    angles = {"gamma": 0.4} | ({"pi": 0.2} if name == "program.dqir" else {})
    circuit = compiled((folder / name).read_text(), **angles)
    assert circuit.layout["variables"] == stored.layout["variables"]
    np.testing.assert_allclose(np.abs(circuit.state()), np.abs(stored.state()), atol=1e-9)


@pytest.mark.parametrize("name", STAGES)
def test_the_first_version_is_written_back_as_the_current_one(name):
    old = (V1 / name).read_text()
    new = output(old, "--emit=ir", "--pass-pipeline=")
    assert new.startswith("module version 2 {")
    assert output(new, "-O0") == output(old, "-O0")


@pytest.mark.parametrize("version", [0, 3])
def test_ir_of_an_unknown_version_is_refused(version):
    text = (V1 / "gate.ir").read_text().replace("version 1", f"version {version}")
    assert f"this is IR version {version}, and this dqirc reads 1 to 2" in error(text)


@pytest.mark.parametrize(("name", "objective"), [("layout.json", None), ("circuit.qasm", 3)])
def test_layouts_decode(folder, stored, name, objective):
    counts = {f"{stored.encode((1, 2, 'hi', 4, 0, 0, 0)):0{stored.layout['qubits']}b}": 5}
    done = dqirc("decode", folder / name, "-", "--json", stdin=json.dumps(counts))
    (sample,) = json.loads(done.out)["samples"]
    assert sample["assignment"] == {"x[0]": 1, "x[1]": 2, "s": "hi", "y": 4}
    assert sample["objective"] == objective


def test_the_stored_circuit_verifies(folder):
    assert dqirc("verify", folder / "program.dqir", folder / "circuit.qasm").code == 0


@pytest.mark.parametrize("name", FEATURES)
def test_the_second_versions_records_keep_their_meaning(name):
    source, ir, qasm = (FEATURED / f"{name}.{suffix}" for suffix in ("dqir", "ir", "qasm"))
    stored, resumed = Circuit(qasm.read_text()), compiled(ir.read_text())
    assert_same_up_to_phase(resumed.state(), stored.state())
    assert dqirc("verify", source, qasm).code == 0
    counts = {f"{stored.encode(stored.assignments[-1]):0{stored.layout['qubits']}b}": 1}
    done = dqirc("decode", qasm, "-", "--json", stdin=json.dumps(counts))
    (sample,) = json.loads(done.out)["samples"]
    values = list(sample["assignment"].values())
    assert values[: len(stored.variables)] == list(stored.assignments[-1])


def test_stored_qudit_ir_samples_like_the_stored_qubits():
    stored = Circuit((FEATURED / "spread.qasm").read_text())
    text = output((FEATURED / "spread.qudit.ir").read_text(), "--emit=cirq")
    circuit = cirq.drop_terminal_measurements(cirq.read_json(json_text=text))
    state = cirq.Simulator(dtype=np.complex128).simulate(circuit).final_state_vector
    np.testing.assert_allclose(
        np.abs(state[:: len(state) // 256]), np.abs(stored.state()), atol=1e-9
    )


def test_a_later_layout_asks_for_an_upgrade(tmp_path):
    (tmp_path / "l.json").write_text(
        (V1 / "layout.json").read_text().replace('"format": 1', '"format": 3')
    )
    assert "upgrade dqirc" in dqirc("decode", tmp_path / "l.json", "-", stdin="{}").err
