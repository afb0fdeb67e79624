from dataclasses import replace

import pytest

from dqirc.dialects import dqir, gate
from dqirc.dialects.modules import circuit_of, parse_module, verify
from dqirc.dialects.programs import read_program
from dqirc.support.diagnostics import CompileError
from dqirc.support.files import from_text
from support.command import error, output

VALID = """module version 2 {
  %x = dqir.var {name = "x", values = [0, 1, 2]} : !dqir.var
  %g = dqir.param {name = "g"} : !dqir.op
  %n = dqir.value %x {values = #dense<3xf64>[0.0, 1.0, 2.0]} : !dqir.op
  dqir.circuit (%s0: !state) {
    %s1 = dqir.evolve %s0, %n, %g : !state
    %s2 = dqir.mix %s1, %g : !state
    state.yield %s2
  }
}
"""


def test_written_ir_compiles_like_its_source():
    source = "var x: 0..2\nparam g\ncircuit { evolve x by g; mix by g }"
    assert output(VALID) == output(source)


@pytest.mark.parametrize(
    ("old", "new", "line", "words"),
    [
        ("mix %s1", "mix %s0", 5, "used 2 times"),
        ("yield %s2", "yield %s1", 6, "used 2 times"),
        ("%s0, %n", "%s0, %x", 6, "takes !dqir.op as operand 2"),
        ("%s0, %n, %g", "%s0, %n", 6, "takes 3 operands"),
        ("%s0, %n", "%s0, %m", 6, "%m is not defined"),
        ("%n =", "%g =", 4, "defined twice"),
        ("3xf64>[0.0, ", "2xf64>[", 4, "shape [3]"),
        ("3xf64", "4xf64", 4, "malformed"),
        ("2.0]", "nan]", 4, "finite"),
        ("[0, 1, 2]", "[0, 1, 1]", 2, "distinct"),
        ('name = "g"', 'nom = "g"', 3, "no attribute `nom`"),
        ("dqir.mix", "dqir.mux", 7, "did you mean `dqir.mix`?"),
        ("dqir.circuit", "gate.circuit", 5, "cannot hold `dqir.evolve`"),
        (": !dqir.var", ": !dqir.op", 2, "result does not fit"),
        ("version 2", "version 3", 1, "upgrade dqirc"),
        ("%s1, %g", "%s1 %g", 7, "not valid IR text"),
    ],
)
def test_invalid_ir(old, new, line, words):
    report = error(VALID.replace(old, new))
    assert report.startswith(f"<stdin>:{line}:")
    assert words in report


def test_an_unknown_statement_is_not_read_as_a_measurement():
    module = parse_module(from_text(VALID, "a.ir"))
    (mix,) = circuit_of(module).regions[0].find(dqir.MIX)
    mix.kind = replace(dqir.MIX, name="dqir.stir")
    with pytest.raises(CompileError, match=r"`dqir\.stir` is still here"):
        read_program(module)


def test_a_pass_may_not_leave_a_cx_on_one_qubit():
    module = parse_module(from_text(output(VALID, "--emit=ir", "--encoding=onehot"), "a.ir"))
    gates = circuit_of(module).regions[0].find(gate.RUN)[-1]["gates"]
    first_cx = (gates.controls >= 0).argmax()
    gates.controls[first_cx] = gates.targets[first_cx]
    with pytest.raises(CompileError, match="from a qubit to itself"):
        verify(module)
