import csv
import json
from contextlib import nullcontext
from pathlib import Path

import pytest

from dqirc.driver.options import Options
from dqirc.support.files import from_text
from dqirc.tools.explore import points
from dqirc.tools.explore.exploration import explore
from dqirc.tools.explore.plot import draw
from dqirc.tools.explore.workers import Lost
from support import ENCODINGS, SAMPLES
from support.command import dqirc, stats

EQUALITY = (SAMPLES / "study" / "equality.dqir").read_text()
NARROW = ["--encoding=binary", "--optimize=depth", "--no-widen", "-O0"]


class Backwards:
    """Workers that are this process, and end the last call first."""

    def finish(self, calls):
        return reversed([(place, call()) for place, call in enumerate(calls)])


@pytest.fixture(autouse=True)
def in_process(monkeypatch):
    monkeypatch.setattr("dqirc.api.explore.local_workers", lambda jobs: nullcontext(Backwards()))


def explored(source, *flags):
    done = dqirc("explore", "-", "--json", *flags, stdin=source)
    assert done.code == 0, done.err
    return json.loads(done.out)["points"]


def picked(found, *keys):
    return [tuple(point[key] for key in keys) for point in found]


def test_each_row_is_what_the_compiler_gives(monkeypatch):
    flags = ["-O1", "--layers=2"]
    source = "var x[3]: 0..2\nminimize x[0] * x[1]\nsubject to alldiff(x)"
    found = explored(source, "--encoding=gray,onehot", *flags)
    assert len(found) == 10
    for point in found:
        chosen = [f"--{key}={point[key]}" for key in ("encoding", "optimize", "exchange")]
        alone = stats(source, *flags, *chosen, *["--widen"] * point["widen"])
        assert picked([point], "qubits", "depth", "cx") == picked([alone], "qubits", "depth", "cx")
    monkeypatch.undo()
    assert explored(source, "--encoding=gray,onehot", "--jobs=2", *flags) == found


def test_options_are_tried_only_where_they_matter():
    found = explored(EQUALITY, "-D", "d=3,4", "--optimize=cx", "-O0")
    assert [(p["constants"]["d"], p["encoding"]) for p in found if p["widen"]] == [
        (3, "binary"),
        (3, "gray"),
    ]
    assert [p["encoding"] for p in found if not p["widen"]] == ENCODINGS * 2
    assert set(picked(found, "exchange", "optimize")) == {("strict", "cx")}
    found = explored("var x[3]: 0..2\nsubject to alldiff(x)", *NARROW[:2], "-O0")
    assert picked(found, "exchange", "widen") == [
        ("strict", False),
        ("penalty", False),
        ("penalty", True),
    ]


def test_the_front_is_within_each_setting():
    flags = ["--encoding=binary,onehot,block-unary:3", "--optimize=depth", "--no-widen", "-O1"]
    found = explored(EQUALITY, "-D", "d=2,8", *flags)
    assert picked(found, "qubits", "pareto") == [
        *[(2, True), (4, False), (4, False)],
        *[(6, True), (16, True), (12, False)],
    ]
    assert picked([found[0], found[4]], "depth", "cx") == [(3, 2), (3, 16)]


def test_failures_are_rows(monkeypatch):
    def faulty(source, folder, options, *rest):
        if options.constants["d"].text == "3":
            raise KeyError("[bold]oops")
        return compile_module(source, folder, options, *rest)

    compile_module = points.compilation.compile_module
    monkeypatch.setattr(points.compilation, "compile_module", faulty)
    flags = ["-D", "d=0,2,3,9", "--max-qubits=4", *NARROW]
    found = explored(EQUALITY, *flags)
    assert picked(found, "qubits", "pareto") == [(None, False), (2, True), *[(None, False)] * 2]
    assert found[0]["error"].startswith("<stdin>:3:11: this domain is empty")
    assert "8 qubits" in found[3]["error"]
    table = dqirc("explore", "-", *flags, stdin=EQUALITY).out
    assert "1 compiled, 3 failed" in table
    assert "internal error, KeyError: '[bold]oops'" in table


def test_a_lost_worker_is_a_row(monkeypatch):
    def finish(self, calls):
        return enumerate([Lost("the worker died"), *(call() for call in calls[1:])])

    monkeypatch.setattr(Backwards, "finish", finish)
    found = explored(EQUALITY, "-D", "d=2..4", *NARROW)
    assert picked(found, "encoding", "qubits") == [(None, None), ("binary", None), ("binary", 4)]
    assert all(point["error"].startswith("the worker died") for point in found[:2])


@pytest.mark.parametrize("source", ["var x: 0..\n", "var x: 0..3\nminimize y\n"])
def test_nothing_compiles(source, tmp_path):
    (tmp_path / "old.csv").write_text("kept")
    done = dqirc("explore", "-", "--csv", tmp_path / "old.csv", stdin=source)
    assert (done.code, (tmp_path / "old.csv").read_text()) == (1, "kept")
    assert done.err.startswith("<stdin>:")


def test_csv_has_no_formulas():
    source = 'const depth = "a"\nconst k = 0\nvar x: 0..1\nminimize k * x'
    done = dqirc("explore", "-", "-Ddepth==1+1,@b", "-Dk=-2,-z", "--csv=-", *NARROW, stdin=source)
    rows = list(csv.DictReader(done.out.splitlines()))
    assert picked(rows, "const depth", "k", "qubits", "pareto") == [
        ("'=1+1", "-2", "1", "true"),
        ("'=1+1", "'-z", "", "false"),
        ("'@b", "-2", "1", "true"),
        ("'@b", "'-z", "", "false"),
    ]
    assert rows[1]["error"].startswith("'-D k:1:")


@pytest.mark.parametrize("name", ["p.dqir", "good.csv", "bad.csv"])
def test_inputs_are_not_overwritten(name, tmp_path):
    files = {
        "p.dqir": 'const f = "x"\nconst w = csv(f)\nvar x: 0..1\nminimize w[0][1] * x\n',
        "good.csv": "1,2\n3,4\n",
        "bad.csv": "",
    }
    for file, text in files.items():
        (tmp_path / file).write_text(text)
    flags = ["-Df=good.csv,bad.csv", "--csv", tmp_path / name, *NARROW]
    done = dqirc("explore", tmp_path / "p.dqir", *flags)
    assert (done.code, (tmp_path / name).read_text()) == (2, files[name])
    assert "1 compiled, 1 failed" in done.out


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["-Dd=1..2000"], "10,000 points"),
        (["--encoding=binary,grey"], "did you mean `gray`"),
        (["--plot=a.jpg"], "use .png, .svg or .pdf"),
        (["--csv=no/such/folder.csv"], "a folder that exists"),
        (["--json", "--csv=-"], "both use standard output"),
        (["--jobs=0"], "not a whole number from 1"),
    ],
)
def test_wrong_calls(flags, message):
    done = dqirc("explore", "-", *flags, stdin=EQUALITY)
    assert (done.code, done.out) == (2, "")
    assert message in done.err


@pytest.mark.parametrize(
    ("name", "start", "sweep"),
    [("a.png", b"\x89PNG", "1"), ("a.svg", b"<?xml", "$^$,b"), ("a.pdf", b"%PDF", "1")],
)
def test_plots_are_reproducible(name, start, sweep, tmp_path):
    made = []
    for _ in range(2):
        explored('const s = "a"\nvar x: 0..2', f"-Ds={sweep}", "--plot", tmp_path / name, *NARROW)
        made.append((tmp_path / name).read_bytes())
    assert made[0].startswith(start)
    assert made[0] == made[1]


def test_a_plot_shows_the_counts_in_order():
    grid = points.Grid(("onehot",), ("depth",))
    source, sweeps = from_text(EQUALITY, "p"), {"d": {"7": 7, "3": 3, "5": 5}}
    study = explore(source, Path(), Options(effort=1), sweeps, grid, Backwards())
    qubits, depth, cx = (axes.lines[0].get_xydata().tolist() for axes in draw(study, "p").axes)
    assert qubits == cx == [[3, 6], [5, 10], [7, 14]]
    assert depth == [[3, 3], [5, 3], [7, 3]]


@pytest.mark.parametrize("path", sorted((SAMPLES / "study").glob("*.dqir")), ids=lambda p: p.stem)
def test_the_study_compiles(path):
    found = explored(path.read_text(), "--exchange=strict", *NARROW)
    assert [point["error"] for point in found] == [None]


def test_rzz_counts_as_a_gate_in_the_table_the_front_and_the_plot():
    source = "var x, y: 0..3\nminimize x == y\ncircuit { evolve cost by 1 }"
    flags = ["--encoding=onehot", "--optimize=cx", "--gates=zz"]
    assert picked(explored(source, *flags), "cx", "two_qubit") == [(0, 4)]
    table = dqirc("explore", "-", *flags, stdin=source).out.splitlines()
    assert (table[-3].split()[-2], table[-1].split()[-2]) == ("two-qubit", "4")
    grid, options = points.Grid(("onehot",), ("cx",)), Options(gates="zz")
    study = explore(from_text(source, "p"), Path(), options, {}, grid, Backwards())
    panel = draw(study, "p").axes[1]
    assert panel.get_ylabel() == "two-qubit gates"
    assert panel.lines[0].get_xydata().tolist() == [[8, 4]]
    assert points.Cost(8, 1, 0, 4).judged > points.Cost(8, 1, 2, 3).judged
