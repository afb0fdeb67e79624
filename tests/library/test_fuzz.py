"""Damaged input is compiled or refused, never a traceback. DQIRC_FUZZ sets the number of tries."""

import os
import random
import re

import pytest

from support import SAMPLES
from support.command import dqirc, output

ROUNDS = int(os.environ.get("DQIRC_FUZZ", "40"))
NAMES = [
    "colouring",
    "exam_slots",
    "portfolio",
    "integer_program",
    "reversible",
    "bose_hubbard",
    "warm_start",
    "scheduling",
]
SOURCES = [re.sub("#.*", "", (SAMPLES / f"{name}.dqir").read_text()) for name in NAMES]
TOKEN = re.compile(r'"[^"\n]*"|[%!#]?\w+(?:\.\w+)?|\.\.|[=<>!]=|\*\*|\n|\S')
ODD = [
    "0",
    "-1",
    "0.5",
    "1e308",
    "1e-320",
    "2j",
    "10**20",
    "[]",
    "()",
    '""',
    "{}",
    "cost",
    "True",
    "pi",
    "min",
    "range(0)",
    "[:]",
    "nan",
    "{1: 2}",
]


def mutated(text, others, chance):
    spans = [found.span() for found in TOKEN.finditer(text)]
    for start, end in sorted(chance.sample(spans, chance.choice([1, 1, 2])), reverse=True):
        like = [
            t
            for t in TOKEN.findall(chance.choice(others))
            if t[0].isalnum() == text[start].isalnum()
        ]
        new = chance.choice(["", chance.choice(ODD), chance.choice(like), chance.choice(like)])
        text = text[:start] + new + text[end:]
    return text


def assert_survives(text, *arguments):
    try:
        done = dqirc(*arguments, stdin=text)
    except Exception as error:
        pytest.fail(f"{error!r} from {arguments} on:\n{text}")
    assert done.code == 0 or (done.code == 1 and "error: " in done.err), text
    assert "invalid IR" not in done.err, done.err + text


@pytest.mark.parametrize("index", range(len(SOURCES)), ids=NAMES)
def test_source(index):
    chance = random.Random(index)
    for _ in range(ROUNDS):
        flags = chance.choice([[], [], ["--emit=pauli"], ["--widen"], ["--exact"]])
        assert_survives(mutated(SOURCES[index], SOURCES, chance), "-", "-O0", *flags)


@pytest.mark.parametrize(
    "stage", ["", "penalty-exchange", "lower-encoding", "lower-encoding,schedule-pauli-frame"]
)
def test_ir(stage):
    chance = random.Random(stage)
    texts = [output(s, "--emit=ir", "-O0", f"--pass-pipeline={stage}") for s in SOURCES[1:6]]
    texts = [re.sub(r" loc\(.*\)", "", text) for text in texts]
    for _ in range(2 * ROUNDS):
        text = chance.choice(texts)
        assert_survives(mutated(text, [text], chance), "-", "-O0")


def test_qasm_and_counts(tmp_path):
    chance, program = random.Random(0), SAMPLES / "exam_slots.dqir"
    qasm = output(program.read_text(), "-o", tmp_path / "out.qasm", "--layout=-")
    qasm, layout = (tmp_path / "out.qasm").read_text(), qasm
    counts = '{"00000001": 3, "01 01 01 11": 0.5, "0x1f": 2}'
    (tmp_path / "counts.json").write_text(counts)
    for _ in range(ROUNDS):
        assert_survives(mutated(qasm, [qasm], chance), "verify", program, "-")
        assert_survives(mutated(layout, [layout], chance), "decode", "-", tmp_path / "counts.json")
        assert_survives(mutated(counts, [counts], chance), "decode", tmp_path / "out.qasm", "-")
