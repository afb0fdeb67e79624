"""The sections that solvers add to MPS: products, indicators, sets and general constraints."""

from __future__ import annotations

import re
from collections.abc import Callable
from math import isfinite

from dqirc.frontend.readers.models.integer_program import (
    GeneralConstraint,
    Indicator,
    Model,
    OrderedSet,
    Row,
    add_decimals,
    function_named,
)
from dqirc.support.diagnostics import CompileError, Location, located

NUMBER = re.compile(
    r"(?i)[-+]?(?:(?:[0-9]++\.?+[0-9]*+|\.[0-9]++)(?:[ed][-+]?[0-9]++)?|inf(?:inity)?)"
)


class Extensions:
    """Adds lines to a model. Products go to `quadratic_row`, or to the objective if it is None."""

    SECTIONS = ("QUADOBJ", "QMATRIX", "QSECTION", "QCMATRIX", "INDICATORS", "SOS", "GENCONS")

    def __init__(
        self, model: Model, row_named: Callable[[str], Row], index_of: Callable[[str], int]
    ) -> None:
        self.model, self.row_named, self.index_of = model, row_named, index_of
        self.quadratic_row: Row | None = None
        self.costs: dict[tuple[int, ...], float] = {}
        self.weights: list[list[float]] = []
        self.general_lines: list[tuple[list[str], Location, list[str]]] = []

    def read(self, section: str, words: list[str], place: Location) -> None:
        if section == "INDICATORS":
            self._indicator(words)
        elif section == "SOS":
            self._set_line(words, place)
        elif section != "GENCONS":
            self._product(section, words)
        elif len(words) > 1 or not self.general_lines:
            function_named(words[0], place)
            self.general_lines.append((words, place, []))
        else:
            self.general_lines[-1][2].append(words[0])

    def finish(self) -> None:
        model = self.model
        for pair, weight in self.costs.items():
            key = tuple(sorted(pair))
            model.terms[key] = model.terms.get(key, 0.0) + weight
        for ordered, weights in zip(model.ordered_sets, self.weights, strict=True):
            ordered.arrange(weights)
        names = {column.name for column in model.columns.values()}
        for words, place, members in self.general_lines:
            if not members:
                mend = "list the result and then the arguments below it, one a line"
                raise CompileError("this general constraint is empty", mend, place)
            with located(place):
                result, function = self.index_of(members[0]), function_named(words[0], place)
                general = GeneralConstraint(words[-1], place, result, function)
                for word in members[1:]:
                    if word not in names and NUMBER.fullmatch(word):
                        general.constants.append(number(word))
                    else:
                        general.columns.append(self.index_of(word))
            model.general_constraints.append(general)

    def _product(self, section: str, words: list[str]) -> None:
        """Record one entry of Q. QCMATRIX stands for x'Qx, and the other sections for x'Qx / 2.

        QMATRIX and QCMATRIX list all of Q, and the others one triangle.
        """
        if len(words) != 3:
            raise CompileError(f"this is not a line of {section}", "write `COLUMN COLUMN NUMBER`")
        pair, weight = [self.index_of(name) for name in words[:2]], finite(number(words[2]))
        if section == "QMATRIX" or (section != "QCMATRIX" and pair[0] == pair[1]):
            weight /= 2
        key = tuple(pair if section.endswith("MATRIX") else sorted(pair))
        if row := self.quadratic_row:  # SCIP lists a square twice, in halves.
            key = tuple(sorted(pair))
            row.products[key] = finite(add_decimals(row.products.get(key, 0.0), weight))
        elif key in self.costs:
            mend = "give it once; only QMATRIX lists both triangles"
            raise CompileError("this product is given twice", mend)
        else:
            self.costs[key] = weight

    def _indicator(self, words: list[str]) -> None:
        """Read `IF row column 1`. CPLEX writes `FF` for an equivalence."""
        kind = words[0].upper()
        if len(words) != 4 or kind not in ("IF", "FF") or number(words[3]) not in (0, 1):
            mend = "write `IF ROW COLUMN 1`, or 0, with `FF` for an equivalence"
            raise CompileError("this is not a line of INDICATORS", mend)
        row = self.row_named(words[1])
        if row.indicator:
            raise CompileError(f"`{row.name}` has two indicators", "keep one")
        row.indicator = Indicator(self.index_of(words[2]), int(number(words[3])), kind == "FF")

    def _set_line(self, words: list[str], place: Location) -> None:
        """Read a set's `S1 name`, or a member's `column weight`, perhaps after the set's name."""
        sets = self.model.ordered_sets
        is_member = len(words) == 2 and sets and NUMBER.fullmatch(words[1])
        if words[0].upper() in ("S1", "S2") and not is_member:
            names = [word for word in words[1:] if word != "SOS"] or [f"set{len(sets) + 1}"]
            sets.append(OrderedSet(names[0], place, int(words[0][1])))
            self.weights.append([])
            return
        if sets and len(words) == 3 and words[0] == sets[-1].name:
            words = words[1:]
        if not sets or len(words) != 2:
            mend = "write `S1 NAME` or `S2 NAME`, and below it lines of `COLUMN WEIGHT`"
            raise CompileError("this is not a line of SOS", mend)
        sets[-1].columns.append(self.index_of(words[0]))
        self.weights[-1].append(number(words[1]))


def number(word: str) -> float:
    if not NUMBER.fullmatch(word):
        raise CompileError(f"`{word[:40]}` is not a number", "write decimals with a point")
    return float(word.lower().replace("d", "e"))


def finite(value: float) -> float:
    if not isfinite(value):
        raise CompileError("this coefficient is infinite", "use a finite number")
    return value
