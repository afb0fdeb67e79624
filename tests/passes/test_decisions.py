"""Mixers, first states and assumptions as IR: saved, edited and resumed."""

import re
from pathlib import Path

import numpy as np
import pytest
from qiskit.quantum_info import Statevector

import dqirc
from dqirc.dialects import dqir
from dqirc.dialects.decisions import MIXER
from dqirc.dialects.modules import parse_module
from dqirc.driver.compilation import DEFAULT_PIPELINE
from dqirc.driver.options import Options
from dqirc.ir.passes.registry import pass_named
from dqirc.lowering.allocation import side_by_side
from dqirc.support.diagnostics import Source
from dqirc.tools.run.running import prepare_run
from support.command import dqirc as command
from support.command import output

TOUR = """
var t[3]: 0..2
var x: 0..2
minimize sum((i + 1) * (t[i] - x) ** 2 for i in 0..2) + 3 * (t[0] == t[1]) + t[0] * t[1]
subject to once: alldiff(t)
"""
HALF = """
var s[8]: 0..1
minimize sum(s[i] * s[i + 1] * (i + 1) for i in 0..6)
subject to half: sum(s) == 4
"""
BEFORE = DEFAULT_PIPELINE.partition(",lower-encoding")[0]
ANGLES = {"gamma_0": 0.4, "beta_0": 0.7}
SWAP = {"encoding": "binary", "permutation_mixer": "swap"}
# With these, HALF has a spread start to edit.
SPREAD = SWAP | {"start": "cheap"}


def saved(source, **flags):
    return dqirc.compile(source, pass_pipeline=BEFORE, **{"effort": 0} | flags).ir()


def edited(text, old, new):
    changed, count = re.subn(old, new, text, count=1)
    assert count
    return changed


def gates(compiled):
    return re.sub(r"//.*\n", "", compiled.qasm())


def chances(text, source_qubits):
    """The chance of each assignment that the circuit can give, by Qiskit's simulator."""
    circuit = dqirc.compile(text, bind=ANGLES).to_qiskit()
    circuit.remove_final_measurements()
    return Statevector(circuit).probabilities(range(source_qubits))


@pytest.mark.parametrize(
    "flags",
    [
        {},
        {"exact": True},
        {"exact": True, "permutation_mixer": "values", "optimize": "cx"},
        *({"permutation_mixer": name} for name in ("swap", "gray", "sppm")),
        *({"mixer": name} for name in ("ry", "shift", "ring")),
        {"max_qubits": 8},
        {"encoding": "onehot", "effort": 1},
        {"widen": True},
        {"exchange": "penalty"},
        {"algorithm": "ansatz"},
        {"algorithm": "anneal", "steps": 2},
    ],
    ids=str,
)
def test_ir_saved_before_lowering_resumes_with_no_flags(flags):
    whole = dqirc.compile(TOUR, **{"effort": 0} | flags)
    assert dqirc.compile(saved(TOUR, **flags)).qasm() == whole.qasm()


@pytest.mark.parametrize(
    ("old", "new", "flags"),
    [
        ('"swap", ancillas = 1', '"values"', {"permutation_mixer": "values"}),
        ('design = "strict"', 'design = "ry"', {"mixer": "ry"}),
        (r"  dqir.mixer %t.*\n", "", {}),
        (r"  dqir.start %t.*\n", "", {}),
    ],
)
def test_an_edit_gives_the_gates_of_the_flag_that_means_the_same(old, new, flags):
    text = edited(saved(TOUR, **SWAP), old, new)
    assert gates(dqirc.compile(text)) == gates(dqirc.compile(TOUR, effort=0, **SWAP | flags))


def test_other_methods_and_weaker_assumptions_give_the_same_state():
    text = saved(TOUR, **SWAP)
    wanted = chances(text, 8)
    for old, new in [
        (r'(start %t.*method = )"\w+"', r'\1"arrangements"'),
        (r'(start %t.*method = )"\w+"', r'\1"superposition"'),
        (r'(start %t.*method = )"\w+"', r'\1"permutations"'),
        (r"  dqir.assume_feasible.*\n", ""),
        ("valid = true", "valid = false"),
    ]:
        assert np.allclose(chances(edited(text, old, new), 8), wanted)


def test_a_spread_starts_from_its_levels_in_the_order_of_its_operands():
    text = edited(saved(HALF, start="cheap"), r"start %s_0, %s_1", "start %s_1, %s_0")
    text = edited(text, r"levels = .*}", "levels = [1, 0, 1, 1, 1, 0, 0, 0], angle = 0.0}")
    text = edited(text, r"dqir.mix (%\d+), %beta_0", r"dqir.evolve \1, %beta_0, %gamma_0")
    text = edited(text, r"evolve (%\d+), %beta_0", r"evolve \1, %zero")
    text = edited(text, "  dqir.circuit", r"  %zero = dqir.constant {value = 0} : !dqir.op\n\g<0>")
    assert chances(text, 8)[0b00011110] == pytest.approx(1)


@pytest.mark.parametrize(
    ("source", "old", "new", "message"),
    [
        (TOUR, '"swap", ancillas = 1', '"strict"', "`strict` mixer needs variables that are in no"),
        (TOUR, '"swap", ancillas = 1', '"trade"', "needs the variables of one fixed sum"),
        (TOUR, '"swap", ancillas = 1', '"swap"', "needs an ancilla"),
        (TOUR, '"swap", ancillas = 1', '"swap", ancillas = 99', "more ancillas than variables"),
        (TOUR, "mixer %t_0, %t_1, %t_2", "mixer %t_0, %t_1", "the variables of one alldiff"),
        (TOUR, "mixer %x", "mixer %x, %t_0", "decides `t.0.` a second time"),
        (TOUR, '"binary"', '"onehot"', "in one encoding"),
        (TOUR, r'(start %t.*method = )"\w+"', r'\1"product"', "does not leave to a constraint"),
        (TOUR, 'kind = "feasible"', 'kind = "uniform"', "needs `prepare feasible`"),
        (HALF, r"levels = \[0", "levels = [1", "needs feasible `levels`"),
        (HALF, r"levels = \[0", "levels = [2", "one level of each variable"),
        (HALF, 'kind = "feasible"', 'kind = "equal"', "equal amplitudes"),
        (HALF, '"spread".*}', '"arrangements"}', "needs an alldiff"),
        (HALF, '"spread".*}', '"permutations"}', "needs an alldiff with as many values"),
        (HALF, '"spread"', '"spread", ancillas = 1', "with no ancillas"),
        (TOUR, r'(start %t.*method = )"\w+"', r'\1"dicke"', "needs a fixed sum"),
    ],
)
@pytest.mark.filterwarnings("ignore:.*withdrawn")
def test_a_decision_that_does_not_fit_is_refused(source, old, new, message):
    with pytest.raises(dqirc.CompileError, match=message):
        dqirc.compile(edited(saved(source, **SPREAD if source is HALF else SWAP), old, new))


def test_an_assumption_that_an_edit_makes_false_is_withdrawn():
    text = edited(saved(TOUR, **SWAP), 'design = "strict"', 'design = "shift"')
    with pytest.warns(Warning, match="the `shift` mixer leaks, so the assumption is withdrawn"):
        compiled = dqirc.compile(text)
    assert gates(compiled) == gates(dqirc.compile(TOUR, effort=0, mixer="shift", **SWAP))


def test_lowering_refuses_an_assumption_that_a_later_pass_makes_false():
    def lower(module):
        pass_named("lower-encoding")().run(module)

    text = saved(TOUR, **SWAP)
    module = parse_module(Source("saved", text))
    module.find(MIXER)[0].attributes["design"] = "ring"
    with pytest.raises(dqirc.CompileError, match="assumes valid codewords"):
        lower(module)
    module = parse_module(Source("saved", text))
    module.find(dqir.CONSTRAINT)[0].attributes["method"] = "dropped"
    with pytest.raises(dqirc.CompileError, match="keeps these variables feasible"):
        lower(module)


def test_decisions_outlive_a_pass_that_rewrites_the_whole_program():
    text = edited(saved(TOUR, **SWAP), '"swap", ancillas = 1', '"values"')
    text = edited(text, r', reason = ".*?"', "")
    after = dqirc.compile(text, pass_pipeline="penalty-exchange").ir()
    assert 'dqir.mixer %t_0, %t_1, %t_2 {design = "values"}' in after


@pytest.mark.parametrize(
    ("source", "old", "new"),
    [
        (TOUR, "mixer %t_0, %t_1, %t_2", "mixer %t_2, %t_0, %t_1"),
        (TOUR, '"swap", ancillas = 1', '"search"'),
        (HALF, '"chords"', '"search"'),
        (HALF, "start %s_0, %s_1, %s_2", "start %s_1, %s_2, %s_0"),
        (HALF, '"spread".*}', '"superposition"}'),
    ],
    ids=["order", "searched alldiff", "searched sum", "spread order", "listed"],
)
def test_run_and_verify_follow_an_edited_design(source, old, new, tmp_path):
    original = saved(source, **SPREAD if source is HALF else SWAP)
    text, flags = edited(original, old, new), [f"--bind={k}={v}" for k, v in ANGLES.items()]
    assert gates(dqirc.compile(text)) != gates(dqirc.compile(original))
    run, module = prepare_run(Source("edited", text), Path(), Options())
    backend = run.backend(module)
    levels = backend.circuit.space.levels
    registers = side_by_side(run.first_codes)
    words = sum(levels[v] << registers[v][0] for v in levels)
    assert np.allclose(backend.outcomes(ANGLES).chances, chances(text, 8)[words])
    (tmp_path / "source.dqir").write_text(source)
    (tmp_path / "out.qasm").write_text(output(text, *flags))
    done = command("verify", str(tmp_path / "source.dqir"), str(tmp_path / "out.qasm"))
    assert done.code == 0, done.out + done.err
