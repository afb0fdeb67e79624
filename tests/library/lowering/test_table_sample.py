"""The work of choosing encodings is bounded, and the sample never reaches the output."""

from itertools import combinations

import numpy as np
import pytest

import dqirc
from dqirc.lowering import encoding_choice, table_sample
from dqirc.lowering.zstrings.cheapest_form import FormSearch

SOURCE = """var x[n]: 0..d - 1
minimize sum(T[k][x[E[k][0]]][x[E[k][1]]] for k in range(len(E)))
"""


def dense(n, d):
    pairs = list(combinations(range(n), 2))
    tables = np.random.default_rng(n).integers(0, 10, (len(pairs), d, d))
    return {"n": n, "d": d, "E": [list(pair) for pair in pairs], "T": tables}


@pytest.fixture
def searches(monkeypatch):
    """The effort of each search for a table's form."""
    efforts, search = [], FormSearch.table

    def counted(self, *arguments):
        efforts.append(self.effort)
        return search(self, *arguments)

    monkeypatch.setattr(FormSearch, "table", counted)
    return efforts


def test_a_dense_model_is_tried_on_a_sample_and_lowered_in_full(searches, monkeypatch):
    monkeypatch.setattr(table_sample, "MOST_TABLES", 4)
    model = dense(8, 4)
    compiled = dqirc.compile(
        SOURCE, constants=model, pass_pipeline="canonicalize,allocate-registers"
    )
    assert 0 < len(searches) <= 4 * 4 < len(model["E"])
    terms = compiled.to_sparse_pauli_op(penalties=False).to_sparse_list()
    for levels in np.random.default_rng(0).integers(0, 4, (20, 8)):
        bits = {
            qubit: int(bit)
            for variable, level in zip(compiled.layout["variables"], levels, strict=True)
            for qubit, bit in zip(
                variable["qubits"], variable["codewords"][level][::-1], strict=True
            )
        }
        energy = sum(c * (-1) ** sum(bits[q] for q in qubits) for _, qubits, c in terms)
        wanted = (t[levels[i], levels[j]] for t, (i, j) in zip(model["T"], model["E"], strict=True))
        assert energy == pytest.approx(sum(wanted))


def test_the_highest_effort_makes_a_bounded_number_of_short_trials(searches, monkeypatch):
    monkeypatch.setattr(encoding_choice, "_RELABELLED_TABLES", 30)
    model = dense(4, 3)
    dqirc.compile(SOURCE, constants=model, effort=3, pass_pipeline="canonicalize,choose-encodings")
    assert set(searches) == {1}
    assert 4 * len(model["E"]) < len(searches) <= 4 * len(model["E"]) + 30
