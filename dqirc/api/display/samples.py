"""Samples by the user's own names and values, and beside a classical reference."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from math import isclose
from typing import Any

from dqirc.api.display.reports import Table, cell, percent, shortened
from dqirc.frontend.labelled import labels_for
from dqirc.support.diagnostics import printable
from dqirc.tools.answers.reference import Reference
from dqirc.tools.run.decoding import Sample, feasible_objectives

# Objectives this near, relative to their size, differ only in the order of their sums.
_TIE = 1e-12


def assignment_text(assignment: Mapping[Any, Any]) -> str:
    """Write an assignment with each array's entries together, and `?` for an invalid codeword.

    Names such as `x[5]` and `x[9]` from another library are no array, and keep their indices.
    """
    arrays: dict[str, dict[str, str]] = {}
    for label, value in zip(labels_for(list(assignment)), assignment.values(), strict=True):
        stem = label.text.rpartition("[")[0] or label.text
        arrays.setdefault(stem, {})[label.text] = "?" if value is None else cell(value)
    texts = []
    for stem, shown in arrays.items():
        entries = [f"{stem}[{index}]" for index in range(len(shown))]
        if shown.keys() == set(entries):
            texts.append(f"{stem} = [{', '.join(map(shown.__getitem__, entries))}]")
        else:
            texts += (f"{name} = {value}" for name, value in shown.items())
    return printable("; ".join(texts))


def samples_table(ranked: Sequence[Sample], top: int) -> Table:
    samples = [vars(sample) for sample in ranked]
    keys = ["objective", "feasible"]
    keys = [key for key in keys if any(sample[key] is not None for sample in samples)]
    keys += ["valid"] * (not all(sample["valid"] for sample in samples))
    keys += ["repaired"] * any(sample["repaired"] for sample in samples)
    rows = [
        [*(sample[key] for key in ["count", *keys]), assignment_text(sample["assignment"])]
        for sample in samples[:top]
    ]
    return Table(
        f"Best {len(rows)} of {len(samples)} distinct samples", ["count", *keys, "assignment"], rows
    )


def best_text(best: Sample) -> str:
    """Describe the best sample in a few words, for a repr."""
    verdict = " (invalid)" if not best.valid else " (not feasible)" * (best.feasible is False)
    objective = "" if best.objective is None else f", objective {cell(best.objective)}"
    return f"best{verdict} {shortened(assignment_text(best.assignment), 60)}{objective}"


def reference_facts(
    reference: Reference, samples: Sequence[Sample], maximize: bool
) -> dict[str, Any]:
    method, goal = reference.method, reference.objective
    if reference.assignment is None:
        verdict = "proved that nothing is" if reference.proved else "found nothing that is"
        return {"classical reference": f"{method} {verdict} feasible"}
    answer = {"its assignment": assignment_text(reference.assignment)}
    if goal is None:
        return {"classical reference": f"feasible, by {method}", **answer}

    def as_good(chosen: Sequence[Sample]) -> str:
        shots = sum(
            count
            for value, count in feasible_objectives(chosen)
            if (value > goal) == maximize or isclose(value, goal, rel_tol=_TIE)
        )
        return percent(shots / (sum(sample.count for sample in samples) or 1))

    share = f"{as_good([sample for sample in samples if not sample.repaired])} of shots"
    if any(sample.repaired for sample in samples):
        share += f", and {as_good(samples)} after repair"
    proof = "proved optimal" if reference.proved else "not proved optimal"
    headline = f"{cell(goal)}, by {method}, {proof}"
    return {"classical reference": headline, **answer, "at least as good": share}
