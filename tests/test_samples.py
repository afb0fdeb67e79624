"""Each sample, at random angles in every encoding, keeps what its mixers enforce."""

import numpy as np
import pytest

import dqirc
from support import ENCODINGS, SAMPLES
from support.circuits import Circuit, leakage


def distinct(*values):
    return len(set(values)) == len(values)


# What the mixers of each sample keep, beside valid codewords.
KEPT = {
    "levelling": lambda *load: sum(load) == 7,
    "portfolio": lambda *z: sum(z) == 1,
    "scheduling": distinct,
    "tardiness": distinct,
    "tour": distinct,
}

SIMULABLE = [path for path in sorted(SAMPLES.glob("*.dqir")) if path.stem != "many_jobs"]


@pytest.mark.parametrize("encoding", ["auto", *ENCODINGS])
@pytest.mark.parametrize("path", SIMULABLE, ids=lambda path: path.stem)
def test_nothing_leaks(path, encoding):
    source = path.read_text()
    layers = None if "circuit {" in source else 2
    found = dqirc.compile(source, encoding=encoding, effort=0, layers=layers)
    methods = [constraint["method"] for constraint in found.stats["constraints"]]
    assert ("mixer" in methods) == (path.stem in KEPT)
    names = found.layout["parameters"]
    angles = dict(zip(names, np.random.default_rng(0).uniform(-3, 3, len(names)), strict=True))
    bound = dqirc.compile(source, encoding=encoding, effort=1, layers=layers, bind=angles)
    circuit = Circuit(bound.qasm())
    kept = KEPT.get(path.stem, lambda *values: True)
    assert leakage(circuit.columns([0], [v for v in circuit.assignments if kept(*v)])) < 1e-10
