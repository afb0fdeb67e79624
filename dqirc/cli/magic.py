"""`%%dqir`: a command in a notebook, whose program is the rest of the cell."""

from __future__ import annotations

import json
import shlex
from argparse import Namespace
from collections.abc import Mapping
from dataclasses import replace
from importlib import import_module
from keyword import iskeyword
from pathlib import Path
from typing import Any, NoReturn

from dqirc.api.display.reports import as_html, as_text
from dqirc.api.jobs import Job
from dqirc.cli.arguments import Parser, options_from
from dqirc.cli.main import printing_warnings
from dqirc.driver.compilation import compiling
from dqirc.frontend.python_values import from_python
from dqirc.support.diagnostics import CompileError, UsageError, did_you_mean
from dqirc.support.files import from_text

_COMMANDS = ("compile", "run", "verify", "explore", "analyze")
# Errors name the program by this, and the commands take it for the name of their input.
_CELL = "<cell>"


def register(shell: Any) -> None:
    def dqir(line: str, cell: str) -> None:
        """Compile the cell, or with a first word run, verify, explore or analyze it.

            %%dqir run --use g,colours --layers 2 --into result

        The flags are the command's, and `--help` lists them. `--use` takes constants from the
        notebook's variables, and `--into` gives the result a name.
        """
        try:
            with printing_warnings(), compiling():
                _execute(line, cell, shell.user_ns)
        except CompileError as error:
            raise _CellError(error) from None

    shell.register_magic_function(dqir, "cell")


class _CellError(CompileError):
    """Stops the notebook as any error does, but shows the report in place of a traceback."""

    def __init__(self, error: CompileError) -> None:
        super().__init__(str(error))
        self.diagnostics = error.diagnostics

    def _render_traceback_(self) -> list[str]:
        return str(self).splitlines()


class _CellParser(Parser):
    def error(self, message: str) -> NoReturn:
        raise UsageError(message, f"see `{self.prog} --help`")


def _execute(line: str, cell: str, variables: dict[str, Any]) -> None:
    from IPython.display import display

    name, words = _command_and_flags(line)
    command = import_module(f"dqirc.cli.{name}")
    try:
        arguments = _parser(name, command).parse_args([_CELL, *words])
    except SystemExit:  # it has printed its help
        return
    if name == "compile" and (arguments.list_passes or arguments.print_pipeline):
        command.run(arguments)
        return
    target = arguments.into
    if target is not None and (not target.isidentifier() or iskeyword(target)):
        raise UsageError(f"`{target}` cannot name a variable", "give --into a Python name")
    result = command.execute(arguments, _job(arguments, cell, variables))
    if target is not None:
        variables[target] = result
    if arguments.json and name != "compile":
        print(json.dumps(result.as_json()))
    else:
        report = result._report(arguments.top) if name == "run" else result._report()
        page = {"text/plain": as_text(report), "text/html": as_html(report)}
        display(page, raw=True)
    if name == "verify" and (fault := result._fault()):
        raise fault


def _command_and_flags(line: str) -> tuple[str, list[str]]:
    try:
        words = shlex.split(line)
    except ValueError as error:
        raise UsageError(f"cannot read the flags: {error}", "quote them as in a shell") from None
    if not words or words[0].startswith("-"):
        return "compile", words
    if words[0] not in _COMMANDS:
        mend = did_you_mean(words[0], _COMMANDS, f"use {', '.join(_COMMANDS)}")
        raise UsageError(f"`%%dqir` has no command `{words[0]}`", mend)
    return words[0], words[1:]


def _parser(name: str, command: Any) -> Parser:
    parser = _CellParser(prog=f"%%dqir {name}", usage="%(prog)s [flags]; the cell is the program")
    command.configure(parser)
    flag = parser.add_argument_group("in a notebook").add_argument
    flag(
        "--use",
        metavar="NAMES",
        action="append",
        default=[],
        help="take these constants from the notebook's variables, as in g,n or g=graph",
    )
    flag("--into", metavar="NAME", help="give the result this name")
    return parser


def _job(arguments: Namespace, cell: str, variables: Mapping[str, Any]) -> Job:
    options = options_from(arguments)
    constants = dict(options.constants)
    for entry in (entry for given in arguments.use for entry in given.split(",")):
        name, _, variable = (part.strip() for part in entry.partition("="))
        variable = variable or name
        if variable not in variables:
            mend = did_you_mean(variable, variables, "run the cell that sets it first")
            raise UsageError(f"the notebook has no variable `{variable}`", mend)
        if name in constants:
            raise UsageError(f"the constant `{name}` is given twice", "keep one -D or --use")
        constants[name] = from_python(name, variables[variable])
    # The empty line stands for the magic's own, so that errors count lines as the notebook does.
    return Job(from_text("\n" + cell, _CELL), Path(), replace(options, constants=constants))
