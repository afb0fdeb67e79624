"""Models in CPLEX's LP format, as CPLEX, docplex, Gurobi, GLPK, HiGHS, PuLP and SCIP write it."""

from __future__ import annotations

import re
from collections import Counter, defaultdict
from decimal import Decimal
from math import inf, isfinite

from dqirc.frontend.readers.models.integer_program import Column, Model, Row, as_bound, unsupported
from dqirc.frontend.readers.models.lp_tokens import Tokens
from dqirc.support.diagnostics import CompileError, Source, warn

_Terms = dict[tuple[int, ...], float]
_INFINITY = ("inf", "infinity")
_LISTS = ("integers", "binaries", "semis")
_SLACK = re.compile(r"Rg.|~r_[0-9]")  # This is how CPLEX, Gurobi and GLPK write a range.
_LP_SOLVE = re.compile(r"(?i)\s*+m(?:ax|in)\w*+:[^;:]*+;")


def read_lp(source: Source) -> Model:
    model = _Reader(source).read()
    _fold_ranges(model)
    return model


class _Reader:
    """A recursive descent, with one method for each part of the format."""

    def __init__(self, source: Source) -> None:
        self.tokens = Tokens(source)
        self.model = Model()
        self.indices: dict[str, int] = {}
        self.heading_indent = 0

    def read(self) -> Model:
        tokens, has_objective = self.tokens, False
        if _LP_SOLVE.match(tokens.text):
            mend = "have lp_solve write it as MPS, with -wfmps"
            raise CompileError("this is lp_solve's LP format, not CPLEX's", mend, tokens.place())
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
            elif not self._at_section_end():
                name = "SOS constraints" if section == "sos" else section.replace("_", " ")
                raise unsupported(name, place)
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
        """Read `sum <= 4`, `4 >= sum` or `1 <= sum <= 4`, in any sense."""
        tokens, place = self.tokens, self.tokens.place()
        name = self._label() or f"row{len(self.model.rows) + 1}"
        sides = self._leading_side()
        terms = self._sum()
        if tokens.peek().kind == "sense" or not sides:
            sense = tokens.expect("sense", "`+`, `-` or a comparison").text
            sides += [(side, value) for value in [self._number()] for side in _sides(sense)]
        if tokens.peek().kind == "arrow":
            raise unsupported("indicator constraints", place)
        if any(len(columns) > 1 for columns in terms):
            raise unsupported("quadratic constraints", place)
        # Without this check, the `y` of `x <= 4 y` would begin the next row.
        if tokens.peek().indent is None and tokens.peek(1).text != ":":
            raise tokens.unexpected("the row to end after its number")
        bounds, constant = dict(sides), terms.pop((), 0.0)
        if len(bounds) < len(sides):
            raise CompileError("these comparisons do not agree", "write `1 <= x + y <= 4`", place)
        low = _add(as_bound(bounds.get("lower", -inf)), -constant)
        high = _add(as_bound(bounds.get("upper", inf)), -constant)
        self.model.rows.append(Row(name, place, low, high, {k[0]: w for k, w in terms.items()}))

    def _leading_side(self) -> list[tuple[str, float]]:
        """Read the `1 <=` that may open a row or a bound."""
        tokens = self.tokens
        signs = int(tokens.peek().kind == "sign")
        first = tokens.peek(signs)
        is_infinity = first.text.lower() in _INFINITY and first.text not in self.indices
        if tokens.peek(signs + 1).kind != "sense" or not (first.kind == "number" or is_infinity):
            return []
        value = self._number()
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
            sense, value = tokens.expect("sense", wanted).text, self._number()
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
            is_first, sign = False, self._sign()
            found = self._bracket() if not bracketed and tokens.accept("[") else self._term()
            for columns, weight in found.items():
                terms[columns] = _add(terms[columns], sign * weight)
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

    def _sign(self) -> int:
        sign = 1
        while self.tokens.peek().kind == "sign":
            sign *= -1 if self.tokens.take().text == "-" else 1
        return sign

    def _number(self) -> float:
        sign = self._sign()
        if self.tokens.peek().text.lower() in _INFINITY:
            self.tokens.take()
            return sign * inf
        return sign * float(self.tokens.expect("number", "a number").text)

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


def _add(first: float, second: float) -> float:
    """Add as decimals, so that `0.1 x + 0.2 x` is `0.3 x`."""
    if not (first and second and isfinite(first + second)):
        return first + second
    return float(Decimal(repr(first)) + Decimal(repr(second)))


def _fold_ranges(model: Model) -> None:
    """Turn each column that only stands for a row's range back into the bounds of that row."""
    uses = Counter(index for row in model.rows for index in row.terms)
    costly = {index for columns, weight in model.terms.items() if weight for index in columns}
    for row in model.rows:
        for index, weight in list(row.terms.items()):
            column = model.columns[index]
            is_slack = _SLACK.match(column.name) and not (column.integer or column.semi)
            is_alone = uses[index] == 1 and index not in costly
            if is_slack and is_alone and weight and column.low <= column.high:
                least, most = sorted((weight * column.low, weight * column.high))
                row.low = _add(row.low, -most) if row.low > -inf else -inf
                row.high = _add(row.high, -least) if row.high < inf else inf
                del row.terms[index], model.columns[index]
