"""The built-in functions that read a file. Each file is read once, however often it is named."""

from __future__ import annotations

from collections.abc import Callable, Hashable

from dqirc.frontend.context import Context
from dqirc.frontend.readers.csv.table import Hints, read_csv
from dqirc.frontend.readers.dimacs import read_dimacs
from dqirc.frontend.readers.json_data import read_json
from dqirc.frontend.readers.tsplib import read_tsplib
from dqirc.frontend.values import Record, SourceValue, as_integer, describe, shown
from dqirc.support.diagnostics import CompileError, Source, did_you_mean
from dqirc.support.files import read_source

# option: (whether it takes this value, what it takes)
_HINTS: dict[str, tuple[Callable[[SourceValue], bool], str]] = {
    "header": (lambda value: value in (True, False), "True or False"),
    "labels": (lambda value: value in (True, False), "True or False"),
    "decimal": (lambda value: value in (".", ","), '"." or ","'),
    "separator": (lambda value: value in (",", ";", "|", " ", "\t", "\\t"), '",", ";", "|" or " "'),
    "empty": (lambda value: isinstance(value, int | float), "a number"),
}


def dimacs(context: Context, name: SourceValue) -> Record:
    return Record("graph", _read(context, name, "dimacs", read_dimacs))


def tsplib(context: Context, name: SourceValue) -> Record:
    return Record("TSPLIB instance", _read(context, name, "tsplib", read_tsplib))


def json(context: Context, name: SourceValue) -> SourceValue:
    return _read(context, name, "json", read_json)


def csv(context: Context, name: SourceValue, *rest: SourceValue) -> SourceValue:
    """Read a CSV file. `rest` is a column's name or number, a dict of options, or both.

    If both are given, the column comes first.
    """
    arguments = list(rest)
    hints = _hints(arguments.pop() if rest and isinstance(rest[-1], dict) else {})
    if len(arguments) > 1 or not all(isinstance(given, str | int) for given in arguments):
        raise CompileError(
            f"`csv` cannot use {describe(arguments[-1])} here",
            'give one column, then options: csv("items.csv", "weight", {"decimal": ","})',
        )
    column = next((c if isinstance(c, str) else as_integer(c, 0) for c in arguments), None)
    return _read(context, name, (column, hints), lambda source: read_csv(source, column, hints))


def _hints(given: dict[SourceValue, SourceValue]) -> Hints:
    for key, value in given.items():
        if key not in _HINTS:
            mend = did_you_mean(str(key), _HINTS, f"use one of {', '.join(_HINTS)}")
            raise CompileError(f"`csv` has no option {shown(key)}", mend)
        accepts, wanted = _HINTS[key]
        if not accepts(value):
            raise CompileError(f"the option `{key}` cannot be {shown(value)}", f"give {wanted}")
    hints = Hints(**given)
    # A string in a program has no escape for a tab.
    return hints._replace(separator="\t") if hints.separator == "\\t" else hints


def _read(
    context: Context, name: SourceValue, key: Hashable, read: Callable[[Source], SourceValue]
) -> SourceValue:
    if not isinstance(name, str):
        raise CompileError(f"expected a file's name, not {describe(name)}", "put it in quotes")
    path = context.folder / name

    def load() -> SourceValue:
        context.files.append(path)
        return read(read_source(path))

    return context.derived(_read, (path, key), load)
