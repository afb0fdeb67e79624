"""The subspace simulator against Qiskit on the QASM, and its gradient against differences."""

from pathlib import Path

import numpy as np
import pytest
from qiskit.quantum_info import Statevector

import dqirc
from dqirc.driver.options import Options
from dqirc.emit.qasm import qasm
from dqirc.lowering.allocation import QubitAllocator
from dqirc.lowering.options import LoweringOptions
from dqirc.lowering.zstrings.diagonal import Freedom
from dqirc.support.diagnostics import Source
from dqirc.tools.run.running import prepare_run
from support.circuits import Circuit, assert_same_up_to_phase

FREE = "var x: 0..4\nvar y: {-1, 0, 2}\nminimize (x - 3) ** 2 + x * y\n"
ARRANGED = "var x[3]: 0..2\nmaximize 4 * x[0] + x[1] * x[2]\nsubject to alldiff(x)\n"
CASES = {
    "binary": (FREE, {"encoding": "binary"}),
    "onehot": (FREE, {"encoding": "onehot"}),
    "domain wall, ry": (FREE, {"encoding": "domain-wall", "mixer": "ry"}),
    "block unary": (FREE, {"encoding": "block-unary:2"}),
    "widened": (FREE, {"widen": True}),
    "anneal": (FREE, {"algorithm": "anneal", "steps": 3}),
    "ansatz": (FREE, {"algorithm": "ansatz"}),
    "slack": (FREE + "subject to x + y <= 3 by slack", {}),
    "fused axes": ("var x[7]: 0..2\nminimize sum(x[i] == x[i - 1] for i in range(7))", {}),
    "swap": (ARRANGED, {"permutation_mixer": "swap"}),
    "converted": (ARRANGED, {"permutation_mixer": "gray", "encoding": "binary"}),
    "value swaps": (ARRANGED, {"permutation_mixer": "values", "encoding": "onehot"}),
    "spare values": (ARRANGED.replace("0..2", "0..3"), {"algorithm": "ansatz"}),
    "spread sum": (
        "var b[9]: 0..1\nminimize b[0] * b[4] - b[8]\nsubject to sum(b) == 4",
        {"start": "cheap"},
    ),
    "spread order": (ARRANGED, {"start": "cheap", "gates": "zz"}),
    "dicke": ("var b[7]: 0..1\nminimize b[0] * b[4] - b[6]\nsubject to sum(b) == 3", {}),
    "searched": (FREE + "subject to x + 2 * y < 5 by mixer", {}),
    "warm": (
        FREE + "param g\ncircuit { prepare x with amplitudes [1, 2j, 0, -1, 1]; mix by 1 - g }",
        {},
    ),
}


@pytest.mark.parametrize("case", CASES)
def test_state_and_gradient(case):
    source, flags = CASES[case]
    layers = {} if "steps" in flags or "circuit" in source else {"layers": 2}
    run, module = prepare_run(Source("test", source), Path(), Options(effort=1, **layers, **flags))
    backend, text = run.backend(module), qasm(module)
    names = Circuit(text).layout["parameters"]
    values = dict(zip(names, np.random.default_rng(0).uniform(-1, 1, len(names)), strict=True))
    circuit = Circuit(
        dqirc.compile(source, effort=1, bind=values, **layers, **flags).qasm()
    ).qiskit()
    target = QubitAllocator(run.first_codes, Freedom(valid=False), LoweringOptions())
    levels = backend.circuit.space.levels
    words = sum(
        np.array(code.words)[levels[variable]] << target.registers[variable][0]
        for variable, code in enumerate(target.variable_codes)
    )
    assert_same_up_to_phase(backend.state(values), Statevector(circuit).data[words])
    mean, gradient = backend.mean_and_gradient(values)
    assert mean == pytest.approx(backend.mean(values))
    for name in names[:: len(names) // 4 + 1]:
        up, down = (backend.mean(values | {name: values[name] + step}) for step in (1e-6, -1e-6))
        assert gradient[name] == pytest.approx((up - down) / 2e-6, rel=1e-4, abs=1e-5)
