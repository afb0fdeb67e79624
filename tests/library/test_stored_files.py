"""Files that version 1 of each format wrote still open, and mean the same. Never rewrite them."""

import json

import numpy as np
import pytest

from support import ROOT
from support.circuits import Circuit, assert_same_up_to_phase, compiled
from support.command import dqirc

V1 = ROOT / "tests" / "fixtures" / "v1"
STORED = Circuit((V1 / "circuit.qasm").read_text())


@pytest.mark.parametrize("name", ["pauli.ir", "gate.ir"])
def test_lowered_ir_gives_the_stored_state(name):
    assert_same_up_to_phase(compiled((V1 / name).read_text(), gamma=0.4).state(), STORED.state())


@pytest.mark.parametrize("name", ["program.dqir", "parsed.ir", "dqir.ir"])
def test_source_and_early_ir_give_it_too(name):
    angles = {"gamma": 0.4} | ({"pi": 0.2} if name == "program.dqir" else {})
    circuit = compiled((V1 / name).read_text(), **angles)
    assert circuit.layout["variables"] == STORED.layout["variables"]
    np.testing.assert_allclose(np.abs(circuit.state()), np.abs(STORED.state()), atol=1e-9)


@pytest.mark.parametrize(("name", "objective"), [("layout.json", None), ("circuit.qasm", 3)])
def test_layouts_decode(name, objective):
    counts = {f"{STORED.encode((1, 2, 'hi', 4, 0, 0, 0)):0{STORED.layout['qubits']}b}": 5}
    done = dqirc("decode", V1 / name, "-", "--json", stdin=json.dumps(counts))
    (sample,) = json.loads(done.out)["samples"]
    assert sample["assignment"] == {"x[0]": 1, "x[1]": 2, "s": "hi", "y": 4}
    assert sample["objective"] == objective


def test_the_stored_circuit_verifies():
    assert dqirc("verify", V1 / "program.dqir", V1 / "circuit.qasm").code == 0


def test_a_later_layout_asks_for_an_upgrade(tmp_path):
    (tmp_path / "l.json").write_text(
        (V1 / "layout.json").read_text().replace('"format": 1', '"format": 2')
    )
    assert "upgrade dqirc" in dqirc("decode", tmp_path / "l.json", "-", stdin="{}").err
