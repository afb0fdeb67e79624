"""The flags that say how to compile, which most commands share."""

from __future__ import annotations

import sys
from argparse import ArgumentParser, ArgumentTypeError, Namespace
from collections.abc import Callable
from contextlib import suppress
from dataclasses import fields
from math import isfinite
from pathlib import Path
from typing import Any, NoReturn, get_args

from dqirc.api.jobs import Job
from dqirc.api.keywords import parameter_name
from dqirc.driver.options import Options
from dqirc.frontend.context import Context
from dqirc.frontend.source_file import Unparsed, typed_constant
from dqirc.frontend.values import as_float
from dqirc.lowering.mixers.permutations import PermutationMixer
from dqirc.lowering.mixers.plan import VariableMixer
from dqirc.lowering.options import Exchange, PenaltyChoice, StartChoice
from dqirc.problem.algorithms.templates import Algorithm, AngleMethod, Schedule
from dqirc.support import limits
from dqirc.support.diagnostics import CompileError, Source, printable
from dqirc.support.effort import Effort, GateSet, Objective
from dqirc.support.files import decode, read_source


class Parser(ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(
            2, f"{self.prog}: error: {printable(message)}\n  help: see `{self.prog} --help`\n"
        )


def at_least(least: int) -> Callable[[str], int]:
    def count(text: str) -> int:
        if not text.isdecimal() or len(text) > 18 or int(text) < least:
            raise ArgumentTypeError(f"`{text}` is not a whole number from {least}")
        return int(text)

    return count


def real(text: str) -> float:
    try:
        if isfinite(float(text)):
            return float(text)
    except ValueError:
        pass
    raise ArgumentTypeError(f"`{text}` is not a finite number")


def _positive(text: str) -> float:
    if real(text) <= 0:
        raise ArgumentTypeError(f"`{text}` is not positive")
    return real(text)


def assignment(text: str) -> tuple[str, str]:
    name, equals, value = text.partition("=")
    if not equals or not name.strip() or not value.strip():
        raise ArgumentTypeError(f"`{text}` is not NAME=VALUE")
    return name.strip(), value.strip()


def _binding(text: str) -> tuple[str, float]:
    name, value = assignment(text)
    return parameter_name(name), _angle(value)


def _angle(text: str) -> float:
    """A number, or a constant expression such as `pi / 4`."""
    with suppress(ArgumentTypeError):
        return real(text)
    with suppress(CompileError):
        if isinstance(value := typed_constant("angle", text, Context(Path()), {}), int | float):
            return as_float(value)
    raise ArgumentTypeError(f"`{text}` is not a finite number")


def add_program_flags(parser: ArgumentParser) -> None:
    parser.add_argument(
        "-D",
        dest="constants",
        metavar="NAME=VALUE",
        type=assignment,
        action="append",
        default=[],
        help="replace the value of a `const` (repeatable)",
    )


def add_compile_flags(parser: ArgumentParser) -> None:
    add_program_flags(parser)
    flag = parser.add_argument_group("how to compile").add_argument
    flag(
        "--encoding",
        help="auto (default), binary, gray, onehot, domain-wall, block-unary:G or aliased",
    )
    flag("--algorithm", choices=get_args(Algorithm), help="with no circuit block (default qaoa)")
    flag("--time", metavar="T", type=_positive, help="of anneal and qite (default 10)")
    flag("--steps", metavar="N", type=at_least(1), help="of anneal (default 4 T) and qite (T)")
    flag("--schedule", choices=get_args(Schedule), help="of anneal (default linear)")
    flag("--layers", metavar="P", type=at_least(0), help="rounds of cost and mixer (default 1)")
    flag(
        "--bind",
        metavar="NAME=VALUE",
        type=_binding,
        action="append",
        default=[],
        help="fix a parameter (repeatable)",
    )
    flag("--angles", choices=get_args(AngleMethod), help="choose those that --bind leaves free")
    flag("--exact", action="store_true", help="the paper's lowering, on invalid codewords too")
    flag("--optimize", choices=get_args(Objective), help="what to make small (default balanced)")
    flag("--gates", choices=get_args(GateSet), help="zz has rzz as one gate (default cx)")
    flag("-O", dest="effort", type=int, choices=get_args(Effort), help="search effort (default 2)")
    flag("--max-qubits", metavar="N", type=at_least(1), help="the qubits that may be used")
    flag("--qudit-dimension", metavar="D", type=at_least(2), help="put variables on such qudits")
    flag("--mixer", choices=get_args(VariableMixer), help="how variables mix (default strict)")
    flag(
        "--permutation-mixer", choices=get_args(PermutationMixer), help="for alldiff (default auto)"
    )
    flag("--start", choices=get_args(StartChoice), help="within constraints (default auto)")
    flag("--warm-start", metavar="lp|FILE", help="start near the LP optimum, or a JSON assignment")
    flag("--warm-epsilon", metavar="E", type=real, help="its chance of other values (default 0.1)")
    flag("--exchange", choices=get_args(Exchange), help="mixer or penalty by (default strict)")
    flag("--penalty", choices=get_args(PenaltyChoice), help="soft has no guarantee (default safe)")
    flag("--widen", action="store_true", help="widen domains to powers of 2 against a penalty")
    flag("--no-presolve", action="store_true", help="keep every value and constraint as written")
    flag("--pass-pipeline", metavar="PASSES", help="run these passes in place of the default ones")


def options_from(arguments: Namespace) -> Options:
    given: dict[str, Any] = {
        field.name: getattr(arguments, field.name, None) for field in fields(Options)
    }
    given["constants"] = {name: Unparsed(text) for name, text in arguments.constants}
    given["bind"] = dict(given["bind"] or ())
    given = {
        name: value for name, value in given.items() if value is not None and value is not False
    }
    if getattr(arguments, "no_presolve", False):
        given["presolve"] = False
    return Options(**given, given=frozenset(given))


def read_job(arguments: Namespace) -> Job:
    options = options_from(arguments)
    return Job(*read_input(arguments.program), options)


def read_input(name: str) -> tuple[Source, Path]:
    """The text, and the folder that its data files are relative to."""
    if name == "-":
        return decode(sys.stdin.buffer.read(limits.FILE_BYTES.most + 1), "<stdin>"), Path()
    return read_source(Path(name)), Path(name).parent
