"""An LP or MPS model as .dqir source, which `dqirc import` writes and the compiler reads."""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import accumulate
from pathlib import PurePath

from dqirc.frontend.readers.models.domains import make_discrete
from dqirc.frontend.readers.models.formats import Format
from dqirc.frontend.readers.models.integer_program import Model
from dqirc.frontend.readers.models.lp import read_lp
from dqirc.frontend.readers.models.mps import read_mps
from dqirc.frontend.readers.models.statements import statements
from dqirc.frontend.readers.models.tolerance import make_exact
from dqirc.support import limits
from dqirc.support.diagnostics import CompileError, Location, Source, located, printable


@dataclass(frozen=True, eq=False)
class Translation(Source):
    """Source made from a model. Its places are in the model's file, which is what the user has."""

    starts: Sequence[int]
    origins: Sequence[Location]

    def at(self, offset: int) -> Location:
        return self.origins[bisect_right(self.starts, offset) - 1]


def _tidy(model: Model, source: Source) -> Model:
    """Return the model with no zero terms, and with its terms in the order of its columns."""
    with located(source.at(0)):
        limits.TERMS.check(
            sum(len(row.terms) + len(row.products) for row in model.rows), "this model"
        )
    for row in model.rows:
        row.drop_zeros()
    keys = sorted(model.terms, key=lambda columns: (not columns, len(columns), columns))
    model.terms = {columns: model.terms[columns] for columns in keys if model.terms[columns]}
    return model


def translate(source: Source, format: Format) -> Translation:
    return translate_model(read_lp(source) if format == "lp" else read_mps(source), source)


def translate_model(model: Model, source: Source) -> Translation:
    """Return the program for a model, which is used up. `source` is what its places are in."""
    _tidy(model, source)
    has_integers = any(column.integer for column in model.columns.values())
    make_discrete(model)
    if not has_integers:
        mend = "declare them under `Generals` or `Binaries`"
        raise CompileError("this model has no integer variables", mend, source.at(0))
    make_exact(_tidy(model, source))
    heading = f"# Imported from {printable(PurePath(source.name).name)}.", source.at(0)
    texts, origins = zip(heading, *statements(model, source.at(0)), strict=True)
    starts = [0, *accumulate(len(text) + 1 for text in texts[:-1])]
    return Translation(source.name, "\n".join(texts) + "\n", starts, origins)
