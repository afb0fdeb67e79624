"""The dqirc command, run in this process."""

import io
import json
from contextlib import redirect_stderr, redirect_stdout
from typing import NamedTuple
from unittest.mock import patch

from dqirc.cli.main import main


class Outcome(NamedTuple):
    code: int
    out: str
    err: str


def dqirc(*arguments, stdin=""):
    out, err = io.StringIO(), io.StringIO()
    piped = io.TextIOWrapper(io.BytesIO(stdin.encode()))
    with redirect_stdout(out), redirect_stderr(err), patch("sys.stdin", piped):
        try:
            code = main([str(argument) for argument in arguments])
        except SystemExit as stop:
            code = stop.code
    return Outcome(code, out.getvalue(), err.getvalue())


def output(source, *flags):
    done = dqirc("-", *flags, stdin=source)
    assert done.code == 0, done.err
    return done.out


def error(source, *flags):
    done = dqirc("-", *flags, stdin=source)
    assert (done.code, done.out) == (1, ""), done.err
    return done.err


def stats(source, *flags):
    done = dqirc("-", "--stats", "--json", *flags, stdin=source)
    assert done.code == 0, done.err
    return json.loads(done.err.splitlines()[-1])
