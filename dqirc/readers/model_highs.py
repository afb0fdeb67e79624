"""LP and MPS files, parsed by HiGHS."""

from __future__ import annotations

import re
from collections import Counter
from functools import cached_property
from math import inf, isfinite
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, Literal

from dqirc import limits
from dqirc.diagnostics import CompileError, Location, Source, located
from dqirc.readers.model import Column, Model, Row
from dqirc.readers.model_dialects import Ranges, mps_maximizes, original, plain_lp, plain_mps

Format = Literal["lp", "mps"]

_REPORT = re.compile(r"^(ERROR|WARNING): +(.*)((?:\n(?!ERROR|WARNING).*)*)", re.MULTILINE)
# HiGHS goes on after these, with a model that is not the file's.
_LOSS = re.compile(r"ignored|^Variables .* same name", re.IGNORECASE)
_MENDS = {
    "not supported|cannot parse": "take it out, `dqirc import` the rest, and add it in .dqir",
    "tolerance": "scale it so that its coefficients are above 1e-12",
    "Anomalous exit": "check that the file is complete, and ends with ENDATA",
    "same name": "keep the entries of a column together",
    "not defined": "correct the name, or declare it",
    "duplicate": "give it once",
}
_SLACK = re.compile(r"Rg.|~r_[0-9]")  # how CPLEX, Gurobi and GLPK write a range in an LP file


class _Places:
    """HiGHS keeps no places, so a name is placed where the file first has it."""

    def __init__(self, source: Source, format: Format) -> None:
        self.source = source
        self.pattern = (
            r"\\.*|(?:[^\s:+*^<>=\[\]\\-]|(?<=\w)\[[^\s\[\]^*]++\])++"
            if format == "lp"
            else r"(?m)^\*.*|^NAME.*|\S+"
        )

    @cached_property
    def offsets(self) -> dict[str, int]:
        found: dict[str, int] = {}
        for word in re.finditer(self.pattern, self.source.text):
            found.setdefault(word[0], word.start())
        return found

    def of(self, name: str, otherwise: int = 0) -> Location:
        return self.source.at(self.offsets.get(name, otherwise))


def read_model(source: Source, format: Format) -> Model:
    places = _Places(source, format)
    text, ranges = plain_lp(source.text) if format == "lp" else (plain_mps(source.text), {})
    parsed, accepted, log = _parse(text, format)
    _check(log, accepted, places, format)
    with located(source.at(0)):
        limits.VARIABLES.check(parsed.lp_.num_col_ - len(ranges), "this model")
        limits.TERMS.check(len(parsed.lp_.a_matrix_.value_), "this model")
    try:
        model = _model(parsed, places)
    except UnicodeDecodeError:
        message = "a name does not fit its field in this fixed-format file"
        raise CompileError(message, "take the spaces out of the names", source.at(0)) from None
    model.maximize |= format == "mps" and mps_maximizes(text)
    _fold_ranges(model, ranges)
    for columns, coefficient in model.terms.items():
        if not isfinite(coefficient):
            place = model.columns[columns[0]].place if columns else source.at(0)
            raise CompileError("the objective has an infinite term", "use a finite number", place)
    return model


def _parse(text: str, format: Format) -> tuple[Any, bool, str]:
    """HiGHS's model, whether it took the file, and its log. It reads only files, and only UTF-8."""
    import highspy

    with TemporaryDirectory(prefix="dqirc-") as folder:
        path, log = Path(folder, f"model.{format}"), Path(folder, "log")
        path.write_bytes(f"{text}\n".encode())
        solver = highspy.Highs()
        solver.setOptionValue("log_to_console", False)
        solver.setOptionValue("log_file", str(log))
        solver.setOptionValue("small_matrix_value", 1e-12)  # the least that it allows
        solver.setOptionValue("large_matrix_value", 1e300)
        solver.setOptionValue("infinite_cost", 1e300)
        try:
            accepted = solver.readModel(str(path)) != highspy.HighsStatus.kError
        except (ValueError, IndexError, RuntimeError):
            accepted = False
        solver.setOptionValue("log_file", "")  # closes it
        report = log.read_bytes().decode(errors="replace").replace(str(path), "the file")
        return solver.getModel(), accepted, original(report)


def _check(log: str, accepted: bool, places: _Places, format: Format) -> None:
    general = f"correct the file; it is read as {'CPLEX LP' if format == 'lp' else 'MPS'}"
    for severity, message, details in _REPORT.findall(log):
        if (severity == "ERROR" and not accepted) or _LOSS.search(message):
            advice = re.search(r"= help: (.*)", details)
            known = (mend for cause, mend in _MENDS.items() if re.search(cause, message))
            mend = advice[1] if advice else next(known, general)
            place = _place(message, details, places)
            message = re.sub(r"^Highs\w+ |: ignored$| by HiGHS", "", message.strip())[:200]
            message = message.replace("is ignored", "cannot be read")
            raise CompileError(f"in this model: {message}", mend, place)
    if not accepted:
        raise CompileError("this model cannot be read", general, places.of(""))


def _place(message: str, details: str, places: _Places) -> Location:
    source = places.source
    if found := re.search(r"--> the file:([0-9]+):([0-9]+)", details):
        start = source.at_line(max(int(found[1]), 1)).offset
        width = len(source.text[start : start + int(found[2]) - 1].partition("\n")[0])
        return source.at(start + width)
    if message.startswith("Anomalous exit"):
        return source.at(len(source.text.rstrip()))
    named = re.search(r'"([^"]+)"|\((\S+)\)', message)
    return places.of(named[1] or named[2] if named else "")


def _model(parsed: Any, places: _Places) -> Model:
    lp, hessian = parsed.lp_, parsed.hessian_
    kinds = [kind.name for kind in lp.integrality_] or ["kContinuous"] * lp.num_col_
    names = _names(lp.col_names_, lp.num_col_, "column")
    columns = {
        index: Column(name, places.of(name), low, high, "Integer" in kind, "Semi" in kind)
        for index, (name, low, high, kind) in enumerate(
            zip(names, lp.col_lower_, lp.col_upper_, kinds, strict=True)
        )
    }
    names = _names(lp.row_names_, lp.num_row_, "row")
    rows = [
        Row(name, places.of(name), low, high)
        for name, low, high in zip(names, lp.row_lower_, lp.row_upper_, strict=True)
    ]
    for column, row, value in _entries(lp.a_matrix_):
        rows[row].terms[column] = value
    terms: dict[tuple[int, ...], float] = {(i,): float(c) for i, c in enumerate(lp.col_cost_)}
    # The objective has x'Hx / 2, and HiGHS keeps one triangle of H.
    terms |= {(i, j): value / 2 if i == j else value for i, j, value in _entries(hessian)}
    terms[()] = lp.offset_
    terms = {key: value for key, value in terms.items() if value}
    return Model(columns, rows, terms, lp.sense_.name == "kMaximize")


def _names(given: list[str], count: int, kind: str) -> list[str]:
    return [
        original(name) if name and not name.startswith("HiGHS_") else f"{kind}{number}"
        for number, name in enumerate(given if len(given) == count else [""] * count, 1)
    ]


def _entries(matrix: Any) -> list[tuple[int, int, float]]:
    """(column, row, value), from a matrix stored by columns."""
    starts, rows, values = list(matrix.start_), list(matrix.index_), list(matrix.value_)
    return [
        (column, rows[k], values[k])
        for column in range(len(starts) - 1)
        for k in range(starts[column], starts[column + 1])
        if values[k]
    ]


def _fold_ranges(model: Model, ranges: Ranges) -> None:
    """Turn each column that only stands for a row's range back into the bounds of that row."""
    uses = Counter(index for row in model.rows for index in row.terms)
    costly = {index for columns in model.terms for index in columns}
    for row in model.rows:
        for index, weight in list(row.terms.items()):
            column = model.columns[index]
            is_slack = _SLACK.match(column.name) and not (column.integer or column.semi)
            if column.name in ranges:
                low, high = ranges[column.name]
                row.low, row.high = max(row.low, low), min(row.high, high)
            elif (
                is_slack and uses[index] == 1 and index not in costly and column.low <= column.high
            ):
                least, most = sorted((weight * column.low, weight * column.high))
                row.low = row.low - most if row.low > -inf else -inf
                row.high = row.high - least if row.high < inf else inf
            else:
                continue
            del row.terms[index]
            if uses[index] == 1 and index not in costly:
                del model.columns[index]
