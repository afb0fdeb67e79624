"""The Python function of each command, against that command and against known answers."""

import asyncio
import inspect
import json
import pickle
import subprocess
import sys
from argparse import ArgumentParser
from dataclasses import FrozenInstanceError
from importlib import import_module

import networkx as nx
import pytest

import dqirc
from dqirc.api.keywords import Flags
from support.command import dqirc as command

SOURCE = "const n = 3\nvar x, y: range(n)\nmaximize 2 * x + y\nsubject to x != y"
NARROW = {"encoding": "onehot", "optimize": "cx", "exchange": "strict", "effort": 0, "jobs": 1}


def printed(name, *flags):
    done = command(name, *flags, stdin=SOURCE)
    assert done.code == 0, done.err
    return done.out


@pytest.fixture(scope="module")
def compiled():
    return dqirc.compile(SOURCE, encoding="binary", exchange="penalty")


@pytest.mark.parametrize(
    "name", ["compile", "run", "decode", "verify", "explore", "analyze", "mixer"]
)
def test_every_flag_is_a_keyword_or_a_method(name):
    import_module(f"dqirc.cli.{name}").configure(parser := ArgumentParser(add_help=False))
    flags = {action.dest.removeprefix("no_") for action in parser._actions}
    keywords = set(inspect.signature(getattr(dqirc, name)).parameters)
    keywords |= set(Flags.__annotations__) if "flags" in keywords else set()
    outputs = {"json", "top", "plot", "csv", "output", "layout", "stats", "timing", "encodings"}
    outputs |= {"list_passes", "print_pipeline", "print_ir_after", "print_ir_after_all"}
    assert flags - keywords - outputs == set()


def test_run_is_the_command():
    result = dqirc.run(SOURCE, constants={"n": 4}, shots=200, seed=5, layers=2)
    flags = ["-", "-Dn=4", "--shots=200", "--seed=5", "--layers=2"]
    assert result.as_json() == json.loads(printed("run", *flags, "--json"))
    assert f"{result}\n" == printed("run", *flags)
    assert isinstance(result.best, dqirc.Sample)
    assert result.best.assignment == result.reference.assignment == {"x": 3, "y": 2}
    assert result.random.p_optimal == 1 / 16
    assert pickle.loads(pickle.dumps(result)) == result
    with pytest.raises(FrozenInstanceError):
        result.shots = 1


def test_a_compiled_program_brings_its_options_and_takes_more():
    flags = {"constants": {"n": 4}, "encoding": "onehot"}
    program = dqirc.compile(SOURCE, **flags)
    assert dqirc.run(program) == dqirc.run(SOURCE, **flags)
    assert (
        dqirc.compile(program, layers=2).qasm() == dqirc.compile(SOURCE, layers=2, **flags).qasm()
    )
    assert dqirc.analyze(program).assignments == 16
    assert dqirc.verify(program).complete
    assert dqirc.verify(SOURCE, program).ok


def test_data_that_changed_after_the_compile_is_noticed(tmp_path):
    (tmp_path / "w.json").write_text("[1, 2]")
    (tmp_path / "p.dqir").write_text('const w = json("w.json")\nvar x: 0..1\nminimize w[x]')
    program = dqirc.compile(tmp_path / "p.dqir")
    (tmp_path / "w.json").write_text("[10, 2]")
    with pytest.raises(dqirc.CompileError, match=r"w\.json has changed"):
        dqirc.run(program)


def test_verify_tells_right_from_wrong(compiled, tmp_path):
    (path := tmp_path / "out.qasm").write_text(compiled.qasm())
    right = dqirc.verify(SOURCE, path)
    assert right
    assert right.as_json() == json.loads(printed("verify", "-", path, "--json"))
    wrong = dqirc.verify(compiled, compiled.qasm().replace("\nrz(", "\nrz(0.3+", 1))
    assert not wrong
    assert [check.result for check in wrong.checks].count("wrong") == 1
    assert "is wrong" in repr(wrong)


def test_decode_reads_stored_files(compiled, tmp_path):
    counts = {"0110": 3, "0101": 1, "1100": 4}
    (qasm := tmp_path / "out.qasm").write_text(compiled.qasm())
    (saved := tmp_path / "counts.json").write_text(json.dumps(counts))
    result = dqirc.decode(qasm, saved)
    assert (result.best.assignment, result.p_valid, result.p_feasible) == (
        {"x": 2, "y": 1},
        0.5,
        3 / 8,
    )
    assert (
        result
        == dqirc.decode(compiled, counts)
        == dqirc.decode(compiled.qasm(), json.dumps(counts))
    )
    repaired = dqirc.decode(str(qasm), counts, repair=True, seed=2)
    flags = [qasm, saved, "--repair", "--seed=2", "--json"]
    assert repaired.as_json() == json.loads(printed("decode", *flags))
    assert (repaired.p_feasible, repaired.before_repair.p_feasible) == (1, 3 / 8)
    bare = dqirc.decode(compiled.layout, counts)
    assert (bare.p_valid, bare.p_feasible, bare.reference) == (0.5, None, None)


def test_explore_is_the_command():
    result = dqirc.explore(SOURCE, sweep={"n": range(3, 5)}, **NARROW)
    flags = ["-Dn=3..4", "--encoding=onehot", "--optimize=cx", "--exchange=strict", "-O0"]
    assert result.csv() == printed("explore", "-", *flags, "--jobs=1", "--csv=-")
    assert [(p.constants, p.qubits) for p in result.points] == [({"n": 3}, 6), ({"n": 4}, 8)]


def test_explore_sweeps_objects_beside_constants():
    source = "var c[g.n]: range(k)\nminimize sum(c[u] == c[v] for (u, v) in g.edges)"
    graphs = {"path": nx.path_graph(2), "ring": nx.cycle_graph(4)}
    result = dqirc.explore(source, constants={"k": 3}, sweep={"g": graphs}, **NARROW)
    assert [(p.constants["g"], p.qubits) for p in result.points] == [("path", 6), ("ring", 12)]


def test_explore_needs_no_main_guard(tmp_path):
    call = f"dqirc.explore({SOURCE!r}, **{NARROW})"
    (script := tmp_path / "s.py").write_text(f"import dqirc\nprint({call}.points[0].qubits)")
    done = subprocess.run([sys.executable, script], capture_output=True, text=True)
    assert (done.stdout, done.stderr) == ("6\n", "")


def test_explore_reaches_a_cluster_from_inside_an_event_loop():
    distributed = pytest.importorskip("distributed")
    local = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "protocol": "tcp://"}

    async def notebook_cell(address):
        return dqirc.explore(SOURCE, **NARROW | {"jobs": None}, scheduler=address)

    with distributed.LocalCluster(n_workers=1, processes=False, **local) as cluster:
        assert asyncio.run(notebook_cell(cluster.scheduler_address)).points[0].qubits == 6


def test_analyze_and_mixer_are_the_commands():
    analysis = dqirc.analyze(SOURCE)
    assert analysis.as_json() == json.loads(printed("analyze", "-", "--json"))
    assert (analysis.feasible.count, analysis.feasible.optimum, analysis.graph.edges) == (6, 5, 1)
    mixer = dqirc.mixer(3, encoding="onehot")
    assert mixer.as_json() == json.loads(printed("mixer", 3, "--encoding=onehot", "--json"))
    assert mixer.qubits == 3


def test_a_model_is_imported():
    model = "Maximize\n obj: 2 a + b\nSubject To\n c: a + b <= 1\nBinary\n a b\nEnd\n"
    assert dqirc.run(dqirc.import_model(model)).best.assignment == {"a": 1, "b": 0}


def test_a_named_operator_as_pauli_strings():
    found = dqirc.compile("var x: 0..1\nop A = 4 * x\nop B = x", emit="pauli", operator="A")
    assert sorted(found.to_sparse_pauli_op().to_list()) == [("I", 2), ("Z", -2)]


def test_the_ir_after_a_pass():
    program = dqirc.compile(SOURCE)
    done = command("-", "--print-ir-after=presolve", stdin=SOURCE)
    assert done.err.replace("<stdin>", "<string>").endswith(program.ir(after="presolve"))
    assert program.timing[-1][0] == "schedule-pauli-frame"


@pytest.mark.parametrize(
    ("function", "keywords", "message"),
    [
        ("run", {"shots": 0}, "`shots` cannot be 0"),
        ("run", {"shots": 1.5}, "`shots` cannot be 1.5"),
        ("run", {"seed": -1}, "`seed` cannot"),
        ("run", {"noise": float("nan")}, "`noise` cannot"),
        ("run", {"backend": "ibm"}, "`backend` cannot"),
        ("run", {"shot": 5}, "did you mean `shots`"),
        ("run", {"pass_pipeline": "canonicalize"}, "default pipeline"),
        ("compile", {"exact": "no"}, "True or False"),
        ("compile", {"encoding": 3}, "`encoding` cannot"),
        ("compile", {"time": "long"}, "`time` cannot"),
        ("compile", {"bind": {0: 1.0}}, "no name"),
        ("compile", {"operator": "H"}, "goes with --emit pauli"),
        ("verify", {"circuit": 3}, "not a circuit"),
        ("verify", {"circuit": "missing.qasm"}, "cannot read"),
        ("explore", {"sweep": {"n": 3}}, "not a list"),
        ("explore", {"sweep": {"n": []}}, "is empty"),
        ("explore", {"sweep": {"n": range(10**12)}}, "limit of 10,000"),
        ("explore", {"sweep": {"n": [3]}, "constants": {"n": 4}}, "given twice"),
        ("explore", {"jobs": 0}, "`jobs` cannot"),
        ("explore", {"encoding": ["grey"]}, "gray"),
        ("explore", {"constants": {"n": 0}, "jobs": 1}, "<string>:2"),
        ("analyze", {"layers": 2}, "no option `layers`"),
    ],
)
def test_wrong_calls(function, keywords, message):
    with pytest.raises(dqirc.CompileError, match=message):
        getattr(dqirc, function)(SOURCE, **keywords)


def test_importing_the_package_loads_nothing():
    code = "import sys, dqirc; print([m for m in sys.modules if m.startswith(('dqirc.', 'numpy'))])"
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "[]\n"


def test_a_plain_compile_loads_no_simulator_or_solver():
    code = "import sys, dqirc.cli.compile; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    tools = ("dqirc.tools.run", "dqirc.tools.answers", "matplotlib", "rich", "IPython")
    assert [name for name in loaded if name.startswith(tools)] == []
