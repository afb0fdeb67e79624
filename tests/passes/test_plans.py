"""Plans in the IR: they resume to the same circuit, and the gates obey edits to them."""

import re

import numpy as np
import pytest
from scipy.linalg import expm

from dqirc.lowering.arithmetic.screening import may_need_ancillas
from dqirc.problem.algebra import expression as tree
from dqirc.problem.algebra.table import Table
from support import ROOT
from support.circuits import assert_evolves, assert_same_up_to_phase, compiled
from support.command import dqirc, error, output

HEADER = "var x[14]: 0..1\nvar y: 0..3\nvar z: 0..2\nparam g\n"
STATEMENTS = [
    "evolve (sum(x) <= 3) + max(0, sum(x) - 9) * z + y by g",
    "evolve T(z, 0, 1) + T(z, 1, 2) + z * y by g steps 3 order 2",
    "evolve (1 + 2j) * ketbra(z, 0, 1) + (1 - 2j) * ketbra(z, 1, 0) + z by g steps 2",
    "evolve (sum(x) > 5) * T(z, 0, 1) + (sum(x) > 7) * T(z, 1, 2) + z by g steps 2 order 2",
    "evolve g * T(z, 0, 1) + g * y by 0.5",
    "evolve " + " * ".join(f"x[{i}]" for i in range(12)) + " by g",
    "add sum(x) // 3 to y; permute z by [1, 0, 2] times sum(x) > 4",
    "if sum(x) > 6 { evolve T(z, 0, 1) + z by g steps 2 } else { add z to y }",
]
EXAMPLE = next(
    block
    for block in re.findall(r"```dqir\n(.*?)```", (ROOT / "docs/ir.md").read_text(), re.S)
    if "plan.define" in block
)
WIDE = "var x[13]: 0..1\nminimize (sum(x) <= 3) + x[0]"


def planned(source, *flags, last="plan-arithmetic"):
    before, _, _ = dqirc("--print-pipeline").out.partition(last)
    return output(source, "--emit=ir", f"--pass-pipeline={before}{last}", *flags)


@pytest.mark.parametrize("statement", STATEMENTS)
def test_saved_plans_resume_to_the_same_qasm(statement):
    source = f"{HEADER}circuit {{\n{statement.replace('; ', chr(10))}\nevolve z by g }}"
    direct, whole = output(source, "-O0"), planned(source, "-O0")
    assert "dqir.planned" in whole
    assert output(whole, "-O0") == direct
    assert output(planned(source, "-O0", last="plan-formulas"), "-O0") == direct
    assert output(whole, "--emit=ir", "--pass-pipeline=plan-arithmetic", "-O0") == whole


def test_layers_share_one_plan_and_a_plain_cost_has_none():
    ir = planned(WIDE, "--layers=5")
    assert (ir.count("plan.define"), ir.count("dqir.planned")) == (1, 5)
    assert "plan." not in planned("var x[13]: 0..1\nminimize (sum(x) - 3) ** 2")


def test_an_ansatz_resumes_and_binds_its_blocks():
    flags = "--algorithm=ansatz", "-O0"
    ir, direct = planned(WIDE, *flags), output(WIDE, *flags)
    assert "block = 1" in ir
    name = re.search(r"input float\S* (\w+);", direct)[1]
    assert output(ir, "-O0", f"--bind={name}=0.5") == output(WIDE, *flags, f"--bind={name}=0.5")


def test_the_other_commands_take_planned_ir(tmp_path):
    ir = planned(WIDE, "-O0")
    assert output(ir, "--emit=pauli") == output(WIDE, "--emit=pauli", "-O0")
    (saved := tmp_path / "saved.ir").write_text(ir)
    (qasm := tmp_path / "out.qasm").write_text(output(ir, "-O0"))
    for command in (["analyze", saved], ["run", saved, "-O0"], ["verify", saved, qasm]):
        done = dqirc(*command)
        assert done.code == 0, done.err


def test_a_plan_written_by_hand_is_obeyed():
    assert_evolves(compiled(EXAMPLE, g=0.4), lambda x, y: x * y, 0.4)
    parity = EXAMPLE.replace("dqir.indicator %high", "dqir.indicator %low")
    assert_evolves(compiled(parity, g=0.4), lambda x, y: x ^ y, 0.4)


def test_an_edited_formula_is_obeyed():
    ir = planned("var z: 0..1\ncircuit { evolve T(z, 0, 1) + z by 0.8 steps 2 }")
    step = expm(-0.4j * np.diag([0, 1])) @ expm(-0.4j * np.array([[0, 1], [1, 0]]))
    edited = compiled(ir.replace("count = 2", "count = 3"))
    assert_same_up_to_phase(edited.matrix(), step @ step @ step)


def test_rotations_that_do_not_commute_are_uncomputed_backwards():
    matrix = "%m = dqir.local %x {matrix = #dense<2x2xc128>[0, 1+2j, 1-2j, 0]} : !dqir.op\n%plan ="
    ir = EXAMPLE.replace("%plan =", matrix).replace("%a0, %carry", "%a0, %carry {share = 0.0}")
    ir = ir.replace("plan.hadamard %c0, %low, %high", "plan.rotate %c0, %m")
    assert_same_up_to_phase(compiled(ir, g=0.4).matrix(), np.eye(4))


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("plan.compute %p0, %low, %high", "plan.compute %p0, %low", "no `plan.compute` around"),
        ("plan.compute %p0, %low, %high", "plan.compute %p0, %low, %x", "takes ancillas"),
        ("%c0, %low, %high", "%c0, %low, %low", "names a variable twice"),
        ("%t0, %both", "%t0, %carry", "for plans only"),
        ("%c1, %count", "%c1, %carry", "a function of other variables"),
        ("%a0, %carry", "%a0, %carry, %g, %g", "at most one angle"),
        ("%a0, %carry", "%a0, %carry {block = 0}", "an angle that the statement lacks"),
        ("dqir.indicator %high {level = 1}", "dqir.transfer %x {to = 1, of = 0}", "Hermitian"),
        ("dqir.indicator %high {level = 1}", "dqir.cost", "cannot use `dqir.cost`"),
        ("dqir.evolve %t0, %both, %g", "dqir.mix %t0, %g", "evolves, permutes or branches"),
    ],
)
def test_a_bad_plan_is_refused(old, new, words):
    assert old in EXAMPLE
    assert words in error(EXAMPLE.replace(old, new))


def test_a_fourier_plan_is_refused_in_another_encoding():
    ir = planned("var x: 0..2\nvar y: 0..3 as gray\ncircuit { add x to y }", "--encoding=binary")
    assert "one gray variable" in error(ir.replace('encoding = "gray"', 'encoding = "binary"', 1))


def test_a_plan_outlasts_reordering_and_binding():
    source = "var a, b, c: 0..2\nparam g\ncircuit { if a == c { evolve b by g } }"
    ir = output(planned(source), "--emit=ir", "--pass-pipeline=reorder-variables,canonicalize")
    circuit = compiled(ir, g=0.3)
    names = [variable["name"] for variable in circuit.variables]

    def cost(*values):
        a, b, c = (values[names.index(name)] for name in "abc")
        return (a == c) * b

    assert_evolves(circuit, cost, 0.3)


def test_a_planned_statement_whose_angle_is_bound_to_zero_does_nothing():
    assert_same_up_to_phase(compiled(EXAMPLE, g=0).matrix(), np.eye(4))


def test_a_plan_must_fit_the_qubit_budget():
    assert "needs 4 qubits" in error(EXAMPLE, "--max-qubits=3")


def test_screening_sees_long_products_and_large_joint_tables():
    bits = [tree.Tabulated((i,), Table.of(np.array([0.0, 1.0]))) for i in range(11)]
    pairs = [tree.Tabulated((i, i + 1), Table.of(np.eye(41))) for i in range(2)]
    total = tree.add(bits)

    def may(expr):
        return may_need_ancillas(tree.Cost(), expr)

    assert [may(tree.Product(bits[:n])) for n in (4, 5)] == [False, True]
    assert [may(tree.Apply("pow", [total, tree.Constant(n)])) for n in (2, 11)] == [False, True]
    assert [may(tree.add(pairs)), may(tree.Product(pairs))] == [False, True]
