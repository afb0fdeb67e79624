"""The manager adds what a pass requires, in plain sight, and overrules nothing."""

import re
from dataclasses import dataclass
from importlib.metadata import EntryPoint

import pytest

from dqirc import Pass
from dqirc.dialects import dqir
from dqirc.dialects.modules import parse_module, verify
from dqirc.ir.core import Operation
from dqirc.ir.passes.registry import registered
from dqirc.support.diagnostics import CompileError, Source
from support.command import dqirc, error, output

SOURCE = "var x, y, z: 0..2\nminimize x * y + (y == z)\nsubject to x + y == 2 by mixer"
LOWER = "lower-encoding,schedule-pauli-frame"


@dataclass(frozen=True)
class AddVariable(Pass):
    name = "add-variable"

    def run(self, module):
        place = module.operations.index(module.find(dqir.VAR)[-1]) + 1
        new = Operation(dqir.VAR, attributes={"name": "new", "values": (0, 1, 2)})
        module.operations.insert(place, new)


@dataclass(frozen=True)
class Circular(AddVariable):
    name = "circular"
    requires = ("circular",)


@pytest.fixture
def outside_passes(monkeypatch):
    for kind in (AddVariable, Circular):
        entry = EntryPoint(kind.name, f"{__name__}:{kind.__name__}", "dqirc.passes")
        monkeypatch.setitem(registered(), kind.name, entry)


def run_by(*flags, source=SOURCE):
    done = dqirc("-", "-O0", "--timing", *flags, stdin=source)
    assert done.code == 0, done.err
    return re.findall(r" s  (\S+)", done.err)[1:-2]


def test_added_passes_run_once_and_are_shown():
    names = run_by(f"--pass-pipeline={LOWER}")
    assert names.index("penalty-exchange") < names.index("choose-encodings")
    assert len(set(names)) == len(names) and "canonicalize" not in names
    shown = dqirc("-", "--print-ir-after-all", f"--pass-pipeline={LOWER}", stdin=SOURCE).err
    assert re.findall(r"// IR after (\S+)", shown) == names


def test_added_passes_take_the_options_of_the_pass_that_requires_them():
    printed = dqirc("--print-pipeline", "--pass-pipeline=lower-encoding{encoding=gray exact}").out
    assert "choose-encodings{encoding=gray exact=true}" in printed
    assert dqirc("--print-pipeline", f"--pass-pipeline={printed}").out == printed


@pytest.mark.parametrize("saved", [False, True])
def test_an_added_pass_leaves_a_mixer_in_place_and_says_so(saved):
    first = "penalty-exchange{exchange=strict}"
    text = output(SOURCE, "--emit=ir", f"--pass-pipeline={first}") if saved else SOURCE
    pipeline = LOWER if saved else f"{first},{LOWER}"
    done = dqirc("-", "-O0", "--exchange=penalty", f"--pass-pipeline={pipeline}", stdin=text)
    assert done.out == output(SOURCE, "-O0", f"--pass-pipeline={LOWER}")
    assert done.err.count("--exchange penalty comes too late") == 1


@pytest.mark.parametrize(
    "start",
    [
        "widen-domains,lower-encoding",
        "penalty-exchange{widen},lower-encoding",
        "penalty-exchange{widen},widen-domains,lower-encoding",
        "penalty-exchange,lower-encoding{widen}",
        "lower-encoding{widen}",
    ],
)
def test_every_spelling_widens_once(start):
    flag = f"--pass-pipeline={start},schedule-pauli-frame"
    assert run_by(flag).count("widen-domains") == 1
    assert output(SOURCE, "-O0", flag) == output(
        SOURCE, "-O0", "--widen", f"--pass-pipeline={LOWER}"
    )


def test_a_pass_that_declines_to_widen_is_not_overruled():
    assert "widen-domains" not in run_by(
        "--widen", f"--pass-pipeline=penalty-exchange{{widen=false}},{LOWER}"
    )


def test_what_an_outside_pass_adds_is_decided_too(outside_passes):
    pipeline = "choose-encodings{encoding=gray},add-variable,lower-encoding"
    ir = output(SOURCE, "--emit=ir", f"--pass-pipeline={pipeline}")
    assert 'pauli.register %new {encoding = "gray"' in ir


def test_a_pass_cannot_require_itself(outside_passes):
    done = dqirc("-", "--pass-pipeline=circular", stdin=SOURCE)
    assert done.code == 2 and "`circular` requires itself" in done.err


def test_pauli_strings_go_through_the_pipeline():
    assert run_by("--emit=pauli")[-1] == "allocate-registers"
    decided = "--pass-pipeline=canonicalize,penalty-exchange{exchange=strict}"
    assert output(SOURCE, "--emit=pauli", decided) == output(SOURCE, "--emit=pauli")
    lowered = output(SOURCE, "--emit=ir", "--pass-pipeline=lower-encoding")
    assert "with mixers in the place of penalties" in error(lowered, "--emit=pauli")


def shorten_a_domain(module):
    module.find(dqir.VAR)[0].attributes["values"] = (0, 1)


def use_before_defining(module):
    module.operations.insert(-1, module.operations.pop(0))


def drop_the_yield(module):
    module.operations[-1].regions[0].operations.pop()


@pytest.mark.parametrize("damage", [shorten_a_domain, use_before_defining, drop_the_yield])
def test_verifying_again_finds_what_has_changed(damage):
    text = re.sub(r".*dqir.settings.*\n", "", output(SOURCE, "--emit=ir", "--pass-pipeline="))
    module, checked = parse_module(Source("p.ir", text)), {}
    verify(module, checked)
    verify(module, checked)
    damage(module)
    with pytest.raises(CompileError):
        verify(module, checked)
