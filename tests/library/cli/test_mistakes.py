"""A flag or a file in the wrong place gets an error that says where it belongs."""

import gzip

import pytest

from support.command import dqirc, error, output

SOURCE = "var x: 0..2\nminimize x"
LP = "Minimize\n obj: x\nSubject To\n c: x + y >= 1\nBinaries\n x y\nEnd\n"


@pytest.mark.parametrize(
    ("call", "report"),
    [
        (["-", "--shots", "10"], "does not take --shots\n  help: give it to `dqirc run`\n"),
        (["-", "--top=3"], "give it to `dqirc run` or `dqirc decode`\n"),
        (["run", "-", "--emit", "cirq"], "give it to `dqirc PROGRAM`\n"),
        (["run", "-", "--nonsense"], "unrecognized arguments: --nonsense"),
    ],
)
def test_a_flag_of_another_command_names_that_command(call, report):
    done = dqirc(*call, stdin=SOURCE)
    assert (done.code, report in done.err) == (2, True), done.err


def test_json_without_stats_warns_and_still_compiles():
    done = dqirc("-", "--json", stdin=SOURCE)
    assert (done.code, done.out) == (0, output(SOURCE))
    assert "--json does nothing without --stats" in done.err


def test_verify_says_which_file_comes_first(tmp_path):
    (tmp_path / "p.dqir").write_text(SOURCE)
    done = dqirc("verify", "-", tmp_path / "p.dqir", stdin=output(SOURCE))
    assert "give the source first, then the circuit" in done.err


def test_a_result_of_cirq_is_not_counts_of_qubits(tmp_path):
    (tmp_path / "p.qasm").write_text(output(SOURCE))
    done = dqirc("decode", tmp_path / "p.qasm", "-", stdin='{"cirq_type": "ResultDict"}')
    assert "this comes from Cirq, and the circuit is on qubits" in done.err


def test_a_circuit_on_qudits_is_not_a_program():
    circuit = output(SOURCE, "--emit=cirq", "--angles=ramp")
    assert "this is a circuit on qudits, not a program" in error(circuit)


@pytest.mark.parametrize("model", [LP, "\\ A comment\n" + LP, "NAME m\nROWS\n N obj\nENDATA\n"])
def test_a_model_under_another_name_gets_one_error(tmp_path, model):
    (tmp_path / "model.gz").write_bytes(gzip.compress(model.encode()))
    done = dqirc(tmp_path / "model.gz")
    assert (done.err.count("error:"), "a name with .lp or .mps" in done.err) == (1, True)
