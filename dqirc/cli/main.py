"""The entry point: picks the command, and turns each failure into a message and an exit code."""

from __future__ import annotations

import os
import signal
import sys
import warnings
from argparse import ArgumentParser, RawDescriptionHelpFormatter
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from importlib import import_module
from io import TextIOWrapper
from keyword import iskeyword
from types import ModuleType

from dqirc.support.diagnostics import CompileError, CompileWarning, UsageError, did_you_mean

INTERRUPTED, PIPE_CLOSED = 130, 141
COMMANDS = {
    "run": "tune the angles on a simulator, sample, and show the best assignments",
    "decode": "turn measured counts into assignments",
    "verify": "check a QASM file against its source",
    "explore": "compare encodings and options, over sweeps of constants",
    "analyze": "describe a problem before any encoding",
    "import": "write an LP or MPS model as .dqir source",
    "mixer": "show a mixer's design, graph and cost",
    "lsp": "serve an editor with errors, hover, definitions and completion",
}


def main(arguments: Sequence[str] | None = None) -> int:
    """Exit 0 on success, 1 for an error in the input, and 2 for a wrong call."""
    try:
        with printing_warnings():
            code = _dispatch(list(sys.argv[1:] if arguments is None else arguments))
        sys.stdout.flush()
        return code
    except CompileError as error:
        print(error, file=sys.stderr)
        return 2 if isinstance(error, UsageError) else 1
    except MemoryError:
        print(CompileError("out of memory", "try a smaller problem"), file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        return INTERRUPTED
    except BrokenPipeError:
        # Python flushes once more as it exits, and would complain again.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return PIPE_CLOSED
    except OSError as error:
        print(CompileError(str(error), "check the disk and the permissions"), file=sys.stderr)
        return 1


def console() -> int:
    """`main`, with the settings that only a process of its own may have."""
    # The matrices here are small, so starting a pool of threads for them only costs time.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    if isinstance(sys.stdout, TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8", errors="backslashreplace")
    return main()


@contextmanager
def printing_warnings() -> Iterator[None]:
    """Print each of the compiler's warnings once, as it is, and no others."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        warnings.simplefilter("always", CompileWarning)
        warnings.showwarning = _WarningPrinter()
        yield


class _WarningPrinter:
    def __init__(self) -> None:
        self.shown: set[str] = set()

    def __call__(self, message: Warning | str, *details: object, **more: object) -> None:
        if str(message) not in self.shown:
            self.shown.add(str(message))
            print(message, file=sys.stderr)


def _refuse_unknown_command(arguments: list[str]) -> None:
    """A compile takes one file, so a bare word before another was meant as a command."""
    word, after, *_ = [*arguments, "-", "-"]
    if word.isalpha() and not after.startswith("-") and not os.path.exists(word):
        otherwise = f"to compile, write `dqirc PROGRAM`; the commands are {', '.join(COMMANDS)}"
        raise UsageError(f"there is no command `{word}`", did_you_mean(word, COMMANDS, otherwise))


def _dispatch(arguments: list[str]) -> int:
    from dqirc import __version__
    from dqirc.cli.arguments import Parser
    from dqirc.driver.compilation import compiling

    if arguments and arguments[0] in COMMANDS:
        name, *arguments = arguments
        parser = Parser(prog=f"dqirc {name}", description=f"{COMMANDS[name].capitalize()}.")
    else:
        name = "compile"
        _refuse_unknown_command(arguments)
        listed = "".join(f"\n  dqirc {word:<9}{summary}" for word, summary in COMMANDS.items())
        parser = Parser(
            prog="dqirc",
            usage="dqirc PROGRAM [-o FILE] [options]",
            description="Compile a .dqir problem to OpenQASM 3.",
            epilog=f"other commands, each with its own --help:{listed}",
            formatter_class=RawDescriptionHelpFormatter,
        )
        parser.add_argument("--version", action="version", version=f"dqirc {__version__}")
    command = _command(name)
    command.configure(parser)
    with compiling():
        parsed, unknown = parser.parse_known_args(arguments)
        if unknown:
            _refuse_flag_of_other_command(unknown, parser.prog)
            parser.error(f"unrecognized arguments: {' '.join(unknown)}")
        return int(command.run(parsed))


def _command(name: str) -> ModuleType:
    return import_module(f"dqirc.cli.{name}" + "_" * iskeyword(name))


def _refuse_flag_of_other_command(unknown: list[str], called: str) -> None:
    """Name the commands that take the first unknown flag, if any does."""
    flag = next((word.partition("=")[0] for word in unknown if word.startswith("-")), "")
    owners = []
    for name in ("compile", *COMMANDS):
        parser = ArgumentParser()
        _command(name).configure(parser)
        if flag in parser._option_string_actions:
            owners.append("`dqirc PROGRAM`" if name == "compile" else f"`dqirc {name}`")
    if owners:
        raise UsageError(f"`{called}` does not take {flag}", f"give it to {' or '.join(owners)}")
