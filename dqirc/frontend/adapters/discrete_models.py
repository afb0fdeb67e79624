"""A `DiscreteQuadraticModel` of dimod, whose biases are tables as they stand."""

from __future__ import annotations

from collections import defaultdict
from typing import Any

import numpy as np

from dqirc.frontend.labelled import LabelledSource, labels_for
from dqirc.frontend.readers.models.source import Translation
from dqirc.support.arrays import Array
from dqirc.support.diagnostics import CompileError, Source


def read_dqm(dqm: Any) -> LabelledSource:
    """A variable's value is the number of its case, as in the samples of dimod."""
    place = Source("<DiscreteQuadraticModel>", "DiscreteQuadraticModel").at(0)
    starts, linear, (rows, columns, biases), keys, offset = dqm.to_numpy_vectors(return_offset=True)
    if not len(keys):
        raise CompileError("this model has no variables", "add some", place)
    if not np.isfinite([*linear, *biases, offset]).all():
        raise CompileError("a bias is not finite", "give finite numbers", place)
    starts = [*starts.tolist(), len(linear)]
    sizes = np.diff(starts)
    owners = np.repeat(range(len(keys)), sizes).tolist()
    pairs: dict[tuple[int, int], dict[tuple[int, int], float]] = defaultdict(dict)
    for row, column, bias in zip(rows.tolist(), columns.tolist(), biases.tolist(), strict=True):
        first, second = sorted((row, column))
        u, v = owners[first], owners[second]
        pairs[u, v][first - starts[u], second - starts[v]] = bias
    terms = [repr(float(offset))]
    terms += (f"{linear[starts[v] : starts[v + 1]].tolist()}[v{v}]" for v in range(len(keys)))
    for (u, v), entries in sorted(pairs.items()):
        table: Array = np.zeros((sizes[u], sizes[v]))
        table[tuple(zip(*entries, strict=True))] = [*entries.values()]
        terms.append(f"{table.tolist()}[v{u}][v{v}]")
    lines = [f"var v{v}: 0..{size - 1}" for v, size in enumerate(sizes)]
    text = "\n".join([*lines, f"minimize sum([{', '.join(terms)}])", ""])
    labels = {f"v{v}": label for v, label in enumerate(labels_for(list(dqm.variables)))}
    name = place.source.name
    return LabelledSource(name, text, Translation(name, text, [0], [place]), labels)
