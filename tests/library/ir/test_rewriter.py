"""The rewriter, patterns and operations from outside, through their public names."""

import sys
from importlib.metadata import EntryPoint
from types import SimpleNamespace

import pytest

from dqirc import CompileError, Pattern, Rewriter, apply_patterns, define_op
from dqirc.dialects.modules import parse_module, print_operations, verify
from dqirc.ir import registry
from dqirc.support.diagnostics import Source
from support.command import error, output

NESTED = """var x: 0..2
var y[2]: 0..1
param g
circuit {
  evolve x by g
  if y[0] == 1 { if y[1] == 1 { evolve x by 0.5 } }
}
"""


def module_of(source=NESTED):
    ir = output(source, "--emit=ir", "--pass-pipeline=canonicalize")
    return parse_module(Source("a.ir", ir))


def named(module, name):
    return [op for op in module.walk() if op.kind.name == name]


def text(module):
    verify(module)
    return print_operations(module.operations, locations=False)


def pattern(function):
    return type(function.__name__, (Pattern,), {"rewrite": staticmethod(function)})()


def test_a_nested_statement_is_replaced_and_its_new_angle_goes_outside():
    module = module_of()
    rewriter, op = Rewriter(module), named(module, "dqir.evolve")[1]
    state, operator, angle = op.operands
    twice = rewriter.insert("dqir.sum", [angle], {"weights": [2]}, before=op)
    new = rewriter.insert("dqir.evolve", [state, operator, twice.result], {"steps": 2}, before=op)
    rewriter.replace(op, new.results)
    verify(module)
    assert module.operations[-2] is twice
    assert named(module, "dqir.if")[1].regions[0].operations[0] is new
    assert new.location is op.location


def test_erasing_threads_the_state_and_a_walk_skips_what_is_erased():
    module, seen = module_of(), []
    rewriter, (first, _) = Rewriter(module), named(module, "dqir.evolve")
    for op in module.walk():
        seen.append(op.kind.name)
        if op is first:
            rewriter.erase(named(module, "dqir.if")[0])
            rewriter.erase(op)
    assert seen[-3:] == ["dqir.circuit", "dqir.evolve", "state.yield"]
    assert "evolve" not in text(module)


@pytest.mark.parametrize(
    ("misuse", "message"),
    [
        (lambda r, op: r.insert("dqir.evolv", op.operands, before=op), "no operation"),
        (lambda r, op: r.insert("dqir.evolve", op.operands[:2], before=op), "takes 3 operands"),
        (lambda r, op: r.insert("dqir.evolve", op.operands, {"order": 3}, before=op), "order 1 or"),
        (lambda r, op: r.insert("dqir.mix", [op.operands[0], 0.5], before=op), "list of values"),
        (lambda r, op: r.replace(op, op), "list of values"),
        (lambda r, op: r.replace(op, op.operands[1:2]), "gives !state, not !dqir.op"),
        (lambda r, op: r.replace(op, op.results), "needs its result"),
        (lambda r, op: r.erase(op.operands[1].owner), "cannot be erased while"),
        (lambda r, op: r.erase(op.result), "takes an operation"),
        (lambda r, op: r.erase(module_of().operations[0]), "not in this module"),
    ],
)
def test_misuse_is_refused_and_changes_nothing(misuse, message):
    module = module_of()
    before = text(module)
    with pytest.raises(CompileError, match=message):
        misuse(Rewriter(module), named(module, "dqir.evolve")[0])
    assert text(module) == before


def test_an_operation_is_erased_only_once():
    module = module_of()
    rewriter, op = Rewriter(module), named(module, "dqir.evolve")[0]
    rewriter.erase(op)
    with pytest.raises(CompileError, match="already erased"):
        rewriter.erase(op)


def test_patterns_see_their_own_assignments():
    @pattern
    def count_up(op, rewriter):
        if op.kind.name == "dqir.evolve":
            op.attributes["steps"] = min(5, op.get("steps", 1) + 1)

    module = module_of()
    assert apply_patterns(module, [count_up])
    assert text(module).count("steps = 5") == 2
    assert not apply_patterns(module, [count_up])


def test_patterns_that_never_settle_end_in_an_error():
    @pattern
    def copy(op, rewriter):
        if op.kind.name == "dqir.evolve":
            rewriter.replace(op, rewriter.insert(op.kind.name, op.operands, before=op).results)

    with pytest.raises(CompileError, match="`copy` keeps rewriting"):
        apply_patterns(module_of(), [copy])


def test_a_cascade_takes_a_few_visits_for_each_statement():
    visits = []

    @pattern
    def cancel(op, rewriter):
        visits.append(op)
        other = next(iter(op.result.users)) if op.kind.name == "dqir.mix" else op
        if (op.kind.name, other.kind.name) == ("dqir.mix", "dqir.evolve"):
            rewriter.erase(other)
            rewriter.erase(op)

    loops = "for i in 1..500 { mix by 1 }\nfor i in 1..500 { evolve x by 1 }"
    module = module_of(f"var x: 0..1\ncircuit {{\n{loops}\n}}")
    apply_patterns(module, [cancel])
    assert "evolve" not in text(module)
    assert len(visits) < 3000


KICK = define_op(
    "lab.kick",
    ["state", "dqir.op"],
    "state",
    {"times": int},
    check=lambda op: None if op["times"] > 0 else "needs a positive `times`",
)
FIELD = define_op("lab.field", ["dqir.var"], "dqir.op")
REMARK = define_op("lab.remark", attributes={"text": str})
HEAD = 'module version 2 {\n%x = dqir.var {name = "x", values = [0, 1]} : !dqir.var\n'
ONE = "%one = dqir.constant {value = 1} : !dqir.op\n"
FIELDS = "%f = lab.field %x : !dqir.op\n%g = dqir.sum %f, %one : !dqir.op\n"


def ir(top, statement):
    body = f"%t = {statement} : !state\nstate.yield %t"
    return f"{HEAD}{ONE}{top}dqir.circuit (%s: !state) {{\n{body}\n}}\n}}\n"


@pytest.fixture
def installed(monkeypatch):
    targets = {"kick": "KICK", "field": "FIELD", "remark": "REMARK", "odd": "HEAD", "lost": "LOST"}
    monkeypatch.setitem(sys.modules, "lab", SimpleNamespace(**globals()))
    entries = [EntryPoint(f"lab.{n}", f"lab:{t}", "dqirc.ops") for n, t in targets.items()]
    monkeypatch.setattr(registry, "_registered", lambda: {entry.name: entry for entry in entries})
    yield
    registry._from_package.cache_clear()


@pytest.mark.usefixtures("installed")
@pytest.mark.parametrize(
    ("name", "source"),
    [
        ("lab.kick", ir("", "lab.kick %s, %one {times = 2}")),
        ("lab.field", ir(FIELDS, "dqir.evolve %s, %g, %one")),
        ("lab.remark", ir('lab.remark {text = "a"}\n', "dqir.mix %s, %one")),
    ],
)
def test_an_outside_operation_is_kept_until_lowering_refuses_it(name, source):
    flags = "--emit=ir", "--pass-pipeline=canonicalize,simplify"
    printed = output(source, *flags)
    assert name in printed
    assert output(printed, *flags) == printed
    assert f"`{name}` is still here" in error(source)


@pytest.mark.usefixtures("installed")
@pytest.mark.parametrize(
    ("statement", "message"),
    [
        ("lab.kick %s, %one {times = 0}", "needs a positive `times`"),
        ("lab.kick %s, %one {times = 1.5}", "to be a whole number"),
        ("lab.kik %s", "lab.kick"),
        ("lab.odd %s", "correct its entry point"),
        ("lab.lost %s", "failed to load"),
    ],
)
def test_an_outside_operation_is_verified(statement, message):
    assert message in error(ir("", statement))


@pytest.mark.parametrize(
    "arguments",
    [
        ["dqir.mine"],
        ["mine"],
        ["a.b", ["qubit"]],
        ["a.b", ["state"]],
        ["a.b", [], None, {"k": set}],
    ],
)
def test_a_bad_definition_is_refused(arguments):
    with pytest.raises(CompileError):
        define_op(*arguments)
