"""From the variables of a compiled model to those of the user's model, and back."""

from __future__ import annotations

from collections.abc import Hashable, Mapping, Sequence
from typing import Any

from dqirc.frontend.labelled import LabelledSource
from dqirc.problem.model.problem import DomainValue

Assignment = Mapping[str, DomainValue | None]


def user_answers(
    source: LabelledSource, assignments: Sequence[Assignment]
) -> list[dict[Hashable, DomainValue | None]]:
    """Return each assignment with the user's variables only, under the user's keys.

    A value is None if it rests on qubits that held no codeword.
    """
    columns: dict[str, list[DomainValue | None]] = {}
    for name, label in source.labels.items():
        if name in source.groups:
            chosen = (assignment[source.groups[name]] for assignment in assignments)
            columns[name] = [None if one is None else int(one == label.text) for one in chosen]
        elif name in source.constants:
            columns[name] = [_plain(source.constants[name])] * len(assignments)
        else:
            columns[name] = [assignment[label.text] for assignment in assignments]
    return [
        {label.key: columns[name][row] for name, label in source.labels.items()}
        for row in range(len(assignments))
    ]


def program_guess(source: LabelledSource, answer: Mapping[Any, Any]) -> dict[Any, Any]:
    """Return a warm start in the user's variables as one in the program's. Other keys are kept.

    A key may also be a label's text, as it is in JSON.
    """
    by_text = {label.text: name for name, label in source.labels.items()}
    names = {label.key: name for name, label in source.labels.items()}
    guess = {}
    for key, value in answer.items():
        name = names.get(key) or by_text.get(key)
        if name is None:
            guess[key] = value
        elif name in source.groups:
            guess |= {source.groups[name]: source.text_of(name)} if value else {}
        elif name not in source.reports and name not in source.constants:
            guess[source.text_of(name)] = value
    return guess


def _plain(value: float) -> int | float:
    return int(value) if value == int(value) else value
