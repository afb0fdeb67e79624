"""What real simulators return is decoded to the state that the circuit prepared."""

import json
from base64 import b64encode
from io import BytesIO
from zlib import compress

import numpy as np
import pytest
from qiskit import QuantumCircuit
from qiskit.primitives import StatevectorEstimator, StatevectorSampler
from qiskit.result import QuasiDistribution
from qiskit_aer import AerSimulator

import dqirc as library
from support.command import dqirc

# Eleven qubits cross a byte and need indices of two digits, and no reversal keeps this state.
PROGRAM = """var x: 0..7 as binary
var y: 0..255 as binary
circuit { prepare x = 3; prepare y = 141; measure }
"""
PREPARED = {"x": 3, "y": 141}
WORD = 3 + 8 * 141
BITS = [WORD >> qubit & 1 for qubit in range(11)]


@pytest.fixture(scope="module")
def compiled():
    return library.compile(PROGRAM, effort=0)


@pytest.fixture
def command(compiled, tmp_path):
    def decode(result, *flags, dialect="qasm3"):
        (tmp_path / "c.qasm").write_text(compiled.qasm(dialect))
        text = result if isinstance(result, str) else json.dumps(result, default=int)
        return dqirc("decode", tmp_path / "c.qasm", "-", *flags, stdin=text)

    return decode


@pytest.fixture
def check(compiled, command):
    def all_decode(count, objects=(), files=(), dialect="qasm3"):
        for result in objects:
            assert [(s.assignment, s.count) for s in compiled.decode(result)] == [(PREPARED, count)]
        for result in files:
            samples = json.loads(command(result, "--json", dialect=dialect).out)["samples"]
            assert [(s["assignment"], s["count"]) for s in samples] == [(PREPARED, count)]

    return all_decode


def test_qiskit(compiled, check):
    old = AerSimulator().run(compiled.to_qiskit(), shots=5, memory=True).result()
    new = StatevectorSampler().run([compiled.to_qiskit()], shots=5).result()
    bits = new[0].join_data()
    objects = [old, old.get_counts(), old.get_memory(), new, new[0], new[0].data, bits]
    check(5, objects, [bits.get_counts(), bits.get_bitstrings()])
    rest = {"results": [{"data": {"c": {"samples": [hex(WORD)] * 5, "num_bits": 11}}}]}
    check(5, files=[json.dumps(old.to_dict(), default=str), rest], dialect="braket")


def test_ibm_runtime(compiled, check):
    encoder = pytest.importorskip("qiskit_ibm_runtime").RuntimeEncoder
    new = StatevectorSampler().run([compiled.to_qiskit()], shots=5).result()
    old = AerSimulator().run(compiled.to_qiskit(), shots=5).result()
    check(5, files=[json.dumps(r, cls=encoder) for r in (new, new[0], new[0].join_data(), old)])


def test_an_encoded_array_is_never_unpickled(command):
    def encoded(array):
        np.save(file := BytesIO(), array)
        value = b64encode(compress(file.getvalue())).decode()
        return {"array": {"__type__": "ndarray", "__value__": value}, "num_bits": 11}

    shots = [[*WORD.to_bytes(2, "big")]]
    assert "x = 3; y = 141" in command(encoded(np.array(shots, np.uint8))).out
    assert "damaged" in command(encoded(np.array(shots, object))).err


def test_braket(compiled, check):
    simulator = pytest.importorskip("braket.devices").LocalSimulator()
    program = pytest.importorskip("braket.ir.openqasm").Program(source=compiled.qasm("braket"))
    result = simulator.run(program, shots=5).result()
    circuit = pytest.importorskip("braket.circuits").Circuit()
    for qubit, bit in enumerate(BITS):
        circuit = circuit.x(qubit) if bit else circuit.i(qubit)
    program_set = pytest.importorskip("braket.program_sets").ProgramSet([circuit], 5)
    check(5, [result, simulator.run(program_set, shots=5).result()])
    check(5, files=[result.measurement_counts], dialect="braket")
    raw = pytest.importorskip("braket.default_simulator").StateVectorSimulator().run(program, 5)
    check(5, files=[raw.json()])


def test_pytket(compiled, check):
    from pytket.backends.backendresult import BackendResult
    from pytket.qasm import circuit_from_qasm_str
    from pytket.utils.outcomearray import OutcomeArray

    circuit = circuit_from_qasm_str(compiled.qasm("qasm2"))
    bare = circuit_from_qasm_str(compiled.qasm("qasm2").rpartition("measure q")[0])
    row = [*map(int, f"{abs(bare.get_statevector()).argmax():011b}")]
    shots = OutcomeArray.from_readouts([row] * 5)
    backwards = OutcomeArray.from_readouts([row[::-1]] * 5)
    for result in (
        BackendResult(c_bits=circuit.bits, shots=shots),
        BackendResult(c_bits=circuit.bits, counts=shots.counts()),
        BackendResult(c_bits=circuit.bits[::-1], shots=backwards),
    ):
        written = {str(key): int(count) for key, count in result.get_counts().items()}
        check(5, [result, result.get_counts()], [result.to_dict(), written])


def test_quasi_probabilities(compiled, check, command):
    check(1, [QuasiDistribution({WORD: 1.0})], [{"quasi_dists": [{str(WORD): 1.0}]}])
    assert "not known" in command({hex(WORD): 1.0}).out
    quasi = QuasiDistribution({1: 0.7, 2: 0.39, 3: 0.01, 4: -0.07, 5: -0.03})
    with pytest.warns(library.CompileWarning, match="negative"):
        found = {sample.assignment["x"]: sample.count for sample in compiled.decode(quasi)}
    assert found == pytest.approx(dict(quasi.nearest_probability_distribution()))


@pytest.mark.parametrize(
    ("result", "order"),
    [
        ({str(WORD): 1.0}, "decimal"),
        ({"id": "job", "data": {"histogram": {str(WORD): 1.0}}}, "decimal"),
        ([BITS, BITS], "braket"),
        ({"measurements": [BITS[::-1]]}, "qiskit"),
    ],
)
def test_an_open_order_is_asked_for(command, result, order):
    assert "--bit-order" in command(result).err
    assert "x = 3; y = 141" in command(result, "--bit-order", order).out


def test_several_results_are_chosen_or_pooled(compiled, command):
    def counts(result, choice):
        return {s.assignment["x"]: s.count for s in compiled.decode(result, result=choice)}

    other = QuantumCircuit(11)
    other.measure_all()
    pubs = StatevectorSampler().run([compiled.to_qiskit(), other], shots=5).result()
    experiments = AerSimulator().run([compiled.to_qiskit(), other], shots=5).result()
    for result in (pubs, experiments, experiments.get_counts()):
        with pytest.raises(library.CompileError, match="2 results"):
            compiled.decode(result)
        assert [counts(result, c) for c in (0, 1, "all")] == [{3: 5}, {0: 5}, {3: 5, 0: 5}]
    assert counts([{"0x1": 1.0}, {"0x2": 1.0}], "all") == {1: 0.5, 2: 0.5}
    assert "x = 3; y = 141" in command(experiments.get_counts(), "--result=0").out
    assert "0 to 1" in command(experiments.get_counts(), "--result=2").err


def test_each_angle_and_register_is_a_result():
    sweep = library.compile("var x: 0..1\nparam t\ncircuit { evolve T(x, 0, 1) by t; measure }")
    result = StatevectorSampler().run([(sweep.to_qiskit(), [[0], [np.pi / 2]])], shots=5).result()
    assert [sweep.decode(result, result=n)[0].assignment["x"] for n in (0, 1)] == [0, 1]
    twice = sweep.to_qiskit().assign_parameters([0]).measure_all(inplace=False)
    with pytest.raises(library.CompileError, match=r"2 results here, under .*`meas`"):
        sweep.decode(StatevectorSampler().run([twice], shots=5).result())


def test_other_objects_are_named(compiled):
    narrow = QuantumCircuit(2)
    estimate = StatevectorEstimator().run([(narrow, "ZZ")]).result()
    narrow.measure_all()
    job = AerSimulator().run(narrow, shots=1)
    for result, words in [(job.result(), "2 bits"), (job, "a job"), (estimate, "not counts")]:
        with pytest.raises(library.CompileError, match=words):
            compiled.decode(result)


@pytest.mark.parametrize(
    ("result", "flags", "words"),
    [
        ({"2048": 1}, ["--bit-order=decimal"], "below 2**11"),
        ({"00000000001": 1}, ["--bit-order=decimal"], "not a decimal"),
        ({"0x1": 5, "0x2": -4}, [], "from 0"),
        ({"measurements": [[1, 0], [1]], "measuredQubits": [0, 1]}, [], "of one length"),
        ({"measurements": [[1, 0]], "measuredQubits": [0, 2]}, [], "11 bits"),
        ({"array": 3, "num_bits": 11}, [], "damaged"),
        ({"bits": 1, "qubits": 1}, [], "not counts"),
        ({"results": []}, [], "not counts"),
    ],
)
def test_bad_results(command, result, flags, words):
    assert words in command(result, *flags).err
