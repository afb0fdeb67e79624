"""Models in CPLEX's LP format, as CPLEX, docplex, Gurobi, GLPK, HiGHS, PuLP and SCIP write it."""

from __future__ import annotations

import re
from collections import defaultdict
from math import inf, isfinite

from dqirc.frontend.readers.models.integer_program import (
    Column,
    Indicator,
    Model,
    Row,
    add_decimals,
    as_bound,
    unsupported,
)
from dqirc.frontend.readers.models.lp_sections import read_general_constraint, read_ordered_set
from dqirc.frontend.readers.models.lp_tokens import INFINITY, Tokens
from dqirc.support.diagnostics import CompileError, Source, warn

_Terms = dict[tuple[int, ...], float]
_LISTS = ("integers", "binaries", "semis")
# No statement of CPLEX's format ends in a semicolon, and each of lp_solve's does.
_SEMICOLON = re.compile(r";[ \t\r]*+(?://.*+)?$", re.MULTILINE)


def read_lp(source: Source) -> Model:
    reader = _Reader(source)
    tokens, start = reader.tokens, reader.tokens.place()
    if not tokens.heading() and _SEMICOLON.search(tokens.text):
        mend = "have lp_solve write it as MPS, with -wfmps"
        raise CompileError("this is lp_solve's LP format, not CPLEX's", mend, start)
    return reader.read()


class _Reader:
    """A recursive descent, with one method for each part of the format."""

    def __init__(self, source: Source) -> None:
        self.tokens = Tokens(source)
        self.model = Model()
        self.indices: dict[str, int] = {}
        self.heading_indent = 0

    def read(self) -> Model:
        tokens, has_objective = self.tokens, False
        while tokens.peek().kind != "eof":
            if not (heading := tokens.heading()):
                raise tokens.unexpected("a heading such as `Minimize` or `Subject To`")
            section, place = heading.lastgroup or "", tokens.place()
            self.heading_indent = tokens.peek().indent or 0
            tokens.skip_to(heading.end())
            if section == "end":
                if tokens.peek().kind != "eof":
                    raise tokens.unexpected("nothing after `End`")
                return self.model
            if section in ("maximize", "minimize"):
                if has_objective:
                    raise CompileError("this is a second objective", "keep one", place)
                has_objective, self.model.maximize = True, section == "maximize"
                self._objective()
            elif section in _LISTS:
                self._list(section)
            elif section in ("rows", "bounds"):
                while not self._at_section_end():
                    self._row() if section == "rows" else self._bound()
            elif section in ("sos", "general_constraints"):
                while not self._at_section_end():
                    self._ordered_set() if section == "sos" else self._general_constraint()
            elif not self._at_section_end():
                raise unsupported(section.replace("_", " "), place)
        if self.model.columns:
            warn("this model has no `End`", "check that the file is complete", tokens.place())
        return self.model

    def _at_section_end(self) -> bool:
        """Tell whether a heading or the end of the file comes next.

        A column that is spelled like a heading is told from it by its deeper indent.
        """
        token = self.tokens.peek()
        if not (heading := self.tokens.heading()):
            return token.kind == "eof"
        is_column = heading[0] in self.indices and self.tokens.peek(1).kind != "eof"
        return not (is_column and (token.indent or 0) > self.heading_indent)

    def _objective(self) -> None:
        self._label()
        self.model.terms = self._sum()
        if not self._at_section_end():
            raise self.tokens.unexpected("`+`, `-` or a heading such as `Subject To`")

    def _label(self) -> str | None:
        tokens = self.tokens
        if tokens.peek(1).text != ":" or tokens.heading():
            return None
        name = tokens.take().text
        tokens.take()
        return name

    def _row(self) -> None:
        """Read `sum <= 4`, `4 >= sum` or `1 <= sum <= 4`, in any sense, after any indicator."""
        tokens, place = self.tokens, self.tokens.place()
        name = self._label() or f"row{len(self.model.rows) + 1}"
        indicator = self._indicator()
        sides = self._leading_side()
        terms = self._sum()
        if tokens.peek().kind == "sense" or not sides:
            sense = tokens.expect("sense", "`+`, `-` or a comparison").text
            sides += [(side, value) for value in [tokens.number()] for side in _sides(sense)]
        # Without this check, the `y` of `x <= 4 y` would begin the next row.
        if tokens.peek().indent is None and tokens.peek(1).text != ":":
            raise tokens.unexpected("the row to end after its number")
        bounds, constant = dict(sides), terms.pop((), 0.0)
        if len(bounds) < len(sides):
            raise CompileError("these comparisons do not agree", "write `1 <= x + y <= 4`", place)
        low = add_decimals(as_bound(bounds.get("lower", -inf)), -constant)
        high = add_decimals(as_bound(bounds.get("upper", inf)), -constant)
        linear = {key[0]: weight for key, weight in terms.items() if len(key) == 1}
        products: _Terms = {key: weight for key, weight in terms.items() if len(key) == 2}
        self.model.rows.append(Row(name, place, low, high, linear, products, indicator))

    def _indicator(self) -> Indicator | None:
        """Read the `b = 1 ->` or `b = 0 <->` that may open a row."""
        tokens = self.tokens
        if tokens.peek(3).kind != "arrow" or tokens.peek(1).text.strip("="):
            return None
        index = self._index()
        tokens.take()
        if tokens.peek().kind != "number" or float(tokens.peek().text) not in (0, 1):
            raise tokens.unexpected("0 or 1")
        return Indicator(index, int(float(tokens.take().text)), tokens.take().text == "<->")

    def _ordered_set(self) -> None:
        name = f"set{len(self.model.ordered_sets) + 1}"
        self.model.ordered_sets.append(read_ordered_set(self.tokens, name, self._index))

    def _general_constraint(self) -> None:
        """Gurobi's older versions list indicators among these."""
        tokens = self.tokens
        if "arrow" in (tokens.peek(3).kind, tokens.peek(5).kind):
            self._row()
            return
        place = tokens.place()
        name = self._label() or f"general{len(self.model.general_constraints) + 1}"
        self.model.general_constraints.append(
            read_general_constraint(tokens, name, place, self._index)
        )

    def _leading_side(self) -> list[tuple[str, float]]:
        """Read the `1 <=` that may open a row or a bound."""
        tokens = self.tokens
        signs = int(tokens.peek().kind == "sign")
        first = tokens.peek(signs)
        is_infinity = first.text.lower() in INFINITY and first.text not in self.indices
        if tokens.peek(signs + 1).kind != "sense" or not (first.kind == "number" or is_infinity):
            return []
        value = tokens.number()
        return [(side, value) for side in _sides(tokens.take().text, mirrored=True)]

    def _bound(self) -> None:
        tokens, place = self.tokens, self.tokens.place()
        sides = self._leading_side()
        column = self._column()
        if not sides and tokens.peek().text.lower() == "free":
            tokens.take()
            sides = [("lower", -inf), ("upper", inf)]
        elif tokens.peek().kind == "sense" or not sides:
            wanted = f"a comparison or `free` after `{column.name[:40]}`"
            sense, value = tokens.expect("sense", wanted).text, tokens.number()
            sides += [(side, value) for side in _sides(sense)]
        for side, value in sides:
            column.set_bound(side, value, place)

    def _list(self, section: str) -> None:
        tokens = self.tokens
        while not self._at_section_end() or self._is_unlisted_column():
            if tokens.peek().indent is not None and tokens.peek().text not in self.indices:
                self._warn_of_unknown_heading()
            column = self._column()
            column.semi |= section == "semis"
            column.binary |= section == "binaries"
            column.integer |= section != "semis"

    def _is_unlisted_column(self) -> bool:
        """PuLP indents no list, so a column called `bin` looks just like the heading."""
        tokens = self.tokens
        index = self.indices.get(tokens.peek().text)
        if index is None or self.model.columns[index].integer or tokens.peek(1).kind == "eof":
            return False
        if tokens.peek(1).indent != tokens.peek().indent:
            return False
        message = f"`{tokens.peek().text}` is read as a variable, and may be a heading"
        warn(message, "indent it, or rename the variable", tokens.place())
        return True

    def _warn_of_unknown_heading(self) -> None:
        """Warn of a word with an indented list below it, which would pass for a column."""
        word, after = self.tokens.peek(), self.tokens.peek(1)
        if (word.indent or 0) <= self.heading_indent < (after.indent or 0):
            message = f"`{word.text[:40]}` is no heading, and is read as a variable"
            warn(message, "use `Generals`, `Binaries` or `Semi-continuous`", self.tokens.place())

    def _sum(self, *, bracketed: bool = False) -> _Terms:
        tokens, place = self.tokens, self.tokens.place()
        terms: _Terms = defaultdict(float)
        is_first = tokens.peek().kind != "sense" and not self._at_empty_sum()
        while is_first or tokens.peek().kind == "sign":
            is_first, sign = False, tokens.sign()
            found = self._bracket() if not bracketed and tokens.accept("[") else self._term()
            for columns, weight in found.items():
                terms[columns] = add_decimals(terms[columns], sign * weight)
                if not isfinite(terms[columns]):
                    raise CompileError("this sum has an infinite term", "scale it down", place)
        return dict(terms)

    def _at_empty_sum(self) -> bool:
        """Tell whether the section ends before its first term.

        A heading is the first column instead if a sign follows it on its line.
        """
        after = self.tokens.peek(1)
        return self._at_section_end() and not (after.kind == "sign" and after.indent is None)

    def _bracket(self) -> _Terms:
        """Read the rest of `[ x ^ 2 + 4 x * y ] / 2`."""
        tokens = self.tokens
        terms = self._sum(bracketed=True)
        if not tokens.accept("]"):
            raise tokens.unexpected("`+`, `-` or `]`")
        if not tokens.accept("/"):
            return terms
        self._two()
        return {columns: weight / 2 for columns, weight in terms.items()}

    def _term(self) -> _Terms:
        tokens, weight = self.tokens, 1.0
        if tokens.peek().kind == "number":
            weight = float(tokens.take().text)
            is_name = tokens.peek().kind == "name" and tokens.peek(1).text != ":"
            if not tokens.accept("*") and (not is_name or self._at_section_end()):
                return {(): weight}
        columns = [self._index()]
        if tokens.accept("^"):
            self._two()
            columns *= 2
        elif tokens.accept("*"):
            columns.append(self._index())
        return {tuple(sorted(columns)): weight}

    def _two(self) -> None:
        if self.tokens.peek().kind != "number" or float(self.tokens.peek().text) != 2:
            raise self.tokens.unexpected("2")
        self.tokens.take()

    def _index(self) -> int:
        token = self.tokens.expect("name", "a variable")
        if token.text not in self.indices:
            place = self.tokens.source.at(token.offset)
            self.indices[token.text] = self.model.add_column(token.text, place)
        return self.indices[token.text]

    def _column(self) -> Column:
        return self.model.columns[self._index()]


def _sides(sense: str, *, mirrored: bool = False) -> list[str]:
    """Return which bounds a comparison sets. In this format `<` means `<=`."""
    if not sense.strip("="):
        return ["lower", "upper"]
    return ["upper" if ("<" in sense) != mirrored else "lower"]
