"""Samples by the user's own names and values, and beside a classical reference."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from math import isclose
from typing import Any

from dqirc.api.display.reports import Table, cell, percent, shortened
from dqirc.tools.answers.reference import Reference
from dqirc.tools.run.decoding import Sample, feasible_objectives

# Objectives this near, relative to their size, differ only in the order of their sums.
_TIE = 1e-12


def assignment_text(assignment: Mapping[str, Any]) -> str:
    """With the entries of each array together, and `?` for an invalid codeword."""
    arrays: dict[str, list[tuple[tuple[int, str], str]]] = {}
    for name, value in assignment.items():
        array, _, index = name.rpartition("[")
        shown = "?" if value is None else cell(value)
        arrays.setdefault(array or name, []).append(
            ((len(index), index) if array else (0, ""), shown)
        )
    texts = (
        f"{name} = [{', '.join(shown for _, shown in sorted(found))}]"
        if name not in assignment
        else f"{name} = {found[0][1]}"
        for name, found in arrays.items()
    )
    return "; ".join(texts)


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
