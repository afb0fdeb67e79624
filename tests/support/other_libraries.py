"""A compiled model against its own library's evaluation, on every assignment."""

import numpy as np
import pytest

import dqirc


def decoded(compiled):
    """Return the valid samples among all bit strings of the variables' qubits."""
    words = [0]
    for qubit in {q for entry in compiled.layout["variables"] for q in entry["qubits"]}:
        words += [word | 1 << qubit for word in words]
    return [sample for sample in compiled.decode(dict.fromkeys(map(hex, words), 1)) if sample.valid]


def check_model(model, points, judge, **flags):
    """`judge` gives a point's objective, or None if it is infeasible.

    The feasible samples must be exactly the feasible points, with the same keys and objectives.
    """
    compiled = dqirc.compile(model, effort=0, **flags)
    expected = {frozenset(p.items()): value for p in points if (value := judge(p)) is not None}
    found = {frozenset(s.assignment.items()): s.objective for s in decoded(compiled) if s.feasible}
    assert expected
    assert found.keys() == expected.keys()
    assert found == pytest.approx(expected)
    return compiled


def every_point(domains):
    places = np.ndindex(*map(len, domains.values()))
    return [
        {key: values[k] for (key, values), k in zip(domains.items(), place, strict=True)}
        for place in places
    ]
