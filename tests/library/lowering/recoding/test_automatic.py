"""The recodes that `auto` adds."""

from functools import cache
from pathlib import Path

import pytest

from dqirc.driver.options import Options
from dqirc.support.diagnostics import Source
from dqirc.tools.verify.comparison import verify
from support.circuits import Circuit
from support.command import output

PROBLEM = """var x[16]: 0..5
minimize sum((i + j) * abs(x[i] - x[j]) for i in range(16) for j in range(i))
subject to sum(x) == 32
"""
FLAGS = ("--max-qubits=80", "--optimize=cx", "-O1")
LAYER = "param gamma_0, beta_0\ncircuit {{ prepare feasible; {}; mix by beta_0 }}"
SOURCE = PROBLEM + LAYER.format("evolve cost by gamma_0")


@cache
def automatic():
    return Circuit(output(SOURCE, *FLAGS))


def test_they_are_those_that_a_user_would_write_and_beat_either_encoding():
    steps = "recode x as domain-wall; evolve cost by gamma_0; recode x as binary"
    written = PROBLEM.replace("0..5", "0..5 as binary") + LAYER.format(steps)
    assert automatic().calls == Circuit(output(written, *FLAGS)).calls
    for encoding in ("binary", "domain-wall"):
        alone = Circuit(output(SOURCE, *FLAGS, f"--encoding={encoding}"))
        assert automatic().two_qubit < 0.8 * alone.two_qubit


def test_they_stand_in_the_ir():
    ir = output(
        SOURCE,
        *FLAGS,
        "--pass-pipeline=canonicalize,penalty-exchange,choose-encodings",
        "--emit=ir",
    )
    assert ir.count("added = true") == 2
    assert Circuit(output(ir, *FLAGS)).calls == automatic().calls


@pytest.mark.parametrize("flags", [["--max-qubits=79"], ["--max-qubits=80", "--exact"], []])
def test_none_is_added_without_room_or_with_exact(flags):
    assert "dqir.recode" not in output(
        SOURCE,
        "-O1",
        "--pass-pipeline=canonicalize,penalty-exchange,choose-encodings",
        "--emit=ir",
        *flags,
    )


def test_verify_checks_them():
    def results(qasm):
        found = verify(Source("p.dqir", source), Path(), Source("p.qasm", qasm), Options())
        return [(f.statement, f.result) for f in found if f.statement[0].isdigit()]

    # The first state is left out, since it is slow to check.
    source = SOURCE.replace("prepare feasible;", "").replace("by beta_0", "by 0 * beta_0")
    qasm = output(source, *FLAGS)
    statements = ["0: recode", "1: evolve", "2: recode", "3: mix"]
    assert results(qasm) == [(statement, "right") for statement in statements]
    assert ("0: recode", "wrong") in results(
        qasm.replace('"added":"domain-wall"', '"added":"gray"')
    )
