"""Damaged input is compiled or refused, never a traceback. DQIRC_FUZZ sets the number of tries."""

import os
import random
import re

import pytest

from dqirc.frontend.builtins import FUNCTIONS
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


HEADER = """var x, y: -1..2
var v[2]: {0.5, 3}
var s: {"a", "b"}
var w[13]: 0..1
param g
const m = [[1, 2], [3, 4]]
def f(a) = a
"""
ATOMS = [
    *ODD,
    "x",
    "y",
    "v",
    "s",
    "g",
    "m",
    "f",
    "sum(w)",
    '"a"',
    "2",
    "T(x, 0, 1)",
    "m[x > 0]",
    "0..2",
    "[s]",
    "(x, 1)",
]
SIGNS = [
    "+",
    "-",
    "*",
    "/",
    "//",
    "%",
    "**",
    "==",
    "!=",
    "<",
    ">=",
    "and",
    "or",
    "xor",
    "implies",
    "in",
    "..",
]
SHAPES = [
    "-{}",
    "not {}",
    "[{}, {}]",
    "{{{}, {}}}",
    "{{{}: {}}}",
    "{}[{}]",
    "{}[{}:{}]",
    "{}.n",
    "{} if {} else {}",
    "[{} for x in {} if {}]",
    "[a for a, b in {}]",
    "{} < {} <= {}",
]
PLACES = [
    "minimize {}",
    "minimize {}",
    "subject to {}",
    "subject to {} by mixer",
    "subject to x < 1 weight {} for i in {} if {}",
    "var z[{}]: {}",
    "var z: 0..1 as ({})",
    "circuit {{ evolve {} by {} }}",
    "circuit {{ evolve T(y, 0, 1) * {} by 1 steps {} }}",
    "circuit {{ prepare {} = {} }}",
    "circuit {{ prepare v with amplitudes {} }}",
    "circuit {{ permute {} by {} times {} }}",
    "circuit {{ if {} {{ add {} to y }} }}",
]


def filled(shape, chance, depth):
    return shape.format(*(expression(chance, depth) for _ in range(3)))


def expression(chance, depth):
    if chance.random() > 0.45 * depth:
        return f"({chance.choice(ATOMS)})"
    call = (
        chance.choice(list(FUNCTIONS)) + "(" + ", ".join(["{}"] * chance.choice([1, 1, 2, 3])) + ")"
    )
    shape = chance.choice([call, f"{{}} {chance.choice(SIGNS)} {{}}", chance.choice(SHAPES)])
    return f"({filled(shape, chance, depth - 1)})"


@pytest.mark.parametrize("place", range(len(PLACES)))
def test_well_formed_nonsense(place):
    chance = random.Random(place)
    for _ in range(ROUNDS):
        assert_survives(HEADER + filled(PLACES[place], chance, chance.choice([1, 2])), "-", "-O0")
