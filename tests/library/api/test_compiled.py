import networkx as nx
import numpy as np
import pytest
from qiskit import qasm3
from qiskit.primitives import StatevectorEstimator, StatevectorSampler
from qiskit.quantum_info import Operator

import dqirc
from support import SAMPLES
from support.command import output

CUT = """var side[g.n]: 0..1
maximize sum(w * (side[u] != side[v]) for (u, v), w in zip(g.edges, g.weights))"""


def test_text_and_paths_compile_as_on_the_command_line():
    path = SAMPLES / "colouring.dqir"
    expected = output(path.read_text(), "--encoding=gray", "--layers=2", "-Dcolours=5")
    for program in (path, str(path), path.read_text()):
        result = dqirc.compile(
            program, constants={"colours": np.int64(5)}, encoding="gray", layers=2
        )
        assert result.qasm() == expected
    assert result.stats["qubits"] == result.layout["qubits"] == 12


def test_the_qiskit_circuit_is_the_qasm():
    result = dqirc.compile(
        "var x: 0..4\nparam pi, b\ncircuit { evolve x * x by pi + 2 * b - 1; mix by b }"
    )
    built, loaded = (
        c.assign_parameters({"pi_": 0.3, "b": 0.8})
        for c in (result.to_qiskit(), qasm3.loads(result.qasm()))
    )
    assert Operator(built).equiv(Operator(loaded))


def test_a_graph_runs_under_qiskits_sampler_and_estimator():
    graph = nx.Graph([("a", "b", {"weight": 3}), ("b", "c"), ("a", "c", {"weight": 0.5})])
    result = dqirc.compile(CUT, constants={"g": graph})
    circuit = result.to_qiskit().assign_parameters({"gamma_0": 0.4, "beta_0": -0.3})
    counts = (
        StatevectorSampler(seed=1).run([circuit], shots=8000).result()[0].data.meas.get_counts()
    )
    samples = result.decode(counts)
    assert samples[0].objective == 4
    assert samples[0].assignment["side[0]"] == samples[0].assignment["side[2]"]
    unmeasured = circuit.remove_final_measurements(inplace=False)
    energy = StatevectorEstimator().run([(unmeasured, result.to_sparse_pauli_op())]).result()[0]
    assert -energy.data.evs == pytest.approx(
        sum(s.count * s.objective for s in samples) / 8000, abs=0.1
    )


def test_arrays_and_lists_are_the_same_constant():
    source = "const m = [[0]]\nvar x, y: range(len(m))\nminimize m[x][y]"
    matrix = np.arange(9.0).reshape(3, 3) ** 2
    assert dqirc.compile(source, constants={"m": matrix}).qasm() == output(
        source, f"-Dm={matrix.tolist()}"
    )


@pytest.mark.parametrize(
    ("keywords", "words"),
    [
        ({"constants": {"colours": float("nan")}}, "in the constant `colours`"),
        ({"constants": {"colours": object()}}, "cannot be used"),
        ({"constants": {"colors": 3}}, "did you mean `colours`"),
        ({"optimize": "speed"}, "use 'balanced', 'depth', 'cx'"),
        ({"layers": 1.5}, "whole number"),
        ({"layer": 2}, "did you mean `layers`"),
        ({"bind": [0.1, 0.2]}, "`bind` is not a dict"),
        ({"bind": {"gamma_0": "0.1"}}, "give a finite angle"),
        ({"constants": 3}, "`constants` is not a dict"),
    ],
)
def test_errors(keywords, words):
    with pytest.raises(dqirc.CompileError, match=words):
        dqirc.compile(SAMPLES / "colouring.dqir", **keywords)


def test_what_is_no_result_is_refused():
    with pytest.raises(dqirc.CompileError, match="not counts or shots"):
        dqirc.compile(SAMPLES / "colouring.dqir").decode(3)


def test_warnings_are_pythons():
    with pytest.warns(dqirc.CompileWarning, match="no effect"):
        dqirc.compile(SAMPLES / "colouring.dqir", time=3)


def test_the_public_names():
    assert all(hasattr(dqirc, name) for name in dqirc.__all__)
    assert sorted(dqirc.__all__) == [
        "AnalyzeResult",
        "CompileError",
        "CompileWarning",
        "Compiled",
        "DecodeResult",
        "ExploreResult",
        "MixerResult",
        "Module",
        "Pass",
        "Pattern",
        "Rewriter",
        "RunResult",
        "Sample",
        "SplitResult",
        "VerifyResult",
        "analyze",
        "apply_patterns",
        "compile",
        "decode",
        "define_op",
        "explore",
        "import_model",
        "mixer",
        "run",
        "verify",
    ]


SMALL = "var x: 0..3\nminimize x"


def test_a_compiled_program_decodes_counts_from_a_file(tmp_path):
    program, path = dqirc.compile(SMALL, encoding="binary"), tmp_path / "counts.json"
    path.write_text('{"10": 3}')
    for counts in (path, str(path), path.read_text()):
        assert [(one.assignment, one.count) for one in program.decode(counts)] == [({"x": 2}, 3)]


def test_plot_refuses_what_is_not_samples():
    program = dqirc.compile(SMALL, encoding="binary")
    for wrong in ({"10": 3}, ["10"], dqirc.decode(program, {"10": 3})):
        with pytest.raises(dqirc.CompileError, match="is not a list of samples"):
            program.plot(wrong)


@pytest.mark.parametrize("emit", ["pauli", "cirq"])
def test_asking_for_gates_that_emit_left_out_names_the_keyword(emit):
    program = dqirc.compile(SMALL, emit=emit)
    for method in (program.qasm, program.to_qiskit, program.draw):
        with pytest.raises(dqirc.CompileError, match=f'emit="{emit}" makes none'):
            method()


@pytest.mark.parametrize("name", ["out.qasm", "models/masts"])
def test_the_name_of_another_file_is_not_parsed_as_source(name):
    with pytest.raises(dqirc.CompileError, match="neither source text nor the name"):
        dqirc.verify(name)


def test_true_is_no_rate_of_noise():
    with pytest.raises(dqirc.CompileError, match="`noise` cannot be True"):
        dqirc.run(SMALL, noise=True)
