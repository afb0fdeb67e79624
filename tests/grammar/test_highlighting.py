"""Each highlighter in its real engine, held against the tokens that the compiler's parser sees."""

import re

import pytest
from lark import Lark

from dqirc.frontend.brackets import join_lines
from dqirc.support.diagnostics import Source
from support import ROOT, SAMPLES
from support.command import output

# Every keyword, and each that is not reserved as a name too.
TRICKY = """\
const weight = [1, 2.5e-3, .5, 1_000, 2j]  # var "x" by
const order = {"by # to": 1, 'it\\'s': 2}; const times = {add, mix}
const as = (add +
  mix * measure
  + op + const)
def steps(to, by) = to * by if not to else weight xor order implies times
var var, größe2[3]: 0..order as block-unary:3
var with: {1, 2} as ["0", "1"]
param param, amplitudes
op op = T(var, 0, 1) * größe2[0]
report report = größe2[0] + 1
minimize weight * order
maximize -times
subject to weight: weight <= order by penalty weight weight
subject to by in order and to not in times or steps for to in order if weight weight 3
subject to (x)by mixer
circuit {
  prepare with with amplitudes amplitudes
  evolve order by steps steps steps order order
  evolve größe2 by 1 order 2
  mix by by; permute times by [1, 0] times times
  recode recode as onehot; recode as[recode:] as domain-wall
  if weight { add add to to } else { measure }
  for order in steps { evolve evolve by g.order }
}
"""
HAND_WRITTEN_IR = """\
module version 1 {  // a "comment"
  %x = dqir.var {name = "a // b", values = [-1, 2.5e-3], slack = true, module = false} : !dqir.var
  %1 = dqir.constant {value = complex(0, 1.5)} : !dqir.op loc("p.dqir":1:2)
}
"""
IR_CLASSES = {"TYPE": "type", "OPERATION": "function", "BOOLEAN": "constant", "INT": "number"}
# (text, a piece of it, the class of that piece)
CASES = [
    ("var a: 0..1 # if 1", "# if 1", "comment"),
    ("minimize count(x)", "count", "function"),
    ("const b = count + 1", "count", "plain"),
    ("const c = discount(1)", "discount", "plain"),
    ("def leg(i) = i", "leg", "function"),
    ("var d: 0..3 as domain-wall", "domain-wall", "constant"),
    ("subject to x by slack", "slack", "constant"),
    ("circuit { prepare uniform }", "uniform", "constant"),
    ("circuit { prepare uniform = 1 }", "uniform", "plain"),
    ("const e = pi", "pi", "constant"),
    ("const f = “pasted if”", "“pasted if”", "string"),
    ('const g = "open\nvar h: 0..1', "var", "keyword"),
    ("const i = [(1,\nvar j: 0..1", "var", "keyword"),
]


def check_against_parser(highlight, language, text, keywords):
    grammar = "source" if language == "dqir" else "ir"
    classes = highlight(language, text)
    assert len(classes) == len(text)
    parsed = join_lines(Source("", text))[0] if language == "dqir" else text
    parser = Lark.open(ROOT / "grammar" / f"{grammar}.lark", parser="lalr")
    words, seen, wrong = keywords(grammar), set(), []
    for token in parser.parse_interactive(parsed).iter_parse():
        found = {classes[token.start_pos + i] for i, c in enumerate(token) if c != " "}
        if token.type in ("NAME", "KEY", "VALUE"):
            allowed = {"plain", "function", "constant"}
        elif token.type in ("NUMBER", "STRING", *IR_CLASSES):
            allowed = {IR_CLASSES.get(token.type, token.type.lower())}
            seen.add(token)
        elif token.strip() and set(token.split()) <= words:
            allowed = {"keyword"}
            seen.add(token)
        else:
            continue
        if len(found) > 1 or not found <= allowed:
            wrong.append((token.line, token.column, str(token), found))
    assert wrong == []
    assert words - seen == set(), "the texts here must use every keyword"


def check_source(highlight, keywords):
    samples = "".join(path.read_text() for path in sorted(SAMPLES.rglob("*.dqir")))
    check_against_parser(highlight, "dqir", TRICKY + samples, keywords)
    text = "".join(f"{line}\n" for line, _, _ in CASES)
    classes = highlight("dqir", text)
    for line, piece, expected in CASES:
        start = text.index(line) + line.index(piece)
        assert set(classes[start : start + len(piece)]) == {expected}, line


def check_ir(highlight, keywords):
    printed = output((SAMPLES / "colouring.dqir").read_text(), "--emit=ir", "-O0")
    text = HAND_WRITTEN_IR.removesuffix("}\n") + printed.partition("\n")[2]
    check_against_parser(highlight, "dqir-ir", text, keywords)
    classes = highlight("dqir-ir", text)
    assert classes[text.index("comment")] == "comment"
    gate = re.search(r"(cx) (\d)", text)
    assert (classes[gate.start(1)], classes[gate.start(2)]) == ("function", "number")


@pytest.mark.parametrize("check", [check_source, check_ir])
class TestEngines:
    def test_pygments(self, check, in_pygments, keywords):
        check(in_pygments, keywords)

    def test_textmate(self, check, in_textmate, keywords):
        check(in_textmate, keywords)

    def test_vim(self, check, in_vim, keywords):
        check(in_vim, keywords)


def test_vim_knows_the_files_and_leaves_other_ir_alone(vim):
    settings = "[&filetype, &commentstring]"
    assert vim("a.dqir", "", settings) == ["dqir", "# %s"]
    assert vim("a.ir", f"// RUN: dqirc\n{HAND_WRITTEN_IR}", settings) == ["dqir_ir", "// %s"]
    assert vim("b.ir", "define i32 @main()\n", "&filetype") != "dqir_ir"
