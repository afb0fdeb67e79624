"""The built-in functions that read a file. Each file is read once, however often it is named."""

from __future__ import annotations

from collections.abc import Callable, Hashable

from dqirc.frontend.context import Context
from dqirc.frontend.readers.csv.table import Hints, read_csv
from dqirc.frontend.readers.dimacs import read_dimacs
from dqirc.frontend.readers.json_data import read_json
from dqirc.frontend.readers.kinds import kind_by_content, kind_of, refuse_other_kind
from dqirc.frontend.readers.numbers import read_numbers
from dqirc.frontend.readers.tsplib import read_tsplib
from dqirc.frontend.values import Record, SourceValue, as_integer, describe, shown
from dqirc.support.diagnostics import CompileError, Source, did_you_mean, warn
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
    fields = _read(context, name, "dimacs", read_dimacs)
    return Record("formula" if "clauses" in fields else "graph", fields)


def tsplib(context: Context, name: SourceValue) -> Record:
    return Record("TSPLIB instance", _read(context, name, "tsplib", read_tsplib))


def numbers(context: Context, name: SourceValue) -> SourceValue:
    return _read(context, name, "numbers", read_numbers)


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
    return _read(context, name, "csv", read_csv, column, hints)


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
    context: Context,
    name: SourceValue,
    reader: str,
    read: Callable[..., SourceValue],
    *options: Hashable,
) -> SourceValue:
    if not isinstance(name, str):
        raise CompileError(f"expected a file's name, not {describe(name)}", "put it in quotes")
    path = context.folder / name

    def load() -> SourceValue:
        context.files.append(path)
        return _read_or_name(read_source(path), reader, lambda source: read(source, *options))

    return context.derived(_read, (path, reader, options), load)


def _read_or_name(
    source: Source, reader: str, read: Callable[[Source], SourceValue]
) -> SourceValue:
    """Read a file, and say what it is if it belongs to another reader or to none.

    `numbers` reads any text, and reports for itself what it leaves out.
    """
    if reader in ("dimacs", "tsplib", "numbers") and not source.text.strip():
        raise CompileError(f"{source.name} is empty", "download it or write it again")
    if reader == "numbers":
        return read(source)
    try:
        value = read(source)
    except CompileError:
        refuse_other_kind(source, kind_of(source), reader)
        raise
    # Much passes for a table with a title.
    if reader == "csv" and (kind := kind_by_content(source)):
        warn(f"this looks like {kind.name}, and is read as a table", kind.mend(), source.at(0))
    return value
