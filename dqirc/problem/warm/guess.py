"""An assignment of the user's, in any of the shapes that it may come in."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping, Sequence
from numbers import Real
from typing import Any

import numpy as np

from dqirc.problem.model.problem import DomainValue, Variable
from dqirc.support.arrays import Array
from dqirc.support.diagnostics import CompileError, did_you_mean

_SHAPE = 'give values by name, as in {"x": [0, 1], "y[2]": 3}'


def answer_in(data: object) -> Mapping[Any, Any]:
    """Return the values by name in an assignment, a sample, or a result with a best sample."""
    if isinstance(data, Mapping) and "best" not in data and "samples" in data:
        # What `decode` prints has its best sample first.
        samples = data["samples"]
        if isinstance(samples, list) and samples and isinstance(samples[0], Mapping):
            data = samples[0]
    for key in ("best", "assignment"):
        data = getattr(data, key, data)
        if isinstance(data, Mapping) and isinstance(data.get(key), Mapping):
            data = data[key]
    if not isinstance(data, Mapping):
        raise CompileError("the warm start is not an assignment", _SHAPE)
    return data


def assignment_in(
    data: Mapping[Any, Any], variables: Sequence[Variable], reports: Collection[str] = ()
) -> dict[str, DomainValue]:
    """Return the value that the data gives each variable.

    An answer also lists its `reports`, which are passed over.
    """
    domains = {variable.name: variable for variable in variables}
    found: dict[str, DomainValue] = {}
    for name, value in (entry for key, own in data.items() for entry in _entries(str(key), own)):
        if name in reports:
            continue
        if name not in domains:
            mend = did_you_mean(name, domains, _SHAPE)
            raise CompileError(f"the warm start names `{name}`, which is no variable", mend)
        values = domains[name].values
        if isinstance(value, Real | str) and value in values:
            found[name] = values[values.index(value)]
        # None is what an invalid codeword decodes to, and presolve may have removed a value.
        elif value is not None and domains[name].declared is None:
            listed = ", ".join(map(repr, values[:8])) + ", ..." * (len(values) > 8)
            message = f"the warm start gives `{name}` the value {value!r:.40}, which it cannot take"
            raise CompileError(message, f"use one of {listed}")
    if not found:
        raise CompileError("the warm start gives no variable a value", _SHAPE)
    return found


def _entries(name: str, value: object) -> Iterator[tuple[str, object]]:
    value = value.tolist() if isinstance(value, np.ndarray | np.generic) else value
    if isinstance(value, list | tuple):
        for index, entry in enumerate(value):
            yield from _entries(f"{name}[{index}]", entry)
    else:
        yield name, value


def guessed_chances(guess: Mapping[str, object], variables: Sequence[Variable]) -> dict[int, Array]:
    """Return certainty for each variable whose guessed value presolve has left it."""
    return {
        index: np.eye(1, variable.levels, variable.values.index(value))[0]
        for index, variable in enumerate(variables)
        if isinstance(value := guess.get(variable.name), int | float | str)
        and value in variable.values
        and not variable.defined
    }
