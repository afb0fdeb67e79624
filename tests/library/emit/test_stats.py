"""Two-qubit gates by part and by line, held against the QASM and against programs of one part."""

import json
import re

import pytest

import dqirc as library
from dqirc.emit import shares, stats
from support import SAMPLES
from support.command import dqirc

pytestmark = pytest.mark.filterwarnings("ignore:.*never used")

THREE_PARTS = """var x[6]: 0..1
var t[3]: 0..2
var z: 0..2
minimize x[0] * x[1] + x[1] * x[2]
subject to apart: x[3] + x[4] + x[5] <= 1
subject to tour: alldiff(t)
"""


def two_qubit_gates(text):
    return len(re.findall(r"(?m)^(cx|rzz)\b", text))


@pytest.mark.parametrize("gates", ["cx", "zz"])
@pytest.mark.parametrize("flags", [{"layers": 2}, {"widen": True}, {"algorithm": "ansatz"}])
def test_the_shares_add_up_to_the_gates_in_the_file(gates, flags):
    compiled = library.compile(THREE_PARTS, gates=gates, effort=1, **flags)
    found = compiled.stats
    totals = {sum(found["by_part"].values()), sum(found["by_line"].values()), found["two_qubit"]}
    assert totals == {two_qubit_gates(compiled.qasm())}
    assert found["cx"] == compiled.qasm().count("\ncx ")
    assert json.loads(json.dumps(found)) == found


def test_each_part_and_line_gets_its_own_gates():
    compiled = library.compile(THREE_PARTS, gates="zz", encoding="binary")
    start, _, mixer = map(two_qubit_gates, compiled.qasm().split("// statement ")[1:])
    parts = {"cost": 2, "constraint apart": 3, "constraint tour": 0}
    assert compiled.stats["by_part"] == {"start": start, **parts, "mixer": mixer}
    z = two_qubit_gates(library.compile("var z: 0..2 as binary\nminimize 0 * z", gates="zz").qasm())
    assert compiled.stats["by_line"] == {"3": z, "4": 2, "5": 3, "6": start + mixer - z}


def test_written_statements_are_charged_to_their_lines_even_in_resumed_ir():
    source = """var a, b, c: 0..1
    minimize a * b
    circuit {
      prepare uniform
      evolve cost by 1
      mix by 1
      evolve b * c + a * c by 2
    }"""
    found = library.compile(source, gates="zz").stats
    assert found["by_line"] == {"2": 1, "7": 2}
    assert found["by_part"] == {"start": 0, "cost": 1, "mixer": 0, "other": 2}
    lowered = library.compile(source, gates="zz", pass_pipeline="canonicalize,lower-encoding")
    assert "by_line" not in lowered.stats
    resumed = library.compile(lowered.ir(), gates="zz").stats
    assert (resumed["by_line"], resumed["by_part"]) == (found["by_line"], found["by_part"])


def test_arithmetic_is_charged_to_the_constraints_that_need_it():
    head = "var x[20]: 0..1\n"
    lines = [
        "minimize sum(x[i] * x[i + 1] for i in range(19))\n",
        "subject to heavy: sum((3 * i + 1) * x[i] for i in range(20)) <= 200 by penalty\n",
        "subject to light: sum(x[i] for i in range(14)) <= 5 by penalty\n",
    ]
    found = library.compile(head + "".join(lines), gates="zz").stats
    assert found["ancillas"]
    alone = [library.compile(head + line, gates="zz").stats["two_qubit"] for line in lines]
    assert list(found["by_line"].values()) == pytest.approx(alone, rel=0.2)


def test_a_line_that_takes_most_of_a_very_large_circuit_is_pointed_out(monkeypatch):
    source = "var x[4]: 0..1\nminimize x[0] * x[1]\nsubject to x[1] + x[2] + x[3] <= 1"
    assert library.compile(source).stats["warnings"] == []
    monkeypatch.setattr(stats, "VERY_LARGE", 4)
    report = dqirc("-", "--stats", "--gates=zz", stdin=source).err
    assert "warning: line 3 takes 3 of the 4 two-qubit gates" in report
    assert len(json.loads(dqirc("-", "--stats", "--json", stdin=source).err)["warnings"]) == 1
    assert library.compile(source.replace(" + x[3]", "")).stats["warnings"] == []


def test_nothing_is_shared_out_unless_it_is_asked_for(monkeypatch):
    monkeypatch.delattr(shares, "_summands")
    assert dqirc(SAMPLES / "colouring.dqir", "-O0").code == 0


@pytest.mark.parametrize("kind", ["strict", "shift"])
@pytest.mark.parametrize("gates", ["cx", "zz"])
def test_the_mixer_command_counts_what_a_compile_writes(kind, gates):
    flags = ["--encoding=onehot", f"--mixer={kind}", f"--gates={gates}"]
    shown = json.loads(dqirc("mixer", 4, "--json", *flags).out)
    text = dqirc("-", *flags, stdin="var x: 0..3\ncircuit { mix by 1 }").out.partition(
        "// statement"
    )
    assert (shown["two_qubit"], shown["cx"]) == (two_qubit_gates(text[2]), text[2].count("\ncx "))
