"""Answers in the variables of the user's own model, where the program was such a model."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from dqirc.frontend.adapters.answers import user_answers
from dqirc.frontend.labelled import LabelledSource, labels_for
from dqirc.support.diagnostics import Source

if TYPE_CHECKING:
    from dqirc.tools.answers.reference import Reference
    from dqirc.tools.run.decoding import Sample


def users_samples(source: Source | None, samples: Sequence[Sample]) -> list[Sample]:
    if not isinstance(source, LabelledSource):
        return list(samples)
    answers = user_answers(source, [sample.assignment for sample in samples])
    return [replace(one, assignment=own) for one, own in zip(samples, answers, strict=True)]


def users_reference(source: Source | None, reference: Reference | None) -> Reference | None:
    if not isinstance(source, LabelledSource) or reference is None or not reference.assignment:
        return reference
    answer: dict[Any, Any] = user_answers(source, [reference.assignment])[0]
    return replace(reference, assignment=answer)


def with_text_keys(answer: Mapping[str, Any]) -> dict[str, Any]:
    """Return a sample's or a reference's fields for JSON, which has no tuples for keys."""
    if (assignment := answer["assignment"]) is not None:
        texts = (label.text for label in labels_for(list(assignment)))
        assignment = dict(zip(texts, assignment.values(), strict=True))
    return {**answer, "assignment": assignment}
