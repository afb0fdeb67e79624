"""Models in the MPS format, free or fixed."""

from __future__ import annotations

import re
from collections.abc import Callable
from math import inf, isfinite

from dqirc.frontend.readers.lines import filled_lines
from dqirc.frontend.readers.models.integer_program import PASTED, Model, Row, as_bound, unsupported
from dqirc.frontend.readers.models.mps_sections import NUMBER, Extensions, finite, number
from dqirc.support.diagnostics import CompileError, Source, did_you_mean, located, warn

# The fixed format's six fields, whose names may have spaces.
_FIELDS = re.compile(r" (..) (.{8})  (.{8})  (.{12})   (.{8})  (.*)")
_FIXED_WIDTH = 61
_WORD = re.compile(r"\S+", re.ASCII)
_UNSUPPORTED = {
    "CSECTION": "conic constraints",
    "PWLOBJ": "piecewise linear functions",
}
_ONE_WORD = ("OBJSENSE", "OBJSEN", "OBJNAME")
_WITH_ARGUMENT = ("QSECTION", "QCMATRIX", "CSECTION", "LAZYCONS")
# The lower and the upper bound that each type sets. "value" stands for the line's number.
_BOUNDS: dict[str, dict[str, float | str]] = {
    **{kind: {"lower": "value"} for kind in ("LO", "LI")},
    **{kind: {"upper": "value"} for kind in ("UP", "UI", "SC", "SI")},
    "FX": {"lower": "value", "upper": "value"},
    "FR": {"lower": -inf, "upper": inf},
    "MI": {"lower": -inf},
    "PL": {"upper": inf},
    "BV": {},
}


def read_mps(source: Source) -> Model:
    """Read the file as free MPS, or else by the columns of the fixed format."""
    free = _Reader(source, _WORD.findall)
    try:
        return free.read()
    except CompileError as error:
        fixed = _Reader(source, _fixed_fields)
        try:
            return fixed.read()
        except CompileError as other:
            # The reading that got further is the likelier to be the one that was meant.
            raise (other if fixed.place.offset > free.place.offset else error) from None


def _fixed_fields(line: str) -> list[str]:
    fields = _FIELDS.fullmatch(line.ljust(_FIXED_WIDTH))
    return (
        [field.strip() for field in fields.groups() if field.strip()]
        if fields
        else _WORD.findall(line)
    )


class _Reader:
    """Each section has a method that takes the words of one of its lines."""

    def __init__(self, source: Source, split: Callable[[str], list[str]]) -> None:
        self.source, self.split, self.place = source, split, source.at(0)
        self.line = self.section = ""
        self.model = Model(maximize=bool(re.search(r"(?im)^\*SENSE:MAX", source.text)))  # PuLP's
        self.objective_name: str | None = None
        self.objective: Row | None = None
        self.rows: dict[str, Row] = {}
        self.kinds: dict[str, str] = {}
        self.indices: dict[str, int] = {}
        self.is_integer = False
        self.sides: dict[str, float] = {}
        self.ranges: dict[str, float] = {}
        self.extensions = Extensions(self.model, self._named, self._index)
        self.set_names: dict[str, str] = {}
        self.sections: dict[str, Callable[[list[str]], None]] = {
            "NAME": self._outside,
            **dict.fromkeys(("OBJSENSE", "OBJSEN"), self._sense),
            "OBJNAME": self._objective_name,
            **dict.fromkeys(("ROWS", "LAZYCONS", "USERCUTS"), self._row),
            "COLUMNS": self._column,
            **dict.fromkeys(("RHS", "RANGES"), self._side),
            "BOUNDS": self._bound,
            **dict.fromkeys(Extensions.SECTIONS, self._extension),
            **dict.fromkeys(_UNSUPPORTED, self._unsupported),
            "ENDATA": self._outside,
        }

    def read(self) -> Model:
        text = self.source.text
        for place, filled in filled_lines(self.source):
            self.place = place
            indent = text[text.rfind("\n", 0, self.place.offset) + 1 : self.place.offset]
            self.line = filled.translate(PASTED)
            if (words := _WORD.findall(self.line)) and not self._is_comment(words, indent):
                with located(self.place):
                    if self._is_heading(words, indent):
                        self._heading(words)
                    else:
                        fields = self.split(indent + self.line)
                        self.sections.get(self.section, self._outside)(fields)
        if self.section != "ENDATA":
            mend = "check that the file is complete, and ends with ENDATA"
            raise CompileError("this model stops early", mend, self.source.at(len(text.rstrip())))
        return self._finished()

    def _is_comment(self, words: list[str], indent: str) -> bool:
        """Tell whether a line is a comment, which starts with a star.

        An indented star begins a column's name instead if a row's name follows.
        """
        is_entry = indent and len(words) > 2 and words[1] in self.rows
        return words[0].startswith("*") and not is_entry

    def _is_heading(self, words: list[str], indent: str) -> bool:
        """Tell a heading by its shape, since a column or a row may be called `name` or `rhs`."""
        first = words[0].upper()
        if len(words) == 1 and self.section in _ONE_WORD:
            is_awaited = self.section == "OBJNAME" and self.objective_name is None
            return first in self.sections and not is_awaited
        if first == "NAME":
            return not self.rows or len(words) == 1
        if len(words) == 2 and first in (*_ONE_WORD, *_WITH_ARGUMENT):
            return not (indent and self.rows)
        if indent and self.section in ("SOS", "GENCONS"):
            return first == "ENDATA" and words[0] not in self.indices
        return len(words) == 1

    def _heading(self, words: list[str]) -> None:
        section = words[0].upper()
        if self.section == "ENDATA":
            self._outside(words)
        if section not in self.sections:
            mend = did_you_mean(section, self.sections, "remove it, or complete the line")
            raise CompileError(f"`{words[0][:40]}` is not a section of an MPS file", mend)
        self.section = section
        if section in _ONE_WORD and words[1:]:
            self.sections[section](words[1:])
        elif section in ("QUADOBJ", "QMATRIX", "QSECTION", "QCMATRIX"):
            if section == "QCMATRIX" and not words[1:]:
                raise self._malformed("QCMATRIX ROW")
            row = self._named(words[1]) if words[1:] else None
            self.extensions.quadratic_row = None if row is self.objective else row

    def _extension(self, words: list[str]) -> None:
        self.extensions.read(self.section, words, self.place)

    def _outside(self, words: list[str]) -> None:
        mend = "remove it, or put it under a heading such as ROWS, before ENDATA"
        raise CompileError(f"`{words[0][:40]}` is outside every section", mend)

    def _unsupported(self, words: list[str]) -> None:
        raise unsupported(_UNSUPPORTED[self.section], self.place)

    def _malformed(self, form: str) -> CompileError:
        return CompileError(f"this is not a line of {self.section}", f"write `{form}`")

    def _sense(self, words: list[str]) -> None:
        if not re.fullmatch(r"(?i)M(AX|IN)(IMI[SZ]E|IMUM)?", " ".join(words)):
            raise self._malformed("MAX` or `MIN")
        self.model.maximize = words[0].upper().startswith("MAX")

    def _objective_name(self, words: list[str]) -> None:
        if self.rows or self.objective_name is not None:
            raise CompileError("the objective is named too late", "give OBJNAME once, before ROWS")
        self.objective_name = " ".join(words)

    def _row(self, words: list[str]) -> None:
        words = words[:2] if words[2:] and words[2].startswith("$") else words
        if len(words) != 2 or (kind := words[0].upper()) not in ("N", "L", "G", "E"):
            raise self._malformed("TYPE ROW`, where the type is `N`, `L`, `G` or `E")
        name = words[1]
        if name in self.rows:
            raise CompileError(f"two rows are called `{name}`", "rename one")
        self.rows[name], self.kinds[name] = Row(name, self.place, -inf, inf), kind
        if kind == "N" and self.objective is None and self.objective_name in (None, name):
            self.objective = self.rows[name]

    def _column(self, words: list[str]) -> None:
        if len(words) == 3 and words[1].strip("'\"") == "MARKER" and words[1] not in self.rows:
            marker = words[2].strip("'\"")
            if marker not in ("INTORG", "INTEND"):
                raise unsupported(f"markers such as {words[2][:40]}", self.place)
            self.is_integer = marker == "INTORG"
            return
        name, entries = words[0], self._entries(words[1:], "COLUMN ROW NUMBER")
        if name not in self.indices:
            self.indices[name] = self.model.add_column(name, self.place)
            self.model.columns[self.indices[name]].integer = self.is_integer
        index = self.indices[name]
        if index != len(self.indices) - 1 or self.model.columns[index].integer != self.is_integer:
            mend = "keep the entries of a column together"
            raise CompileError(f"two columns are called `{name}`", mend)
        for row, value in entries:
            if index in row.terms:
                raise CompileError(f"`{name}` is in `{row.name}` twice", "give it once")
            row.terms[index] = finite(value)

    def _side(self, words: list[str]) -> None:
        if len(words) % 2:
            self._check_set(words[0])
        values = self.sides if self.section == "RHS" else self.ranges
        for row, value in self._entries(words[len(words) % 2 :], "SET ROW NUMBER"):
            if row.name in values:
                raise CompileError(f"`{row.name}` is in {self.section} twice", "give it once")
            if self.kinds[row.name] == "N" and values is self.ranges:
                raise CompileError(f"`{row.name}` has the type N, and so no range", "remove it")
            values[row.name] = finite(value) if row is self.objective else as_bound(value)

    def _bound(self, words: list[str]) -> None:
        kind, *rest = words
        if (sides := _BOUNDS.get(kind := kind.upper())) is None:
            mend = f"use one of {', '.join(_BOUNDS)}"
            raise CompileError(f"`{kind[:40]}` is not a type of bound", mend)
        # The set's name may be left out, and so may a number that the type has no use for.
        needs_value = "value" in sides.values()
        has_value = needs_value or len(rest) == 3
        if len(rest) == 2 and rest[1] not in self.indices and NUMBER.fullmatch(rest[1]):
            has_value = True
        if not 1 <= len(rest) - has_value <= 2:
            raise self._malformed(f"{kind} SET COLUMN{' NUMBER' * needs_value}")
        value = number(rest.pop()) if has_value else 0.0
        column = self.model.columns[self._index(rest.pop())]
        if rest:
            self._check_set(rest[0])
        for side, bound in sides.items():
            if side in column.stated:  # Solvers differ on which of two counts in this format.
                raise CompileError(f"`{column.name}` has two {side} bounds", "keep one")
            column.set_bound(side, value if isinstance(bound, str) else bound, self.place)
        column.integer |= kind in ("LI", "UI", "SI", "BV")
        column.semi |= kind in ("SC", "SI")
        column.binary |= kind == "BV"

    def _check_set(self, name: str) -> None:
        """Refuse a second set in a section, as some solvers skip it and others merge it."""
        if (first := self.set_names.setdefault(self.section, name)) != name:
            message = f"{self.section} has a second set, `{name[:40]}`"
            raise CompileError(message, f"remove it, or call it `{first[:40]}` too")

    def _entries(self, words: list[str], form: str) -> list[tuple[Row, float]]:
        """Read pairs of a row and a number, up to a comment that starts with `$`."""
        entries = []
        for start in range(0, len(words) or 1, 2):
            if start and words[start].startswith("$") and words[start] not in self.rows:
                break
            if start + 1 >= len(words):
                raise self._malformed(form)
            entries.append((self._named(words[start]), number(words[start + 1])))
        return entries

    def _named(self, name: str) -> Row:
        if name not in self.rows:
            place = self.source.at(self.place.offset + self.line.find(f" {name}") + 1)
            mend = did_you_mean(name, list(self.rows)[:1000], "declare it in ROWS")
            raise CompileError(f"there is no row `{name[:40]}`", mend, place)
        return self.rows[name]

    def _index(self, name: str) -> int:
        if name not in self.indices:
            mend = did_you_mean(name, list(self.indices)[:1000], "declare it in COLUMNS")
            raise CompileError(f"there is no column `{name[:40]}`", mend)
        return self.indices[name]

    def _finished(self) -> Model:
        model = self.model
        if self.objective:
            model.terms = {(index,): weight for index, weight in self.objective.terms.items()}
            model.terms[()] = -self.sides.get(self.objective.name, 0.0)
        elif self.objective_name is not None:
            message = f"OBJNAME names `{self.objective_name[:40]}`, which is no row of type N"
            raise CompileError(message, "correct the name", self.source.at(0))
        self.extensions.finish()
        for name, row in self.rows.items():
            if (kind := self.kinds[name]) != "N":
                row.low, row.high = _interval(kind, self.sides.get(name, 0), self.ranges.get(name))
                model.rows.append(row)
            elif row is not self.objective and self.objective_name is None:
                message = f"`{name}` is left out, since the first row of type N is the objective"
                warn(message, "name the objective in OBJNAME", row.place)
        for column in model.columns.values():
            column.binary |= column.integer and not column.stated
        return model


def _interval(kind: str, side: float, span: float | None) -> tuple[float, float]:
    """Return a row's bounds. The sign of a range matters only in an equation."""
    if span is None:
        span = 0.0 if kind == "E" else inf
    if kind == "L" or (kind == "E" and span < 0):
        return side - abs(span) if isfinite(span) else -inf, side
    return side, side + abs(span) if isfinite(span) else inf
