"""The layout and the results of a circuit on qudits, as those of a circuit on qubits.

Each qudit is taken as the bits of its level, so that decoding and repair are the same for both.
"""

from __future__ import annotations

import io
from collections import Counter
from collections.abc import Mapping, Sequence
from itertools import accumulate, pairwise
from numbers import Integral, Real
from typing import Any

import numpy as np

from dqirc.emit.cirq_json import measurement_key
from dqirc.support import limits
from dqirc.support.diagnostics import CompileError

_FORMS = 'give a result of Cirq, counts such as {"021": 7} or {"0 11 2": 7}, or a list of shots'


def _width(dimension: int) -> int:
    return max(1, (dimension - 1).bit_length())


def _bits(levels: Sequence[int], dimensions: Sequence[int]) -> str:
    """Return the levels in binary with the first rightmost. Raise ValueError for a bad one."""
    pairs = list(zip(levels, dimensions, strict=True))
    if not all(isinstance(level, Integral) and 0 <= int(level) < size for level, size in pairs):
        raise ValueError
    return "".join(f"{level:0{_width(size)}b}" for level, size in reversed(pairs))


def bit_layout(layout: Mapping[str, Any]) -> dict[str, Any]:
    """Add the keys of a layout of qubits. A damaged one raises a built-in error."""
    sizes = layout["dimensions"]
    if not all(type(size) is int and 0 < size <= limits.LEVELS.most for size in sizes):
        raise ValueError
    ends = list(accumulate(map(_width, sizes), initial=0))
    bits = dict(enumerate(range(*pair) for pair in pairwise(ends)))

    def converted(entry: Mapping[str, Any]) -> dict[str, Any]:
        qubits = [bit for qudit in entry["qudits"] for bit in bits[qudit]]
        own = [sizes[qudit] for qudit in entry["qudits"]]
        words = [_bits(word, own) for word in entry["codewords"]]
        spare = entry.get("aliases", {}).items()
        aliases = {_bits([*map(int, word.split())], own): value for word, value in spare}
        return {**entry, "qubits": qubits, "codewords": words, "aliases": aliases}

    entries = {key: [*map(converted, layout.get(key, []))] for key in ("variables", "slack")}
    return {**layout, **entries, "qubits": ends[-1]}


def is_cirq_result(result: object) -> bool:
    records = getattr(result, "records", None)
    return isinstance(records, Mapping) and measurement_key(0) in records


def bit_counts(result: object, dimensions: Sequence[int]) -> dict[str, Any]:
    """Return counts by bit strings in Qiskit's order. An outcome of qudits begins with qudit 0."""
    counts: dict[str, Any] = {}
    for outcome, count in _outcomes(result, len(dimensions)):
        try:
            bits = _bits(_levels(outcome, len(dimensions)), dimensions)
        except (TypeError, ValueError):
            raise CompileError(
                f"the outcome {str(outcome)[:80]} is not the levels of {len(dimensions)} qudits",
                "list the levels from qudit 0, with spaces between them if one is above 9",
            ) from None
        if not isinstance(count, Real):
            raise CompileError(f"the count of {outcome!r} is {count!r}"[:200], "give a number")
        counts[bits] = counts.get(bits, 0) + count
    return counts


def _levels(outcome: Any, count: int) -> list[int]:
    if isinstance(outcome, Integral) and count == 1:
        return [int(outcome)]
    if not isinstance(outcome, str):
        return list(outcome)
    words = outcome.strip("()[] ").replace(",", " ").split()
    return [*map(int, words if len(words) == count else "".join(words[:1] * (len(words) == 1)))]


def _outcomes(result: Any, count: int) -> list[tuple[Any, Any]]:
    records = getattr(result, "records", None)
    if isinstance(result, Mapping) and result.get("cirq_type") in ("ResultDict", "Result"):
        records = result.get("records") or result.get("measurements") or {}
    elif isinstance(result, Mapping) and measurement_key(0) in result:
        records = result
    if isinstance(records, Mapping):
        result = _shots(records, count)
    if isinstance(result, Mapping):
        return list(result.items())
    if isinstance(result, np.ndarray):
        result = result.tolist()
    try:
        if isinstance(result, list | tuple):
            return [
                *Counter((*s,) if isinstance(s, list | np.ndarray) else s for s in result).items()
            ]
    except TypeError:
        pass
    raise CompileError("these are not the results of a circuit on qudits", _FORMS)


def _shots(records: Mapping[Any, Any], count: int) -> Any:
    """Return a row of levels for each shot, from Cirq's record of each measurement."""
    keys = [*map(measurement_key, range(count))]
    if set(records) != set(keys):
        message = f"this result does not have just the measurements {keys[0]} to {keys[-1]}"
        raise CompileError(message, "give the result of this circuit")
    try:
        return np.column_stack([np.ravel(_unpacked(records[key])) for key in keys])
    except (EOFError, KeyError, MemoryError, OverflowError, TypeError, ValueError):
        raise CompileError("this result is damaged", "save it with `cirq.to_json`") from None


def _unpacked(record: Any) -> Any:
    """Cirq's JSON holds the hexadecimal of packed bits, or else of a NumPy file."""
    if not isinstance(record, Mapping):
        return record
    data = bytes.fromhex(record["packed_digits"])
    if record["binary"]:
        return np.unpackbits(np.frombuffer(data, np.uint8))[: int(np.prod(record["shape"]))]
    return np.load(io.BytesIO(data), allow_pickle=False)
