"""`%%dqir` in an IPython shell."""

import json
import sys

import pytest
from IPython.core.interactiveshell import InteractiveShell
from traitlets.config import Config

import dqirc

SOURCE = "var x: range(n)\nmaximize x"


@pytest.fixture
def shell(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("IPYTHONDIR", str(tmp_path))
    # The shell puts a module of its own in this place.
    monkeypatch.setitem(sys.modules, "__main__", sys.modules["__main__"])
    found = InteractiveShell.instance(config=Config({"HistoryManager": {"enabled": False}}))
    found.run_cell("%load_ext dqirc\nn = 3\nsize = 4").raise_error()
    yield found
    InteractiveShell.clear_instance()


def cell(shell, line, source=SOURCE):
    return shell.run_cell(f"%%dqir {line}\n{source}")


def test_flags_and_variables_give_what_the_keywords_do(shell, tmp_path, capsys):
    cell(shell, "--use n=size --encoding onehot --layers $n -o out.qasm --into p").raise_error()
    expected = dqirc.compile("\n" + SOURCE, constants={"n": 4}, encoding="onehot", layers=3).qasm()
    assert shell.user_ns["p"].qasm() == (tmp_path / "out.qasm").read_text() == expected
    assert "onehot" in capsys.readouterr().out


@pytest.mark.parametrize(("flags", "printed"), [("", False), ("--emit qasm3", True)])
def test_the_circuit_is_printed_only_on_request(shell, capsys, flags, printed):
    cell(shell, f"-D n=2 {flags}").raise_error()
    assert ("OPENQASM" in capsys.readouterr().out) == printed


def test_the_other_commands(shell, capsys):
    cell(shell, "run --use n --shots 50 --json --into r").raise_error()
    assert json.loads(capsys.readouterr().out) == shell.user_ns["r"].as_json()
    assert (shell.user_ns["r"].shots, shell.user_ns["r"].best.assignment) == (50, {"x": 2})
    cell(shell, "analyze --use n --into a").raise_error()
    assert shell.user_ns["a"].assignments == 3
    line = "explore --use n -D k=1,2 --encoding onehot --optimize cx --jobs 1 --into e"
    cell(shell, line, "var x: range(n * k)\nmaximize x").raise_error()
    assert [point.qubits for point in shell.user_ns["e"].points] == [3, 6]


def test_a_wrong_circuit_stops_the_notebook(shell):
    cell(shell, "--use n -o out.qasm").raise_error()
    assert cell(shell, "verify out.qasm --use n").success
    assert not cell(shell, "verify out.qasm --use n --into v", SOURCE + " * x").success
    assert not shell.user_ns["v"].ok


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("", "<cell>:2:14: error:"),
        ("--use sise", "did you mean `size`?"),
        ("--use n -D n=2", "given twice"),
        ("--use n=get_ipython", "in the constant `n`"),
        ("--layers many", "not a whole number"),
        ("rnu", "did you mean `run`?"),
        ("--into 'a b'", "cannot name a variable"),
        ("-D 'n=2", "cannot read the flags"),
    ],
)
def test_errors_have_no_traceback(shell, capsys, line, message):
    assert isinstance(cell(shell, line).error_in_exec, dqirc.CompileError)
    shown = "".join(capsys.readouterr())
    assert message in shown
    assert "Traceback" not in shown
    assert len(shown.strip().splitlines()) <= 4


def test_help(shell, capsys):
    assert cell(shell, "run --help").success
    assert "--shots" in capsys.readouterr().out
