"""Hover, definitions and completion. In each text `|` is the cursor, and `@` marks a definition."""

from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from dqirc.frontend.builtins import builtins
from dqirc.frontend.context import Context
from dqirc.frontend.syntax import STEP_WORDS, TOP_WORDS
from dqirc.tools.editor import glossary
from dqirc.tools.editor.checking import check
from dqirc.tools.editor.ir_guide import IrGuide
from dqirc.tools.editor.source_guide import SourceGuide
from support import ROOT, SAMPLES

IR = 'module version 1 {\n  %x = dqir.var {name = "x", values = [0, 1]} : !dqir.var\n'


def opened(marked):
    text = marked.replace("@", "").replace("|", "")
    guide = IrGuide(text) if text.startswith("module") else SourceGuide(text)
    return guide, marked.replace("@", "").index("|")


def facts_of(text):
    return list(check(text.replace("|", ""), SAMPLES / "data"))[-1].facts or {}


@pytest.mark.parametrize(
    "marked",
    [
        "const @n = 3\nvar x[|n]: 0..n",
        "const n = 3; var a[n], @b: 0..1\nminimize b|",
        "param gamma, @beta[3]\ncircuit { mix by |beta[0] }",
        "# const n = 1\nconst s = '; const n = 2'\nconst @n = 3\nminimize |n",
        "const i = 1\ndef f(j, @i) = j + |i",
        "const @i = 1\ndef f(i) = i\nminimize |i",
        "def f(i) = sum(|i for @i in range(i))",
        "def f(@i) = sum(i for i in range(|i))",
        "minimize sum(c[|v] for (u, @v) in edges)",
        "minimize sum(s for @row in m for s in |row if s)",
        "minimize sum(sum(|i for @i in a) for i in b)",
        "minimize sum(sum(i for i in a) + |i for @i in b)",
        "const @i = 1\nminimize sum(i for i in a) + |i",
        "minimize sum(x[|i]  # )\n   for @i in a)",
        "const s = {|i\n  for @i in {1, 2}}",
        "subject to z[|i] <= 1 for @i in range(7) by penalty",
        "circuit {\n for @i in {1, 2} {\n  for j in 0..i { add |i to y }\n }\n}",
        "const @i = 1\ncircuit {\n for i in a { mix by i }\n mix by |i\n}",
        "const @weight = 1\nsubject to x weight |weight",
        "const weight = 1\nsubject to x |weight weight",
        "const n = 1\nconst m = g.|n",
        "const n = 1 # |n",
        "const broken = [(1,\nvar @x: 0..1\nminimize (|x +",
        IR.replace("%x", "@%x") + "  %1 = dqir.value %|x",
        IR + "  dqir.circuit (@%s: !state) {\n    state.yield |%s",
    ],
)
def test_definition(marked):
    guide, offset = opened(marked)
    found = guide.definition(offset)
    assert (found.start if found else -1) == marked.replace("|", "").find("@")


@pytest.mark.parametrize(
    ("marked", "offered", "withheld"),
    [
        ("var x: 0..1\nmi|", "minimize subject", "x mix"),
        ("circuit {\n  if x > 1 { |", "mix measure", "var"),
        ("circuit {\n  for i in a { mix by i }\n  |\n}", "mix", "var i"),
        ("circuit { measure }\n|", "var", "mix"),
        ("var x: 0..1\nminimize sum(|\nvar y: 0..1", "x range", "y var by"),
        ("def f(a, b) = |\nvar y: 0..1", "a b y", "var"),
        ("minimize sum(| for u, v in e)", "u v", "for"),
        ("minimize sum(x |", "for", "sum"),
        ("var x: 0..3 |", "as", "by"),
        ("var x: 0..3 as domain-|", "domain-wall gray", "sum"),
        ("circuit { rec|", "recode", "var"),
        ("circuit { recode x as one|", "onehot gray", "auto aliased"),
        ("subject |", "to", "sum"),
        ("subject to x == 1 |", "by weight for", "sum"),
        ("subject to x == 1 by p|", "penalty slack", "sum"),
        ("subject to 1 + by |", "weight", "penalty"),
        ("circuit { prepare |", "uniform feasible", "by"),
        ("circuit { evolve cost by 1 |", "steps order", "times"),
        ("const |", "", "sum"),
        ("minimize 1 # su|", "", "sum and"),
        ('const s = "su|"', "", "sum and"),
        (IR + "  %1 = dqir.v|", "dqir.value", "%x"),
        (IR + "  %1 = dqir.value %|", "%x", "%1"),
        (IR + "  %1 = dqir.value %x {|", "values", "%x"),
        (IR + "  %1 = dqir.cost : !|", "!dqir.op", "%x"),
    ],
)
def test_completion(marked, offered, withheld):
    guide, offset = opened(marked)
    labels = {item.label for item in guide.completions(offset, {})[1]}
    assert set(offered.split()) <= labels and not labels & set(withheld.split())


def test_fields_are_completed_from_the_last_text_that_parsed():
    text = 'const g = dimacs("wheel.col")\n'
    guide, offset = opened(text + "var c[g.|")
    assert {"n", "edges"} <= {item.label for item in guide.completions(offset, facts_of(text))[1]}


@pytest.mark.parametrize(
    ("marked", "expected"),
    [
        ("const |n = 2 * 3  # cities", "const n = 2 * 3  # cities\n```\nValue: `6`"),
        ("const |a = [[i] * 9 for i in range(50)]", "[7, 7, 7, ...], ...]`, of length 50"),
        ("const |a = {'k': [[[[{1: 2}]]]]}", "{'k': [[[...]]]}"),
        ("const |a = range(10**30)", "Value: `0..9999"),
        ("def leg(i) = (i +\n  1)\nconst a = |leg(1)", "def leg(i) = (i +\n  1)"),
        ("def leg(i) = |i", "def leg(i)\n```\nAn argument."),
        ("const a = [|i for i in range(3) if i]", "for i in range(3)\n```"),
        ("const a = |count([1])", "How many"),
        ("const count = 4\nconst a = |count", "Value: `4`"),
        ("|minimize 1", "The objective"),
        ("param |b[2]", "[b_0, b_1]"),
        ("var x: 0..2\nop |h = T(x, 0, 1)", "An operator on 1 variable."),
        ("var |w: {'oak', 'ash'} as onehot", "Codewords: `'oak' = 01, 'ash' = 10`"),
        ("var |w: 0..2 as aliased\nminimize w", "Codewords: `0 = 00, 1 = 01, 2 = 10, 1 = 11`"),
        ("var x[2][2]: 0..2 as onehot\nminimize |x[1, 0]", "Qubits: 3 (`q[6]` to `q[8]`)"),
        ("var |x: 0..4\nminimize y", "Encoding: `auto`\n- Qubits: at least 3"),
        (IR + "  %1 = dqir.|value", "- `values`: "),
    ],
)
def test_hover(marked, expected):
    guide, offset = opened(marked)
    assert expected in guide.hover(offset, facts_of(marked))[1]


def test_the_glossary_is_whole():
    assert set(glossary.BUILT_INS) == set(builtins(Context(Path())))
    assert (set(glossary.STATEMENTS), set(glossary.STEPS)) == (set(TOP_WORDS), set(STEP_WORDS))


TEXTS = [path.read_text() for path in sorted(SAMPLES.glob("*.dqir"))]
TEXTS += [IR, (ROOT / "tests" / "filecheck" / "lower-encoding.ir").read_text()]


@given(st.sampled_from(TEXTS), st.data())
def test_any_place_in_any_half_typed_text_is_answered(text, data):
    start, end = sorted(data.draw(st.integers(0, len(text))) for _ in range(2))
    typed = data.draw(st.sampled_from(["", "for ", "def f(", "{", ")", "'", ".", " as ", ";"]))
    guide, _ = opened(f"{text[:start]}{typed}|{text[end:]}")
    for offset in range(max(0, start - 8), min(start + 16, len(guide.text) + 1)):
        guide.hover(offset, {})
        guide.definition(offset)
        assert guide.completions(offset, {})[0] <= offset
